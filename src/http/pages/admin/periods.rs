//! Reopening a closed month, and closing it again.

use axum::Form;
use axum::extract::State;
use axum::extract::rejection::FormRejection;
use axum::response::{Redirect, Response};
use maud::{Markup, html};
use serde::Deserialize;

use crate::checks::flows;
use crate::domain::time::{Period, Wall};
use crate::http::extract::FlowName;
use crate::http::pages::Page;
use crate::http::pages::parts::{card, day_in_words, flow_title, muted, select, submit};
use crate::http::pages::report::month_field;
use crate::http::pages::table::{PageRow, row, table};
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::intake::periods::{
    self, PeriodChange, PeriodState as MonthState, PeriodStatus,
};
use crate::store::Role;

#[derive(Deserialize)]
pub struct ReopenForm {
    flow: FlowName,
    period: Period,
    open: bool,
}

pub async fn show(State(app): State<App>, page: Page, caller: Caller) -> Result<Response, Problem> {
    caller.require(Role::Admin)?;
    app.blocking(move |service| {
        let mut months = periods::overview(service, &caller)?;
        months.retain(|month| month.state == MonthState::Reopened || (month.state == MonthState::Closed && !month.senders.is_empty()));
        let title = page.t("Closed months", "Mesi chiusi");
        let columns = page.lang.pick(["Month", "Flow", "Closed on", "State", "Action"], ["Mese", "Flusso", "Chiuso il", "Stato", "Azione"]);
        let list = table(title, &columns, 0, months.iter().map(|month| line(&page, month)));
        let body = html! { (any_month(&page, Wall::at(service.clock.now()))) @if !months.is_empty() { section.card { (list) } } };
        Ok(super::render(&page, title, body))
    })
    .await
}

pub async fn set(
    State(app): State<App>,
    caller: Caller,
    form: Result<Form<ReopenForm>, FormRejection>,
) -> Result<Redirect, Problem> {
    caller.require(Role::Admin)?;
    let Form(ReopenForm { flow, period, open }) = form?;
    let change = if open {
        PeriodChange::Reopen
    } else {
        PeriodChange::Close
    };
    let state = app
        .blocking(move |service| periods::change(service, flow.0, period, change, caller.name()))
        .await?;
    if open && state != MonthState::Reopened {
        let early = Problem::bad_request(
            "that month is not closed yet, and now stays open until you close it",
        );
        return Err(early.in_italian(
            "quel mese non è ancora chiuso, e ora resterà aperto finché non lo richiudi",
        ));
    }
    Ok(Redirect::to("/admin/periods"))
}

fn line(page: &Page, month: &PeriodStatus) -> PageRow {
    let opens = month.state == MonthState::Closed;
    let form = html! {
        form method="post" {
            input type="hidden" name="flow" value=(month.flow);
            input type="hidden" name="period" value=(month.period);
            @if opens {
                button.reopen name="open" value="true" { (page.t("Reopen", "Riapri")) }
            } @else {
                button.close name="open" value="false" { (page.t("Close again", "Richiudi")) }
            }
        }
    };
    let flow = flow_title(month.flow, page.lang);
    row![
        month.period.written(page.lang),
        flow,
        day_in_words(&month.closes),
        month.state.name(page.lang),
        form
    ]
}

fn any_month(page: &Page, now: Wall) -> Markup {
    let flows = flows::all()
        .filter(|flow| flow.is_monthly())
        .map(|flow| (flow.name, flow.title.get(page.lang)));
    let effect = page.t(
        "A reopened month takes submissions and corrections, marked late, until you close it again.",
        "Un mese riaperto accetta invii e correzioni, segnati in ritardo, finché non lo richiudi.",
    );
    let form = html! {
        form.fields method="post" {
            input type="hidden" name="open" value="true";
            (select(("flow", page.t("Flow", "Flusso")), None, flows, None))
            (month_field(page, now, Some(Period::of(now.day()).plus(-3))))
            (submit("reopen", page.t("Reopen", "Riapri")))
        }
        (muted(effect))
    };
    card(page.t("Reopen a month", "Riapri un mese"), form)
}
