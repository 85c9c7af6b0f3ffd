//! Uploading a file, past submissions, and the monthly deadlines.

use axum::extract::{Request, State};
use axum::response::{Redirect, Response};
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::parts::{card, outcome_badge, table, tabs};
use crate::access::Caller;
use crate::flows;
use crate::flows::nedocs::Resend;
use crate::http::extract::{FlowName, Query};
use crate::http::upload::Upload;
use crate::http::{App, Problem};
use crate::intake::periods::{self, Status};
use crate::intake::{Submission, receipts};
use crate::report::Report;
use crate::store::{ReceiptFilter, Role};

const PAGE_SIZE: usize = 15;
const MONTHS_SHOWN: usize = 24;

#[derive(Deserialize)]
pub struct Filter {
    flow: Option<FlowName>,
    before: Option<String>,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(filter): Query<Filter>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let flow = filter.flow.map(|flow| flow.0.name);
        let reports = receipts::list(
            service,
            &caller,
            &ReceiptFilter { flow: flow.map(Into::into), before: filter.before, limit: PAGE_SIZE + 1 },
        )?;
        let (title, periods) = (page.t("Submissions", "Invii"), periods::overview(service, &caller)?);
        Ok(page.render(
            title,
            html! {
                h1 { (title) }
                @if page.may_send() { (upload_form(&page)) }
                (past(&page, &reports, flow))
                (deadlines(&page, &periods))
            },
        ))
    })
    .await
}

pub async fn upload(State(app): State<App>, caller: Caller, request: Request) -> Result<Redirect, Problem> {
    caller.require(Role::Sender)?;
    let upload = Upload::receive(&app, request, None).await?;
    let field =
        |name: &str| upload.fields.get(name).map(|value| value.trim().to_owned()).filter(|value| !value.is_empty());
    let flow = field("flow").map(FlowName::try_from).transpose().map_err(Problem::bad_request)?.map(|flow| flow.0);
    let period = field("period")
        .map(|period| period.parse::<crate::time::Period>())
        .transpose()
        .map_err(Problem::bad_request)?;
    // Only the button that says so loads for real.
    let dry_run = field("dry_run").as_deref() != Some("false");
    let resend = if field("amend").as_deref() == Some("true") { Resend::Amend } else { Resend::Refuse };
    let submission = Submission { flow, period, dry_run, resend, ..Submission::default() };
    Ok(Redirect::to(&format!("/submissions/{}", upload.submit(&app, &caller, submission).await?.report.id)))
}

fn upload_form(page: &Page) -> Markup {
    card(
        page.t("Upload", "Caricamento"),
        html! {
            form #upload method="post" action="/portal" enctype="multipart/form-data"
                data-checking=(page.t("Checking…", "Verifica in corso…"))
                data-lost=(page.t("No answer from the daemon. See the past submissions before you send again.", "Il servizio non ha risposto. Controlla gli invii precedenti prima di ripetere."))
            {
                .fields {
                    .field.wide {
                        label for="file" { (page.t("File (Bolzano: all three, or their zip)", "File (Bolzano: tutti e tre, o il loro zip)")) }
                        input #file type="file" name="file" multiple required;
                    }
                    .field {
                        label for="flow" { (page.t("Flow", "Flusso")) }
                        select #flow name="flow" {
                            option value="" { (page.t("Automatic", "Automatico")) }
                            @for flow in flows::all() { option value=(flow.name) { (flow.title) } }
                        }
                    }
                    .field {
                        label for="period" { (page.t("Month (optional)", "Mese (facoltativo)")) }
                        input #period type="month" name="period" placeholder=(page.t("YYYY-MM", "AAAA-MM")) pattern="[0-9]{4}-[0-9]{2}";
                    }
                }
                label.tick {
                    input #amend type="checkbox" name="amend" value="true";
                    (page.t("Snapshots: correct stored ones, and take older ones", "Rilevazioni: rettifica quelle già inviate e accetta le precedenti a ieri"))
                }
                p.actions {
                    button #dry-run name="dry_run" value="true" { (page.t("Check only (dry run)", "Solo verifica (simulazione)")) }
                    button #send.primary name="dry_run" value="false" { (page.t("Send for real", "Invia")) }
                    progress hidden aria-label=(page.t("Upload", "Caricamento")) {}
                    output {}
                }
                p.alarm role="alert" hidden {}
            }
        },
    )
}

fn past(page: &Page, reports: &[Report], flow: Option<&str>) -> Markup {
    let title = page.t("Past submissions", "Invii precedenti");
    let columns = page.lang.pick(
        ["Received", "Flow", "Sender", "Outcome", "Accepted", "Rejected", "Warned"],
        ["Ricevuto", "Flusso", "Inviante", "Esito", "Accettati", "Scartati", "Segnalati"],
    );
    let choice = |name: &str, value: Option<&str>| {
        (name.to_owned(), format!("/portal?flow={}", value.unwrap_or_default()), flow == value)
    };
    let rows = html! {
        @for report in reports.iter().take(PAGE_SIZE) {
            tr {
                td { a href={ "/submissions/" (report.id) } { (report.received) } }
                td { (report.flow) @if let Some(period) = report.period { " " (period) } }
                td { (report.sender.as_deref().unwrap_or("–")) }
                td { (outcome_badge(report, page.lang)) }
                @for count in [report.records.accepted, report.records.rejected, report.records.warned] { td.n { (count) } }
            }
        }
    };
    card(
        title,
        html! {
            (tabs(page.t("Flow", "Flusso"), [choice(page.t("All", "Tutti"), None)].into_iter().chain(flows::names().into_iter().map(|name| choice(name, Some(name))))))
            @if reports.is_empty() { p.muted { (page.t("None yet.", "Ancora nessuno.")) } } @else { (table(title, &columns, 3, rows)) }
            @if reports.len() > PAGE_SIZE { p { a href=(page.with("before", &reports[PAGE_SIZE - 1].id)) { (page.t("Earlier ones", "Precedenti")) } } }
        },
    )
}

fn deadlines(page: &Page, periods: &[Status]) -> Markup {
    let title = page.t("Monthly deadlines", "Scadenze mensili");
    let columns = page.lang.pick(
        ["Month", "Flow", "Due", "Closes", "State", "Sent by", "Missing"],
        ["Mese", "Flusso", "Scadenza", "Chiusura", "Stato", "Inviato da", "Mancano"],
    );
    let rows = html! {
        @for status in periods.iter().take(MONTHS_SHOWN) {
            tr {
                td { (status.period) } td { (status.flow) } td { (status.due) } td { (status.closes) } td { (status.state.name(page.lang)) }
                td { (status.senders.iter().map(|sent| sent.describe(page.lang)).collect::<Vec<_>>().join("; ")) }
                td { (status.missing.join(", ")) }
            }
        }
    };
    card(title, table(title, &columns, 0, rows))
}
