//! Small pieces that several pages use.

use maud::{Markup, Render, html};

use crate::checks::flows;

use crate::checks::engine::{Outcome, Severity};
use crate::checks::reference::{Reference, short_hospital_name, specialty_name};
use crate::checks::verdict::Report;
use crate::domain::lang::Lang;
use crate::domain::model::{Alert, Department, Doubt, GENERAL_SPECIALTY};
use crate::domain::score::{Hundredths, Indicators, Level, Term};
use crate::domain::time::{Period, TimeDelta, Timestamp, Wall};
use crate::service::analysis::overview::DepartmentStatus;
use crate::service::output::findings::severity_name;

pub fn level_class(level: Level) -> &'static str {
    match level {
        Level::NotBusy => "l1",
        Level::Busy => "l2",
        Level::VeryBusy => "l3",
        Level::Overcrowded => "l4",
        Level::Severe => "l5",
        Level::Dangerous => "l6",
    }
}

pub fn level_badge(level: Level, lang: Lang) -> Markup {
    html! { span.badge.(level_class(level)) { (level.name(lang)) } }
}

/// How a department is coloured and called just now.
pub struct Look {
    pub class: &'static str,
    pub name: &'static str,
}

impl Look {
    /// That of its level, unless that would vouch for a calm that is stale or in doubt.
    pub fn of(status: &DepartmentStatus, lang: Lang) -> Look {
        let mut latest = status.latest.iter();
        let is_in_doubt = latest.any(|latest| !latest.suspect.is_empty() && !latest.is_confirmed);
        match status.level {
            Some(level) if status.fresh && is_in_doubt && level < Level::Overcrowded => {
                Look::doubted(lang)
            }
            Some(level) if status.fresh => Look::of_level(level, lang),
            _ => Look::silent(lang),
        }
    }

    pub fn of_level(level: Level, lang: Lang) -> Look {
        Look {
            class: level_class(level),
            name: level.name(lang),
        }
    }

    pub fn doubted(lang: Lang) -> Look {
        Look {
            class: "doubted",
            name: lang.pick("to be checked", "da verificare"),
        }
    }

    pub fn silent(lang: Lang) -> Look {
        Look {
            class: "silent",
            name: lang.pick("no current data", "nessun dato attuale"),
        }
    }
}

/// The present score with its level. One that is stale, or a calm that is in doubt, gets no level.
pub fn score_badge(status: &DepartmentStatus, lang: Lang) -> Markup {
    let look = Look::of(status, lang);
    let doubted = Look::doubted(lang).name;
    let needs_mark = status.fresh && !status.suspect.is_empty() && look.name != doubted;
    let score = if status.fresh { status.score } else { None };
    html! {
        span.badge.(look.class) {
            @if let Some(score) = score { b { (score.written(lang)) } " " }
            (look.name)
            @if needs_mark { ", " (doubted) }
        }
    }
}

pub fn severity_badge(severity: Severity, lang: Lang) -> Markup {
    html! { span.badge.(severity.name()) { (severity_name(severity, lang)) } }
}

pub fn outcome_name(outcome: Outcome, lang: Lang) -> &'static str {
    match outcome {
        Outcome::Accepted => lang.pick("accepted", "accettato"),
        Outcome::Partial => lang.pick("partial", "parziale"),
        Outcome::Rejected => lang.pick("rejected", "scartato"),
    }
}

pub fn outcome_badge(report: &Report, lang: Lang) -> Markup {
    let name = outcome_name(report.outcome, lang);
    html! {
        @if report.has_only_repeats() {
            span.badge.accepted { (lang.pick("nothing to mend", "nulla da correggere")) }
        } @else {
            span.badge.(report.outcome.name()) { (name) }
        }
        @if report.mass_removal().is_some() { " " span.badge.warning { (lang.pick("removes records", "rimuove record")) } }
        @if report.dry_run { " " span.badge { (lang.pick("dry run", "simulazione")) } }
        @if report.late { " " span.badge.warning { (lang.pick("late", "in ritardo")) } }
    }
}

/// The whole part large and the decimals small: 140.30 is above 140, and must not look like it.
pub fn big_score(score: Hundredths, lang: Lang) -> Markup {
    html! { span.score { (score.0 / 100) small { (lang.pick(".", ",")) (format!("{:02}", score.0 % 100)) } } }
}

/// The indicators behind a term.
pub fn reading(term: Term, x: &Indicators, lang: Lang) -> String {
    match term {
        Term::Occupancy => format!("{}/{}", x.c, x.a),
        Term::Boarding => x.f.to_string(),
        Term::Critical => x.d.to_string(),
        Term::AdmissionWait => format!("{} h", x.e.written(lang)),
        Term::VisitWait => format!("{} h", x.g.written(lang)),
    }
}

pub fn duration(span: TimeDelta, lang: Lang) -> String {
    match span.num_minutes() {
        minutes @ ..120 => format!("{minutes} min"),
        minutes @ ..2880 => format!("{} h", minutes / 60),
        minutes => format!("{} {}", minutes / 1440, lang.pick("days", "giorni")),
    }
}

