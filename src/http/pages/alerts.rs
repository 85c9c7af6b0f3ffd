//! The active alerts, who has each, and the past ones.

use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::response::{Redirect, Response};
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::parts::{card, date_and_time, duration, link, link_to, local_address};
use super::table::{row, table};
use crate::checks::reference::department_name;
use crate::domain::model::{Acknowledgement, Alert};
use crate::domain::time::Wall;
use crate::http::extract::{Path, Query};
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::delivery::acknowledge::{self, LONGEST_NOTE};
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
        let is_visible = |alert: &Alert| caller.sees(&alert.department.hospital, now.day(), &reference);
        let filter = AlertFilter { from: Wall::FIRST, to: paging.to.unwrap_or(Wall::END), limit: PAGE_SIZE + 1 };
        let (mut active, past) = service.store.hourly.read(|tables| {
            anyhow::Ok((
                tables.active_alerts()?,
                tables.alert_history(&filter, |alert| !alert.is_active() && is_visible(alert))?,
            ))
        })?;
        active.retain(is_visible);
        active.sort_by_key(|alert| (alert.acknowledged.is_some(), std::cmp::Reverse(alert.peak)));
        let title = page.t("Alerts", "Allerte");
        Ok(page.render(
            title,
            html! {
                #live {
                    .headline { h1 { (title) } (page.updated(now)) }
                    @if active.is_empty() { p.card { (page.t("No alert is active.", "Nessuna allerta in corso.")) } }
                    (in_hand(service, &page, &active, "/alerts", true))
                    (history(service, &page, &past))
                }
            },
        ))
    })
    .await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct AcknowledgeForm {
    note: String,
    /// The page to return to.
    back: String,
    release: bool,
}

pub async fn answer(
    State(app): State<App>,
    caller: Caller,
    Path(id): Path<String>,
    form: Result<Form<AcknowledgeForm>, FormRejection>,
) -> Result<Redirect, Problem> {
    let Form(AcknowledgeForm {
        note,
        back,
        release,
    }) = form?;
    app.blocking(move |service| match release {
        true => Ok(acknowledge::release(service, &caller, id)?),
        false => acknowledge::acknowledge(service, &caller, id, Some(&note)),
    })
    .await?;
    Ok(Redirect::to(local_address(&back)))
}

/// A card for each active alert, with who has it and the means to take it.
pub fn in_hand(
    service: &Service,
    page: &Page,
    active: &[Alert],
    back: &str,
    names_department: bool,
) -> Markup {
    let reference = service.reference.current();
    let now = service.clock.now();
    let lang = page.lang;
    let one = |alert: &Alert| {
        html! {
            section.card.alert.caution[alert.acknowledged.is_none()] {
                h2 {
                    @if names_department {
                        a href=(link_to(&alert.department)) { (department_name(&reference, &alert.department, lang)) } " · "
                    }
                    (alert.kind.title(lang)) " · " (duration(alert.since.age(now), lang))
                }
                @if !alert.suspect.is_empty() {
                    p.doubt { (page.t("It fired on a suspect snapshot.", "È scattata su una rilevazione sospetta.")) }
                }
                p.owner { (owner(page, alert.acknowledged.as_ref())) }
                @if page.may_send_for(service, &alert.department.hospital) { (answer_form(page, alert, back)) }
            }
        }
    };
    html! { @if !active.is_empty() { .cards { @for alert in active { (one(alert)) } } } }
}

fn owner(page: &Page, acknowledged: Option<&Acknowledgement>) -> Markup {
    let Some(Acknowledgement { by, time, note }) = acknowledged else {
        return html! { (page.t("Nobody has it yet.", "Nessuno l'ha ancora presa in carico.")) };
    };
    html! {
        (page.t("Taken by ", "In carico a ")) b { (by) } ", " (date_and_time(*time))
        @if let Some(note) = note { ": " (note) }
    }
}

fn answer_form(page: &Page, alert: &Alert, back: &str) -> Markup {
    let hint = page.t(
        "Note, without patients' names",
        "Nota, senza nomi di pazienti",
    );
    html! {
        form.actions method="post" action={ "/alerts/" (alert.id) } {
            input type="hidden" name="back" value=(back);
            input id={ "note-" (alert.id) } name="note" maxlength=(LONGEST_NOTE) placeholder=(hint) aria-label=(hint);
            @if alert.acknowledged.is_none() {
                button.primary.acknowledge { (page.t("I have it", "La prendo in carico")) }
            } @else {
                button.acknowledge { (page.t("Take over, or change the note", "Subentra, o cambia la nota")) }
                button.release name="release" value="true" { (page.t("Let go", "Rilascia")) }
            }
        }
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
        let taken = |taken: &Acknowledgement| {
            taken
                .note
                .as_ref()
                .map_or(taken.by.clone(), |note| format!("{}: {note}", taken.by))
        };
        row![
            link(
                &link_to(&alert.department),
                department_name(&reference, &alert.department, lang)
            ),
            alert.kind.title(lang),
            date_and_time(alert.since),
            or_dash(alert.end_reason.map(|reason| reason.title(lang))),
            or_dash(alert.acknowledged.as_ref().map(taken)),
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
