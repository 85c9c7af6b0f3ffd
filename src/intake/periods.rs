//! Where each month stands: its deadlines, and who has sent it.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use utoipa::ToSchema;

use super::receipts::split_tokens;
use crate::access::Caller;
use crate::engine::Flow;
use crate::flows;
use crate::lang::Lang;
use crate::service::Service;
use crate::store::{Deed, Role, Tables};
use crate::time::{Period, Wall, date};

/// So many past months are listed even if nobody has sent them.
const RECENT_MONTHS: i64 = 3;

#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = PeriodState)]
pub enum State {
    Open,
    /// Still open; what arrives now is marked late.
    Late,
    Closed,
    Reopened,
}

impl State {
    pub fn of(tables: Tables, flow: &Flow, period: Period, today: i64) -> Result<State> {
        Ok(match flow.deadlines(period) {
            Some((_, last)) if today > last && tables.is_reopened(flow.name, period)? => State::Reopened,
            Some((_, last)) if today > last => State::Closed,
            Some((due, _)) if today > due => State::Late,
            _ => State::Open,
        })
    }

    pub fn name(self, lang: Lang) -> &'static str {
        match self {
            State::Open => lang.pick("open", "aperto"),
            State::Late => lang.pick("late", "aperto per correzioni"),
            State::Closed => lang.pick("closed", "chiuso"),
            State::Reopened => lang.pick("reopened", "riaperto"),
        }
    }
}

#[derive(Default, Serialize, ToSchema)]
pub struct Sent {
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

impl Sent {
    pub fn describe(&self, lang: Lang) -> String {
        let sender = self.sender.as_deref().unwrap_or(lang.pick("import or no token", "importazione o senza token"));
        let late = if self.late { lang.pick(", late", ", in ritardo") } else { "" };
        format!("{sender} ({} {}{late})", self.accepted, lang.pick("accepted", "accettati"))
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = PeriodStatus)]
pub struct Status {
    pub flow: &'static str,
    pub period: Period,
    /// The last day on time.
    pub due: String,
    /// The last day at all.
    pub closes: String,
    pub state: State,
    pub senders: Vec<Sent>,
    /// Who sent an earlier month of this flow, and not this one.
    pub missing: Vec<String>,
}

fn senders(tables: Tables, flow: &Flow, period: Period) -> Result<Vec<Sent>> {
    let mut senders: BTreeMap<Option<String>, Sent> = BTreeMap::new();
    for report in tables.loads(flow.name, period)? {
        let sent = senders.entry(report.sender.clone()).or_insert(Sent {
            sender: report.sender,
            late: report.late,
            ..Sent::default()
        });
        sent.rejected = report.records.rejected + if flow.replaces_month() { 0 } else { sent.rejected };
        (sent.submissions, sent.last_received) = (sent.submissions + 1, Some(report.received));
    }
    for (name, count) in tables.record_counts(flow.name, period)? {
        let sender = Some(name).filter(|name| !name.is_empty());
        senders.entry(sender.clone()).or_insert(Sent { sender, ..Sent::default() }).accepted = count;
    }
    Ok(senders.into_values().collect())
}

/// Recent and loaded months, newest first. A sender sees only those whose receipts it sees.
pub fn overview(service: &Service, caller: &Caller) -> Result<Vec<Status>> {
    let (seen, _) = split_tokens(service, caller)?;
    let is_seen = |sent: &Sent| {
        caller.role() != Role::Sender || seen.iter().any(|token| Some(&token.name) == sent.sender.as_ref())
    };
    let today = Wall::at(service.clock.now()).day();
    let tokens = service.store.hourly.read(|tables| tables.tokens())?;
    let in_use = |name: &&String| tokens.iter().any(|token| token.name == **name && token.revoked.is_none());
    let mut all = Vec::new();
    service.store.monthly.read(|tables| {
        for flow in flows::all().filter(|flow| flow.is_monthly()) {
            let recent = (1..=RECENT_MONTHS).map(|back| Period::of(today).plus(-back));
            let mut known = BTreeSet::new();
            for period in recent.chain(tables.loaded_periods(flow.name)?).collect::<BTreeSet<_>>() {
                let mut senders = senders(tables, flow, period)?;
                senders.retain(is_seen);
                let present: BTreeSet<String> = senders.iter().filter_map(|sent| sent.sender.clone()).collect();
                let missing = known.difference(&present).filter(in_use).cloned().collect();
                known.extend(present);
                let (due, closes) = flow.deadlines(period).context("a monthly flow has no deadlines")?;
                let (due, closes, state) =
                    (date(due).to_string(), date(closes).to_string(), State::of(tables, flow, period, today)?);
                all.push(Status { flow: flow.name, period, due, closes, state, senders, missing });
            }
        }
        Ok(())
    })?;
    all.sort_by_key(|status| std::cmp::Reverse(status.period));
    Ok(all)
}

/// Returns the resulting state.
pub fn set_reopened(service: &Service, flow: &Flow, period: Period, open: bool, actor: &str) -> Result<State> {
    ensure!(flow.is_monthly(), "{} has no monthly periods", flow.name);
    service.store.write_monthly(|tables| {
        tables.set_reopened(flow.name, period, open)?;
        tables.audit(
            service.clock.now(),
            actor,
            if open { Deed::Reopen } else { Deed::Close },
            &format!("{} {period}", flow.name),
        )?;
        State::of(tables, flow, period, Wall::at(service.clock.now()).day())
    })
}
