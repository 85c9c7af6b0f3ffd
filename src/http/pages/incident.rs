//! An incident's card: its alerts, who has it, its notes, and the buttons.

use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::response::Redirect;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::parts::{date_and_time, department_link, duration, link_to, local_address, score_badge};
use crate::domain::model::{Acknowledgement, Alert, IncidentAction};
use crate::http::extract::Path;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::analysis::overview::DepartmentStatus;
use crate::service::delivery::acknowledge::{self, AlertAnswer, LONGEST_NOTE};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct AnswerForm {
    note: String,
    /// The page to return to.
    back: String,
    /// Who had it when the page was drawn.
    holder: Option<String>,
    release: bool,
    only_note: bool,
}

pub async fn answer(
    State(app): State<App>,
    caller: Caller,
    Path(alert): Path<String>,
    form: Result<Form<AnswerForm>, FormRejection>,
) -> Result<Redirect, Problem> {
    let Form(form) = form?;
    let action = if form.release {
        IncidentAction::Released
    } else if form.only_note {
        IncidentAction::Noted
    } else {
        IncidentAction::Taken
    };
    let answer = AlertAnswer {
        alert,
        action,
        note: Some(form.note),
        seen_holder: form.holder,
    };
    app.blocking(move |service| acknowledge::answer(service, &caller, answer))
        .await?;
    Ok(Redirect::to(local_address(&form.back)))
}

pub async fn erase_note(
    State(app): State<App>,
    caller: Caller,
    Path((alert, number)): Path<(String, i64)>,
    form: Result<Form<AnswerForm>, FormRejection>,
) -> Result<Redirect, Problem> {
    let Form(form) = form?;
    app.blocking(move |service| acknowledge::erase_note(service, &caller, alert, number))
        .await?;
    Ok(Redirect::to(local_address(&form.back)))
}

/// Where a card stands.
#[derive(Clone, Copy)]
pub enum Placing<'a> {
    OnItsDepartmentsPage,
    UnderItsTile,
    /// On the page of alerts. It then names its department, and gives the score it has among these.
    AmongOthers(&'a [DepartmentStatus]),
}

/// A card for each incident, in the order of their first alerts in `active`.
pub fn cards(service: &Service, page: &Page, active: &[Alert], placing: Placing) -> Markup {
    let mut incidents: Vec<Vec<&Alert>> = Vec::new();
    for alert in active {
        match incidents
            .iter_mut()
            .find(|known| known[0].incident == alert.incident)
        {
            Some(known) => known.push(alert),
            None => incidents.push(vec![alert]),
        }
    }
    html! {
        @if !incidents.is_empty() {
            .cards { @for alerts in &incidents { (card(service, page, alerts, placing)) } }
        }
    }
}

fn card(service: &Service, page: &Page, alerts: &[&Alert], placing: Placing) -> Markup {
    let first = alerts[0];
    let department = &first.department;
    let now = service.clock.now();
    let lang = page.lang;
    let back = match placing {
        Placing::OnItsDepartmentsPage => link_to(department),
        Placing::UnderItsTile => "/".to_owned(),
        Placing::AmongOthers(_) => "/alerts".to_owned(),
    };
    let describe = |alert: &&Alert| {
        format!(
            "{} · {}",
            alert.kind.title(lang),
            duration(alert.since.age(now), lang)
        )
    };
    let kinds: Vec<String> = alerts.iter().map(describe).collect();
    let crowding = alerts.iter().filter(|alert| alert.kind.is_crowding());
    let peak = crowding.filter_map(|alert| alert.peak).max();
    html! {
        section.card.alert.caution[first.acknowledged.is_none()] {
            @if let Placing::AmongOthers(all) = placing {
                h3 { (department_link(&service.reference.current(), department, lang)) }
                @if let Some(status) = all.iter().find(|status| status.department == *department) {
                    p.state {
                        (score_badge(status, lang))
                        @if let Some(peak) = peak { span { (page.t("peak ", "picco ")) (peak.written(lang)) } }
                    }
                }
                p { b { (kinds.join(", ")) } }
            } @else { h2 { (kinds.join(", ")) } }
            @if alerts.iter().any(|alert| !alert.suspect.is_empty()) {
                p.doubt { (page.t("It fired on a suspect snapshot.", "È scattata su una rilevazione sospetta.")) }
            }
            p.owner { (holder(page, first.acknowledged.as_ref())) }
            (notes(page, first, &back))
            @if page.may_send_for(service, &department.hospital) { (answer_form(page, first, &back)) }
        }
    }
}

fn holder(page: &Page, acknowledged: Option<&Acknowledgement>) -> Markup {
    let Some(Acknowledgement { by, time, .. }) = acknowledged else {
        return html! { (page.t("Nobody has it yet.", "Nessuno l'ha ancora presa in carico.")) };
    };
    html! { (page.t("Taken by ", "In carico a ")) b { (by) } ", " (date_and_time(*time)) }
}

/// The notes of an alert's incident, oldest first.
pub fn notes(page: &Page, alert: &Alert, back: &str) -> Markup {
    let events = alert.timeline.0.iter();
    let written: Vec<_> = events
        .filter_map(|event| Some((event, event.note.as_ref()?)))
        .collect();
    html! {
        @if !written.is_empty() {
            ol.notes {
                @for (event, note) in written {
                    li {
                        span.muted { (date_and_time(event.time)) ", " (event.by) ": " } (note)
                        @if page.is_admin() {
                            form method="post" action={ "/alerts/" (alert.id) "/notes/" (event.number) "/erase" } {
                                input type="hidden" name="back" value=(back);
                                button.erase { (page.t("Erase", "Cancella")) }
                            }
                        }
                    }
                }
            }
        }
    }
}

fn answer_form(page: &Page, alert: &Alert, back: &str) -> Markup {
    let hint = page.t(
        "Note, without patients' names",
        "Nota, senza nomi di pazienti",
    );
    let holder = alert.acknowledged.as_ref().map(|taken| taken.by.as_str());
    html! {
        form.actions method="post" action={ "/alerts/" (alert.id) } {
            input type="hidden" name="back" value=(back);
            input type="hidden" name="holder" value=(holder.unwrap_or_default());
            input id={ "note-" (alert.incident) } name="note" maxlength=(LONGEST_NOTE) placeholder=(hint) aria-label=(hint);
            @if let Some(holder) = holder {
                // The first button is the one that Enter presses, so it must displace nobody.
                button.add-note name="only_note" value="true" { (page.t("Add the note", "Aggiungi la nota")) }
                @if !page.is_of(holder) { button.acknowledge { (page.t("Take over", "Subentra")) } }
                @if page.is_of(holder) || page.is_admin() {
                    button.release name="release" value="true" { (page.t("Let go", "Rilascia")) }
                }
            } @else {
                button.primary.acknowledge { (page.t("I have it", "La prendo in carico")) }
            }
        }
    }
}
