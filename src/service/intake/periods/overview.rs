//! Who has sent each month, and who is still awaited.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use serde::Serialize;
use utoipa::ToSchema;

use super::state::PeriodState;
use crate::checks::engine::Flow;
use crate::checks::flows;
use crate::checks::reference::{Reference, hospital_name};
use crate::domain::lang::Lang;
use crate::domain::time::{Period, Wall};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::intake::receipts::split_tokens;
use crate::store::{Role, Tables};

/// So many past months are listed even if nobody has sent them.
const RECENT_MONTHS: i64 = 3;

#[derive(Default, Serialize, ToSchema)]
#[schema(as = Sent)]
pub struct SenderTotals {
    /// A token's name; `null` for an import or a post without a token.
    pub sender: Option<String>,
    pub submissions: u64,
    /// Its records that the month holds now.
    pub accepted: u64,
    pub rejected: u64,
    /// `null` if an admin has deleted its receipts.
    pub last_received: Option<Wall>,
    /// Its first submission came after the deadline.
    pub late: bool,
}

impl SenderTotals {
    pub fn describe(&self, lang: Lang) -> String {
        let sender = self
            .sender
            .as_deref()
            .unwrap_or(lang.pick("import or no token", "importazione o senza token"));
        let late = if self.late {
            lang.pick(", late", ", in ritardo")
        } else {
            ""
        };
        format!(
            "{sender} ({}: {}{late})",
            lang.pick("records", "record"),
            self.accepted
        )
    }
}

/// What has been sent for one flow and month.
#[derive(Serialize, ToSchema)]
#[schema(as = PeriodStatus)]
pub struct PeriodStatus {
    pub flow: &'static str,
    pub period: Period,
    /// The last day on time.
    pub due: String,
    /// The last day at all.
    pub closes: String,
    pub state: PeriodState,
    pub senders: Vec<SenderTotals>,
    /// Those of the registry, and those with records in this month or an earlier one.
    pub hospitals: Vec<OwnerRecords>,
    /// The codes of those with no record.
    pub missing: Vec<String>,
}

/// What a hospital or a dispatch centre has in a month.
#[derive(Serialize, ToSchema)]
#[schema(as = Holding)]
pub struct OwnerRecords {
    pub hospital: String,
    pub name: String,
    pub records: u64,
    /// In the month before.
    pub previous: u64,
}

/// By owner and sender.
type Counts = [(String, String, u64)];

/// A hospital may send under its 6 digits where the registry has its sites, or the other way round.
fn owner_records(
    expected: &BTreeSet<String>,
    counts: &Counts,
    previous: &Counts,
    reference: &Reference,
) -> Vec<OwnerRecords> {
    let are_kin = |one: &str, other: &str| one.starts_with(other) || other.starts_with(one);
    let is_spoken_for = |code: &str| match counts.iter().any(|(owner, ..)| are_kin(owner, code)) {
        true => counts.iter().all(|(owner, ..)| owner != code),
        false => expected
            .iter()
            .any(|site| site.len() > code.len() && site.starts_with(code)),
    };
    let total = |counts: &Counts, code: &str| {
        counts
            .iter()
            .filter(|(owner, ..)| are_kin(owner, code))
            .map(|(.., count)| count)
            .sum()
    };
    let of_code = |code: &String| OwnerRecords {
        hospital: code.clone(),
        name: hospital_name(reference, code).into(),
        records: counts
            .iter()
            .filter(|(owner, ..)| owner == code)
            .map(|(.., count)| count)
            .sum(),
        previous: total(previous, code),
    };
    expected
        .iter()
        .filter(|code| !is_spoken_for(code))
        .map(of_code)
        .collect()
}

