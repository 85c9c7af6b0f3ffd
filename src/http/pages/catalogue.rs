//! The searchable catalogue of rules.

use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::parts::{card, flow_options, flow_title, prose, select, severity_badge, submit};
use super::table::{PageRow, row, table, table_of_class};
use crate::checks::engine::{Flow, Node};
use crate::checks::flows;
use crate::http::extract::{FlowName, Query};
use crate::service::output::rules::{CatalogueEntry, catalogue};

#[derive(Deserialize)]
pub struct Search {
    flow: Option<FlowName>,
    #[serde(default)]
    q: String,
}

pub async fn show(page: Page, Query(search): Query<Search>) -> Response {
    let chosen = search.flow.map(|flow| flow.0.name);
    let words = search.q.to_lowercase();
    let matches = |entry: &CatalogueEntry| {
        let text = format!(
            "{} {} {}",
            entry.code,
            entry.field.unwrap_or_default(),
            entry.explained()
        )
        .to_lowercase();
        chosen.is_none_or(|flow| flow == entry.flow)
            && words.split_whitespace().all(|word| text.contains(word))
    };
    let entries: Vec<CatalogueEntry> = flows::all()
        .flat_map(|flow| catalogue(flow, page.lang))
        .filter(matches)
        .collect();
    let title = page.t("Rules", "Controlli");
    let columns = page.lang.pick(
        ["Flow", "Code", "Severity", "Rule"],
        ["Flusso", "Codice", "Gravità", "Controllo"],
    );
    let line = |entry: &CatalogueEntry| {
        let flow = flow_title(entry.flow, page.lang);
        row![
            flow,
            html! { b { (entry.code) } },
            severity_badge(entry.severity, page.lang),
            prose(&entry.explained())
        ]
    };
    page.render(title, html! {
        h1 { (title) }
        section.card {
            form.fields role="search" action="/rules" {
                .field.wide {
                    label for="q" { (page.t("Code, field or words", "Codice, campo o parole")) }
                    input #q type="search" name="q" value=(search.q);
                }
                (select(("flow", page.t("Flow", "Flusso")), Some(page.t("All", "Tutti")), flow_options(page.lang), chosen))
                (submit("search", page.t("Search", "Cerca")))
            }
            p.muted { (page.t("Rules found: ", "Controlli trovati: ")) (entries.len()) }
            (table(title, &columns, 0, entries.iter().map(line)))
        }
        (meanings(&page, chosen))
    })
}

/// What each field means, for the flows that say so.
fn meanings(page: &Page, chosen: Option<&str>) -> Markup {
    let columns = page.lang.pick(
        ["Field", "Meaning", "Value"],
        ["Campo", "Significato", "Valore"],
    );
    let line = |node: &Node| {
        let meaning = node.meaning.as_ref()?;
        let expected = node.kind.as_ref()?.expected();
        Some(row![
            html! { code { (node.name) } },
            meaning.get(page.lang),
            expected.get(page.lang)
        ])
    };
    let of_flow = |flow: &Flow| {
        let rows: Vec<PageRow> = flow.layout().nodes.iter().filter_map(line).collect();
        let title = format!(
            "{}: {}",
            page.t("Fields", "Campi"),
            flow.title.get(page.lang)
        );
        (!rows.is_empty())
            .then(|| card(&title, table_of_class("stacks", &title, &columns, 0, rows)))
    };
    let cards = flows::all()
        .filter(|flow| chosen.is_none_or(|name| name == flow.name))
        .filter_map(of_flow);
    html! { @for card in cards { (card) } }
}
