//! Limits on the size and the pace of a request's body.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::body::Body;
use axum::extract::{MatchedPath, Request};
use axum::http::StatusCode;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::StreamExt;
use hyper::body::Body as _;
use tokio::time::{Instant, timeout_at};

use super::{App, Problem};
use crate::checks::flows;

/// For routes that take no file.
const FORM_LIMIT: u64 = 64 << 10;
/// Beyond the idle time-out, a body must average this many bytes a second.
const SLOWEST: u64 = 1024;

fn limit_of(app: &App, request: &Request) -> u64 {
    let limits = &app.service.config.limits;
    match request
        .extensions()
        .get::<MatchedPath>()
        .map(MatchedPath::as_str)
    {
        Some("/portal") => limits.monthly_body(),
        Some("/admin/tables") => limits.hourly_body(),
        Some("/api/v1/flows/{flow}/submissions") => {
            let flow = request
                .uri()
                .path()
                .split('/')
                .nth(4)
                .and_then(flows::by_name);
            match flow {
                Some(flow) if flow.is_monthly() => limits.monthly_body(),
                _ => limits.hourly_body(),
            }
        }
        _ => FORM_LIMIT,
    }
}

fn too_large(limit: u64) -> Problem {
    Problem::new(
        StatusCode::PAYLOAD_TOO_LARGE,
        format!("the body is larger than the limit of {limit} bytes"),
    )
}

pub async fn guard(app: &App, request: Request, next: Next) -> Response {
    if request.body().is_end_stream() {
        return next.run(request).await;
    }
    let limit = limit_of(app, &request);
    let idle = app.service.config.limits.idle_timeout;
    let started = Instant::now();
    if request.body().size_hint().lower() > limit {
        return too_large(limit).into_response();
    }
    // Extractors word a failed read in their own ways, so the cause goes around them.
    let breach = Arc::new(OnceLock::new());
    let watch = |body: Body| {
        let chunks = futures_util::stream::try_unfold(
            (body.into_data_stream(), 0, breach.clone()),
            move |(mut chunks, received, breach)| async move {
                let deadline =
                    Instant::now().min(started + Duration::from_secs(received / SLOWEST)) + idle;
                let problem = match timeout_at(deadline, chunks.next()).await {
                    Ok(None) => return Ok(None),
                    Ok(Some(Ok(chunk))) if received + chunk.len() as u64 <= limit => {
                        let received = received + chunk.len() as u64;
                        return Ok(Some((chunk, (chunks, received, breach))));
                    }
                    Ok(Some(Ok(_))) => too_large(limit),
                    Ok(Some(Err(_))) => {
                        Problem::bad_request("the body was cut short; nothing was stored")
                    }
                    Err(_) => Problem::new(
                        StatusCode::REQUEST_TIMEOUT,
                        "the body stalled or came too slowly; nothing was stored",
                    ),
                };
                breach.get_or_init(|| problem);
                Err(std::io::Error::other("the body broke a limit"))
            },
        );
        Body::from_stream(chunks)
    };
    let response = next.run(request.map(watch)).await;
    breach
        .get()
        .map_or(response, |problem| problem.clone().into_response())
}
