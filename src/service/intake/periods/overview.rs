//! Who has sent each month, and who is still awaited.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use serde::Serialize;
use utoipa::ToSchema;

use super::awaited::Attendance;
use super::state::{PeriodState, require_monthly};
use crate::checks::engine::Flow;
use crate::checks::flows;
use crate::checks::reference::{Reference, hospital_name};
use crate::domain::lang::Lang;
use crate::domain::model::are_same_hospital;
use crate::domain::time::{Period, Wall};
use crate::service::access::Caller;
use crate::service::intake::receipts::split_tokens;
use crate::service::{Service, ServiceResult};
use crate::store::{Role, Tables, Token};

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
    /// Its first submission came after the deadline, or a later one added records after it.
    pub late: bool,
}

impl SenderTotals {
    pub fn describe(&self, lang: Lang) -> String {
        let sender = self
            .sender
            .as_deref()
            .unwrap_or(lang.pick("import or no token", "importazione o senza token"));
        let late = if self.late {
            lang.pick(
                ", late in part or whole",
                ", in tutto o in parte in ritardo",
            )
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
    /// Those of the registry, those with records in this month or an earlier one, and any other
    /// code that rejected records name.
    pub hospitals: Vec<OwnerRecords>,
    /// The codes of those that are awaited, and have no record.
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
    /// The keys that were rejected, and are still not stored.
    pub rejected: u64,
    /// The records that were first stored after the due date.
    pub late: u64,
}

impl OwnerRecords {
    pub fn has_far_fewer(&self) -> bool {
        is_far_fewer(self.records, self.previous)
    }
}

/// Some records, but under half of another month's: the month was probably sent only in part.
pub fn is_far_fewer(records: u64, usual: u64) -> bool {
    records > 0 && 2 * records < usual
}

/// By owner and sender.
type Counts = [(String, String, u64)];

/// A month's records and those of the month before. Counting reads each of them, so it is done once.
struct MonthCounts<'a> {
    current: &'a Counts,
    previous: &'a Counts,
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
        totals.late |= report.late && report.changes.is_some_and(|changes| changes.added > 0);
        totals.submissions += 1;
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

/// Looks at the months of the store for one caller.
struct MonthReader<'a> {
    service: &'a Service,
    caller: &'a Caller,
    reference: &'a Reference,
    /// The tokens whose submissions the caller sees, if it is a sender.
    seen_tokens: &'a [Token],
    tables: Tables<'a>,
}

fn read_months<T>(
    service: &Service,
    caller: &Caller,
    look: impl FnOnce(&MonthReader) -> Result<T>,
) -> Result<T> {
    let (seen_tokens, _) = split_tokens(service, caller)?;
    service.store.monthly.read(|tables| {
        look(&MonthReader {
            service,
            caller,
            reference: &service.reference.current(),
            seen_tokens: &seen_tokens,
            tables,
        })
    })
}

impl MonthReader<'_> {
    fn status(
        &self,
        flow: &'static Flow,
        attendance: &Attendance,
        counts: &MonthCounts,
    ) -> Result<PeriodStatus> {
        let period = attendance.period;
        let mut missing = attendance.missing(flow, &self.service.config, self.reference);
        missing.retain(|code| self.sees(code, period));
        let mut senders = senders(self.tables, flow, period, counts.current)?;
        senders.retain(|totals| self.sees_sender(totals));
        let (due, closes) = flow
            .deadlines(period)
            .context("a monthly flow has no deadlines")?;
        let today = Wall::at(self.service.clock.now()).day();
        Ok(PeriodStatus {
            flow: flow.name,
            period,
            due: due.to_string(),
            closes: closes.to_string(),
            state: PeriodState::of(self.tables, flow, period, today)?,
            senders,
            hospitals: self.owner_records(flow, period, counts, &missing)?,
            missing: missing.into_iter().collect(),
        })
    }

