use axum::extract::State;
use axum::http::StatusCode;

use crate::http::{App, Problem};

/// The process answers
#[utoipa::path(get, path = "/healthz", tag = "operations", security(()), responses((status = 200, description = "Alive", body = String, content_type = "text/plain")))]
pub async fn healthz() -> &'static str {
    "ok\n"
}

/// The data folder takes writes
#[utoipa::path(get, path = "/readyz", tag = "operations", security(()), responses((status = 200, description = "Ready", body = String, content_type = "text/plain")))]
pub async fn readyz(State(app): State<App>) -> Result<&'static str, Problem> {
    app.service.is_writable().then_some("ok\n").ok_or_else(|| {
        Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the data folder takes no writes",
        )
    })
}
