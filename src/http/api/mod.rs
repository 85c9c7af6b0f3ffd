//! The JSON API. Each handler carries its own OpenAPI description.

mod alerts;
mod audit;
mod corrections;
mod departments;
mod periods;
mod probes;
mod receipts;
mod reconcile;
mod registry;
mod report;
mod rules;
mod submissions;

use axum::Router;
use axum::body::Bytes;
use axum::extract::FromRequestParts;
use axum::http::header;
use axum::http::request::Parts;
use axum::routing::get;
use serde::Deserialize;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::extract::Query;
use super::{App, Problem, headers, metrics};
use crate::checks::engine::Flow;
use crate::domain::lang::Lang;
use crate::domain::time::Bound;
use crate::http::extract::FlowName;
use crate::service::output::return_file::ReturnFormat;

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "nedocs",
        description = "Times are Italian wall-clock time. A query parameter left empty counts as not given.",
        license(name = "MIT")
    ),
    components(schemas(Problem, Bound, Lang, ReturnFormat, FlowName))
)]
struct Description;

pub fn routes() -> Router<App> {
    let (router, mut description) =
        OpenApiRouter::with_openapi(<Description as utoipa::OpenApi>::openapi())
            .routes(routes!(submissions::post))
            .routes(routes!(receipts::list))
            .routes(routes!(receipts::one, receipts::delete))
            .routes(routes!(receipts::findings))
            .routes(routes!(receipts::errors))
            .routes(routes!(receipts::warnings))
            .routes(routes!(receipts::accepted))
            .routes(routes!(receipts::rejected))
            .routes(routes!(departments::list))
            .routes(routes!(departments::one))
            .routes(routes!(departments::snapshots))
            .routes(routes!(departments::completeness))
            .routes(routes!(departments::forecast))
            .routes(routes!(corrections::withdraw))
            .routes(routes!(corrections::list))
            .routes(routes!(corrections::retire))
            .routes(routes!(corrections::reinstate))
            .routes(routes!(alerts::active))
            .routes(routes!(alerts::history))
            .routes(routes!(alerts::acknowledge, alerts::release))
            .routes(routes!(periods::list))
            .routes(routes!(periods::reopen))
            .routes(routes!(periods::close))
            .routes(routes!(periods::errors))
            .routes(routes!(periods::records))
            .routes(routes!(reconcile::month))
            .routes(routes!(report::span))
            .routes(routes!(registry::list))
            .routes(routes!(rules::list))
            .routes(routes!(audit::list))
            .routes(routes!(metrics::metrics))
            .routes(routes!(probes::healthz))
            .routes(routes!(probes::readyz))
            .split_for_parts();
    add_what_all_share(&mut description);
    let json = Bytes::from(serde_json::to_vec(&description).unwrap_or_default());
    router.route(
        "/openapi.json",
        get(async move || ([(header::CONTENT_TYPE, "application/json")], json)),
    )
}

fn add_what_all_share(description: &mut OpenApi) {
    description
        .components
        .get_or_insert_default()
        .add_security_scheme(
            "token",
            SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)),
        );
    description.security = Some(vec![SecurityRequirement::new("token", [""; 0])]);
    let problem = ResponseBuilder::new()
        .description("An RFC 9457 problem")
        .content(
            "application/problem+json",
            Content::new(Some(Ref::from_schema_name("Problem"))),
        )
        .build();
    for (path, item) in &mut description.paths.paths {
        for (operation, verb) in [
            (&mut item.get, ""),
            (&mut item.post, ""),
            (&mut item.delete, "delete_"),
        ] {
            let Some(operation) = operation else { continue };
            // Handlers' names repeat between files.
            let words = path
                .split('/')
                .filter(|word| !["", "api", "v1"].contains(word))
                .map(|word| word.trim_matches(['{', '}']));
            operation.operation_id = Some(format!("{verb}{}", words.collect::<Vec<_>>().join("_")));
            operation
                .responses
                .responses
                .extend(["4XX", "5XX"].map(|range| (range.to_owned(), problem.clone().into())));
        }
    }
}

fn flow_in_path(name: String) -> Result<&'static Flow, Problem> {
    FlowName::try_from(name)
        .map(|flow| flow.0)
        .map_err(Problem::not_found)
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
pub struct LangQuery {
    /// The language of messages; without it, `Accept-Language` decides.
    pub lang: Option<Lang>,
}

pub struct Language(Lang);

impl<S: Sync> FromRequestParts<S> for Language {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Language, Problem> {
        let Query(LangQuery { lang }) = Query::from_request_parts(parts, state).await?;
        let accepted = || {
            Lang::negotiate(
                headers::header_text(&parts.headers, header::ACCEPT_LANGUAGE)?,
                &[Lang::En, Lang::It, Lang::De],
            )
        };
        Ok(Language(lang.or_else(accepted).unwrap_or_default()))
    }
}

fn page_size(limit: Option<usize>, default: usize, max: usize) -> Result<usize, Problem> {
    Some(limit.unwrap_or(default))
        .filter(|limit| (1..=max).contains(limit))
        .ok_or_else(|| Problem::bad_request(format!("limit must be from 1 to {max}")))
}
