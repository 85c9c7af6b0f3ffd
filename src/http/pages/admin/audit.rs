//! The audit trail.

use axum::extract::State;
use axum::response::Response;
use maud::html;
use serde::Deserialize;
use strum::IntoEnumIterator;

use crate::checks::engine::Outcome;
use crate::domain::lang::Lang;
use crate::domain::model::AlertKind;
use crate::domain::time::{Bound, MINUTE};
use crate::http::extract::Query;
use crate::http::pages::Page;
use crate::http::pages::parts::{date_and_time, link, outcome_name, select, submit};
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

/// The trail stores the API's names. A person reads the pages' own words for them.
fn subject(action: Option<AuditAction>, stored: &str, lang: Lang) -> String {
    let alerts = AlertKind::ALL.map(|kind| (kind.name(), kind.title(lang)));
    let outcomes = [Outcome::Accepted, Outcome::Partial, Outcome::Rejected]
        .map(|outcome| (outcome.name(), outcome_name(outcome, lang)));
    let roles = Role::iter().map(|role| (role.name(), role.title(lang)));
    let others = [
        ("all", lang.pick("all", "tutte")),
        ("before", lang.pick("before", "prima del")),
        ("snapshots", lang.pick("snapshots", "rilevazioni")),
        ("reconciliation", lang.pick("reconciliation", "confronto")),
        ("records", lang.pick("records", "record")),
    ];
    let known: Vec<(&str, &str)> = roles.chain(alerts).chain(outcomes).chain(others).collect();
    let in_words = |word: &str| {
        let found = known.iter().find(|(name, _)| *name == word);
        found.map_or(word, |(_, title)| title).to_owned()
    };
    // A person's name stays as it was typed.
    match (action, stored.rsplit_once(' ')) {
        (Some(AuditAction::AddToken), Some((name, role))) => format!("{name} ({})", in_words(role)),
        (Some(AuditAction::AddLink | AuditAction::EndSession | AuditAction::Revoke), _) => {
            stored.to_owned()
        }
        _ => stored
            .split(' ')
            .map(in_words)
            .collect::<Vec<_>>()
            .join(" "),
    }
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
            row![date_and_time(entry.time), entry.actor, action.map_or(entry.action.as_str(), |action| action.title(lang)), subject(action, &entry.subject, lang)]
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
