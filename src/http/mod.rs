//! The server: the JSON `api`, the `pages` and the metrics. `api` and `pages` never use each other.
//!
//! A handler parses the request, asks `service`, and words the answer. Before it, a request passes
//! `observe`, `authentication` and `body`, in that order.

mod api;
mod authentication;
mod body;
mod download;
mod extract;
mod headers;
mod identity;
mod limiter;
mod metrics;
mod observe;
mod pages;
mod problem;
mod proxy;
mod server;
mod tls;
mod upload;

use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use hyper::body::Body as _;
pub use pages::report_document;
use problem::Problem;
pub use proxy::Proxies;
pub use server::{listen, serve};
pub use tls::Certificate;

use crate::domain::lang::Lang;
use crate::domain::model::Department;
use crate::service::access::Caller;
use crate::service::analysis::overview::{DepartmentStatus, with_department};
use crate::service::{Service, ServiceResult};
use crate::store::Tables;

struct AppState {
    service: Arc<Service>,
    identities: identity::IdentityCache,
    failures: authentication::Failures,
    limiters: limiter::Limiters,
}

type App = Arc<AppState>;

impl AppState {
    /// Runs `look` on a department that exists and that the caller may see.
    async fn with_department<T: Send + 'static>(
        &self,
        caller: Caller,
        department: Department,
        lang: Lang,
        look: impl FnOnce(&Service, Tables, DepartmentStatus) -> ServiceResult<T> + Send + 'static,
    ) -> Result<T, Problem> {
        self.blocking(move |service| {
            with_department(service, &caller, &department, lang, |tables, status| {
                look(service, tables, status)
            })
        })
        .await
    }

    /// As [`AppState::blocking`], for work that holds a month's visits in memory.
    async fn analysing<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Arc<Service>) -> ServiceResult<T> + Send + 'static,
    ) -> Result<T, Problem> {
        let place = self.limiters.for_reconciliation().await?;
        self.blocking(move |service| {
            // Held here, as the work goes on even if its client leaves.
            let _place = place;
            work(service)
        })
        .await
    }

    /// Runs `work` where it may wait for the disk.
    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Arc<Service>) -> ServiceResult<T> + Send + 'static,
    ) -> Result<T, Problem> {
        let service = self.service.clone();
        let outcome = tokio::task::spawn_blocking(move || work(&service)).await;
        outcome
            .unwrap_or_else(|panic| Err(anyhow::Error::from(panic).into()))
            .map_err(|error| Problem::of(error, &self.service))
    }
}

fn router(service: Arc<Service>) -> Router {
    let limiters = limiter::Limiters::new(&service.config.limits);
    let app = Arc::new(AppState {
        service,
        identities: Default::default(),
        failures: Default::default(),
        limiters,
    });
    api::routes()
        .merge(pages::routes())
        .fallback(async || {
            Problem::not_found("no such route; /openapi.json lists them")
                .in_italian("questa pagina non esiste")
        })
        .method_not_allowed_fallback(async || {
            Problem::new(
                StatusCode::METHOD_NOT_ALLOWED,
                "this route takes another method",
            )
        })
        // `body::guard` has the limits.
        .layer(DefaultBodyLimit::disable())
        .layer(from_fn_with_state(app.clone(), pipeline))
        .with_state(app)
}

/// One layer, because each layer costs a request a copy of all that lies beneath it.
async fn pipeline(State(app): State<App>, request: Request, handler: Next) -> Response {
    let app = &app;
    let has_body = !request.body().is_end_stream();
    let guarded = |request: Request| {
        // Twice, so that a refusal of a signed-in person keeps their navigation.
        let known = |request: Request| {
            pages::explaining(app, request, |request| body::guard(app, request, handler))
        };
        pages::explaining(app, request, |request| {
            authentication::guard(app, request, known)
        })
    };
    let mut response = observe::request(app, request, guarded).await;
    // A refusal may leave the body unread, which ends the connection. Unless told, the client would
    // use it again.
    if has_body
        && response.status() >= StatusCode::BAD_REQUEST
        && response.status() != StatusCode::UNPROCESSABLE_ENTITY
    {
        response
            .headers_mut()
            .insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    response
}
