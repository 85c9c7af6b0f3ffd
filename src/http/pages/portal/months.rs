//! Each month's deadlines, and which hospitals it holds.

use maud::{Markup, html};

use crate::http::pages::Page;
use crate::http::pages::parts::{card, day_in_words, flow_title, muted};
use crate::http::pages::table::{row, table};
use crate::service::intake::periods::{OwnerRecords, PeriodStatus};

const MONTHS_SHOWN: usize = 24;

pub fn card_of(page: &Page, periods: &[PeriodStatus]) -> Markup {
    let awaited: Vec<&PeriodStatus> = periods
        .iter()
        .filter(|status| !status.hospitals.is_empty())
        .take(MONTHS_SHOWN)
        .collect();
    let nothing = page.t(
        "No month is awaited: the registry is not loaded, and no monthly flow has arrived.",
        "Nessun mese è atteso: l'anagrafe non è caricata e non è arrivato alcun flusso mensile.",
    );
    let body = html! {
        @if awaited.is_empty() { (muted(nothing)) }
        @for status in awaited { (month(page, status)) }
    };
    card(
        page.t("Who has sent each month", "Chi ha inviato ogni mese"),
        body,
    )
}

fn month(page: &Page, status: &PeriodStatus) -> Markup {
    let flow = flow_title(status.flow, page.lang);
    let title = format!("{flow}, {}", status.period.written(page.lang));
    let all = status.hospitals.len();
    let missing = status.missing.len();
    let dates = format!(
        "{}; {} {}, {} {}",
        status.state.name(page.lang),
        page.t("due", "scadenza"),
        day_in_words(&status.due),
        page.t("closes", "chiusura"),
        day_in_words(&status.closes)
    );
    let senders = status
        .senders
        .iter()
        .map(|sent| sent.describe(page.lang))
        .collect::<Vec<_>>()
        .join("; ");
    html! {
        details.month {
            summary {
                b { (title) } " "
                span.badge.(if missing == 0 { "accepted" } else { "warning" }) { (page.t("sent: ", "pervenuti: ")) (all - missing) "/" (all) }
                " " span.muted { (dates) }
            }
            (hospitals(page, &title, &status.hospitals))
            @if !senders.is_empty() { (muted(format!("{}: {senders}", page.t("Sent by", "Inviato da")))) }
        }
    }
}

/// Those with nothing come first.
fn hospitals(page: &Page, title: &str, owner_records: &[OwnerRecords]) -> Markup {
    let mut owner_records: Vec<&OwnerRecords> = owner_records.iter().collect();
    owner_records.sort_by_key(|owner| owner.records > 0);
    let line = |owner: &OwnerRecords| {
        let missing = html! { span.badge.warning { (page.t("missing", "manca")) } };
        row![
            owner.name,
            if owner.records == 0 {
                missing
            } else {
                html! { (owner.records) }
            },
            owner.previous
        ]
    };
    let columns = page.lang.pick(
        ["Hospital or centre", "Records", "Month before"],
        ["Ospedale o centrale", "Record", "Mese prima"],
    );
    table(title, &columns, 2, owner_records.into_iter().map(line))
}
