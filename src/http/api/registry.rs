//! The registry of hospitals.

use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::departments::JsonOrCsv;
use crate::checks::reference::Table;
use crate::domain::time::{Bound, Wall};
use crate::http::download::Download;
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::output::registry::{self, RegisteredHospital};
use crate::service::output::return_file::ReturnFormat;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct RegistryQuery {
    /// Today unless given.
    date: Option<Bound>,
    /// Also the rows that are not valid on that day.
    all_dates: Option<bool>,
    #[param(inline)]
    format: Option<JsonOrCsv>,
}

#[derive(Serialize, ToSchema)]
pub struct Registry {
    /// Without a registry, any well-formed code passes.
    loaded: bool,
    hospitals: Vec<RegisteredHospital>,
}

/// The codes and departments that are valid on a day, as far as the token sees them
#[utoipa::path(
    get, path = "/api/v1/registry", tag = "departments", params(RegistryQuery),
    responses((status = 200, description = "By code; the CSV loads again", content((Registry = "application/json"), ("text/csv")))),
)]
pub async fn list(
    State(app): State<App>,
    caller: Caller,
    Query(query): Query<RegistryQuery>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let reference = service.reference.current();
        let now = Wall::at(service.clock.now());
        let day = query.date.map_or(now, Bound::last).day();
        let hospitals: Vec<RegisteredHospital> = reference
            .registry()
            .filter(|(_, entry)| query.all_dates == Some(true) || entry.valid.contains(&day))
            .filter(|(code, _)| caller.sees(code, day, &reference))
            .map(|(code, entry)| RegisteredHospital::new(code, entry))
            .collect();
        let Some(style) = query.format.and_then(JsonOrCsv::style) else {
            let loaded = reference.has(Table::Hospitals);
            return Ok(Json(Registry { loaded, hospitals }).into_response());
        };
        // Its name says which table it is, when it is loaded again.
        let name = format!("hospitals-{day}.csv");
        let file = Download::write(name, ReturnFormat::Csv.media_type(), |out| {
            registry::csv(out, style, &hospitals)
        })?;
        Ok(file.into_response())
    })
    .await
}
