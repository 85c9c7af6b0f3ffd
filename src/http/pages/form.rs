//! Entering a snapshot by hand. It goes through the same intake as a file.

use std::collections::HashMap;

use anyhow::Result;
use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::response::{IntoResponse, Redirect, Response};
use maud::{Markup, html};

use super::Page;
use super::department::count_names;
use super::parts::{big_score, level_badge};
use crate::access::Caller;
use crate::analysis::overview::{Status, visible};
use crate::engine::{Field, Finding, Outcome, Record, Severity};
use crate::flows::NEDOCS;
use crate::flows::nedocs::layout::*;
use crate::flows::nedocs::{columns, indicators};
use crate::http::extract::Query;
use crate::http::upload::Upload;
use crate::http::{App, Problem};
use crate::intake::Submission;
use crate::model::{Department, GENERAL_SPECIALTY, SPECIALTIES};
use crate::read::{Input, Source};
use crate::reference::{department_name, hospital_name, specialty_name};
use crate::score::Hundredths;
use crate::service::Service;
use crate::store::Role;
use crate::time::{HOUR, Wall};

/// Names this filling-in of the form, so that a double click stores it once.
const FORM_KEY: &str = "form_key";

fn name(field: Field) -> &'static str {
    NEDOCS.layout()[field].name
}

/// What was typed, under the specification's names.
#[derive(Clone, serde::Deserialize)]
#[serde(transparent)]
pub struct Typed(HashMap<String, String>);

impl Typed {
    fn get(&self, field: Field) -> &str {
        self.0.get(name(field)).map_or("", |value| value.trim())
    }

    fn default_to(&mut self, field: Field, value: impl ToString) {
        if self.get(field).is_empty() {
            self.0.insert(name(field).into(), value.to_string());
        }
    }

    fn score(&self, service: &Service) -> Option<Hundredths> {
        let (layout, mut record) = (NEDOCS.layout(), Record::default());
        record.open(layout, SNAPSHOT, 0);
        [A, B, C, D, E, F, G].into_iter().for_each(|field| record.set(layout, field, self.get(field), 0));
        Some(service.config.formula().score(&indicators(&record.view(layout))?))
    }

    /// A and B from the department's latest snapshot or, for a general one, from the registry.
    fn capacity(&self, service: &Service, caller: &Caller) -> Result<Option<(i64, i64)>> {
        let (department, reference, today) = (
            Department::new(self.get(HOSPITAL), self.get(SPECIALTY)),
            service.reference.current(),
            Wall::at(service.clock.now()).day(),
        );
        let latest = service.store.hourly.read(|tables| tables.department(&department))?.and_then(|state| state.latest);
        let entry =
            reference.hospital(&department.hospital, today).filter(|_| department.specialty == GENERAL_SPECIALTY);
        let found =
            latest.map(|x| (x.indicators.a, x.indicators.b)).or(entry.and_then(|entry| entry.places.zip(entry.beds)));
        Ok(found.filter(|_| caller.sees(&department.hospital, today, &reference)))
    }
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(mut typed): Query<Typed>,
) -> Result<Response, Problem> {
    caller.require(Role::Sender)?;
    app.blocking(move |service| {
        let hospitals = hospitals(service, &caller)?;
        if let [(only, _)] = &hospitals[..] {
            typed.default_to(HOSPITAL, only);
        }
        typed.default_to(SPECIALTY, GENERAL_SPECIALTY);
        typed.default_to(TIME, Wall(Wall::at(service.clock.now()).hour() * HOUR));
        if let Some((places, beds)) = typed.capacity(service, &caller)? {
            typed.default_to(A, places);
            typed.default_to(B, beds);
        }
        Ok(Sheet { page: &page, typed: &typed, findings: &[], failure: None }.render(service, &hospitals))
    })
    .await
}

/// The score so far, and the department's A and B, for the script.
pub async fn preview(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(typed): Query<Typed>,
) -> Result<Markup, Problem> {
    caller.require(Role::Sender)?;
    app.blocking(move |service| {
        let (places, beds) = typed.capacity(service, &caller)?.unzip();
        Ok(html! { div data-a=[places] data-b=[beds] { (score_so_far(&page, service, &typed)) } })
    })
    .await
}

