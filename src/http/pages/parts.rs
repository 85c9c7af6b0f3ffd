//! Small pieces that several pages use.

use maud::{Markup, html};

use crate::engine::{Outcome, Severity};
use crate::lang::Lang;
use crate::model::{Alert, Department, Doubt};
use crate::output::report::severity_name;
use crate::report::Report;
use crate::score::{Hundredths, Indicators, Level, Term};
use crate::time::Wall;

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

pub fn severity_badge(severity: Severity, lang: Lang) -> Markup {
    html! { span.badge.(severity.name()) { (severity_name(severity, lang)) } }
}

pub fn outcome_badge(report: &Report, lang: Lang) -> Markup {
    let name = match report.outcome {
        Outcome::Accepted => lang.pick("accepted", "accettato"),
        Outcome::Partial => lang.pick("partial", "parziale"),
        Outcome::Rejected => lang.pick("rejected", "scartato"),
    };
    html! {
        span.badge.(report.outcome.name()) { (name) }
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

pub fn duration(seconds: i64, lang: Lang) -> String {
    match seconds / 60 {
        minutes @ ..120 => format!("{minutes} min"),
        minutes @ ..2880 => format!("{} h", minutes / 60),
        minutes => format!("{} {}", minutes / 1440, lang.pick("days", "giorni")),
    }
}

pub fn ago(seconds: i64, lang: Lang) -> String {
    format!("{} {}", duration(seconds, lang), lang.pick("ago", "fa"))
}

/// `dd/mm`.
pub fn short_date(time: Wall) -> String {
    use chrono::Datelike;
    let date = crate::time::date(time.day());
    format!("{:02}/{:02}", date.day(), date.month())
}

pub fn alert_chips(alerts: &[Alert], now: i64, lang: Lang) -> Markup {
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
    format!("/departments/{}/{}", department.hospital, department.specialty)
}

/// A table that scrolls sideways on a narrow screen, also by keyboard. The last `numeric` columns are right-aligned.
pub fn table(name: &str, columns: &[&str], numeric: usize, rows: Markup) -> Markup {
    html! {
        .scroll tabindex="0" role="group" aria-label=(name) {
            table {
                thead { tr { @for (index, column) in columns.iter().enumerate() { th.n[index + numeric >= columns.len()] scope="col" { (column) } } } }
                tbody { (rows) }
            }
        }
    }
}

pub fn card(title: &str, body: Markup) -> Markup {
    html! { section.card { h2 { (title) } (body) } }
}

/// Links of which one is the current choice.
pub fn tabs(name: &str, choices: impl IntoIterator<Item = (String, String, bool)>) -> Markup {
    html! {
        nav.tabs aria-label=(name) { @for (text, address, current) in choices { a href=(address) aria-current=[current.then_some("true")] { (text) } } }
    }
}

/// `dd/mm/yyyy HH:MM`.
pub fn date_and_time(time: Wall) -> String {
    format!("{}/{} {}", short_date(time), crate::time::year(time.day()), time.clock())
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
    let is_plain = wanted.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if is_plain && wanted.starts_with('/') && !wanted.starts_with("//") { wanted } else { "/" }
}
