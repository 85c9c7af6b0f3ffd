//! Months: their status, reopening, their errors and their stored records.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::{IntoParams, ToSchema};

use super::receipts::FormatQuery;
use super::{LangQuery, Language, flow_in_path};
use crate::checks::engine::Flow;
use crate::domain::time::Period;
use crate::http::download::Download;
use crate::http::extract::{FlowName, Path, Query};
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::intake::periods::{self, OutstandingErrors, PeriodChange, PeriodStatus};
use crate::service::output::record::to_json;
use crate::service::output::return_file;
use crate::store::Role;

#[derive(Serialize, ToSchema)]
pub struct Periods {
    periods: Vec<PeriodStatus>,
}

/// The deadlines of recent months, and who has sent each loaded one
#[utoipa::path(get, path = "/api/v1/periods", tag = "periods", responses((status = 200, description = "Newest first", body = Periods)))]
pub async fn list(State(app): State<App>, caller: Caller) -> Result<Json<Periods>, Problem> {
    app.blocking(move |service| {
        Ok(Json(Periods {
            periods: periods::overview(service, &caller)?,
        }))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub struct MonthPath {
    #[param(value_type = FlowName)]
    flow: String,
    period: Period,
}

impl MonthPath {
    fn resolve(self) -> Result<(&'static Flow, Period), Problem> {
        let flow = flow_in_path(self.flow)?;
        if flow.is_monthly() {
            Ok((flow, self.period))
        } else {
            Err(Problem::not_found("this flow has no monthly periods"))
        }
    }

    async fn change(
        self,
        app: App,
        caller: Caller,
        change: PeriodChange,
    ) -> Result<StatusCode, Problem> {
        caller.require(Role::Admin)?;
        let (flow, period) = self.resolve()?;
        app.blocking(move |service| periods::change(service, flow, period, change, caller.name()))
            .await
            .map(|_| StatusCode::NO_CONTENT)
    }
}

/// Let a month be sent after its last day (admins)
#[utoipa::path(post, path = "/api/v1/flows/{flow}/periods/{period}/reopen", tag = "periods", params(MonthPath), responses((status = 204, description = "Reopened")))]
pub async fn reopen(
    State(app): State<App>,
    caller: Caller,
    Path(month): Path<MonthPath>,
) -> Result<StatusCode, Problem> {
    month.change(app, caller, PeriodChange::Reopen).await
}

/// Undo a reopening (admins)
#[utoipa::path(post, path = "/api/v1/flows/{flow}/periods/{period}/close", tag = "periods", params(MonthPath), responses((status = 204, description = "Its deadlines hold again")))]
pub async fn close(
    State(app): State<App>,
    caller: Caller,
    Path(month): Path<MonthPath>,
) -> Result<StatusCode, Problem> {
    month.change(app, caller, PeriodChange::Close).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct OwnerQuery {
    /// Only this hospital's or dispatch centre's.
    hospital: Option<String>,
}

/// The errors of the month's records that are still rejected; a sender gets those of its hospitals
#[utoipa::path(
    get, path = "/api/v1/flows/{flow}/periods/{period}/errors", tag = "periods", params(MonthPath, OwnerQuery, FormatQuery, LangQuery),
    responses((status = 200, description = "A return file", content(("text/csv"), ("application/xml"), ("text/plain"), ("application/json")))),
)]
pub async fn errors(
    State(app): State<App>,
    caller: Caller,
    Path(month): Path<MonthPath>,
    Language(lang): Language,
    Query(OwnerQuery { hospital }): Query<OwnerQuery>,
    Query(FormatQuery { format }): Query<FormatQuery>,
) -> Result<Download, Problem> {
    let (flow, period) = month.resolve()?;
    let format = format.unwrap_or_default();
    app.blocking(move |service| {
        let errors = OutstandingErrors::find(service, &caller, flow, period, hospital.as_deref())?;
        let part = hospital.map_or(String::new(), |code| format!("-{code}"));
        let name = format!("{}-{period}{part}-errors.{}", flow.name, format.extension());
        service.audit_patient_export(caller.name(), name.clone())?;
        Ok(service.store.monthly.read(|tables| {
            let findings = errors.findings(&tables);
            let mut findings = findings.map(|finding| Ok(finding?.localized(flow, lang)));
            Download::write(name, format.media_type(), |out| {
                return_file::findings(out, format, flow, "errori", &mut findings)
            })
        })?)
    })
    .await
}

/// A month's stored records, pseudonymised, one JSON object a line; a sender gets those of its hospitals
#[utoipa::path(
    get, path = "/api/v1/flows/{flow}/periods/{period}/records", tag = "periods", params(MonthPath),
    responses((status = 200, description = "`{key, operation, sender, record}` for each", content_type = "application/x-ndjson")),
)]
pub async fn records(
    State(app): State<App>,
    caller: Caller,
    Path(month): Path<MonthPath>,
) -> Result<Download, Problem> {
    caller.require(if caller.role() == Role::Manager {
        Role::Admin
    } else {
        Role::Sender
    })?;
    let (flow, period) = month.resolve()?;
    app.blocking(move |service| {
        service.audit_patient_export(caller.name(), format!("{} {period} records", flow.name))?;
        let reference = service.reference.current();
        Ok(Download::write(format!("{}-{period}.ndjson", flow.name), "application/x-ndjson", |out| {
            service.store.monthly.read(|tables| {
                tables.each_record(flow, period, &mut |stored| {
                    let day = (flow.day)(&stored.view).unwrap_or(period.first_day());
                    if !caller.sees_record(flow.owner(&stored.view), stored.sender, day, &reference) {
                        return Ok(());
                    }
                    let line = json!({"key": stored.key.as_str(), "operation": stored.operation.letter(), "sender": stored.sender, "record": to_json(&stored.view)});
                    Ok(writeln!(out, "{line}")?)
                })
            })
        })?)
    })
    .await
}