pub async fn send(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    form: Result<Form<Typed>, FormRejection>,
) -> Result<Response, Problem> {
    caller.require(Role::Sender)?;
    let Form(typed) = form.map_err(|error| Problem::bad_request(error.body_text()))?;
    let mut record = typed.clone();
    // Without a score some indicator is wrong, and that is the error to show.
    record.default_to(DECLARED, typed.score(&app.service).unwrap_or_default().min(Hundredths(99_999)));
    let json: serde_json::Map<_, _> =
        columns().filter_map(|name| Some((name.to_owned(), record.0.remove(name)?.into()))).collect();
    let upload = Upload::of(Input {
        name: "form".into(),
        source: Source::from_bytes(serde_json::Value::from(json).to_string().into_bytes()),
    });
    let submission =
        Submission { flow: Some(&NEDOCS), idempotency_key: record.0.remove(FORM_KEY), ..Submission::default() };
    let (findings, failure) = match upload.submit(&app, &caller, submission).await.map(|answer| answer.report) {
        Ok(report) if report.outcome == Outcome::Accepted => {
            return Ok(Redirect::to(&format!("/submissions/{}#entered", report.id)).into_response());
        }
        Ok(report) => (
            report.localized(&NEDOCS, page.lang).findings,
            page.t(
                "Nothing was stored. Correct the marked fields and send again.",
                "Non è stato salvato nulla. Correggi i campi indicati e invia di nuovo.",
            )
            .into(),
        ),
        Err(problem) => (Vec::new(), problem.detail),
    };
    app.blocking(move |service| {
        // What was typed must come back even if the database cannot be read.
        let hospitals = hospitals(service, &caller).unwrap_or_default();
        Ok(Sheet { page: &page, typed: &typed, findings: &findings, failure: Some(&failure) }
            .render(service, &hospitals))
    })
    .await
}

/// Codes and names.
fn hospitals(service: &Service, caller: &Caller) -> Result<Vec<(String, String)>> {
    let known = service.store.hourly.read(|tables| visible(service, tables, caller, Default::default()))?;
    let granted = caller.0.iter().flat_map(|token| token.scope.hospitals.clone()).filter(|code| code.len() == 8);
    let codes: std::collections::BTreeSet<String> =
        known.into_iter().map(|status: Status| status.department.hospital).chain(granted).collect();
    let reference = service.reference.current();
    Ok(codes.iter().map(|code| (code.clone(), hospital_name(&reference, code).to_owned())).collect())
}

fn score_so_far(page: &Page, service: &Service, typed: &Typed) -> Markup {
    let (reference, department) =
        (service.reference.current(), Department::new(typed.get(HOSPITAL), typed.get(SPECIALTY)));
    html! {
        @if reference.latest_entry(&department.hospital).is_some() { b { (department_name(&reference, &department, page.lang)) } }
        @match typed.score(service) {
            Some(score) => { (big_score(score, page.lang)) " " (level_badge(service.config.score.levels.of(score), page.lang)) },
            None => span.muted { (page.t("The score appears once A to G are filled in.", "Il punteggio compare una volta compilati i campi da A a G.")) },
        }
    }
}

struct Sheet<'a> {
    page: &'a Page,
    typed: &'a Typed,
    findings: &'a [Finding],
    failure: Option<&'a str>,
}

