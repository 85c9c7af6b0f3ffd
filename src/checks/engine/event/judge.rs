//! Which lines of an event are taken, and which of the month's stored rows stay.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::entry::{Entry, Rows};
use super::standing::{EventState, Knowledge, Misfit};
use super::verdicts::Verdicts;
use super::{EventPart, messages};
use crate::checks::engine::{Closings, Fault, Flow, KeyHash, Operation, Stored, code};
use crate::domain::lang::Text;
use crate::domain::time::Period;

/// What a month does to one key on balance: the row that it stores for it.
struct NetChange<'a, Part> {
    /// `None` where it cancels what it inserted.
    operation: Option<Operation>,
    last: &'a Entry<Part>,
}

/// A record as the earlier months left it.
struct EarlierRecord {
    inserted: Option<Period>,
    dated: Option<Period>,
}

pub struct EventJudge<'a, Part> {
    flow: &'a Flow,
    period: Period,
    is_offline: bool,
    closings: Closings<'a>,
    earlier: HashMap<KeyHash, EarlierRecord>,
    /// The rows being replaced.
    own: HashMap<KeyHash, &'a Entry<Part>>,
    /// Why a later month cannot do with what an event would become, under the key of its first later row.
    objections: HashMap<KeyHash, Text>,
    pub verdicts: Verdicts,
}

