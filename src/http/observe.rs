//! What every request gets: a log line, its metrics, and the protective headers.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::{HeaderValue, header};
use axum::response::Response;

use super::App;

pub async fn request<F: Future<Output = Response>>(
    app: &App,
    request: Request,
    next: impl FnOnce(Request) -> F,
) -> Response {
    let started = Instant::now();
    let method = request.method().clone();
    // The route's pattern, never the path or query: those are the client's text.
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("unmatched", MatchedPath::as_str);
    let mut response = next(request).await;
    let status = response.status();
    let seconds = started.elapsed().as_secs_f64();
    let telemetry = &app.service.telemetry;
    telemetry
        .requests
        .with_label_values(&[route, status.as_str()])
        .inc();
    telemetry
        .request_seconds
        .with_label_values(&[route])
        .observe(seconds);
    // Submissions log themselves, and successful reads are only noise.
    if status.is_client_error() || status.is_server_error() {
        tracing::info!(%method, route, status = status.as_u16(), seconds, "request refused");
    } else {
        tracing::debug!(%method, route, status = status.as_u16(), seconds, "request");
    }
    for (name, value) in [
        (
            header::CONTENT_SECURITY_POLICY,
            "default-src 'none'; frame-ancestors 'none'",
        ),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response
            .headers_mut()
            .entry(name)
            .or_insert(HeaderValue::from_static(value));
    }
    response
}