pub fn ago(span: TimeDelta, lang: Lang) -> String {
    format!("{} {}", duration(span, lang), lang.pick("ago", "fa"))
}

/// `dd/mm`.
pub fn short_date(time: Wall) -> String {
    use chrono::Datelike;
    let date = time.day().date();
    format!("{:02}/{:02}", date.day(), date.month())
}

pub fn alert_chips<'a>(
    alerts: impl IntoIterator<Item = &'a Alert>,
    now: Timestamp,
    lang: Lang,
) -> Markup {
    html! {
        @for alert in alerts {
            span.chip {
                (alert.kind.title(lang)) " · " (duration(alert.since.age(now), lang))
                @if let Some(taken) = &alert.acknowledged { " · ✓ " (taken.by) }
            }
        }
    }
}

pub fn link_to(department: &Department) -> String {
    format!(
        "/departments/{}/{}",
        department.hospital, department.specialty
    )
}

/// By its short name, with the specialty first.
pub fn department_link(reference: &Reference, department: &Department, lang: Lang) -> Markup {
    html! {
        a.name href=(link_to(department)) {
            @if department.specialty != GENERAL_SPECIALTY { span.specialty { (specialty_name(&department.specialty, lang)) } " " }
            (short_hospital_name(reference, &department.hospital))
        }
    }
}

/// The form for entering a department's snapshot by hand.
pub fn link_to_entry(department: &Department) -> String {
    format!(
        "/enter?Ospedale={}&Specialita={}",
        department.hospital, department.specialty
    )
}

pub fn link_to_month(flow: &str, period: Period) -> String {
    format!("/portal/month?flow={flow}&period={period}")
}

/// A message, with what it has between backticks set as code.
pub fn prose(text: &str) -> Markup {
    let parts = text.split('`').zip([false, true].into_iter().cycle());
    html! { @for (part, is_code) in parts { @if is_code { code { (part) } } @else { (part) } } }
}

pub fn link(address: &str, text: impl Render) -> Markup {
    html! { a href=(address) { (text) } }
}

pub fn muted(text: impl Render) -> Markup {
    html! { p.muted { (text) } }
}

pub fn list(items: impl IntoIterator<Item = Markup>) -> Markup {
    html! { ul.plain { @for item in items { li { (item) } } } }
}

/// A labelled choice. `options` are values and their names, and `nothing` names the empty value.
pub fn select<'a>(
    (id, label): (&str, &str),
    nothing: Option<&str>,
    options: impl IntoIterator<Item = (&'a str, &'a str)>,
    chosen: Option<&str>,
) -> Markup {
    // One page may have two fields of one name, as `flow` and `flow-shown`.
    let name = id.split('-').next().unwrap_or(id);
    html! {
        .field {
            label for=(id) { (label) }
            select id=(id) name=(name) {
                @if let Some(nothing) = nothing { option value="" { (nothing) } }
                @for (value, text) in options { option value=(value) selected[chosen == Some(value)] { (text) } }
            }
        }
    }
}

/// A flow's title, by its name.
pub fn flow_title(name: &str, lang: Lang) -> &str {
    flows::by_name(name).map_or(name, |flow| flow.title.get(lang))
}

pub fn flow_options(lang: Lang) -> impl Iterator<Item = (&'static str, &'static str)> {
    flows::all().map(move |flow| (flow.name, flow.title.get(lang)))
}

/// A form's button, in line with its fields.
pub fn submit(id: &str, text: &str) -> Markup {
    html! { .field { span {} button.primary id=(id) { (text) } } }
}

pub fn card(title: &str, body: Markup) -> Markup {
    html! { section.card { h2 { (title) } (body) } }
}

/// Links of which one is the current choice.
pub fn tabs(name: &str, choices: impl IntoIterator<Item = (String, String, bool)>) -> Markup {
    html! {
        nav.tabs aria-label=(name) {
            @for (text, address, current) in choices { a href=(address) aria-current=[current.then_some("true")] { (text) } }
        }
    }
}

/// A date of the API, as `dd/mm/yyyy`.
pub fn day_in_words(date: &str) -> String {
    date.parse::<Wall>()
        .map_or_else(|_| date.to_owned(), Wall::written_day)
}

/// `dd/mm/yyyy HH:MM`.
pub fn date_and_time(time: Wall) -> String {
    format!("{} {}", time.written_day(), time.clock())
}

pub fn link_to_snapshot(department: &Department, time: Wall) -> String {
    format!("{}/snapshots/{}", link_to(department), time.in_address())
}

/// Why a snapshot is suspect; nothing for a sound one.
pub fn doubts(doubts: &[Doubt], lang: Lang) -> Markup {
    html! {
        @for doubt in doubts { p.doubt { b { (lang.pick("Suspect: ", "Dato sospetto: ")) } (doubt.reason(lang)) } }
    }
}

/// An address to return to, if it is a page of this site, and otherwise the board.
pub fn local_address(wanted: &str) -> &str {
    let is_plain = wanted
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if is_plain && wanted.starts_with('/') && !wanted.starts_with("//") {
        wanted
    } else {
        "/"
    }
}