impl<'a, Part: EventPart> EventJudge<'a, Part> {
    pub fn new(
        flow: &'a Flow,
        stored: &dyn Stored,
        period: Period,
        closings: Closings<'a>,
        rows: &'a Rows<Part>,
        verdicts: Verdicts,
    ) -> EventJudge<'a, Part> {
        let mut earlier = HashMap::<KeyHash, EarlierRecord>::default();
        for row in rows.others.iter().filter(|row| row.period() < Some(period)) {
            let inserted = match row.operation {
                Operation::Insert => row.period(),
                _ => earlier.get(&row.key).and_then(|record| record.inserted),
            };
            let dated = row.dated;
            earlier.insert(row.key, EarlierRecord { inserted, dated });
        }
        EventJudge {
            flow,
            period,
            is_offline: !stored.is_available(),
            closings,
            earlier,
            own: rows.own.iter().map(|row| (row.key, row)).collect(),
            objections: HashMap::default(),
            verdicts,
        }
    }

    /// Judges the lines of one event. `entries` are its rows in other months, oldest first, and then
    /// its lines.
    pub fn event(&mut self, entries: &[&'a Entry<Part>]) {
        let (rows, lines) =
            entries.split_at(entries.partition_point(|entry| entry.number().is_none()));
        let (earlier, later) =
            rows.split_at(rows.partition_point(|row| row.period() < Some(self.period)));
        self.guard_closed_months(lines);
        if !rows.is_empty() {
            self.correction(earlier, lines, Knowledge::Complete);
            self.follow(earlier, lines, later);
        } else if self.is_offline && changes_a_stored_record(lines) {
            self.correction(&[], lines, Knowledge::Partial);
        } else {
            self.new_event(lines);
        }
    }

    fn taken(&self, lines: &[&'a Entry<Part>]) -> Vec<&'a Entry<Part>> {
        let lines = lines.iter().copied();
        lines.filter(|line| self.verdicts.is_taken(line)).collect()
    }

    /// Of the lines that are taken so far.
    fn net_changes(&self, lines: &[&'a Entry<Part>]) -> BTreeMap<KeyHash, NetChange<'a, Part>> {
        let mut changes = BTreeMap::<KeyHash, NetChange<Part>>::new();
        for last in self.taken(lines) {
            let operation = match changes.get(&last.key) {
                Some(so_far) => last.operation.following(so_far.operation),
                None => Some(last.operation),
            };
            changes.insert(last.key, NetChange { operation, last });
        }
        changes
    }

    fn is_stored_already(&self, change: &NetChange<Part>) -> bool {
        let row = self.own.get(&change.last.key);
        let has_its_values = |row: &&Entry<Part>| {
            row.operation == Operation::Cancel || row.fingerprint == change.last.fingerprint
        };
        row.map(|row| row.operation) == change.operation && row.is_none_or(has_its_values)
    }

    /// The closed month that a row of this month changes, and the code for doing so.
    fn closed_month_of(
        &self,
        row: &Entry<Part>,
        operation: Operation,
    ) -> Option<(&'static str, Period)> {
        let closed = |month: Option<Period>| month.filter(|month| self.closings.is_closed(*month));
        if operation == Operation::Insert {
            return Some((Part::MISDATED, closed(row.dated)?));
        }
        let earlier = self.earlier.get(&row.key)?;
        if let Some(month) = closed(earlier.inserted) {
            return Some((code::CLOSED_MONTH, month));
        }
        if operation == Operation::Cancel || row.dated == earlier.dated {
            return None;
        }
        Some((Part::MISDATED, closed(row.dated)?))
    }

    fn guard_closed_months(&mut self, lines: &[&'a Entry<Part>]) {
        let is_plainly_new = |line: &&Entry<Part>| {
            line.operation == Operation::Insert
                && line.dated.is_none_or(|month| month == self.period)
        };
        if lines.iter().all(is_plainly_new) {
            return;
        }
        let changes = self.net_changes(lines);
        for line in self.taken(lines) {
            let change = &changes[&line.key];
            if let Some(operation) = change.operation
                && let Some((code, month)) = self.closed_month_of(change.last, operation)
                && !self.is_stored_already(change)
            {
                self.verdicts
                    .reject(line, code, Some(Closings::reason(month)));
            }
        }
    }

    /// Each line stands or falls by itself, and takes down those that need it.
    fn new_event(&mut self, lines: &[&'a Entry<Part>]) {
        loop {
            let standing = EventState::after(self.taken(lines));
            let misfits = standing.misfits(self.flow, lines, Knowledge::Complete);
            let errors = misfits.iter().filter(|misfit| misfit.is_error);
            let fallen: BTreeMap<KeyHash, &Entry<Part>> = errors
                .map(|misfit| (misfit.entry.key, misfit.entry))
                .collect();
            self.report(misfits);
            if fallen.is_empty() {
                return;
            }
            // A record's earlier lines go with its last.
            for line in lines {
                if let Some(last) = fallen.get(&line.key) {
                    self.verdicts
                        .reject_rest(&[line], &messages::is_rejected(last));
                }
            }
        }
    }

    /// The lines that change a stored event stand or fall together.
    fn correction(
        &mut self,
        earlier: &[&'a Entry<Part>],
        lines: &[&'a Entry<Part>],
        knowledge: Knowledge,
    ) {
        if let Some(rejected) = lines.iter().find(|line| !self.verdicts.is_taken(line)) {
            self.verdicts
                .reject_rest(lines, &messages::is_rejected(rejected));
            return;
        }
        let standing = EventState::after(earlier.iter().chain(lines).copied());
        if let Some(reason) = self.report(standing.misfits(self.flow, lines, knowledge)) {
            self.verdicts.reject_rest(lines, &reason);
        }
    }

    /// Gives the lines their errors or, if there is none, their warnings. Returns the first error.
    fn report(&mut self, misfits: Vec<Misfit<'a, Part>>) -> Option<Text> {
        let first_error = misfits.iter().find(|misfit| misfit.is_error);
        let reason =
            first_error.map(|error| messages::would_break(self.flow, error.entry, error.code));
        for misfit in misfits {
            if misfit.is_error {
                self.verdicts
                    .reject(misfit.entry, misfit.code, misfit.detail);
            } else if reason.is_none() {
                self.verdicts.note(misfit.entry, misfit.code, misfit.detail);
            }
        }
        reason
    }

    /// The later months must still find what they need, and leave the event whole.
    fn follow(
        &mut self,
        earlier: &[&'a Entry<Part>],
        lines: &[&'a Entry<Part>],
        later: &[&'a Entry<Part>],
    ) {
        let Some(first) = later.first() else { return };
        let changes = self.net_changes(lines);
        let standing = EventState::after(earlier.iter().copied().chain(self.taken(lines)));
        let has_rows = later
            .iter()
            .chain(lines)
            .any(|entry| self.own.contains_key(&entry.key));
        let is_unchanged = has_rows
            && changes
                .values()
                .all(|change| self.is_stored_already(change));
        if let Some((reason, misfits)) = self.first_objection(standing, later) {
            if !is_unchanged {
                self.report(misfits);
                self.verdicts.reject_rest(lines, &reason);
            }
            self.objections.insert(first.key, reason);
        }
        let last_rows: BTreeMap<KeyHash, &Entry<Part>> =
            later.iter().map(|row| (row.key, *row)).collect();
        for (key, change) in changes {
            if let Some(row) = last_rows.get(&key)
                && self.verdicts.is_taken(change.last)
            {
                self.verdicts.note(
                    change.last,
                    code::MEETS_ANOTHER_MONTH,
                    Some(messages::prevails(row)),
                );
            }
        }
    }

    /// Why the later rows cannot be applied, and the errors that the lines get for it.
    fn first_objection(
        &self,
        mut standing: EventState<'a, Part>,
        later: &[&'a Entry<Part>],
    ) -> Option<(Text, Vec<Misfit<'a, Part>>)> {
        for month in later.chunk_by(|one, other| one.period() == other.period()) {
            for row in month {
                match (row.operation, standing.apply(row)) {
                    (Operation::Insert, Some(entry)) => {
                        let misfit = Misfit {
                            entry,
                            code: row.part.taken_key_code(),
                            detail: Some(messages::has_the_key(row)),
                            is_error: true,
                        };
                        return Some((
                            messages::would_break(self.flow, row, misfit.code),
                            vec![misfit],
                        ));
                    }
                    (Operation::Vary | Operation::Cancel, None) => {
                        return Some((messages::needs_its_record(row), Vec::new()));
                    }
                    _ => {}
                }
            }
            let mut errors = standing.misfits(self.flow, &[], Knowledge::Complete);
            errors.retain(|misfit| misfit.is_error);
            // The later month's own row says most of why.
            if let Some(error) = errors.iter().max_by_key(|error| error.entry.period()) {
                return Some((
                    messages::would_break(self.flow, error.entry, error.code),
                    errors,
                ));
            }
        }
        None
    }

    /// Decides whether the month's stored rows for an event may go. If not, its lines are taken only
    /// where they say what those rows say. `entries` are all the event's lines and rows.
    pub fn replacement(&mut self, entries: &[&'a Entry<Part>]) {
        let Some(reason) = self.reason_to_keep(entries) else {
            return;
        };
        let own = entries
            .iter()
            .filter(|entry| entry.period() == Some(self.period));
        self.verdicts.kept.extend(own.clone().map(|row| row.key));
        let notice = messages::stays_as_stored(&reason);
        let changes = self.net_changes(entries);
        if !changes
            .values()
            .all(|change| self.is_stored_already(change))
        {
            self.verdicts.reject_rest(entries, &notice);
        } else if own.clone().all(|row| changes.contains_key(&row.key)) {
            return;
        }
        match entries.iter().find(|entry| entry.number().is_some()) {
            Some(line) => self
                .verdicts
                .note(line, code::MEETS_ANOTHER_MONTH, Some(notice)),
            None => self
                .verdicts
                .general
                .push(Fault::new(code::MEETS_ANOTHER_MONTH, 0, notice)),
        }
    }

    fn reason_to_keep(&self, entries: &[&'a Entry<Part>]) -> Option<Text> {
        let is_own = |entry: &&&Entry<Part>| entry.period() == Some(self.period);
        entries.iter().find(is_own)?;
        if let Some(objection) = entries
            .iter()
            .find_map(|entry| self.objections.get(&entry.key))
        {
            return Some(objection.clone());
        }
        let mut changes = None;
        entries.iter().filter(is_own).find_map(|row| {
            let (_, month) = self.closed_month_of(row, row.operation)?;
            let change = changes
                .get_or_insert_with(|| self.net_changes(entries))
                .get(&row.key);
            let is_sent_again = change.is_some_and(|change| self.is_stored_already(change));
            (!is_sent_again).then(|| messages::concerns_closed_month(row, month))
        })
    }
}

/// Whether some record's first line is a V or a C.
fn changes_a_stored_record<Part>(lines: &[&Entry<Part>]) -> bool {
    let is_change = |line: &&Entry<Part>| line.operation != Operation::Insert;
    if !lines.iter().any(is_change) {
        return false;
    }
    let first_lines: BTreeMap<KeyHash, &Entry<Part>> =
        lines.iter().rev().map(|line| (line.key, *line)).collect();
    first_lines.values().any(is_change)
}
