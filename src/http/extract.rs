//! What the API and the pages take from a request. A failure is a problem document.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::Problem;
use crate::checks::engine::Flow;
use crate::checks::flows;
use crate::domain::model::Department;
use crate::domain::time::Wall;
use crate::service::access::Caller;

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
            .filter(|pair| {
                pair.split_once('=')
                    .is_none_or(|(_, value)| !value.is_empty())
            })
            .collect();
        let uri = format!("/?{}", given.join("&"))
            .parse()
            .map_err(Problem::bad_request)?;
        let parsed = axum::extract::Query::try_from_uri(&uri);
        parsed.map(|query| Query(query.0)).map_err(|error| {
            Problem::bad_request(
                error
                    .body_text()
                    .replace("Failed to deserialize query string", "query"),
            )
        })
    }
}

pub struct Path<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let parsed = axum::extract::Path::from_request_parts(parts, state).await;
        parsed
            .map(|path| Path(path.0))
            .map_err(|error| Problem::bad_request(error.body_text()))
    }
}

/// A flow, by its name.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct FlowName(pub &'static Flow);

impl TryFrom<String> for FlowName {
    type Error = String;

    fn try_from(name: String) -> Result<FlowName, String> {
        flows::by_name(&name)
            .map(FlowName)
            .ok_or_else(|| format!("no such flow; the flows are {}", flows::names().join(", ")))
    }
}

impl utoipa::PartialSchema for FlowName {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        utoipa::openapi::ObjectBuilder::new()
            .schema_type(utoipa::openapi::Type::String)
            .enum_values(Some(flows::names()))
            .into()
    }
}

impl utoipa::ToSchema for FlowName {}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Caller, Problem> {
        parts
            .extensions
            .get()
            .cloned()
            .ok_or_else(super::authentication::unauthorized)
    }
}

/// A snapshot, by its address.
#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Path)]
pub struct SnapshotKey {
    hospital: String,
    specialty: String,
    #[param(example = "2024-03-10T09:00")]
    time: Wall,
}

impl SnapshotKey {
    pub fn into_parts(self) -> (Department, Wall) {
        (Department::new(&self.hospital, &self.specialty), self.time)
    }
}
