//! The report of a month or any span, on the screen and on A4.

use std::collections::BTreeSet;

use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};

use super::charts::{levels_bar, levels_by_day, levels_legend};
use super::parts::{card, link, muted, select, submit};
use super::table::{PageRow, table_of_class};
use super::{Page, frame};
use crate::checks::reference::{Reference, hospital_name};
use crate::domain::lang::Lang;
use crate::domain::time::{Day, Period, Wall};
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::analysis::report::{Selection, Span, SpanReport, stored};
use crate::service::output::span_report::{
    ReportRow, ReportTable, RowSpan, Topic, span_in_words, tables,
};

const MONTHS_OFFERED: i64 = 24;

/// For the pages that look back.
pub fn headline(page: &Page, title: &str) -> Markup {
    let pages = [
        ("/report", page.t("Report", "Rapporto")),
        ("/completeness", page.t("Completeness", "Completezza")),
        (
            "/months",
            page.t("Against the visits", "Confronto con gli accessi"),
        ),
    ];
    html! { .headline { h1 { (title) } (page.section(&pages)) } }
}

/// A choice among recent months.
pub fn month_field(page: &Page, now: Wall, chosen: Option<Period>) -> Markup {
    let recent = (0..MONTHS_OFFERED).map(|back| Period::of(now.day()).plus(-back));
    let months: Vec<(String, String)> = recent
        .chain(chosen)
        .collect::<BTreeSet<_>>()
        .iter()
        .rev()
        .map(|month| (month.to_string(), month.written(page.lang)))
        .collect();
    let options = months
        .iter()
        .map(|(value, name)| (value.as_str(), name.as_str()));
    select(
        ("period", page.t("Month", "Mese")),
        None,
        options,
        chosen.map(String::from).as_deref(),
    )
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(selection): Query<Selection>,
) -> Result<Response, Problem> {
    app.analysing(move |service| {
        let report = stored(service, &caller, &selection, page.lang)?;
        let title = title(&report, page.lang);
let span = report.current.span;
        let csv = |topic: Topic| Some(csv_address(&page, &selection, span, topic));
        let body = html! { (headline(&page, &title)) (span_picker(service, &page, &caller, &selection, span)) (body(&report, page.lang, &csv)) };
        Ok(page.render(&title, body))
    })
    .await
}

/// The report as a file that needs nothing else.
pub fn report_document(report: &SpanReport, lang: Lang) -> String {
    let title = title(report, lang);
    frame::document(
        &title,
        lang,
        frame::Assets::Inline,
        html! { main { h1 { (title) } (body(report, lang, &|_| None)) } },
    )
    .into_string()
}

fn title(report: &SpanReport, lang: Lang) -> String {
    let subject = report
        .subject
        .as_deref()
        .unwrap_or(lang.pick("Emergency departments", "Pronto soccorso"));
    format!("{subject}, {}", span_in_words(report.current.span, lang))
}

fn csv_address(page: &Page, selection: &Selection, span: Span, topic: Topic) -> String {
    let mut query = form_urlencoded::Serializer::new(String::new());
    query.extend_pairs([
        ("format", page.csv()),
        ("table", topic.into()),
        ("lang", page.lang.tag()),
    ]);
    query.extend_pairs([
        ("from", span.from.in_address()),
        ("to", span.to.in_address()),
    ]);
    query.extend_pairs(
        selection
            .authority
            .iter()
            .map(|authority| ("authority", authority)),
    );
    query.extend_pairs(
        selection
            .hospital
            .iter()
            .map(|hospital| ("hospital", hospital)),
    );
    format!("/api/v1/report?{}", query.finish())
}

/// The codes of the registry's hospitals that the caller sees, and the chosen one.
fn hospitals(
    reference: &Reference,
    caller: &Caller,
    selection: &Selection,
    day: Day,
) -> BTreeSet<String> {
    let registered = reference.hospitals(day).map(String::from);
    registered
        .filter(|code| caller.sees(code, day, reference))
        .chain(selection.hospital.clone())
        .collect()
}

