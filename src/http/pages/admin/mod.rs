//! The admins' pages.

pub mod audit;
pub mod periods;
pub mod tables;
pub mod tokens;

use axum::response::Response;
use maud::{Markup, html};

use super::Page;

fn render(page: &Page, title: &str, body: Markup) -> Response {
    let pages = [
        ("/admin/tokens", page.t("Tokens", "Token")),
        (
            "/admin/tables",
            page.t("Registry and tables", "Anagrafe e tabelle"),
        ),
        ("/admin/periods", page.t("Closed months", "Mesi chiusi")),
        ("/admin/audit", page.t("Audit trail", "Registro")),
    ];
    page.render(
        title,
        html! { .headline { h1 { (title) } (page.section(&pages)) } (body) },
    )
}
