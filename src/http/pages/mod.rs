//! The board and the portal, rendered on the server.

mod alerts;
mod board;
mod catalogue;
mod charts;
mod department;
mod form;
mod frame;
mod parts;
mod portal;
mod receipt;
mod reconcile;
mod sign_in;
mod snapshot;

use axum::Router;
use axum::extract::Request;
use axum::http::header;
use axum::middleware::{Next, from_fn};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use frame::Page;

use super::access::{SIGN_IN, wants_html};
use super::{App, Problem};

const STYLE: &str = include_str!("assets/style.css");
const SCRIPT: &str = include_str!("assets/app.js");

pub fn routes() -> Router<App> {
    let asset = |media_type: &'static str, text: &'static str| {
        get(async move || {
            ([(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "private, max-age=86400")], text)
        })
    };
    Router::new()
        .route("/", get(board::show))
        .route("/departments/{hospital}/{specialty}", get(department::show))
        .route("/departments/{hospital}/{specialty}/retire", post(department::retire))
        .route("/departments/{hospital}/{specialty}/reinstate", post(department::reinstate))
        .route("/departments/{hospital}/{specialty}/snapshots/{time}", get(snapshot::show))
        .route("/departments/{hospital}/{specialty}/snapshots/{time}/withdraw", post(snapshot::withdraw))
        .route("/alerts", get(alerts::show))
        .route("/alerts/{id}", post(alerts::answer))
        .route("/portal", get(portal::show).post(portal::upload))
        .route("/submissions/{id}", get(receipt::show))
        .route("/enter", get(form::show).post(form::send))
        .route("/enter/preview", get(form::preview))
        .route("/months", get(reconcile::show))
        .route("/rules", get(catalogue::show))
        .route(SIGN_IN, get(sign_in::show).post(sign_in::sign_in))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/assets/style.css", asset("text/css; charset=utf-8", STYLE))
        .route("/assets/app.js", asset("text/javascript; charset=utf-8", SCRIPT))
        .layer(from_fn(problems_as_pages))
}

async fn problems_as_pages(request: Request, next: Next) -> Response {
    let (is_browser, (parts, body)) = (wants_html(&request), request.into_parts());
    let page = Page::of(&parts, false);
    let response = next.run(Request::from_parts(parts, body)).await;
    match response.extensions().get::<Problem>() {
        Some(problem) if is_browser => {
            let body = maud::html! { h1 { (problem.title) } p.alarm role="alert" { (problem.detail) } };
            (response.status(), page.render(problem.title, body)).into_response()
        }
        _ => response,
    }
}
