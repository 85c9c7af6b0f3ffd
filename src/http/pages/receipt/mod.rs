//! What a submission was told, grouped by rule.

mod files;

use std::collections::HashMap;

use anyhow::Result;
use axum::extract::State;
use axum::response::{Redirect, Response};
use files::ReturnFiles;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::parts::{
    card, date_and_time, flow_title, level_badge, link_to, link_to_month, list, muted,
    outcome_badge, prose, severity_badge,
};
use super::table::{row, table};
use crate::checks::engine::{CodeCount, Finding};
use crate::checks::reference::{Reference, hospital_name};
use crate::checks::verdict::{Report, ScoreLine};
use crate::domain::lang::{Lang, tr};
use crate::domain::model::Department;
use crate::http::extract::{Path, Query};
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::intake::receipts::{self, Repeats, SeenReceipt, find};
use crate::service::output::findings::{not_checked, remarks};
use crate::store::Tables;

const EXAMPLES: u64 = 20;
const HOSPITALS_SHOWN: usize = 2;
const SCORES_SHOWN: usize = 100;

#[derive(Deserialize)]
pub struct PartQuery {
    hospital: Option<String>,
}

/// The first findings of each code.
type Examples = HashMap<String, Vec<Finding>>;

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Path(id): Path<String>,
    Query(PartQuery { hospital }): Query<PartQuery>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let hospital = hospital.as_deref();
        let mut seen = find(service, &caller, &id, hospital)?;
        let database = service.store.database_of(seen.flow);
        let examples = database.read(|tables| examples(tables, &seen))?;
        seen.report = seen.report.localized(seen.flow, page.lang);
        let report = &seen.report;
        let reference = service.reference.current();
        let title = title_of(report, page.lang);
        let files = ReturnFiles {
            page: &page,
            report,
        };
        let body = html! {
            .headline { h1 { (title) } p #outcome { (outcome_badge(report, page.lang)) } }
            (verdict(&page, &seen, &reference, files.links(hospital)))
            @if seen.parts.len() > 1 { (files.by_hospital(&seen.parts, &reference)) }
            (details(&page, report, &examples))
            @if page.is_admin() && !seen.is_cut { (erasure(&page, &report.id)) }
        };
        Ok(page.render(&title, body))
    })
    .await
}

pub async fn delete(
    State(app): State<App>,
    caller: Caller,
    Path(id): Path<String>,
) -> Result<Redirect, Problem> {
    app.blocking(move |service| receipts::delete(service, &caller, &id))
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

/// A body that was posted without a name, and the entry form, are no files to their sender.
pub fn files_of(report: &Report, lang: Lang) -> String {
    let names = report.files.iter().map(|name| match name.as_str() {
        "upload" => lang.pick("no name", "senza nome"),
        "form" => lang.pick("entered by hand", "inserimento a mano"),
        name => name,
    });
    names.collect::<Vec<_>>().join(", ")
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
fn examples(tables: Tables, seen: &SeenReceipt) -> Result<Examples> {
    let mut wanted: u64 = seen
        .report
        .summary
        .iter()
        .map(|entry| (entry.count - entry.unchanged).min(EXAMPLES))
        .sum();
    let mut by_code = Examples::new();
    let mut findings = seen.findings(&tables, Repeats::LeftOut);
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

fn verdict(page: &Page, seen: &SeenReceipt, reference: &Reference, downloads: Markup) -> Markup {
    let lang = page.lang;
    let report = &seen.report;
    let hospitals = hospitals_of(report, reference);
    let origin = [
        &date_and_time(report.received),
        &hospitals,
        &files_of(report, lang),
        report.sender.as_deref().unwrap_or_default(),
        &report.id,
    ];
    let origin: Vec<&str> = origin.into_iter().filter(|part| !part.is_empty()).collect();
    let cut = tr!(
        "The submission has other records too. This page and its files have only those of: {hospitals}",
        "L'invio contiene anche altri record. Questa pagina e i suoi file hanno solo quelli di: {hospitals}"
    );
    let may_follow = report.dry_run && report.records.accepted > 0 && !seen.is_cut;
    html! {
        section.card {
            p.lead { (report.headline().get(lang)) }
            (downloads)
            @if seen.is_cut { p #part { b { (cut.get(lang)) } } }
            @for remark in remarks(report) { p { (prose(remark.get(lang))) } }
            @if may_follow && page.may_send() { (send_now(page)) }
            @if let Some(period) = report.period {
                p { a #month href=(link_to_month(&report.flow, period)) { (page.t("Where the whole month stands", "La situazione di tutto il mese")) } }
            }
            (muted(origin.join(" · ")))
        }
    }
}

/// Rules that only repeats of stored records have fired need no attention, and come last.
fn details(page: &Page, report: &Report, examples: &Examples) -> Markup {
    let mut fired: Vec<&CodeCount> = report.summary.iter().collect();
    fired.sort_by_key(|entry| entry.count == entry.unchanged);
    let unchecked = not_checked(report)
        .into_iter()
        .map(|(reason, codes)| html! { b { (codes.join(", ")) } ": " (prose(reason)) });
    html! {
        @if !report.scores.is_empty() { (scores(page, report)) }
        @for (index, entry) in fired.into_iter().enumerate() {
            (rule(page, entry, examples.get(&entry.code).map_or(&[], Vec::as_slice), index < 3))
        }
        @if !report.not_checked.is_empty() { (card(page.t("Not checked", "Non verificati"), list(unchecked))) }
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
        "This cannot be undone. It erases the findings and the return files, and its records no longer count as rejected; what the submission loaded stays.",
        "Non si può annullare. Elimina le anomalie e i file di ritorno, e i suoi record non contano più come scartati; ciò che l'invio ha caricato resta.",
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
