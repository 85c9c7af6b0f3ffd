//! Errors as RFC 9457 problem documents.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::domain::model::Doubt;
use crate::service::{Denial, Refusal, Service, ServiceError};
use crate::store::is_storage_failure;

#[derive(Clone, Debug, Serialize, utoipa::ToSchema)]
pub struct Problem {
    #[serde(rename = "type")]
    kind: &'static str,
    pub title: &'static str,
    pub status: u16,
    pub detail: String,
    /// For the pages; where it is missing, they go by the status.
    #[serde(skip)]
    pub italian: Option<String>,
    /// For the form, which asks whether they are right.
    #[serde(skip)]
    pub doubts: Vec<Doubt>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl ToString) -> Problem {
        Problem {
            kind: "about:blank",
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            detail: detail.to_string(),
            italian: None,
            doubts: Vec::new(),
        }
    }

    pub fn in_italian(self, detail: impl ToString) -> Problem {
        Problem {
            italian: Some(detail.to_string()),
            ..self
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

    pub fn of(error: ServiceError, service: &Service) -> Problem {
        match error {
            ServiceError::Denied(denial) => denial.into(),
            ServiceError::Refused(refusal) => refusal.into(),
            ServiceError::Failed(error) => Problem::of_failure(error, service),
        }
    }

    /// Causes that are ours go to the log, not to the client. A failing disk also makes the daemon unready.
    fn of_failure(error: anyhow::Error, service: &Service) -> Problem {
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
            "the data folder is full, read-only or busy; nothing was stored, and what needs an audit entry or a session cannot be had; try again later",
        )
    }
}

impl From<Denial> for Problem {
    fn from(denial: Denial) -> Problem {
        let (status, reason) = match denial {
            Denial::Forbidden(reason) => (StatusCode::FORBIDDEN, reason),
            Denial::Unknown(reason) => (StatusCode::NOT_FOUND, reason),
            Denial::Conflict(reason) => (StatusCode::CONFLICT, reason),
            Denial::Invalid(reason) => (StatusCode::BAD_REQUEST, reason),
        };
        Problem::new(status, &reason.en).in_italian(&reason.it)
    }
}

impl From<axum::extract::rejection::FormRejection> for Problem {
    fn from(rejection: axum::extract::rejection::FormRejection) -> Problem {
        Problem::bad_request(rejection.body_text())
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Problem {
        let status = match refusal {
            Refusal::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Refusal::OtherRegion { .. } | Refusal::NoPeriod => StatusCode::BAD_REQUEST,
            Refusal::Closed { .. } | Refusal::KeyReused | Refusal::Suspect(_) => {
                StatusCode::CONFLICT
            }
            Refusal::Abandoned => StatusCode::SERVICE_UNAVAILABLE,
        };
        let problem = Problem {
            italian: refusal.in_italian(),
            ..Problem::new(status, &refusal)
        };
        match refusal {
            Refusal::Suspect(doubts) => Problem { doubts, ..problem },
            _ => problem,
        }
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
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                Some((header::RETRY_AFTER, "10"))
            }
            _ => None,
        };
        response
            .headers_mut()
            .extend(hint.map(|(name, value)| (name, HeaderValue::from_static(value))));
        // For `pages`, which shows a browser the same problem as a page.
        response.extensions_mut().insert(self);
        response
    }
}
