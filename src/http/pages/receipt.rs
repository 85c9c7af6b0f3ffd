//! What a submission was told, grouped by rule.

use std::collections::HashMap;

use anyhow::Result;
use axum::extract::State;
use axum::response::{Redirect, Response};
use maud::{Markup, html};

use super::Page;
use super::parts::{
    card, date_and_time, flow_title, level_badge, link, link_to, list, muted, outcome_badge, prose,
    severity_badge,
};
use super::table::{row, table};
use crate::checks::engine::CodeCount;
use crate::checks::engine::Finding;
use crate::checks::reference::{Reference, hospital_name};
use crate::checks::verdict::Report;
use crate::checks::verdict::ScoreLine;
use crate::domain::lang::{Lang, tr};
use crate::domain::model::Department;
use crate::http::extract::Path;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::intake::receipts::{self, find};
use crate::service::output::findings::{not_checked, remarks};
use crate::store::{ReceiptList, Tables};

const EXAMPLES: u64 = 20;
const HOSPITALS_SHOWN: usize = 2;
const SCORES_SHOWN: usize = 100;

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Path(id): Path<String>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let (report, flow) = find(service, &caller, &id)?;
        let examples = service
            .store
            .database_of(flow)
            .read(|tables| examples(tables, &report))?;
        let title = title_of(&report, page.lang);
        let hospitals = hospitals_of(&report, &service.reference.current());
        Ok(page.render(
            &title,
            body(
                &page,
                &title,
                &hospitals,
                &report.localized(flow, page.lang),
                examples,
            ),
        ))
    })
    .await
}

pub async fn delete(
    State(app): State<App>,
    caller: Caller,
    Path(id): Path<String>,
) -> Result<Redirect, Problem> {
    app.blocking(move |service| Ok(receipts::delete(service, &caller, &id)?))
        .await
        .map(|()| Redirect::to("/portal"))
}

pub fn title_of(report: &Report, lang: Lang) -> String {
    let flow = flow_title(&report.flow, lang);
    report.period.map_or_else(
        || flow.to_owned(),
        |period| format!("{flow}, {}", period.written(lang)),
    )
}

pub fn hospitals_of(report: &Report, reference: &Reference) -> String {
    let names: Vec<&str> = report
        .hospitals
        .iter()
        .take(HOSPITALS_SHOWN)
        .map(|code| hospital_name(reference, code))
        .collect();
    match report.hospitals.len() - names.len() {
        0 => names.join(", "),
        more => format!("{} +{more}", names.join(", ")),
    }
}

/// The first findings of every code, however far into the file they are. Repeats of stored records
/// are left out.
fn examples(tables: Tables, report: &Report) -> Result<HashMap<String, Vec<Finding>>> {
    let mut wanted: u64 = report
        .summary
        .iter()
        .map(|entry| (entry.count - entry.unchanged).min(EXAMPLES))
        .sum();
    let mut by_code = HashMap::<String, Vec<Finding>>::new();
    let mut findings = tables.list::<Finding>(&report.id, ReceiptList::Findings);
    while wanted > 0
        && let Some(finding) = findings.next().transpose()?
    {
        let kept = by_code.entry(finding.code.to_string()).or_default();
        if (kept.len() as u64) < EXAMPLES && !finding.unchanged {
            kept.push(finding);
            wanted -= 1;
        }
    }
    Ok(by_code)
}

