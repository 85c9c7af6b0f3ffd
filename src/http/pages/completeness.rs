//! Which departments sent which hours of a month.

use anyhow::Result;
use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::parts::{day_in_words, link_to, muted, submit};
use super::report::{headline, month_field};
use super::table::{row, table_of_class};
use crate::domain::time::{Period, Wall};
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::analysis::overview::{DepartmentStatus, visible};
use crate::service::analysis::report::Span;
use crate::service::analysis::series::{DayCompleteness, completeness};
use crate::store::Tables;

#[derive(Deserialize)]
pub struct CompletenessQuery {
    period: Option<Period>,
}

struct Sender {
    status: DepartmentStatus,
    days: Vec<DayCompleteness>,
    received: usize,
    expected: usize,
}

impl Sender {
    fn read(tables: Tables, status: DepartmentStatus, span: Span, now: Wall) -> Result<Sender> {
        let times: Vec<Wall> = tables
            .readings(&status.department, span.from, span.to)?
            .iter()
            .map(|x| x.time)
            .collect();
        let days = completeness(&times, span.from.day()..=span.to.day(), now);
        let (received, expected) = days.iter().fold((0, 0), |sums, day| {
            (sums.0 + day.received, sums.1 + day.expected)
        });
        Ok(Sender {
            status,
            days,
            received,
            expected,
        })
    }
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(query): Query<CompletenessQuery>,
) -> Result<Response, Problem> {
    app.analysing(move |service| {
        let now = Wall::at(service.clock.now());
        let period = query.period.unwrap_or(Period::of(now.day()));
        let mut senders: Vec<Sender> = service.store.hourly.read(|tables| {
            let all = visible(service, tables, &caller, page.lang)?.into_iter();
            all.map(|status| Sender::read(tables, status, Span::month(period), now)).collect()
        })?;
        senders.sort_by_key(|sender| sender.received);
        let title = page.t("Hours received", "Ore ricevute");
        let form = html! { form.card.fields { (month_field(&page, now, Some(period))) (submit("show", page.t("Show", "Mostra"))) } };
        Ok(page.render(title, html! { (headline(&page, title)) (form) (by_department(&page, title, &senders)) }))
    })
    .await
}

fn by_department(page: &Page, title: &str, senders: &[Sender]) -> Markup {
    let line = |Sender {
                    status,
                    days,
                    received,
                    expected,
                }: &Sender| {
        let strip = html! { span.strip { @for day in days { (square(status, day)) } } };
        row![
            html! { a href=(link_to(&status.department)) { (status.name) } },
            strip,
            format!("{received}/{expected}")
        ]
    };
    let columns = page.lang.pick(
        ["Department", "Each day", "Hours"],
        ["Reparto", "Giorno per giorno", "Ore"],
    );
    let legend = page.t(
        "The least complete come first. A number is the hours that are missing that day, and leads to the day.",
        "Prima i meno completi. Un numero indica le ore mancanti in quel giorno, e porta al giorno.",
    );
    html! { section.card { (muted(legend)) (table_of_class("stacks strips", title, &columns, 1, senders.iter().map(line))) } }
}

fn square(status: &DepartmentStatus, day: &DayCompleteness) -> Markup {
    let name = day_in_words(&day.date);
    let address = format!("{}?date={}", link_to(&status.department), day.date);
    match day.missing.len() {
        0 => html! { span.accepted title=(name) { "✓" } },
        missing => {
            html! { a.(if day.received == 0 { "rejected" } else { "warning" }) href=(address) title=(name) { (missing) } }
        }
    }
}
