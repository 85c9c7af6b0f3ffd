//! The searchable catalogue of rules.

use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::parts::{card, severity_badge, table};
use crate::engine::{Flow, Node};
use crate::flows;
use crate::http::extract::{FlowName, Query};
use crate::output::rules::{Entry, catalogue};

#[derive(Deserialize)]
pub struct Search {
    flow: Option<FlowName>,
    #[serde(default)]
    q: String,
}

pub async fn show(page: Page, Query(search): Query<Search>) -> Response {
    let (chosen, words) = (search.flow.map(|flow| flow.0.name), search.q.to_lowercase());
    let matches = |entry: &Entry| {
        let text = format!("{} {} {}", entry.code, entry.field.unwrap_or_default(), entry.explained()).to_lowercase();
        chosen.is_none_or(|flow| flow == entry.flow) && words.split_whitespace().all(|word| text.contains(word))
    };
    let entries: Vec<Entry> = flows::all().flat_map(|flow| catalogue(flow, page.lang)).filter(matches).collect();
    let (title, columns) = (
        page.t("Rules", "Controlli"),
        page.lang.pick(["Flow", "Code", "Severity", "Rule"], ["Flusso", "Codice", "Gravità", "Controllo"]),
    );
    let rows = html! {
        @for entry in &entries { tr { td.whole { (entry.flow) } td { b { (entry.code) } } td { (severity_badge(entry.severity, page.lang)) } td { (entry.explained()) } } }
    };
    page.render(title, html! {
        h1 { (title) }
        section.card {
            form.fields role="search" action="/rules" {
                .field.wide { label for="q" { (page.t("Code, field or words", "Codice, campo o parole")) } input #q type="search" name="q" value=(search.q); }
                .field {
                    label for="flow" { (page.t("Flow", "Flusso")) }
                    select #flow name="flow" {
                        option value="" { (page.t("All", "Tutti")) }
                        @for flow in flows::all() { option value=(flow.name) selected[chosen == Some(flow.name)] { (flow.title) } }
                    }
                }
                .field { span {} button.primary { (page.t("Search", "Cerca")) } }
            }
            p.muted { (page.t("Rules found: ", "Controlli trovati: ")) (entries.len()) }
            (table(title, &columns, 0, rows))
        }
        (meanings(&page, chosen))
    })
}

/// What each field means, for the flows that say so.
fn meanings(page: &Page, chosen: Option<&str>) -> Markup {
    let columns = page.lang.pick(["Field", "Meaning", "Value"], ["Campo", "Significato", "Valore"]);
    let row = |node: &Node| {
        let (meaning, expected) = (node.meaning.as_ref()?, node.kind.as_ref()?.expected());
        Some(
            html! { tr { td { code { (node.name) } } td { (meaning.get(page.lang)) } td { (expected.get(page.lang)) } } },
        )
    };
    let of_flow = |flow: &Flow| {
        let rows: Vec<Markup> = flow.layout().nodes.iter().filter_map(row).collect();
        let title = format!("{}: {}", page.t("Fields", "Campi"), flow.title);
        (!rows.is_empty()).then(|| card(&title, table(&title, &columns, 0, html! { @for row in &rows { (row) } })))
    };
    let cards = flows::all().filter(|flow| chosen.is_none_or(|name| name == flow.name)).filter_map(of_flow);
    html! { @for card in cards { (card) } }
}
