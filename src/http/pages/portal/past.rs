//! The list of receipts.

use anyhow::Result;
use maud::{Markup, html};
use serde::Deserialize;

use crate::checks::engine::Outcome;
use crate::checks::verdict::Report;
use crate::http::extract::FlowName;
use crate::http::pages::Page;
use crate::http::pages::parts::{
    card, date_and_time, flow_options, link, muted, outcome_badge, outcome_name, select, submit,
};
use crate::http::pages::receipt::{files_of, hospitals_of, title_of};
use crate::http::pages::table::{row, table};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::intake::receipts;
use crate::store::ReceiptFilter;

const PAGE_SIZE: usize = 15;

#[derive(Deserialize)]
pub struct PortalQuery {
    flow: Option<FlowName>,
    hospital: Option<String>,
    outcome: Option<Outcome>,
    before: Option<String>,
}

pub fn card_of(
    service: &Service,
    page: &Page,
    caller: &Caller,
    filter: PortalQuery,
) -> Result<Markup> {
    let PortalQuery {
        flow,
        hospital,
        outcome,
        before,
    } = filter;
    let filter = ReceiptFilter {
        flow: flow.map(|flow| flow.0.name.into()),
        hospital,
        outcome,
        before,
        limit: PAGE_SIZE + 1,
    };
    let reports = receipts::list(service, caller, &filter)?;
    let reference = service.reference.current();
    let title = page.t("Past submissions", "Invii precedenti");
    let columns = page.lang.pick(
        [
            "Received",
            "Flow",
            "File",
            "Hospital",
            "Sender",
            "Outcome",
            "Accepted",
            "Stored already",
            "Rejected",
            "Warned",
        ],
        [
            "Ricevuto",
            "Flusso",
            "File",
            "Ospedale",
            "Inviante",
            "Esito",
            "Accettati",
            "Già presenti",
            "Scartati",
            "Segnalati",
        ],
    );
    let line = |report: &Report| {
        row![
            link(
                &format!("/submissions/{}", report.id),
                date_and_time(report.received)
            ),
            title_of(report, page.lang),
            files_of(report, page.lang),
            hospitals_of(report, &reference),
            report.sender.as_deref().unwrap_or("–"),
            outcome_badge(report, page.lang),
            report.records.accepted,
            report.already_stored,
            report.to_mend(),
            report.records.warned,
        ]
    };
    let list = match reports.is_empty() {
        true => muted(page.t("None.", "Nessuno.")),
        false => table(title, &columns, 4, reports.iter().take(PAGE_SIZE).map(line)),
    };
    let earlier = reports
        .get(PAGE_SIZE)
        .map(|_| page.with("before", &reports[PAGE_SIZE - 1].id));
    let earlier = earlier
        .map(|address| html! { p { (link(&address, page.t("Earlier ones", "Precedenti"))) } });
    Ok(
        html! { #past { (card(title, html! { (filter_form(page, &filter)) (list) (earlier.unwrap_or_default()) })) } },
    )
}

fn filter_form(page: &Page, filter: &ReceiptFilter) -> Markup {
    let all = Some(page.t("All", "Tutti"));
    let lang = page.lang;
    let outcomes = [Outcome::Accepted, Outcome::Partial, Outcome::Rejected]
        .map(|outcome| (outcome.name(), outcome_name(outcome, lang)));
    html! {
        form.fields role="search" action="/portal#past" {
            (select(("flow-shown", page.t("Flow", "Flusso")), all, flow_options(lang), filter.flow.as_deref()))
            .field {
                label for="hospital" { (page.t("Hospital's code", "Codice dell'ospedale")) }
                input #hospital name="hospital" inputmode="numeric" value=[&filter.hospital];
            }
            (select(("outcome-shown", page.t("Outcome", "Esito")), all, outcomes, filter.outcome.map(Outcome::name)))
            (submit("filter", page.t("Filter", "Filtra")))
        }
    }
}