/// Only the PS flow comes from the registry's hospitals. One that has closed since it last sent is not awaited.
fn expected(
    service: &Service,
    flow: &Flow,
    period: Period,
    earlier: &BTreeSet<String>,
    counts: &Counts,
) -> BTreeSet<String> {
    let reference = service.reference.current();
    let day = period.first_day();
    let is_in_region = |code: &String| {
        service
            .config
            .monthly
            .region
            .as_ref()
            .is_none_or(|region| code.starts_with(region))
    };
    let registered = reference.hospitals(day).map(String::from);
    let is_open = |code: &&String| {
        reference.latest_entry(code).is_none() || reference.hospital(code, day).is_some()
    };
    let known = earlier
        .iter()
        .filter(is_open)
        .chain(counts.iter().map(|(owner, ..)| owner))
        .cloned();
    registered
        .filter(|code| flow.name == flows::PS.name && is_in_region(code))
        .chain(known)
        .collect()
}

fn senders(
    tables: Tables,
    flow: &Flow,
    period: Period,
    counts: &Counts,
) -> Result<Vec<SenderTotals>> {
    let mut senders: BTreeMap<Option<String>, SenderTotals> = BTreeMap::new();
    for report in tables.loads(flow.name, period)? {
        let totals = senders
            .entry(report.sender.clone())
            .or_insert(SenderTotals {
                sender: report.sender,
                late: report.late,
                ..SenderTotals::default()
            });
        totals.rejected = report.records.rejected
            + if flow.replaces_month() {
                0
            } else {
                totals.rejected
            };
        totals.submissions = totals.submissions + 1;
        totals.last_received = Some(report.received);
    }
    for (_, name, count) in counts {
        let sender = Some(name.clone()).filter(|name| !name.is_empty());
        senders
            .entry(sender.clone())
            .or_insert(SenderTotals {
                sender,
                ..SenderTotals::default()
            })
            .accepted += count;
    }
    Ok(senders.into_values().collect())
}

/// Recent and loaded months, newest first. A sender sees only those whose receipts it sees.
pub fn overview(service: &Service, caller: &Caller) -> Result<Vec<PeriodStatus>> {
    let (seen, _) = split_tokens(service, caller)?;
    let is_seen = |totals: &SenderTotals| {
        caller.role() != Role::Sender
            || seen
                .iter()
                .any(|token| Some(&token.name) == totals.sender.as_ref())
    };
    let today = Wall::at(service.clock.now()).day();
    let reference = service.reference.current();
    let mut all = Vec::new();
    service.store.monthly.read(|tables| {
        for flow in flows::all().filter(|flow| flow.is_monthly()) {
            let recent = (1..=RECENT_MONTHS).map(|back| Period::of(today).plus(-back));
            let mut known = BTreeSet::new();
            let mut last = (None, Vec::new());
            let stored = [
                tables.loaded_periods(flow.name)?,
                tables.reopened_periods(flow.name)?,
            ]
            .concat();
            for period in recent.chain(stored).collect::<BTreeSet<_>>() {
                let counts = tables.record_counts(flow.name, period)?;
                let previous = if last.0 == Some(period.plus(-1)) {
                    &last.1[..]
                } else {
                    &[]
                };
                let mut hospitals = owner_records(
                    &expected(service, flow, period, &known, &counts),
                    &counts,
                    previous,
                    &reference,
                );
                hospitals
                    .retain(|owner| caller.sees(&owner.hospital, period.first_day(), &reference));
                let missing = hospitals
                    .iter()
                    .filter(|owner| owner.records == 0)
                    .map(|owner| owner.hospital.clone())
                    .collect();
                let mut senders = senders(tables, flow, period, &counts)?;
                senders.retain(is_seen);
                known.extend(counts.iter().map(|(owner, ..)| owner.clone()));
                last = (Some(period), counts);
                let (due, closes) = flow
                    .deadlines(period)
                    .context("a monthly flow has no deadlines")?;
                let due = due.to_string();
                let closes = closes.to_string();
                let state = PeriodState::of(tables, flow, period, today)?;
                all.push(PeriodStatus {
                    flow: flow.name,
                    period,
                    due,
                    closes,
                    state,
                    senders,
                    hospitals,
                    missing,
                });
            }
        }
        anyhow::Ok(())
    })?;
    all.sort_by_key(|status| std::cmp::Reverse(status.period));
    Ok(all)
}
