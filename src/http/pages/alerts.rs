//! The active alerts, who has each, and the past ones.

use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::incident::{self, Placing};
use super::parts::{card, date_and_time, duration, link, link_to};
use super::table::{row, table};
use crate::checks::reference::department_name;
use crate::domain::model::{Alert, Department};
use crate::domain::time::Wall;
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::analysis::overview::{DepartmentStatus, visible};
use crate::service::output::or_dash;
use crate::store::AlertFilter;

const PAGE_SIZE: usize = 50;

#[derive(Deserialize)]
pub struct PastAlertsQuery {
    /// Only episodes that began by then.
    to: Option<Wall>,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(paging): Query<PastAlertsQuery>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let reference = service.reference.current();
        let now = Wall::at(service.clock.now());
        let is_visible = |hospital: &str| caller.sees(hospital, now.day(), &reference);
        let filter = AlertFilter {
            from: Wall::FIRST,
            to: paging.to.unwrap_or(Wall::END),
            limit: PAGE_SIZE + 1,
        };
        let database = &service.store.hourly;
        let mut active = database.read(|tables| tables.active_alerts())?;
        let past = database
            .read(|tables| tables.alert_history(&filter, is_visible, |alert| !alert.is_active()))?;
        let departments = database.read(|tables| visible(service, tables, &caller, page.lang))?;
        active.retain(|alert| is_visible(&alert.department.hospital));
        active.sort_by_key(|alert| (alert.acknowledged.is_some(), std::cmp::Reverse(alert.peak)));
        let title = page.t("Alerts", "Allerte");
        Ok(page.render(
            title,
            html! {
                #live {
                    .headline { h1 { (title) } (page.updated(now)) }
                    (incidents(service, &page, active, &departments))
                    (history(service, &page, &past))
                }
            },
        ))
    })
    .await
}

/// The reader's own come first.
fn incidents(
    service: &Service,
    page: &Page,
    mut active: Vec<Alert>,
    departments: &[DepartmentStatus],
) -> Markup {
    if active.is_empty() {
        return html! { p.card { (page.t("No alert is active.", "Nessuna allerta in corso.")) } };
    }
    let is_own = |department: &Department| page.is_own(service, &department.hospital);
    let own: Vec<Alert> = active
        .extract_if(.., |alert| is_own(&alert.department))
        .collect();
    let has_own_departments = departments.iter().any(|status| is_own(&status.department));
    let cards = |alerts: &[Alert]| {
        incident::cards(service, page, alerts, Placing::AmongOthers(departments))
    };
    html! {
        @if has_own_departments || !own.is_empty() {
            h2 { (page.t("My departments", "I miei reparti")) }
            @if own.is_empty() { p.card { (page.t("They have no active alert.", "Non hanno allerte in corso.")) } }
            (cards(&own))
            @if !active.is_empty() { h2 { (page.t("The others", "Gli altri")) } }
        } @else { h2 { (page.t("Active", "In corso")) } }
        (cards(&active))
    }
}

fn history(service: &Service, page: &Page, past: &[Alert]) -> Markup {
    let title = page.t("Past alerts", "Allerte passate");
    let lang = page.lang;
    let reference = service.reference.current();
    let columns = lang.pick(
        [
            "Department",
            "Alert",
            "Since",
            "End",
            "Taken by",
            "For",
            "Peak",
        ],
        [
            "Reparto",
            "Allerta",
            "Dal",
            "Esito",
            "In carico a",
            "Durata",
            "Picco",
        ],
    );
    let line = |alert: &Alert| {
        let holder = html! {
            (or_dash(alert.acknowledged.as_ref().map(|taken| &taken.by)))
            (incident::notes(page, alert, "/alerts"))
        };
        row![
            link(
                &link_to(&alert.department),
                department_name(&reference, &alert.department, lang)
            ),
            alert.kind.title(lang),
            date_and_time(alert.since),
            or_dash(
                alert
                    .end_reason
                    .map(|reason| reason.title(alert.kind, lang))
            ),
            holder,
            or_dash(
                alert
                    .ended
                    .map(|ended| duration(alert.since.age(ended.timestamp()), lang))
            ),
            or_dash(alert.peak.map(|peak| peak.nearest_whole())),
        ]
    };
    card(
        title,
        html! {
            (table(title, &columns, 2, past.iter().take(PAGE_SIZE).map(line)))
            @if let Some(next) = past.get(PAGE_SIZE) {
                p { a href=(page.with("to", &next.since.in_address())) { (page.t("Earlier ones", "Precedenti")) } }
            }
        },
    )
}
