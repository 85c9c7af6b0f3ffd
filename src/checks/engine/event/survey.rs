//! A first pass over a submission, which finds out what becomes of each event.

use anyhow::Result;
use foldhash::HashSet;

use super::entry::{Entry, EntrySource, Rows, by_event, links_of};
use super::groups::Groups;
use super::judge::EventJudge;
use super::verdicts::Verdicts;
use super::{EventPart, messages};
use crate::checks::engine::{Closings, Context, Flow, KeyHash, Operation, RecordKey, Stored, View};
use crate::domain::time::{Period, Wall};

/// Tells of each record, in order, whether it passes the rules that need no other record's verdict.
type Pass<'a> = &'a dyn Fn(&mut dyn FnMut(&View, bool) -> Result<()>) -> Result<()>;

/// A submission whose events are yet to be judged.
pub struct SurveyInput<'a> {
    pub flow: &'a Flow,
    pub context: &'a Context,
    pub stored: &'a dyn Stored,
    pub pass: Pass<'a>,
}

pub fn run<Part: EventPart>(submission: &SurveyInput) -> Result<Verdicts> {
    let SurveyInput {
        flow,
        context,
        stored,
        pass,
    } = *submission;
    let today = Wall::at(context.now).day();
    let period = context.period.unwrap_or(Period::of(today));
    let mut verdicts = Verdicts::default();
    let mut groups = Groups::default();
    let mut lines = Vec::new();
    let mut owners = HashSet::<String>::default();
    let mut key = RecordKey::default();
    let identify = |identifier: &str| stored.identity_of(identifier);
    pass(&mut |record, passes| {
        let number = lines.len() as u64 + 1;
        if !passes {
            verdicts.rejected.insert(number);
        }
        let owner = flow.owner(record);
        let day = || (flow.day)(record).unwrap_or(period.first_day());
        if !owners.contains(owner) && context.is_senders(owner, day()) {
            owners.insert(owner.to_owned());
        }
        flow.write_key(record, &mut key);
        lines.push(Entry {
            key: KeyHash::of(&key),
            operation: flow.operation(record),
            fingerprint: stored.fingerprint(record)?,
            dated: context.period.and_then(|_| Part::month(record, period)),
            part: Part::of(record, &identify),
            origin: EntrySource::Sent(number),
            links: links_of::<Part>(record, &mut groups),
        });
        Ok(())
    })?;
    if refuse_another_months(&lines, period, &mut verdicts) {
        return Ok(verdicts);
    }
    // A sender learns nothing of what is stored for others.
    let is_senders = |record: &View| owners.contains(flow.owner(record));
    let rows = Rows::gather(stored, period, &mut groups, &is_senders)?;
    let closings = Closings::new(flow, context, stored)?;
    let mut judge = EventJudge::new(flow, stored, period, closings, &rows, verdicts);
    // The rows being replaced join nothing until the lines are judged, so that a submission fares
    // the same however often it is sent.
    let entries = rows.others.iter().chain(&lines);
    for event in by_event(entries.clone(), &mut groups) {
        judge.event(&event);
    }
    if !rows.own.is_empty() {
        for event in by_event(entries.chain(&rows.own), &mut groups) {
            judge.replacement(&event);
        }
    }
    Ok(judge.verdicts)
}

/// Keeps the wrong month's files from replacing a good month. An I that makes up for a C is no new
/// event. Returns whether it rejected everything.
fn refuse_another_months<Part: EventPart>(
    lines: &[Entry<Part>],
    period: Period,
    verdicts: &mut Verdicts,
) -> bool {
    let dated = |operation: Operation| {
        let with_date = lines.iter().filter(|line| line.dated.is_some());
        with_date.filter(move |line| line.operation == operation)
    };
    let is_elsewhere = |line: &&Entry<Part>| line.dated != Some(period);
    let elsewhere = dated(Operation::Insert).filter(is_elsewhere).count();
    let within = dated(Operation::Insert).count() - elsewhere;
    let elsewhere = elsewhere.saturating_sub(dated(Operation::Cancel).filter(is_elsewhere).count());
    if elsewhere <= within {
        return false;
    }
    let reason = messages::mostly_elsewhere(period, elsewhere, elsewhere + within);
    for line in dated(Operation::Insert).filter(is_elsewhere) {
        if verdicts.is_taken(line) {
            verdicts.reject(line, Part::MISDATED, Some(reason.clone()));
        }
    }
    verdicts.reject_rest(&lines.iter().collect::<Vec<_>>(), &reason);
    true
}
