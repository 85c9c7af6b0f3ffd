//! Withdrawing snapshots, their earlier versions, and retiring departments.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

use super::departments::SpanQuery;
use crate::domain::lang::Lang;
use crate::domain::model::Department;
use crate::domain::time::Bound;
use crate::http::extract::{Path, Query, SnapshotKey};
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::intake::corrections;
use crate::store::Version;

/// Withdraw a snapshot; it stays among the corrections
#[utoipa::path(
    delete, path = "/api/v1/departments/{hospital}/{specialty}/snapshots/{time}", tag = "departments", params(SnapshotKey),
    responses((status = 204, description = "Withdrawn")),
)]
pub async fn withdraw(
    State(app): State<App>,
    caller: Caller,
    Path(key): Path<SnapshotKey>,
) -> Result<StatusCode, Problem> {
    let (department, time) = key.into_parts();
    app.blocking(move |service| corrections::withdraw(service, &caller, department, time))
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
pub struct Corrections {
    corrections: Vec<Version>,
}

/// What the snapshots of a span were before they were amended or withdrawn, with who did that and when
#[utoipa::path(
    get, path = "/api/v1/departments/{hospital}/{specialty}/corrections", tag = "departments", params(Department, SpanQuery),
    responses((status = 200, description = "The latest change first", body = Corrections)),
)]
pub async fn list(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
    Query(span): Query<SpanQuery>,
) -> Result<Json<Corrections>, Problem> {
    let (from, to) = Bound::span(span.from, span.to);
    app.with_department(caller, department, Lang::En, move |_, tables, status| {
        Ok(Json(Corrections {
            corrections: tables.versions(&status.department, from, to)?,
        }))
    })
    .await
}

/// Take a department off the board and the metrics, and keep its history (admins)
#[utoipa::path(
    post, path = "/api/v1/departments/{hospital}/{specialty}/retire", tag = "departments", params(Department),
    responses((status = 204, description = "Retired, until it is reinstated or posts a new snapshot")),
)]
pub async fn retire(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
) -> Result<StatusCode, Problem> {
    app.blocking(move |service| corrections::retire(service, &caller, department))
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Undo a retirement (admins)
#[utoipa::path(
    post, path = "/api/v1/departments/{hospital}/{specialty}/reinstate", tag = "departments", params(Department),
    responses((status = 204, description = "Back in service")),
)]
pub async fn reinstate(
    State(app): State<App>,
    caller: Caller,
    Path(department): Path<Department>,
) -> Result<StatusCode, Problem> {
    app.blocking(move |service| corrections::reinstate(service, &caller, department))
        .await?;
    Ok(StatusCode::NO_CONTENT)
}
