use anyhow::Result;
use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

use super::departments::JsonOrCsv;
use crate::domain::lang::tr;
use crate::http::download::Download;
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::Denial;
use crate::service::access::Caller;
use crate::service::analysis::{ReconcileQuery, Reconciliation};
use crate::service::output::reconciliation;
use crate::service::output::return_file::ReturnFormat;

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ReconcileFormatQuery {
    /// CSV has a row for each hospital and hour.
    #[param(inline)]
    format: Option<JsonOrCsv>,
}

/// The snapshots against the PS month, the month's waits, and the link to 118
#[utoipa::path(
    get, path = "/api/v1/reconcile", tag = "periods", params(ReconcileQuery, ReconcileFormatQuery),
    responses((status = 200, description = "For each hospital", content((Reconciliation = "application/json"), ("text/csv")))),
)]
pub async fn month(
    State(app): State<App>,
    caller: Caller,
    Query(query): Query<ReconcileQuery>,
    Query(output): Query<ReconcileFormatQuery>,
) -> Result<Response, Problem> {
    app.analysing(move |service| {
        let result = query
            .reconcile(service, &caller)?
            .ok_or(Denial::Unknown(tr!(
                "no PS month is loaded",
                "nessun mese di PS è caricato"
            )))?;
        let Some(style) = output.format.and_then(JsonOrCsv::style) else {
            return Ok(Json(result).into_response());
        };
        service.audit_export(caller.name(), format!("reconciliation {}", result.period))?;
        Ok(Download::write(
            format!("reconciliation-{}.csv", result.period),
            ReturnFormat::Csv.media_type(),
            |out| reconciliation::csv(out, style, &result),
        )?
        .into_response())
    })
    .await
}
