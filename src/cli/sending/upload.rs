//! A submission's files as the body of a request, read a piece at a time.

use std::io::{self, Read};
use std::pin::Pin;
use std::task::{Context, Poll};

use hyper::body::{Bytes, Frame, SizeHint};
use reqwest::multipart::{Form, Part};
use reqwest::{Body, RequestBuilder};

use crate::checks::read::{Input, Source};

const PIECE: u64 = 64 << 10;

struct FileBody(io::Take<Source>);

impl hyper::body::Body for FileBody {
    type Data = Bytes;
    type Error = io::Error;

    /// The read blocks, which holds up nothing but the request that waits for it.
    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        if self.0.limit() == 0 {
            return Poll::Ready(None);
        }
        let mut piece = vec![0; self.0.limit().min(PIECE) as usize];
        let read = self.0.read_exact(&mut piece);
        Poll::Ready(Some(read.map(|()| Frame::data(piece.into()))))
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.0.limit())
    }
}

fn body_of(source: &Source) -> Body {
    Body::wrap(FileBody(source.clone().take(source.len())))
}

pub fn with_files(request: RequestBuilder, inputs: &[Input]) -> RequestBuilder {
    if let [only] = inputs {
        return request.body(body_of(&only.source));
    }
    let mut form = Form::new();
    for Input { name, source } in inputs {
        form = form.part(
            "file",
            Part::stream_with_length(body_of(source), source.len()).file_name(name.clone()),
        );
    }
    request.multipart(form)
}
