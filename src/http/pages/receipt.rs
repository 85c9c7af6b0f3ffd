//! What a submission was told, grouped by rule.

use std::collections::HashMap;

use anyhow::Result;
use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};

use super::Page;
use super::parts::{card, level_badge, link_to, outcome_badge, severity_badge, table};
use crate::access::Caller;
use crate::engine::Finding;
use crate::http::extract::Path;
use crate::http::{App, Problem};
use crate::intake::receipts::find;
use crate::model::Department;
use crate::output::report::{not_checked, remarks};
use crate::report::Report;
use crate::store::{List, Tables};

const EXAMPLES: u64 = 20;
const SCORES_SHOWN: usize = 100;

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Path(id): Path<String>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let (report, flow) = find(service, &caller, &id)?;
        let examples = service.store.database_of(flow).read(|tables| examples(tables, &report))?;
        let title = format!("{} {}", flow.title, report.period.map(String::from).unwrap_or_default());
        Ok(page.render(&title, body(&page, &title, &report.localized(flow, page.lang), examples)))
    })
    .await
}

/// The first findings of every code, however far into the file they are.
fn examples(tables: Tables, report: &Report) -> Result<HashMap<String, Vec<Finding>>> {
    let mut wanted: u64 = report.summary.iter().map(|entry| entry.count.min(EXAMPLES)).sum();
    let (mut by_code, mut findings) =
        (HashMap::<String, Vec<Finding>>::new(), tables.list::<Finding>(&report.id, List::Findings));
    while wanted > 0
        && let Some(finding) = findings.next().transpose()?
    {
        let kept = by_code.entry(finding.code.to_string()).or_default();
        if (kept.len() as u64) < EXAMPLES {
            kept.push(finding);
            wanted -= 1;
        }
    }
    Ok(by_code)
}

fn body(page: &Page, title: &str, report: &Report, mut examples: HashMap<String, Vec<Finding>>) -> Markup {
    let lang = page.lang;
    html! {
        .headline { h1 { (title) } p #outcome { (outcome_badge(report, lang)) } }
        section.card {
            p.lead { (report.headline().get(lang)) }
            @for remark in remarks(report) { p { (remark.get(lang)) } }
            p.muted { (report.received) @if let Some(sender) = &report.sender { " · " (sender) } " · " (report.id) }
        }
        @if !report.scores.is_empty() { (scores(page, report)) }
        @for (index, entry) in report.summary.iter().enumerate() {
            @let found = examples.remove(&entry.code).unwrap_or_default();
            details.card.rule open[index < 3] {
                summary { (severity_badge(entry.severity, lang)) " " b { (entry.code) } " " (entry.message) " " span.muted { "× " (entry.count) } }
                (places(page, &entry.code, &found))
                @if entry.count > EXAMPLES { p.muted { (page.t("The first 20 are shown; the return files have all.", "Sono mostrati i primi 20; i file di ritorno li contengono tutti.")) } }
            }
        }
        .cards {
            (return_files(page, &report.id))
            @if !report.not_checked.is_empty() {
                (card(page.t("Not checked", "Non verificati"), html! { ul.plain { @for (reason, codes) in not_checked(report) { li { b { (codes.join(", ")) } ": " (reason) } } } }))
            }
        }
    }
}

fn place(finding: &Finding) -> String {
    let line = finding.line.map(|line| line.to_string());
    let columns = finding.columns.map(|(first, last)| format!("{first}-{last}"));
    [finding.file.clone(), line, columns].into_iter().flatten().collect::<Vec<_>>().join(":")
}

fn places(page: &Page, code: &str, findings: &[Finding]) -> Markup {
    let columns = page
        .lang
        .pick(["Line", "Record", "Field", "Found", "Detail"], ["Riga", "Record", "Campo", "Trovato", "Dettaglio"]);
    table(
        code,
        &columns,
        0,
        html! {
            @for finding in findings {
                tr {
                    td { (place(finding)) }
                    td { (finding.key_values().collect::<Vec<_>>().join(" ")) }
                    td { (finding.field.as_deref().unwrap_or_default()) }
                    td { @if let Some(value) = &finding.value { code { (value) } } }
                    td { @if let Some(detail) = &finding.detail { (detail.get(page.lang)) } }
                }
            }
        },
    )
}

fn scores(page: &Page, report: &Report) -> Markup {
    let (title, lang) = (page.t("Scores", "Punteggi"), page.lang);
    let columns = lang.pick(
        ["Department", "Time", "Level", "Declared", "Recomputed"],
        ["Reparto", "Ora", "Livello", "Dichiarato", "Ricalcolato"],
    );
    let rows = html! {
        @for line in report.scores.iter().take(SCORES_SHOWN) {
            tr {
                td { a href=[(!report.dry_run).then(|| link_to(&Department::new(&line.hospital, &line.specialty)))] { (line.hospital) "/" (line.specialty) } }
                td { (line.time) @if !line.suspect.is_empty() { " " span.badge.warning { (page.t("suspect", "sospetta")) } } }
                td { (level_badge(line.level, lang)) } td.n { (line.declared.written(lang)) } td.n { (line.score.written(lang)) }
            }
        }
    };
    card(
        title,
        html! {
            (table(title, &columns, 2, rows))
            @if let more @ 1.. = report.scores.len().saturating_sub(SCORES_SHOWN) { p.muted { "+ " (more) } }
        },
    )
}

fn return_files(page: &Page, id: &str) -> Markup {
    let names = page.lang.pick(
        ["Errors", "Warnings", "Accepted records", "Rejected records"],
        ["Errori", "Segnalazioni", "Record accettati", "Record scartati"],
    );
    card(
        page.t("Return files", "File di ritorno"),
        html! {
            ul.plain {
                @for (file, name) in ["errors", "warnings", "accepted", "rejected"].iter().zip(names) {
                    li { (name) ": " @for format in ["csv", "xml", "txt"] { a href={ "/api/v1/submissions/" (id) "/" (file) "?format=" (format) "&lang=" (page.lang.tag()) } { (format.to_uppercase()) } " " } }
                }
            }
        },
    )
}
