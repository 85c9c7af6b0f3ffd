//! The board and the portal, rendered on the server.

mod admin;
mod alerts;
mod board;
mod catalogue;
mod charts;
mod completeness;
mod department;
mod form;
mod frame;
mod help;
mod incident;
mod parts;
mod portal;
mod receipt;
mod reconcile;
mod refusal;
mod report;
mod sign_in;
mod snapshot;
mod table;

use axum::Router;
use axum::http::header;
use axum::routing::{get, post};
use frame::Page;
pub use refusal::explaining;
pub use report::report_document;

use super::App;
use super::authentication::SIGN_IN;

const STYLE: &str = include_str!("assets/style.css");
const SCRIPT: &str = include_str!("assets/app.js");

pub fn routes() -> Router<App> {
    let asset = |media_type: &'static str, text: &'static str| {
        get(async move || {
            (
                [
                    (header::CONTENT_TYPE, media_type),
                    (header::CACHE_CONTROL, "private, max-age=86400"),
                ],
                text,
            )
        })
    };
    Router::new()
        .route("/", get(board::show))
        .route("/departments/{hospital}/{specialty}", get(department::show))
        .route(
            "/departments/{hospital}/{specialty}/retire",
            post(department::retire),
        )
        .route(
            "/departments/{hospital}/{specialty}/reinstate",
            post(department::reinstate),
        )
        .route(
            "/departments/{hospital}/{specialty}/snapshots/{time}",
            get(snapshot::show),
        )
        .route(
            "/departments/{hospital}/{specialty}/snapshots/{time}/withdraw",
            post(snapshot::withdraw),
        )
        .route(
            "/departments/{hospital}/{specialty}/snapshots/{time}/confirm",
            post(snapshot::confirm),
        )
        .route("/alerts", get(alerts::show))
        .route("/alerts/{id}", post(incident::answer))
        .route(
            "/alerts/{id}/notes/{number}/erase",
            post(incident::erase_note),
        )
        .route("/portal", get(portal::show).post(portal::upload))
        .route("/portal/month", get(portal::month::show))
        .route("/submissions/{id}", get(receipt::show))
        .route("/submissions/{id}/delete", post(receipt::delete))
        .route("/report", get(report::show))
        .route("/completeness", get(completeness::show))
        .route(
            "/admin/tokens",
            get(admin::tokens::show).post(admin::tokens::act),
        )
        .route(
            "/admin/tables",
            get(admin::tables::show).post(admin::tables::load),
        )
        .route("/admin/tables/template", get(admin::tables::template))
        .route(
            "/admin/periods",
            get(admin::periods::show).post(admin::periods::set),
        )
        .route("/admin/audit", get(admin::audit::show))
        .route("/enter", get(form::show).post(form::send))
        .route("/enter/preview", get(form::preview))
        .route("/months", get(reconcile::show))
        .route("/help", get(help::own))
        .route("/help/{guide}", get(help::show))
        .route("/rules", get(catalogue::show))
        .route(SIGN_IN, get(sign_in::show).post(sign_in::sign_in))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/assets/style.css", asset("text/css; charset=utf-8", STYLE))
        .route(
            "/assets/app.js",
            asset("text/javascript; charset=utf-8", SCRIPT),
        )
}
