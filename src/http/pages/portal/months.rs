//! The list of months, each with what is missing from it.

use maud::{Markup, html};

use crate::http::pages::Page;
use crate::http::pages::parts::{card, day_in_words, flow_title, link, link_to_month, muted};
use crate::service::intake::periods::{OwnerRecords, PeriodStatus};

const MONTHS_OPEN: usize = 6;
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
        @for status in awaited.iter().take(MONTHS_OPEN) { (line(page, status)) }
        @if awaited.len() > MONTHS_OPEN {
            details {
                summary { (page.t("Earlier months", "Mesi precedenti")) }
                @for status in &awaited[MONTHS_OPEN..] { (line(page, status)) }
            }
        }
    };
    card(
        page.t("Who has sent each month", "Chi ha inviato ogni mese"),
        body,
    )
}

fn line(page: &Page, status: &PeriodStatus) -> Markup {
    let flow = flow_title(status.flow, page.lang);
    let title = format!("{flow}, {}", status.period.written(page.lang));
    html! {
        p.month {
            b { (link(&link_to_month(status.flow, status.period), title)) } " "
            (badges(page, status)) " " span.muted { (deadlines(page, status)) }
        }
    }
}

pub fn badges(page: &Page, status: &PeriodStatus) -> Markup {
    let total = |count: fn(&OwnerRecords) -> u64| status.hospitals.iter().map(count).sum::<u64>();
    let sent = total(|owner| u64::from(owner.records > 0));
    let awaited = sent + status.missing.len() as u64;
    let faults = [
        (
            page.t("still rejected: ", "ancora scartati: "),
            total(|owner| owner.rejected),
        ),
        (page.t("late: ", "in ritardo: "), total(|owner| owner.late)),
        (
            page.t("with far fewer records: ", "con molti record in meno: "),
            total(|owner| u64::from(owner.has_far_fewer())),
        ),
    ];
    let is_whole = sent > 0 && sent == awaited;
    html! {
        span.badge.(if is_whole { "accepted" } else { "warning" }) { (page.t("sent: ", "pervenuti: ")) (sent) "/" (awaited) }
        @for (name, count) in faults { @if count > 0 { " " span.badge.warning { (name) (count) } } }
    }
}

pub fn deadlines(page: &Page, status: &PeriodStatus) -> String {
    format!(
        "{}; {} {}, {} {}",
        status.state.name(page.lang),
        page.t("due", "scadenza"),
        day_in_words(&status.due),
        page.t("closes", "chiusura"),
        day_in_words(&status.closes)
    )
}
