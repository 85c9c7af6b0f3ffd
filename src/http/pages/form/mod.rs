//! Entering a snapshot by hand. It goes through the same intake as a file.

mod sheet;
mod typed;

use std::collections::BTreeSet;

use anyhow::Result;
use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::response::{IntoResponse, Redirect, Response};
use maud::{Markup, html};
pub use sheet::count_names;
use sheet::{Feedback, FormPage, score_so_far, this_hour};
pub use typed::FormValues;
use typed::{CONFIRMED, FORM_KEY};

use super::Page;
use super::parts::link_to;
use crate::checks::flows::NEDOCS;
use crate::checks::flows::nedocs::Resend;
use crate::checks::flows::nedocs::layout::{A, B, HOSPITAL, SPECIALTY, TIME};
use crate::checks::read::{Input, Source};
use crate::checks::reference::hospital_name;
use crate::domain::model::{GENERAL_SPECIALTY, OwnerKind};
use crate::domain::time::Wall;
use crate::http::extract::Query;
use crate::http::upload::Upload;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::analysis::overview::visible;
use crate::service::intake::{Origin, Submission};
use crate::store::Role;

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(mut typed): Query<FormValues>,
) -> Result<Response, Problem> {
    caller.require(Role::Sender)?;
    app.blocking(move |service| {
        let hospitals = hospitals(service, &caller)?;
        if let [(only, _)] = &hospitals[..] {
            typed.default_to(HOSPITAL, only);
        }
        typed.default_to(SPECIALTY, GENERAL_SPECIALTY);
        typed.default_to(TIME, this_hour(service));
        if let Some((places, beds)) = capacity(service, &caller, &typed)? {
            typed.default_to(A, places);
            typed.default_to(B, beds);
        }
        Ok(FormPage {
            page: &page,
            typed: &typed,
            feedback: &Feedback::None,
        }
        .render(service, &hospitals))
    })
    .await
}

/// The score so far, and the department's A and B, for the script.
pub async fn preview(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(typed): Query<FormValues>,
) -> Result<Markup, Problem> {
    caller.require(Role::Sender)?;
    app.blocking(move |service| {
        let (places, beds) = capacity(service, &caller, &typed)?.unzip();
        Ok(html! { div data-a=[places] data-b=[beds] { (score_so_far(&page, service, &typed)) } })
    })
    .await
}

pub async fn send(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    form: Result<Form<FormValues>, FormRejection>,
) -> Result<Response, Problem> {
    caller.require(Role::Sender)?;
    let Form(mut typed) = form?;
    if let Some(earlier) = typed.take_doubtful_time(&this_hour(&app.service)) {
        return send_back(&app, page, caller, typed, Feedback::WhichTime(earlier)).await;
    }
    let json = typed.as_json(app.service.config.formula());
    let upload = Upload::of(Input {
        name: "form".into(),
        source: Source::from_bytes(json.into_bytes()),
    });
    let submission = Submission {
        flow: Some(&NEDOCS),
        resend: if typed.is_amending() {
            Resend::Amend
        } else {
            Resend::Refuse
        },
        origin: if typed.value(CONFIRMED) == typed.digest() {
            Origin::ConfirmedForm
        } else {
            Origin::Form
        },
        idempotency_key: Some(typed.value(FORM_KEY).to_owned()).filter(|key| !key.is_empty()),
        ..Submission::default()
    };
    let feedback = match upload
        .submit(&app, &caller, submission)
        .await
        .map(|answer| answer.report)
    {
        Ok(report) => match report.scores.first() {
            Some(stored) => {
                let address = format!(
                    "{}?entered={}#entered",
                    link_to(&typed.department()),
                    stored.time.in_address()
                );
                return Ok(Redirect::to(&address).into_response());
            }
            None => Feedback::Findings(report.localized(&NEDOCS, page.lang).findings),
        },
        Err(problem) if !problem.doubts.is_empty() => Feedback::Doubts(problem.doubts),
        Err(problem) => Feedback::Failure(super::refusal::reason(&problem, page.lang).to_owned()),
    };
    send_back(&app, page, caller, typed, feedback).await
}

async fn send_back(
    app: &App,
    page: Page,
    caller: Caller,
    typed: FormValues,
    feedback: Feedback,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        // What was typed must come back even if the database cannot be read.
        let hospitals = hospitals(service, &caller).unwrap_or_default();
        Ok(FormPage {
            page: &page,
            typed: &typed,
            feedback: &feedback,
        }
        .render(service, &hospitals))
    })
    .await
}

/// A and B from the department's latest snapshot or, for a general one, from the registry.
fn capacity(service: &Service, caller: &Caller, typed: &FormValues) -> Result<Option<(i64, i64)>> {
    let department = typed.department();
    let reference = service.reference.current();
    let today = Wall::at(service.clock.now()).day();
    if !caller.sees(&department.hospital, today, &reference) {
        return Ok(None);
    }
    let latest = service
        .store
        .hourly
        .read(|tables| tables.latest_reading(&department))?;
    if let Some(latest) = latest {
        return Ok(Some((latest.indicators.a, latest.indicators.b)));
    }
    if department.specialty != GENERAL_SPECIALTY {
        return Ok(None);
    }
    let entry = reference.hospital(&department.hospital, today);
    Ok(entry.and_then(|entry| entry.places.zip(entry.beds)))
}

/// The codes and names of those that the caller may send for.
fn hospitals(service: &Service, caller: &Caller) -> Result<Vec<(String, String)>> {
    let reference = service.reference.current();
    let today = Wall::at(service.clock.now()).day();
    let known = service
        .store
        .hourly
        .read(|tables| visible(service, tables, caller, Default::default()))?;
    let granted = caller
        .token()
        .into_iter()
        .flat_map(|token| token.scope.hospitals.clone());
    let mut codes: BTreeSet<String> = known
        .into_iter()
        .map(|status| status.department.hospital.to_string())
        .chain(granted)
        .collect();
    codes.retain(|code| {
        OwnerKind::Site.is_of(code) && caller.require_own(code, today, &reference).is_ok()
    });
    Ok(codes
        .iter()
        .map(|code| (code.clone(), hospital_name(&reference, code).to_owned()))
        .collect())
}
