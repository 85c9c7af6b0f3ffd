use axum::Json;
use serde::{Deserialize, Serialize};

use super::{LangQuery, Language};
use crate::checks::flows;
use crate::http::extract::{FlowName, Query};
use crate::service::output::rules::{Entry, catalogue};

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Filter {
    flow: Option<FlowName>,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Rules {
    rules: Vec<Entry>,
}

/// The catalogue of rules
#[utoipa::path(get, path = "/api/v1/rules", tag = "submissions", params(Filter, LangQuery), responses((status = 200, description = "By flow and code", body = Rules)))]
pub async fn list(Language(lang): Language, Query(filter): Query<Filter>) -> Json<Rules> {
    let flows = flows::all().filter(|flow| filter.flow.is_none_or(|wanted| wanted.0.name == flow.name));
    Json(Rules { rules: flows.flat_map(|flow| catalogue(flow, lang)).collect() })
}
