use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::departments::SpanQuery;
use super::page_size;
use crate::domain::model::{Alert, AlertKind, IncidentAction};
use crate::domain::time::{Bound, Wall};
use crate::http::extract::{Path, Query};
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::delivery::acknowledge::{AlertAnswer, answer};
use crate::store::AlertFilter;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AlertsQuery {
    hospital: Option<String>,
    specialty: Option<String>,
    kind: Option<AlertKind>,
}

impl AlertsQuery {
    fn matcher(&self, service: &Service, caller: &Caller) -> impl Fn(&Alert) -> bool {
        let reference = service.reference.current();
        let today = Wall::at(service.clock.now()).day();
        move |Alert {
                  kind, department, ..
              }| {
            self.kind.is_none_or(|wanted| wanted == *kind)
                && department.matches(self.hospital.as_deref(), self.specialty.as_deref())
                && caller.sees(&department.hospital, today, &reference)
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct Alerts {
    alerts: Vec<Alert>,
}

/// The alerts that are firing
#[utoipa::path(get, path = "/api/v1/alerts", tag = "alerts", params(AlertsQuery), responses((status = 200, description = "By department", body = Alerts)))]
pub async fn active(
    State(app): State<App>,
    caller: Caller,
    Query(filter): Query<AlertsQuery>,
) -> Result<Json<Alerts>, Problem> {
    app.blocking(move |service| {
        let mut alerts = service.store.hourly.read(|tables| tables.active_alerts())?;
        alerts.retain(filter.matcher(service, &caller));
        Ok(Json(Alerts { alerts }))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Limit {
    #[param(minimum = 1, maximum = 10000, default = 1000)]
    limit: Option<usize>,
}

/// Episodes that overlap a span, ended or not
#[utoipa::path(get, path = "/api/v1/alerts/history", tag = "alerts", params(AlertsQuery, SpanQuery, Limit), responses((status = 200, description = "Newest first", body = Alerts)))]
pub async fn history(
    State(app): State<App>,
    caller: Caller,
    Query(filter): Query<AlertsQuery>,
    Query(span): Query<SpanQuery>,
    Query(page): Query<Limit>,
) -> Result<Json<Alerts>, Problem> {
    let (from, to) = Bound::span(span.from, span.to);
    let limit = page_size(page.limit, 1000, 10_000)?;
    app.blocking(move |service| {
        let reference = service.reference.current();
        let today = Wall::at(service.clock.now()).day();
        let alerts = service.store.hourly.read(|tables| {
            tables.alert_history(
                &AlertFilter { from, to, limit },
                |hospital| caller.sees(hospital, today, &reference),
                filter.matcher(service, &caller),
            )
        })?;
        Ok(Json(Alerts { alerts }))
    })
    .await
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Note {
    /// Such as what is being done; no patient's name. A tax code in it is masked.
    #[schema(max_length = 500)]
    note: Option<String>,
}

/// Take charge of an alert's incident, which stops its reminders and its escalation
#[utoipa::path(
    post, path = "/api/v1/alerts/{id}/acknowledge", tag = "alerts", params(("id" = String, Path)),
    request_body(content = Option<Note>), responses((status = 200, description = "The alert", body = Alert)),
)]
pub async fn acknowledge(
    State(app): State<App>,
    caller: Caller,
    Path(id): Path<String>,
    body: Bytes,
) -> Result<Json<Alert>, Problem> {
    let parsed = if body.trim_ascii().is_empty() {
        Ok(None)
    } else {
        serde_json::from_slice::<Option<Note>>(&body)
    };
    let Note { note } = parsed
        .map_err(|error| Problem::bad_request(format!(r#"expected {{"note": "..."}}: {error}"#)))?
        .unwrap_or_default();
    let taking = AlertAnswer {
        alert: id,
        action: IncidentAction::Taken,
        note,
        seen_holder: None,
    };
    app.blocking(move |service| answer(service, &caller, taking))
        .await
        .map(Json)
}

/// Undo an acknowledgement
#[utoipa::path(
    delete, path = "/api/v1/alerts/{id}/acknowledge", tag = "alerts", params(("id" = String, Path)),
    responses((status = 200, description = "The alert", body = Alert)),
)]
pub async fn release(
    State(app): State<App>,
    caller: Caller,
    Path(id): Path<String>,
) -> Result<Json<Alert>, Problem> {
    let release = AlertAnswer {
        alert: id,
        action: IncidentAction::Released,
        note: None,
        seen_holder: None,
    };
    app.blocking(move |service| answer(service, &caller, release))
        .await
        .map(Json)
}
