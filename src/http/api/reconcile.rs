use anyhow::Result;
use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

use super::departments::JsonOrCsv;
use crate::analysis::{DEFAULT_WALKOUT_MINUTES, Reconciliation, reconcile_stored};
use crate::flows::PS;
use crate::http::caller::Caller;
use crate::http::download::Download;
use crate::http::problem::Query;
use crate::http::{App, Problem};
use crate::output::reconciliation;
use crate::output::return_file::Format;
use crate::service::Service;
use crate::store::Role;
use crate::time::Period;

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Choice {
    /// Without it, the latest PS month loaded that is over.
    pub period: Option<Period>,
    pub hospital: Option<String>,
    /// How long a patient without an exit time is taken to have stayed.
    #[param(maximum = 1440, default = 120)]
    walkout_minutes: Option<u16>,
    /// CSV has a row for each hospital and hour.
    #[param(inline)]
    format: Option<JsonOrCsv>,
}

impl Choice {
    /// `None` if no month is given and none is loaded.
    pub fn reconcile(&self, service: &Service, caller: &Caller) -> Result<Option<Reconciliation>> {
        let minutes = self.walkout_minutes.map_or(DEFAULT_WALKOUT_MINUTES, i64::from);
        if minutes > 1440 {
            return Err(Problem::bad_request("walkout_minutes must be from 0 to 1440").into());
        }
        let Some(period) = self.period.map_or_else(|| service.latest_month(&PS), |period| Ok(Some(period)))? else {
            return Ok(None);
        };
        let reference = service.reference.current();
        let wanted = |hospital: &str| {
            self.hospital.as_ref().is_none_or(|wanted| hospital.starts_with(wanted))
                && caller.sees(hospital, period.first_day(), &reference)
        };
        let mut result = reconcile_stored(service, period, minutes, &wanted)?;
        for linkage in result
            .hospitals
            .iter_mut()
            .filter_map(|month| month.ambulances.as_mut())
            .filter(|_| !caller.has(Role::Admin))
        {
            (linkage.unmatched_visit_keys, linkage.unmatched_mission_keys) = (None, None);
        }
        Ok(Some(result))
    }
}

/// The snapshots against the PS month, the month's waits, and the link to 118
#[utoipa::path(
    get, path = "/api/v1/reconcile", tag = "periods", params(Choice),
    responses((status = 200, description = "For each hospital", content((Reconciliation = "application/json"), ("text/csv")))),
)]
pub async fn month(State(app): State<App>, caller: Caller, Query(choice): Query<Choice>) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let result = choice.reconcile(service, &caller)?.ok_or(Problem::not_found("no PS month is loaded"))?;
        if choice.format != Some(JsonOrCsv::Csv) {
            return Ok(Json(result).into_response());
        }
        service.audit_export(caller.name(), format!("reconciliation {}", result.period))?;
        Ok(Download::write(format!("reconciliation-{}.csv", result.period), Format::Csv.media_type(), |out| {
            reconciliation::csv(out, &result)
        })?
        .into_response())
    })
    .await
}