fn span_picker(
    service: &Service,
    page: &Page,
    caller: &Caller,
    selection: &Selection,
    span: Span,
) -> Markup {
    let reference = service.reference.current();
    let now = Wall::at(service.clock.now());
    let hospitals = hospitals(&reference, caller, selection, now.day());
    let authorities: BTreeSet<&str> = hospitals
        .iter()
        .filter_map(|code| reference.authority_of(code, now.day()))
        .collect();
    let authorities = authorities
        .into_iter()
        .map(|authority| (authority, authority));
    let hospitals = hospitals
        .iter()
        .map(|code| (code.as_str(), hospital_name(&reference, code)));
    let day = |id: &str, label: &str, time: Wall| {
        let value = span.period.is_none().then(|| time.day().to_string());
        html! { .field { label for=(id) { (label) } input id=(id) name=(id) type="date" value=[value]; } }
    };
    html! {
        form.card.fields.screen-only action="/report" {
            (month_field(page, now, span.period))
            (day("from", page.t("or from", "oppure dal"), span.from))
            (day("to", page.t("to", "al"), span.to))
            (select(("authority", page.t("Authority", "Azienda")), Some(page.t("All", "Tutte")), authorities, selection.authority.as_deref()))
            (select(("hospital", page.t("Hospital", "Ospedale")), Some(page.t("All", "Tutti")), hospitals, selection.hospital.as_deref()))
            (submit("show", page.t("Show", "Mostra")))
        }
    }
}

fn body(report: &SpanReport, lang: Lang, csv: &dyn Fn(Topic) -> Option<String>) -> Markup {
    let tables = tables(report, lang);
    let lacks = |topic: Topic| tables.iter().all(|table| table.topic != topic);
    html! {
        @if lacks(Topic::Departments) {
            p.card { (lang.pick("There is no snapshot of this period.", "Non ci sono rilevazioni di questo periodo.")) }
        } @else { (charts(report, lang)) }
        @for table in &tables { (table_card(table, lang, csv(table.topic))) }
        @if lacks(Topic::Hospitals) {
            (muted(lang.pick("Waits and stays need the period's PS flow.", "Attese e permanenze richiedono il flusso PS del periodo.")))
        }
    }
}

fn charts(report: &SpanReport, lang: Lang) -> Markup {
    let figures = &report.current;
    let by_day = lang.pick(
        "Hours at each level, day by day",
        "Ore per livello, giorno per giorno",
    );
    let by_department = lang.pick(
        "Hours at each level, by department",
        "Ore per livello, per reparto",
    );
    let mut departments: Vec<_> = figures.departments.iter().collect();
    departments
        .sort_by_key(|x| std::cmp::Reverse(x.crowding.hours_by_level[3..].iter().sum::<usize>()));
    let bars = html! {
        .bars { @for x in departments { span { (x.name) } (levels_bar(x.crowding.hours_by_level, x.crowding.hours_expected)) } }
    };
    let gaps = muted(lang.pick(
        "What is left empty is hours without a snapshot.",
        "Le parti vuote sono ore senza rilevazione.",
    ));
    let days = levels_by_day(by_day, &figures.days, 24 * figures.departments.len());
    html! {
        (card(by_day, html! { (days) (levels_legend(lang)) (gaps) }))
        @if figures.departments.len() > 1 { (card(by_department, bars)) }
    }
}

fn table_card(table: &ReportTable, lang: Lang, csv: Option<String>) -> Markup {
    let row = |line: &ReportRow| PageRow {
        cells: line
            .cells
            .iter()
            .map(|cell| html! { (cell.written(lang, lang)) })
            .collect(),
        is_muted: line.span == RowSpan::Previous,
    };
    let numeric = table.columns.len() - 2;
    html! {
        section.card id=(<&str>::from(table.topic)) {
            .headline {
                h2 { (table.title) }
                @if let Some(address) = csv { span.screen-only { (link(&address, lang.pick("Download CSV", "Scarica CSV"))) } }
            }
            (table_of_class("stacks figures", table.title, &table.columns, numeric, table.rows.iter().map(row)))
            (muted(table.note.get(lang)))
        }
    }
}
