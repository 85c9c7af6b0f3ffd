//! The report of a month or any span, on the screen and on A4.

mod document;

use std::collections::BTreeSet;

use axum::extract::{RawQuery, State};
use axum::response::Response;
use document::ReportView;
use maud::{Markup, html};

use super::parts::{select, submit};
use super::{Page, frame};
use crate::checks::reference::{Reference, authority_name, hospital_name};
use crate::domain::lang::Lang;
use crate::domain::model::OwnerKind;
use crate::domain::time::{Day, Period, Wall};
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::analysis::report::{Selection, Span, SpanReport, stored};
use crate::service::output::span_report::{Topic, span_in_words};
use crate::store::Role;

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
    month_or(None, page, now, chosen)
}

/// As [`month_field`]; `nothing` names the choice of no month.
fn month_or(nothing: Option<&str>, page: &Page, now: Wall, chosen: Option<Period>) -> Markup {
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
        nothing,
        options,
        chosen.map(String::from).as_deref(),
    )
}

/// The form sends this while it shows a month, whose date fields are empty.
const FROM_A_MONTH: &str = "from_month";

/// What the reader meant. The form has both a month and days, and the one just changed counts.
/// Whoever has named no hospital or authority, not even "all", gets their own.
fn as_meant(mut selection: Selection, query: &str, caller: &Caller) -> Selection {
    let has = |name: &str| form_urlencoded::parse(query.as_bytes()).any(|(own, _)| own == name);
    if selection.period.is_some() && !has(FROM_A_MONTH) {
        selection.from = None;
        selection.to = None;
    }
    if let Some(token) = caller.token()
        && !has("hospital")
        && !has("authority")
    {
        // The others see only their own in any case.
        let sees_all = token.role == Role::Manager;
        match (&token.scope.hospitals[..], &token.scope.authorities[..]) {
            ([own, ..], _) if OwnerKind::DispatchCentre.is_of(own) => {}
            ([own], []) => selection.hospital = Some(own.clone()),
            ([], [own]) => selection.authority = Some(own.clone()),
            ([first, ..], _) if sees_all => selection.hospital = Some(first.clone()),
            ([], [first, ..]) if sees_all => selection.authority = Some(first.clone()),
            _ => {}
        }
    }
    selection
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(selection): Query<Selection>,
    RawQuery(query): RawQuery,
) -> Result<Response, Problem> {
    let selection = as_meant(selection, &query.unwrap_or_default(), &caller);
    app.analysing(move |service| {
        let report = stored(service, &caller, &selection, page.lang)?;
        let title = title(&report, page.lang);
        let span = report.current.span;
        let view = ReportView {
            report: &report,
            lang: page.lang,
            csv: &|topic| Some(csv_address(&page, &selection, span, topic)),
        };
        let body = html! {
            (headline(&page, &title))
            (span_picker(service, &page, &caller, &selection, span))
            .actions { button #print.screen-only type="button" hidden { (page.t("Print", "Stampa")) } (view.issued()) }
            (view.body())
        };
        Ok(page.render(&title, body))
    })
    .await
}

/// The report as a file that needs nothing else.
pub fn report_document(report: &SpanReport, lang: Lang) -> String {
    let title = title(report, lang);
    let view = ReportView {
        report,
        lang,
        csv: &|_| None,
    };
    let body = html! { main { h1 { (title) } (view.issued()) (view.body()) } };
    frame::document(&title, lang, frame::Assets::Inline, body).into_string()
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
        .map(|authority| (authority, authority_name(&reference, authority)));
    let hospitals = hospitals
        .iter()
        .map(|code| (code.as_str(), hospital_name(&reference, code)));
    let day = |id: &str, label: &str, time: Wall| {
        let value = span.period.is_none().then(|| time.day().to_string());
        html! { .field { label for=(id) { (label) } input id=(id) name=(id) type="date" value=[value]; } }
    };
    let no_month = span
        .period
        .is_none()
        .then(|| page.t("The days given", "I giorni indicati"));
    html! {
        form.card.fields.screen-only action="/report" {
            @if span.period.is_some() { input type="hidden" name=(FROM_A_MONTH) value="true"; }
            (month_or(no_month, page, now, span.period))
            (day("from", page.t("or from", "oppure dal"), span.from))
            (day("to", page.t("to", "al"), span.to))
            (select(("authority", page.t("Authority", "Azienda")), Some(page.t("All", "Tutte")), authorities, selection.authority.as_deref()))
            (select(("hospital", page.t("Hospital", "Ospedale")), Some(page.t("All", "Tutti")), hospitals, selection.hospital.as_deref()))
            (submit("show", page.t("Show", "Mostra")))
        }
    }
}
