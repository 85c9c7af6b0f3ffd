use axum::Json;
use serde::{Deserialize, Serialize};

use super::{LangQuery, Language};
use crate::checks::flows;
use crate::http::extract::{FlowName, Query};
use crate::service::output::rules::{CatalogueEntry, catalogue};

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct RulesQuery {
    flow: Option<FlowName>,
}

#[derive(Serialize, utoipa::ToSchema)]
#[schema(as = Rules)]
pub struct RuleCatalogue {
    rules: Vec<CatalogueEntry>,
}

/// The catalogue of rules
#[utoipa::path(get, path = "/api/v1/rules", tag = "submissions", params(RulesQuery, LangQuery), responses((status = 200, description = "By flow and code", body = RuleCatalogue)))]
pub async fn list(
    Language(lang): Language,
    Query(filter): Query<RulesQuery>,
) -> Json<RuleCatalogue> {
    let flows =
        flows::all().filter(|flow| filter.flow.is_none_or(|wanted| wanted.0.name == flow.name));
    Json(RuleCatalogue {
        rules: flows.flat_map(|flow| catalogue(flow, lang)).collect(),
    })
}
