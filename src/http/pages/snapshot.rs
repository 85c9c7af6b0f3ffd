//! One snapshot with its earlier versions, where it is corrected, confirmed or withdrawn.

use axum::extract::State;
use axum::response::{Redirect, Response};
use maud::{Markup, html};

use super::Page;
use super::form::FormValues;
use super::parts::{card, date_and_time, doubts, link_to, link_to_snapshot};
use super::table::{row, table};
use crate::domain::model::{Department, Snapshot};
use crate::domain::score::Indicators;
use crate::http::extract::{Path, SnapshotKey};
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::analysis::overview::DepartmentStatus;
use crate::service::intake::corrections;
use crate::store::{Correction, Version};

/// Whether a page offers the buttons that change a snapshot.
#[derive(Clone, Copy, PartialEq)]
pub enum Controls {
    Offered,
    Withheld,
}

impl Controls {
    pub fn of(page: &Page, service: &Service, department: &Department) -> Controls {
        if page.may_send_for(service, &department.hospital) {
            Controls::Offered
        } else {
            Controls::Withheld
        }
    }
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Path(key): Path<SnapshotKey>,
) -> Result<Response, Problem> {
    let (department, time) = key.into_parts();
    app.with_department(caller, department, page.lang, move |service, tables, status| {
        let department = &status.department;
        let current = tables.snapshot(department, time)?;
        let versions = tables.versions(department, time, time)?;
        let controls = Controls::of(&page, service, department);
        let title = format!("{}, {}", status.name, date_and_time(time));
        Ok(page.render(&title, html! {
            .headline { h1 { (title) } a href=(link_to(department)) { (page.t("Back to the department", "Torna al reparto")) } }
            (stored(&page, department, current.as_ref(), controls))
            @for version in &versions { (earlier(&page, department, version, controls)) }
        }))
    })
    .await
}

pub async fn withdraw(
    State(app): State<App>,
    caller: Caller,
    Path(key): Path<SnapshotKey>,
) -> Result<Redirect, Problem> {
    let (department, time) = key.into_parts();
    let back = link_to_snapshot(&department, time);
    app.blocking(move |service| corrections::withdraw(service, &caller, department, time))
        .await?;
    Ok(Redirect::to(&back))
}

pub async fn confirm(
    State(app): State<App>,
    caller: Caller,
    Path(key): Path<SnapshotKey>,
) -> Result<Redirect, Problem> {
    let (department, time) = key.into_parts();
    let back = link_to(&department);
    app.blocking(move |service| corrections::confirm(service, &caller, department, time))
        .await?;
    Ok(Redirect::to(&back))
}

/// Says that a doubted fall ends no alert, and offers to confirm it.
pub fn doubted_fall(
    page: &Page,
    department: &Department,
    snapshot: &Snapshot,
    controls: Controls,
) -> Markup {
    html! {
        @if snapshot.reading().is_doubted_fall() {
            form.actions.doubted-fall method="post" action={ (link_to_snapshot(department, snapshot.time)) "/confirm" } {
                span {
                    (page.t("This fall ends no alert until it is confirmed, or later snapshots agree.",
                            "Questo calo non chiude allerte finché non è confermato, da una persona o dalle prossime rilevazioni."))
                }
                @if controls == Controls::Offered { button #confirm { (page.t("These numbers are right", "I numeri sono giusti")) } }
            }
        } @else if snapshot.is_confirmed && !snapshot.suspect.is_empty() {
            p { (page.t("A person has confirmed these numbers.", "Una persona ha confermato questi numeri.")) }
        }
    }
}

/// For admins: the snapshots that are ignored because they are dated after now.
pub fn ahead_of_clock<'a>(
    page: &Page,
    all: impl IntoIterator<Item = &'a DepartmentStatus>,
) -> Markup {
    let ahead: Vec<_> = all
        .into_iter()
        .filter_map(|status| Some((status, status.ahead?)))
        .collect();
    html! {
        @if page.is_admin() && !ahead.is_empty() {
            p #ahead.card.caution {
                (page.t("Dated after now, and ignored. Check this machine's clock, or withdraw them: ",
                        "Con data futura, quindi ignorate. Controlla l'orologio di questa macchina, o ritirale: "))
                @for (index, (status, time)) in ahead.iter().enumerate() {
                    @if index > 0 { "; " }
                    a href=(link_to_snapshot(&status.department, *time)) { (status.name) ", " (date_and_time(*time)) }
                }
            }
        }
    }
}

fn link_to_form(department: &Department, snapshot: &Snapshot) -> String {
    format!(
        "/enter?{}",
        FormValues::amending(department, snapshot).as_query()
    )
}

fn numbers(page: &Page, title: &str, snapshot: &Snapshot) -> Markup {
    let lang = page.lang;
    let line = |letter: char| {
        row![
            format!("{letter} · {}", Indicators::name(letter, lang)),
            snapshot.indicators.get(letter).short(lang)
        ]
    };
    let score = row![
        page.t("score", "punteggio"),
        html! { b { (snapshot.score.written(lang)) } }
    ];
    let rows = Indicators::LETTERS.into_iter().map(line).chain([score]);
    html! {
        (doubts(&snapshot.suspect, lang))
        (table(title, &[page.t("Indicator", "Indicatore"), page.t("Value", "Valore")], 1, rows))
    }
}

fn stored(
    page: &Page,
    department: &Department,
    snapshot: Option<&Snapshot>,
    controls: Controls,
) -> Markup {
    let title = page.t("As it stands", "Valori attuali");
    let Some(snapshot) = snapshot else {
        return card(
            title,
            html! { p { (page.t("There is no snapshot of this time.", "Non c'è una rilevazione di quest'ora.")) } },
        );
    };
    let withdraw = link_to_snapshot(department, snapshot.time) + "/withdraw";
    card(
        title,
        html! {
            (numbers(page, title, snapshot))
            (doubted_fall(page, department, snapshot, controls))
            @if controls == Controls::Offered {
                form.actions method="post" action=(withdraw) {
                    a #correct.button href=(link_to_form(department, snapshot)) { (page.t("Correct", "Rettifica")) }
                    button #withdraw { (page.t("Withdraw", "Ritira")) }
                    span.muted { (page.t("Either can be undone from this page.", "Entrambe si possono annullare da questa pagina.")) }
                }
            }
        },
    )
}

/// Such as "Amended by centro, 10/03/2024 11:05".
pub fn describe(page: &Page, version: &Version) -> String {
    let action = match version.action {
        Correction::Amended => page.t("Amended by", "Rettificata da"),
        Correction::Withdrawn => page.t("Withdrawn by", "Ritirata da"),
    };
    format!(
        "{action} {}, {}",
        version.by,
        date_and_time(version.changed)
    )
}

fn earlier(page: &Page, department: &Department, version: &Version, controls: Controls) -> Markup {
    let title = format!(
        "{} · {}",
        page.t("Earlier version", "Versione precedente"),
        describe(page, version)
    );
    card(
        &title,
        html! {
            (numbers(page, &title, &version.earlier))
            @if controls == Controls::Offered {
                a.button.restore href=(link_to_form(department, &version.earlier)) { (page.t("Bring this back", "Ripristina questa")) }
            }
        },
    )
}
