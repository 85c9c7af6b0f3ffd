//! From a request's body to a report, for the API and the portal alike.

use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::body::Bytes;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::{StatusCode, header};
use futures_util::{Stream, StreamExt};

use super::limiter::{Limiter, Permit};
use super::{App, Problem, headers};
use crate::checks::engine::Flow;
use crate::checks::read::{Input, MAX_FILES, Source, SourceWriter};
use crate::domain::privacy::excerpt;
use crate::service::access::Caller;
use crate::service::intake::{self, IntakeResult, Submission};

/// A smaller body stays in memory, and an hourly one takes no upload permit.
const SMALL: usize = 1 << 20;
/// Snapshots in so few bytes are read in less time than it takes to hand them to another thread.
const TINY: usize = 8 << 10;
const MAX_PARTS: usize = 32;
/// Parts of these names are a form's fields; any other is a file.
const FIELDS: [&str; 7] = [
    "amend", "flow", "period", "dry_run", "table", "add", "force",
];

#[derive(Default)]
pub struct Upload {
    pub inputs: Vec<Input>,
    pub fields: HashMap<String, String>,
    /// It is known to hold snapshots.
    is_hourly: bool,
    permit: Option<Permit>,
}

struct AbandonOnDrop(Arc<AtomicBool>);

impl Drop for AbandonOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Upload {
    pub fn of(input: Input) -> Upload {
        Upload {
            inputs: vec![input],
            ..Upload::default()
        }
    }

    /// A form's field, unless it was left empty.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.fields
            .get(name)
            .map(|value| value.trim())
            .filter(|value| !value.is_empty())
    }

    /// The portal does not know the `flow` in advance.
    pub async fn receive(
        app: &App,
        request: Request,
        flow: Option<&Flow>,
    ) -> Result<Upload, Problem> {
        let mut upload = Upload {
            is_hourly: flow.is_some_and(|flow| !flow.is_monthly()),
            ..Upload::default()
        };
        if flow.is_some_and(Flow::is_monthly) {
            upload.take_permit(app, &app.limiters.uploads).await?;
        }
        let content_type = headers::header_text(request.headers(), header::CONTENT_TYPE)
            .unwrap_or_default()
            .to_ascii_lowercase();
        if !(content_type.starts_with("multipart/form-data") && content_type.contains("boundary="))
        {
            let source = upload
                .receive_body(app, request.into_body().into_data_stream())
                .await?;
            upload.inputs.push(Input {
                name: "upload".into(),
                source,
            });
            return Ok(upload);
        }
        let mut parts = Multipart::from_request(request, &())
            .await
            .map_err(|error| Problem::bad_request(error.body_text()))?;
        for _ in 0..MAX_PARTS {
            let Some(part) = parts.next_field().await.map_err(malformed)? else {
                return Ok(upload);
            };
            let field = part.name().unwrap_or_default().to_owned();
            let file = part.file_name().map(str::to_owned);
            let source = upload.receive_body(app, part).await?;
            if file.is_none() && FIELDS.contains(&field.as_str()) {
                let value = source.head(64).map_err(Problem::bad_request)?;
                upload
                    .fields
                    .insert(field, String::from_utf8_lossy(&value).into_owned());
            } else if file.as_deref() != Some("") || source.len() > 0 {
                let name = file.unwrap_or(field);
                upload.inputs.push(Input {
                    name: excerpt(name.rsplit(['/', '\\']).next().unwrap_or_default()),
                    source,
                });
            }
            if upload.inputs.len() > MAX_FILES {
                break;
            }
        }
        Err(Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("a submission may hold at most {MAX_FILES} files"),
        ))
    }

    /// Snapshots wait for a permit of `hourly_limiter`, and are never refused one.
    async fn take_permit(&mut self, app: &App, hourly_limiter: &Limiter) -> Result<(), Problem> {
        if self.permit.is_none() {
            let permit = if self.is_hourly {
                hourly_limiter.queue().await
            } else {
                app.limiters.uploads.enter("uploads")
            };
            self.permit = Some(permit?);
        }
        Ok(())
    }

    async fn receive_body<E: ToString>(
        &mut self,
        app: &App,
        chunks: impl Stream<Item = Result<Bytes, E>>,
    ) -> Result<Source, Problem> {
        let mut chunks = std::pin::pin!(chunks);
        let mut pending = Vec::new();
        let mut writer = None;
        let flush = async |writer: Option<SourceWriter>, bytes: Vec<u8>| {
            let mut writer = writer.unwrap_or_default();
            app.blocking(move |_| Ok(writer.write_all(&bytes).map(|()| writer)?))
                .await
        };
        while let Some(chunk) = chunks.next().await {
            pending.extend_from_slice(&chunk.map_err(malformed)?);
            if pending.len() > SMALL {
                self.take_permit(app, &app.limiters.large_snapshots).await?;
                writer = Some(
                    flush(
                        writer,
                        std::mem::replace(&mut pending, Vec::with_capacity(2 * SMALL)),
                    )
                    .await?,
                );
            }
        }
        if writer.is_none() {
            return Ok(Source::from_bytes(pending));
        }
        flush(writer, pending)
            .await?
            .finish()
            .map_err(|error| Problem::of(error.into(), &app.service))
    }

    /// If the client goes away meanwhile, nothing is stored.
    pub async fn submit(
        mut self,
        app: &App,
        caller: &Caller,
        submission: Submission,
    ) -> Result<IntakeResult, Problem> {
        let is_archive = |source: &Source| {
            source
                .head(4)
                .is_ok_and(|head| crate::checks::read::is_archive(&head))
        };
        let is_plain = |most: usize| {
            self.inputs
                .iter()
                .all(|Input { source, .. }| source.len() <= most as u64 && !is_archive(source))
        };
        let is_quick = is_plain(TINY) && submission.flow.is_some_and(|flow| !flow.is_monthly());
        // A small archive can unpack to a large file.
        if !is_plain(SMALL) {
            self.is_hourly |= submission.flow.is_some_and(|flow| !flow.is_monthly());
            self.take_permit(app, &app.limiters.packed_snapshots)
                .await?;
        }
        let guard = AbandonOnDrop(Arc::default());
        let service = app.service.clone();
        let permit = self.permit;
        let sender = caller.token().cloned();
        let actor = caller.name().into();
        let abandoned = guard.0.clone();
        let now = service.clock.now();
        let submission = Submission {
            inputs: self.inputs,
            sender,
            actor,
            abandoned,
            now,
            ..submission
        };
        let (answer, answered) = tokio::sync::oneshot::channel();
        let start = move || {
            intake::start(&service, submission, move |outcome| {
                drop(permit);
                _ = answer.send(outcome);
            });
        };
        if is_quick {
            start()
        } else {
            _ = tokio::task::spawn_blocking(start)
        }
        let answer = answered
            .await
            .unwrap_or_else(|lost| Err(anyhow::Error::from(lost).into()))
            .map_err(|error| Problem::of(error, &app.service))?;
        let IntakeResult { report, replayed } = &answer;
        let id = &report.id;
        let flow = &report.flow;
        let outcome = report.outcome.name();
        let records = report.records;
        let dry_run = report.dry_run;
        tracing::info!(
            id,
            flow,
            sender = caller.name(),
            outcome,
            records.accepted,
            records.rejected,
            dry_run,
            replayed,
            "submission"
        );
        Ok(answer)
    }
}

fn malformed(error: impl ToString) -> Problem {
    Problem::bad_request(format!("the body cannot be read: {}", error.to_string()))
}
