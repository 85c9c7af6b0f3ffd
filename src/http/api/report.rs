use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

use super::departments::JsonOrCsv;
use super::{LangQuery, Language};
use crate::http::download::Download;
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::analysis::report::{Selection, SpanReport, stored};
use crate::service::output::return_file::ReturnFormat;
use crate::service::output::span_report::{Topic, csv, table};

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ReportFormatQuery {
    #[param(inline)]
    format: Option<JsonOrCsv>,
    /// Which table the CSV is; `departments` unless given.
    #[param(inline)]
    table: Option<Topic>,
}

/// Crowding, waits and allarme-target of a month or any span, beside the one before
#[utoipa::path(
    get, path = "/api/v1/report", tag = "periods", params(Selection, ReportFormatQuery, LangQuery),
    responses((status = 200, description = "The report", content((SpanReport = "application/json"), ("text/csv")))),
)]
pub async fn span(
    State(app): State<App>,
    caller: Caller,
    Language(lang): Language,
    Query(selection): Query<Selection>,
    Query(output): Query<ReportFormatQuery>,
) -> Result<Response, Problem> {
    app.analysing(move |service| {
        let report = stored(service, &caller, &selection, lang)?;
        let Some(style) = output.format.and_then(JsonOrCsv::style) else {
            return Ok(Json(report).into_response());
        };
        let topic = output.table.unwrap_or(Topic::Departments);
        let name = format!(
            "report-{}-{}.csv",
            <&str>::from(topic),
            report.current.span.from.day()
        );
        service.audit_export(caller.name(), name.clone())?;
        Ok(
            Download::write(name, ReturnFormat::Csv.media_type(), |out| {
                csv(out, style, &table(&report, topic, lang), lang)
            })?
            .into_response(),
        )
    })
    .await
}
