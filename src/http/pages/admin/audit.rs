//! The audit trail.

use axum::extract::State;
use axum::response::Response;
use maud::html;
use serde::Deserialize;
use strum::IntoEnumIterator;

use crate::domain::time::{Bound, MINUTE};
use crate::http::extract::Query;
use crate::http::pages::Page;
use crate::http::pages::parts::{date_and_time, link, select, submit};
use crate::http::pages::table::{row, table};
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::store::{AuditAction, AuditEntry, Role};

const PAGE_SIZE: usize = 100;

#[derive(Deserialize)]
pub struct AuditPageQuery {
    action: Option<AuditAction>,
    to: Option<Bound>,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(filter): Query<AuditPageQuery>,
) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    app.blocking(move |service| {
        let lang = page.lang;
let to = filter.to.map(Bound::last);
        let entries = service.store.audit_trail(filter.action, to, PAGE_SIZE + 1)?;
        let line = |entry: &AuditEntry| {
            let action = AuditAction::iter().find(|action| action.name() == entry.action);
            row![date_and_time(entry.time), entry.actor, action.map_or(entry.action.as_str(), |action| action.title(lang)), entry.subject]
        };
        let title = page.t("Audit trail", "Registro");
let columns = lang.pick(["When", "Who", "What", "Of"], ["Quando", "Chi", "Che cosa", "Su"]);
        // A minute with more entries than a page would otherwise lead back to itself.
        let next = entries.get(PAGE_SIZE).map(|next| next.time.min(entries[0].time.minus(MINUTE)));
        let actions = AuditAction::iter().map(|action| (action.name(), action.title(lang)));
        let body = html! {
            section.card {
                form.fields {
                    (select(("action", columns[2]), Some(page.t("Everything", "Tutto")), actions, filter.action.map(AuditAction::name)))
                    .field {
                        label for="to" { (page.t("Up to", "Fino al")) }
                        input #to name="to" type="date" value=[to.map(|to| to.day().to_string())];
                    }
                    (submit("filter", page.t("Filter", "Filtra")))
                }
                (table(title, &columns, 0, entries.iter().take(PAGE_SIZE).map(line)))
                @if let Some(next) = next { p { (link(&page.with("to", &next.in_address()), page.t("Earlier ones", "Precedenti"))) } }
            }
        };
        Ok(super::render(&page, title, body))
    })
    .await
}