fn body(
    page: &Page,
    title: &str,
    hospitals: &str,
    report: &Report,
    examples: HashMap<String, Vec<Finding>>,
) -> Markup {
    let lang = page.lang;
    let files = report.files.join(", ");
    let origin = [
        &date_and_time(report.received),
        hospitals,
        &files,
        report.sender.as_deref().unwrap_or_default(),
        &report.id,
    ];
    let origin = origin
        .into_iter()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(" · ");
    let rule = |(index, entry): (usize, &CodeCount)| {
        rule(
            page,
            entry,
            examples.get(&entry.code).map_or(&[], Vec::as_slice),
            index < 3,
        )
    };
    let unchecked = not_checked(report)
        .into_iter()
        .map(|(reason, codes)| html! { b { (codes.join(", ")) } ": " (prose(reason)) });
    html! {
        .headline { h1 { (title) } p #outcome { (outcome_badge(report, lang)) } }
        section.card {
            p.lead { (report.headline().get(lang)) }
            @for remark in remarks(report) { p { (prose(remark.get(lang))) } }
            @if report.dry_run && report.records.accepted > 0 && page.may_send() { (send_now(page)) }
            (muted(origin))
        }
        @if !report.scores.is_empty() { (scores(page, report)) }
        @for entry in report.summary.iter().enumerate() { (rule(entry)) }
        .cards {
            (return_files(page, &report.id))
            @if !report.not_checked.is_empty() { (card(page.t("Not checked", "Non verificati"), list(unchecked))) }
        }
        @if page.is_admin() { (erasure(page, &report.id)) }
    }
}

/// A dry run keeps no file. The portal still has it chosen, and there its script makes this link
/// send it.
fn send_now(page: &Page) -> Markup {
    html! { p { a #send-now.button.primary href="/portal" { (page.t("Now send it", "Ora invialo")) } } }
}

fn rule(page: &Page, entry: &CodeCount, found: &[Finding], is_open: bool) -> Markup {
    let conflicts = entry.count - entry.unchanged;
    let unchanged = entry.unchanged;
    let repeats = tr!(
        "already stored, unchanged: {unchanged}; to look at: {conflicts}",
        "già presenti, identici: {unchanged}; da esaminare: {conflicts}"
    );
    let more = page.t(
        "The first 20 are shown; the return files have the others.",
        "Sono mostrati i primi 20; gli altri sono nei file di ritorno.",
    );
    html! {
        details.card.rule open[is_open && conflicts > 0] {
            summary {
                (severity_badge(entry.severity, page.lang)) " " b { (entry.code) } " " (prose(&entry.message))
                " " span.muted { "× " (entry.count) }
                @if unchanged > 0 { " " b { (repeats.get(page.lang)) } }
            }
            @if !found.is_empty() { (places(page, &entry.code, found)) }
            @if conflicts > EXAMPLES { (muted(more)) }
        }
    }
}

fn erasure(page: &Page, id: &str) -> Markup {
    let effect = page.t(
        "This cannot be undone. It erases the findings and the return files; what the submission loaded stays.",
        "Non si può annullare. Elimina le anomalie e i file di ritorno; ciò che l'invio ha caricato resta.",
    );
    html! {
        details.card #erasure {
            summary { (page.t("Erase this receipt", "Elimina questa ricevuta")) }
            form.actions method="post" action={ "/submissions/" (id) "/delete" } {
                span { (effect) }
                button #erase { (page.t("Erase", "Elimina")) }
            }
        }
    }
}

fn place(finding: &Finding) -> String {
    let line = finding.line.map(|line| line.to_string());
    let columns = finding
        .columns
        .map(|(first, last)| format!("{first}-{last}"));
    [finding.file.clone(), line, columns]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(":")
}

fn places(page: &Page, code: &str, findings: &[Finding]) -> Markup {
    let columns = page.lang.pick(
        ["Line", "Record", "Field", "Found", "Detail"],
        ["Riga", "Record", "Campo", "Trovato", "Dettaglio"],
    );
    let line = |finding: &Finding| {
        row![
            place(finding),
            finding.key_values().collect::<Vec<_>>().join(" "),
            finding.field.as_deref().unwrap_or_default(),
            html! { @if let Some(value) = &finding.value { code { (value) } } },
            prose(
                finding
                    .detail
                    .as_ref()
                    .map_or("", |detail| detail.get(page.lang))
            ),
        ]
    };
    table(code, &columns, 0, findings.iter().map(line))
}

fn scores(page: &Page, report: &Report) -> Markup {
    let title = page.t("Scores", "Punteggi");
    let lang = page.lang;
    let columns = lang.pick(
        ["Department", "Time", "Level", "Declared", "Recomputed"],
        ["Reparto", "Ora", "Livello", "Dichiarato", "Ricalcolato"],
    );
    let line = |line: &ScoreLine| {
        let department = Department::new(&line.hospital, &line.specialty);
        let address = (!report.dry_run).then(|| link_to(&department));
        let doubt = html! { @if !line.suspect.is_empty() { " " span.badge.warning { (page.t("suspect", "sospetta")) } } };
        row![
            html! { a href=[address] { (department) } },
            html! { (date_and_time(line.time)) (doubt) },
            level_badge(line.level, lang),
            line.declared.written(lang),
            line.score.written(lang),
        ]
    };
    let more = report.scores.len().saturating_sub(SCORES_SHOWN);
    let shown = table(
        title,
        &columns,
        2,
        report.scores.iter().take(SCORES_SHOWN).map(line),
    );
    card(
        title,
        html! { (shown) @if more > 0 { (muted(format!("+ {more}"))) } },
    )
}

fn return_files(page: &Page, id: &str) -> Markup {
    let names = page.lang.pick(
        ["Errors", "Warnings", "Accepted records", "Rejected records"],
        [
            "Errori",
            "Segnalazioni",
            "Record accettati",
            "Record scartati",
        ],
    );
    let line = |(file, name): (&str, &str)| {
        let address = |format: &str| {
            format!(
                "/api/v1/submissions/{id}/{file}?format={format}&lang={}",
                page.lang.tag()
            )
        };
        html! { (name) ": " (link(&address(page.csv()), "CSV")) " " (link(&address("xml"), "XML")) " " (link(&address("txt"), "TXT")) }
    };
    let files = ["errors", "warnings", "accepted", "rejected"]
        .into_iter()
        .zip(names);
    card(
        page.t("Return files", "File di ritorno"),
        list(files.map(line)),
    )
}
