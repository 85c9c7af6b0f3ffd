//! Answers that may be larger than memory.

use std::io::{BufWriter, Read, Write};

use anyhow::Result;
use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};

use crate::checks::read::{Source, SourceWriter};

const CHUNK: u64 = 1 << 18;

pub struct Download {
    source: Source,
    media_type: &'static str,
    name: String,
}

impl Download {
    /// Written whole first, so that a failure gets its own status and a slow client holds no
    /// transaction open.
    pub fn write(
        name: String,
        media_type: &'static str,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Download> {
        let mut writer = BufWriter::with_capacity(1 << 16, SourceWriter::default());
        write(&mut writer)?;
        let name = name.replace(
            |c: char| !c.is_ascii_alphanumeric() && !"-.".contains(c),
            "_",
        );
        Ok(Download {
            source: writer
                .into_inner()
                .map_err(|error| error.into_error())?
                .finish()?,
            media_type,
            name,
        })
    }
}

impl IntoResponse for Download {
    fn into_response(self) -> Response {
        let headers = [
            (header::CONTENT_TYPE, self.media_type.to_owned()),
            (header::CONTENT_LENGTH, self.source.len().to_string()),
            (
                header::CONTENT_DISPOSITION,
                format!("attachment; filename=\"{}\"", self.name),
            ),
        ];
        let next_chunk = |mut source: Source| {
            let mut chunk = Vec::new();
            let count = (&mut source).take(CHUNK).read_to_end(&mut chunk)?;
            std::io::Result::Ok((count > 0).then_some((chunk, source)))
        };
        let chunks = futures_util::stream::try_unfold(self.source, move |source| async move {
            tokio::task::spawn_blocking(move || next_chunk(source)).await?
        });
        (headers, Body::from_stream(chunks)).into_response()
    }
}
