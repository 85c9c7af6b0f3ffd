//! One month, with a row for each hospital.

use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;

use super::months::{badges, deadlines};
use crate::checks::flows;
use crate::domain::lang::tr;
use crate::domain::time::{Period, Wall};
use crate::http::extract::{FlowName, Query};
use crate::http::pages::Page;
use crate::http::pages::parts::{
    card, date_and_time, flow_title, link, list, muted, select, submit,
};
use crate::http::pages::report::month_field;
use crate::http::pages::table::{PageRow, row, table};
use crate::http::{App, Problem};
use crate::service::access::Caller;
use crate::service::intake::periods::{self, OwnerRecords, PeriodStatus, UnplacedLines};
use crate::store::Role;

#[derive(Deserialize)]
pub struct MonthQuery {
    flow: Option<FlowName>,
    period: Option<Period>,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(query): Query<MonthQuery>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let now = Wall::at(service.clock.now());
        let flow = query.flow.map_or(&*flows::PS, |flow| flow.0);
        let period = query.period.unwrap_or(Period::of(now.day()).plus(-1));
        let status = periods::status(service, &caller, flow, period)?;
        let title = format!(
            "{}, {}",
            flow_title(flow.name, page.lang),
            period.written(page.lang)
        );
        let month = MonthPage {
            page: &page,
            status: &status,
            reads_errors: matches!(caller.role(), Role::Admin | Role::Sender),
        };
        let unplaced = periods::unplaced_lines(service, &caller, flow, period)?;
        let body = html! {
            .headline { h1 { (title) } p #standing { (badges(&page, &status)) } }
            (month.picker(now))
            (month.hospitals())
            @if !unplaced.is_empty() { (month.unplaced(&unplaced)) }
        };
        Ok(page.render(&title, body))
    })
    .await
}

struct MonthPage<'a> {
    page: &'a Page,
    status: &'a PeriodStatus,
    reads_errors: bool,
}

impl MonthPage<'_> {
    fn picker(&self, now: Wall) -> Markup {
        let page = self.page;
        let flows = flows::all()
            .filter(|flow| flow.is_monthly())
            .map(|flow| (flow.name, flow.title.get(page.lang)));
        html! {
            form.card.fields.screen-only action="/portal/month" {
                (select(("flow", page.t("Flow", "Flusso")), None, flows, Some(self.status.flow)))
                (month_field(page, now, Some(self.status.period)))
                (submit("show", page.t("Show", "Mostra")))
            }
        }
    }

    /// Those that need chasing come first.
    fn hospitals(&self) -> Markup {
        let page = self.page;
        let status = self.status;
        let title = page.t("Hospital by hospital", "Ospedale per ospedale");
        let mut owners: Vec<&OwnerRecords> = status.hospitals.iter().collect();
        owners.sort_by_key(|owner| {
            (
                owner.records > 0,
                owner.rejected == 0,
                !owner.has_far_fewer(),
                owner.late == 0,
            )
        });
        let columns = page.lang.pick(
            [
                "Hospital or centre",
                "State",
                "Stored",
                "Month before",
                "Still rejected",
                "Came late",
                "Errors to mend",
            ],
            [
                "Ospedale o centrale",
                "Stato",
                "Caricati",
                "Mese prima",
                "Ancora scartati",
                "Arrivati in ritardo",
                "Errori da correggere",
            ],
        );
        let nobody = page.t(
            "Nobody is awaited for this month, and nothing has arrived.",
            "Per questo mese non è atteso nessuno, e non è arrivato nulla.",
        );
        let method = page.t(
            "Still rejected: sent, rejected, and not stored since. Came late: first stored after the due date.",
            "Ancora scartati: inviati, scartati e non più caricati. Arrivati in ritardo: caricati per la prima volta dopo la scadenza.",
        );
        let senders: Vec<String> = status
            .senders
            .iter()
            .map(|sent| sent.describe(page.lang))
            .collect();
        let has_errors = owners.iter().any(|owner| owner.rejected > 0);
        html! {
            section #hospitals.card {
                .headline { h2 { (title) } span.muted { (deadlines(page, status)) } }
                @if owners.is_empty() { (muted(nobody)) } @else {
                    (table(title, &columns, 5, owners.iter().map(|owner| self.line(owner))))
                    (muted(method))
                }
                @if !senders.is_empty() { (muted(format!("{}: {}", page.t("Sent by", "Inviato da"), senders.join("; ")))) }
                p.actions.screen-only {
                    @if has_errors && self.reads_errors { (link(&self.errors_address(""), page.t("All errors to mend (CSV)", "Tutti gli errori da correggere (CSV)"))) }
                    a #report href={ "/report?hospital=&period=" (status.period) } { (page.t("The month's report", "Il rapporto del mese")) }
                }
            }
        }
    }

    fn line(&self, owner: &OwnerRecords) -> PageRow {
        let code = &owner.hospital;
        let name = html! { (owner.name) @if owner.name != *code { " " span.muted { (code) } } };
        let errors = html! {
            @if owner.rejected > 0 && self.reads_errors {
                a.errors href=(self.errors_address(code)) aria-label={ "CSV, " (owner.name) } { "CSV" }
            }
        };
        row![
            name,
            self.state(owner),
            owner.records,
            owner.previous,
            owner.rejected,
            owner.late,
            errors
        ]
    }

    fn state(&self, owner: &OwnerRecords) -> Markup {
        let page = self.page;
        let is_missing = self.status.missing.contains(&owner.hospital);
        let marks = [
            (is_missing, "rejected", page.t("missing", "manca")),
            (
                owner.records == 0 && !is_missing,
                "rejected",
                page.t("code not awaited", "codice non atteso"),
            ),
            (
                owner.rejected > 0,
                "warning",
                page.t("to mend", "da correggere"),
            ),
            (
                owner.has_far_fewer(),
                "warning",
                page.t("under half of last month", "meno di metà del mese prima"),
            ),
            (owner.late > 0, "warning", page.t("late", "in ritardo")),
        ];
        let marks: Vec<_> = marks.into_iter().filter(|(holds, ..)| *holds).collect();
        html! {
            @if marks.is_empty() { span.badge.accepted { (page.t("sent", "pervenuto")) } }
            @for (_, class, text) in marks { span.badge.(class) { (text) } " " }
        }
    }

    fn errors_address(&self, hospital: &str) -> String {
        let PeriodStatus { flow, period, .. } = self.status;
        let format = self.page.csv();
        let lang = self.page.lang.tag();
        format!(
            "/api/v1/flows/{flow}/periods/{period}/errors?hospital={hospital}&format={format}&lang={lang}"
        )
    }

    fn unplaced(&self, submissions: &[UnplacedLines]) -> Markup {
        let page = self.page;
        let line = |submission: &UnplacedLines| {
            let count = submission.count;
            let lines = tr!("rejected lines: {count}", "righe scartate: {count}");
            let receipt = format!("/submissions/{}", submission.receipt);
            html! { (link(&receipt, date_and_time(submission.received))) ", " (lines.get(page.lang)) }
        };
        let why = page.t(
            "These lines were unreadable, or named a hospital that was not the sender's. No row above counts them, and nobody can tell whether they were sent again.",
            "Queste righe erano illeggibili, o indicavano un ospedale che non è dell'inviante. La tabella qui sopra non le conta, e non si può sapere se sono state inviate di nuovo.",
        );
        let title = page.t("Lines that are no hospital's", "Righe senza ospedale");
        html! { #unplaced { (card(title, html! { p { (why) } (list(submissions.iter().map(line))) })) } }
    }
}