    fn owner_records(
        &self,
        flow: &Flow,
        period: Period,
        counts: &MonthCounts,
        missing: &BTreeSet<String>,
    ) -> Result<Vec<OwnerRecords>> {
        let rejected = self.tables.rejection_counts(flow.name, period)?;
        let late = self.tables.late_counts(flow.name, period)?;
        let total = |counts: &Counts, is_its: &dyn Fn(&str) -> bool| {
            let own = counts.iter().filter(|(owner, ..)| is_its(owner));
            own.map(|(.., count)| count).sum()
        };
        let of_code = |code: &String| OwnerRecords {
            hospital: code.clone(),
            name: hospital_name(self.reference, code).into(),
            records: total(counts.current, &|owner| owner == code),
            previous: total(counts.previous, &|owner| are_same_hospital(owner, code)),
            rejected: rejected.get(code).copied().unwrap_or(0),
            late: late.get(code).copied().unwrap_or(0),
        };
        let present = counts.current.iter().map(|(owner, ..)| owner);
        let codes: BTreeSet<&String> = present.chain(missing).chain(rejected.keys()).collect();
        let seen = codes.into_iter().filter(|code| self.sees(code, period));
        Ok(seen.map(of_code).collect())
    }

    fn sees(&self, code: &str, period: Period) -> bool {
        self.caller.sees(code, period.first_day(), self.reference)
    }

    fn sees_sender(&self, totals: &SenderTotals) -> bool {
        let is_it = |token: &Token| Some(&token.name) == totals.sender.as_ref();
        self.caller.role() != Role::Sender || self.seen_tokens.iter().any(is_it)
    }

    /// The recent months of a flow, and those that it has something in; oldest first.
    fn months(&self, flow: &'static Flow) -> Result<Vec<PeriodStatus>> {
        let tables = self.tables;
        let current = Period::of(Wall::at(self.service.clock.now()).day());
        let mut periods: BTreeSet<Period> = (1..=RECENT_MONTHS)
            .map(|back| current.plus(-back))
            .collect();
        periods.extend(tables.loaded_periods(flow.name)?);
        periods.extend(tables.reopened_periods(flow.name)?);
        periods.extend(tables.periods_with_rejections(flow.name)?);
        let mut earlier = BTreeSet::new();
        let mut months = Vec::new();
        let mut counted = BTreeMap::new();
        for period in periods {
            let present = tables.owners(flow.name, period)?.into_iter().collect();
            let attendance = Attendance {
                period,
                present,
                earlier,
            };
            counted.insert(period, tables.record_counts(flow.name, period)?);
            let counts = MonthCounts {
                current: &counted[&period],
                previous: counted.get(&period.plus(-1)).map_or(&[], Vec::as_slice),
            };
            months.push(self.status(flow, &attendance, &counts)?);
            earlier = &attendance.earlier | &attendance.present;
        }
        Ok(months)
    }
}

/// Recent and loaded months, newest first. A sender sees only the senders whose receipts it sees.
pub fn overview(service: &Service, caller: &Caller) -> Result<Vec<PeriodStatus>> {
    read_months(service, caller, |reader| {
        let mut all = Vec::new();
        for flow in flows::all().filter(|flow| flow.is_monthly()) {
            all.extend(reader.months(flow)?);
        }
        all.sort_by_key(|status| std::cmp::Reverse(status.period));
        Ok(all)
    })
}

/// Any one month.
pub fn status(
    service: &Service,
    caller: &Caller,
    flow: &'static Flow,
    period: Period,
) -> ServiceResult<PeriodStatus> {
    require_monthly(flow)?;
    Ok(read_months(service, caller, |reader| {
        let tables = reader.tables;
        let counts = MonthCounts {
            current: &tables.record_counts(flow.name, period)?,
            previous: &tables.record_counts(flow.name, period.plus(-1))?,
        };
        reader.status(flow, &Attendance::stored(tables, flow, period)?, &counts)
    })?)
}
