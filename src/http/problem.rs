//! Errors as RFC 9457 problem documents, and extractors that fail with one.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::intake::Refusal;
use crate::service::Service;
use crate::store::is_storage_failure;

#[derive(Clone, Debug, Serialize, thiserror::Error, utoipa::ToSchema)]
#[error("{detail}")]
pub struct Problem {
    #[serde(rename = "type")]
    kind: &'static str,
    pub title: &'static str,
    pub status: u16,
    pub detail: String,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl ToString) -> Problem {
        Problem {
            kind: "about:blank",
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            detail: detail.to_string(),
        }
    }

    pub fn bad_request(detail: impl ToString) -> Problem {
        Problem::new(StatusCode::BAD_REQUEST, detail)
    }

    pub fn forbidden(detail: impl ToString) -> Problem {
        Problem::new(StatusCode::FORBIDDEN, detail)
    }

    pub fn not_found(detail: impl ToString) -> Problem {
        Problem::new(StatusCode::NOT_FOUND, detail)
    }

    /// Causes that are ours go to the log, not to the client. A failing disk also makes the daemon unready.
    pub fn of(error: anyhow::Error, service: &Service) -> Problem {
        if let Some(problem) = error.downcast_ref::<Problem>() {
            return problem.clone();
        }
        if let Some(refusal) = error.downcast_ref::<Refusal>() {
            let status = match refusal {
                Refusal::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
                Refusal::OtherRegion { .. } => StatusCode::BAD_REQUEST,
                Refusal::Closed { .. } | Refusal::KeyReused => StatusCode::CONFLICT,
                Refusal::Abandoned => StatusCode::SERVICE_UNAVAILABLE,
            };
            return Problem::new(status, refusal);
        }
        tracing::error!(error = format!("{error:#}"), "a request failed");
        if !is_storage_failure(&error) {
            return Problem::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "the request failed, and changed nothing; the daemon's log has the cause",
            );
        }
        service.set_writable(false);
        Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the data folder is full, read-only or busy; nothing was stored, so send again later",
        )
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (
            status,
            [(header::CONTENT_TYPE, "application/problem+json")],
            serde_json::to_vec(&self).unwrap_or_default(),
        )
            .into_response();
        let hint = match status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "10")),
            _ => None,
        };
        response.headers_mut().extend(hint.map(|(name, value)| (name, HeaderValue::from_static(value))));
        // For `pages`, which shows a browser the same problem as a page.
        response.extensions_mut().insert(self);
        response
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        // A form's empty field, like `?period=`, stands for none.
        let given: Vec<&str> = parts
            .uri
            .query()
            .unwrap_or_default()
            .split('&')
            .filter(|pair| pair.split_once('=').is_none_or(|(_, value)| !value.is_empty()))
            .collect();
        let uri = format!("/?{}", given.join("&")).parse().map_err(Problem::bad_request)?;
        let parsed = axum::extract::Query::try_from_uri(&uri);
        parsed.map(|query| Query(query.0)).map_err(|error| {
            Problem::bad_request(error.body_text().replace("Failed to deserialize query string", "query"))
        })
    }
}

pub struct Path<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let parsed = axum::extract::Path::from_request_parts(parts, state).await;
        parsed.map(|path| Path(path.0)).map_err(|error| Problem::bad_request(error.body_text()))
    }
}