impl Sheet<'_> {
    fn field(&self, field: Field, label: &str) -> Markup {
        let (name, value) = (name(field), self.typed.0.get(name(field)).map_or("", String::as_str));
        let own: Vec<&Finding> = self
            .findings
            .iter()
            .filter(|finding| finding.field.as_deref() == Some(name) && finding.severity != Severity::Notice)
            .collect();
        let (invalid, described) = (
            own.iter().any(|finding| finding.severity.is_error()).then_some("true"),
            (!own.is_empty()).then(|| format!("{name}-error")),
        );
        let mode = match field {
            TIME | GENERIC_CODE => "text",
            E | G | DECLARED => "decimal",
            _ => "numeric",
        };
        html! {
            .field {
                label for=(name) { (label) }
                @if field == SPECIALTY {
                    select id=(name) name=(name) aria-invalid=[invalid] aria-describedby=[&described] {
                        @for code in SPECIALTIES.iter().rev() { option value=(code) selected[*code == value] { (code) " " (specialty_name(code, self.page.lang)) } }
                    }
                } @else {
                    input id=(name) name=(name) value=(value) inputmode=(mode) list=[(field == HOSPITAL).then_some("hospitals")] aria-invalid=[invalid] aria-describedby=[&described];
                }
                @if let Some(id) = &described { p.error id=(id) { @for finding in own { (finding.message) " (" (finding.code) ") " } } }
            }
        }
    }

    fn render(&self, service: &Service, hospitals: &[(String, String)]) -> Response {
        let page = self.page;
        let title = page.t("Enter a snapshot by hand", "Inserisci una rilevazione a mano");
        let group = |legend: &str, fields: &[Field], labels: &[&str]| html! { fieldset.card { legend { (legend) } .fields { @for (field, label) in fields.iter().zip(labels) { (self.field(*field, label)) } } } };
        let key_labels = page.lang.pick(
            ["Hospital's code", "Department", "Time (YYYY-MM-DD HH:MM)"],
            ["Codice dell'ospedale", "Reparto", "Data e ora (AAAA-MM-GG HH:MM)"],
        );
        let indicator_labels = page.lang.pick(
            [
                "A · Staffed places",
                "B · Hospital beds",
                "C · Patients present",
                "D · Critical patients",
                "E · Longest wait for a bed, hours",
                "F · Waiting for a bed",
                "G · Longest wait to be seen, hours",
            ],
            [
                "A · Postazioni attrezzate",
                "B · Posti letto dell'ospedale",
                "C · Pazienti presenti",
                "D · Pazienti critici",
                "E · Attesa massima per il ricovero, ore",
                "F · In attesa di ricovero",
                "G · Attesa massima per la visita, ore",
            ],
        );
        let optional_labels = page.lang.pick(
            ["Your own score; empty takes ours", "Generic number", "Generic code"],
            ["Punteggio calcolato da te; se vuoto, il nostro", "Numero generico", "Codice generico"],
        );
        page.render(title, html! {
            h1 { (title) }
            @if let Some(failure) = self.failure {
                p.alarm role="alert" { (failure) @for finding in self.findings.iter().filter(|finding| finding.field.is_none()) { " " (finding.message) } }
            }
            form #entry method="post" action="/enter" autocomplete="off" data-returned[self.failure.is_some()] {
                p #restored.card hidden { (page.t("What you typed earlier and did not send is back. ", "Ciò che avevi scritto senza inviarlo è stato ripristinato. ")) button type="reset" { (page.t("Start afresh", "Ricomincia")) } }
                input type="hidden" name=(FORM_KEY) value=(uuid::Uuid::now_v7());
                datalist #hospitals { @for (code, name) in hospitals { option value=(code) { (name) } } }
                (group(page.t("Where and when", "Dove e quando"), &[HOSPITAL, SPECIALTY, TIME], &key_labels))
                (group(page.t("Indicators (1.5 hours is 90 minutes)", "Indicatori (1,5 ore sono 90 minuti)"), &[A, B, C, D, E, F, G], &indicator_labels))
                #preview.card role="status" { (score_so_far(page, service, self.typed)) }
                (group(page.t("All patients", "Tutti i pazienti"), &TOTALS, &count_names(page)))
                (group(page.t("Of whom COVID, suspected or confirmed", "Di cui COVID, sospetti o confermati"), &COVID_COUNTS, &count_names(page)))
                (group(page.t("Optional", "Facoltativi"), &[DECLARED, GENERIC_NUMBER, GENERIC_CODE], &optional_labels))
                p.actions { button #send.primary { (page.t("Send the snapshot", "Invia la rilevazione")) } }
            }
        })
    }
}
