//! Applying a month's accepted records, and counting what that does to those that stand.

use std::collections::hash_map::Entry;
use std::num::NonZeroU32;

use anyhow::{Context, Result};
use foldhash::{HashMap, HashSet};
use rusqlite::params;

use super::MonthState;
use super::codec;
use super::records::key_check;
use crate::checks::engine::{Events, KeyHash, Operation, RecordKey, Stored, View};
use crate::checks::flows;
use crate::checks::verdict::Changes;

/// The fingerprint of what stands under a key, if anything does.
type Version = Option<NonZeroU32>;

/// What a load does to one key.
#[derive(Default)]
struct KeyChange {
    before: Version,
    after: Version,
    /// A later month has the last word on it.
    is_overridden: bool,
    is_sent: bool,
    /// The operation of the row that this load has for it.
    row: Option<Operation>,
}

pub struct Loader<'a> {
    month: MonthState<'a>,
    /// `None` in a dry run, which only counts.
    author: Option<RowAuthor<'a>>,
    /// The keys whose rows stay although the month is replaced.
    kept: &'a HashSet<KeyHash>,
    key: RecordKey,
    /// The owners whose part of the month this load replaces.
    cleared: Vec<String>,
    by_key: HashMap<KeyHash, KeyChange>,
}

/// What every row of one load has alike.
struct RowAuthor<'a> {
    sender: &'a str,
    layout: i64,
    events: Option<&'static Events>,
}

impl<'a> MonthState<'a> {
    pub fn rehearse(self, kept: &'a HashSet<KeyHash>) -> Loader<'a> {
        Loader {
            month: self,
            author: None,
            kept,
            key: Default::default(),
            cleared: Vec::new(),
            by_key: HashMap::default(),
        }
    }

    pub fn load(self, kept: &'a HashSet<KeyHash>, sender: &'a str) -> Result<Loader<'a>> {
        let tables = self.tables;
        let paths = codec::paths(self.flow.layout());
        tables.run(
            "INSERT INTO key_check SELECT ?1 WHERE NOT EXISTS (SELECT 1 FROM key_check)",
            [key_check(self.pseudonymiser)],
        )?;
        tables.run(
            "INSERT INTO layouts (paths) VALUES (?1) ON CONFLICT DO NOTHING",
            [&paths],
        )?;
        let layout = tables
            .value("SELECT id FROM layouts WHERE paths = ?1", [&paths])?
            .context("the layout was not stored")?;
        Ok(Loader {
            author: Some(RowAuthor {
                sender,
                layout,
                events: flows::events(self.flow),
            }),
            ..self.rehearse(kept)
        })
    }

    /// What stands under a key, and what would if the month's row for it were replaced by none.
    fn without_own_row(&self, key: &str) -> Result<KeyChange> {
        let sql = "SELECT period, operation, body FROM records WHERE flow = ?1 AND key = ?2 ORDER BY period";
        let mut change = KeyChange::default();
        self.tables.each(sql, [self.flow.name, key], |row| {
            let month = row.get_ref(0)?.as_str()?;
            change.before = match row.get(1)? {
                Operation::Cancel => None,
                _ => Some(self.fingerprints.of(row.get_ref(2)?.as_str()?).short()),
            };
            if month != self.period_text {
                change.after = change.before;
            }
            change.is_overridden = self.flow.replaces_month() && *month > *self.period_text;
            Ok(())
        })?;
        Ok(change)
    }
}

impl Loader<'_> {
    /// Applies an accepted record.
    pub fn apply(&mut self, record: &View) -> Result<()> {
        let flow = self.month.flow;
        let owner = flow.owner(record);
        let operation = flow.operation(record);
        if flow.replaces_month() && !self.cleared.iter().any(|cleared| cleared == owner) {
            self.clear(owner)?;
        }
        flow.write_key(record, &mut self.key);
        let key = KeyHash::of(&self.key);
        let is_kept = self.kept.contains(&key);
        let change = match self.by_key.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) if operation == Operation::Insert && !is_kept => {
                new.insert(KeyChange::default())
            }
            Entry::Vacant(new) => new.insert(self.month.without_own_row(&self.key)?),
        };
        if is_kept {
            change.after = change.before;
        } else {
            let row = NewRow {
                month: &self.month,
                key: &self.key,
                record,
                operation,
            };
            row.store(self.author.as_ref(), change)?;
        }
        change.is_sent = true;
        Ok(())
    }

    /// Takes back what an owner had in the month, but for the rows that are kept.
    fn clear(&mut self, owner: &str) -> Result<()> {
        let MonthState { tables, flow, .. } = self.month;
        let sql = "SELECT id, key FROM records WHERE flow = ?1 AND period = ?2 AND owner = ?3";
        let mut ids = Vec::<i64>::new();
        tables.each(sql, [flow.name, &self.month.period_text, owner], |row| {
            let key = row.get_ref(1)?.as_str()?;
            let hash = KeyHash::of(key);
            if !self.kept.contains(&hash) {
                self.by_key.insert(hash, self.month.without_own_row(key)?);
                ids.push(row.get(0)?);
            }
            Ok(())
        })?;
        if self.author.is_some() {
            for id in ids {
                tables.run("DELETE FROM records WHERE id = ?1", [id])?;
            }
        }
        self.cleared.push(owner.to_owned());
        Ok(())
    }

    pub fn changes(&self) -> Changes {
        let mut changes = Changes::default();
        for change in self.by_key.values() {
            match (change.before, change.after) {
                (None, Some(_)) => changes.added += 1,
                (Some(_), None) => changes.removed += 1,
                (Some(before), Some(after)) if before != after => changes.replaced += 1,
                (Some(_), Some(_)) if change.is_sent => changes.unchanged += 1,
                _ => {}
            }
        }
        changes
    }
}

/// An accepted record on its way into the month.
struct NewRow<'a, 'm> {
    month: &'a MonthState<'m>,
    key: &'a RecordKey,
    record: &'a View<'a>,
    operation: Operation,
}

impl NewRow<'_, '_> {
    fn store(&self, author: Option<&RowAuthor>, change: &mut KeyChange) -> Result<()> {
        let NewRow {
            month, operation, ..
        } = *self;
        let replaces_month = month.flow.replaces_month();
        if !change.is_overridden {
            // The values of a key that is new are compared with nothing.
            let version = match change.before {
                Some(_) => month.fingerprint(self.record)?.short(),
                None => NonZeroU32::MIN,
            };
            change.after = (operation != Operation::Cancel).then_some(version);
        }
        let replaced_row = change.row;
        change.row = match operation {
            _ if replaces_month && change.is_sent => operation.following(replaced_row),
            _ if replaces_month => Some(operation),
            Operation::Cancel => None,
            _ => Some(Operation::Insert),
        };
        let Some(author) = author else {
            return Ok(());
        };
        if replaces_month && replaced_row.is_some() {
            let sql = "DELETE FROM records WHERE flow = ?1 AND key = ?2 AND period = ?3";
            month
                .tables
                .run(sql, [month.flow.name, self.key, &month.period_text])?;
        } else if !replaces_month && operation != Operation::Insert {
            let sql = "DELETE FROM records WHERE flow = ?1 AND key = ?2";
            month.tables.run(sql, [month.flow.name, self.key])?;
        }
        match change.row {
            Some(operation) => self.insert(author, operation),
            None => Ok(()),
        }
    }

    fn insert(&self, author: &RowAuthor, operation: Operation) -> Result<()> {
        let NewRow {
            month, key, record, ..
        } = *self;
        let MonthState { tables, flow, .. } = *month;
        let mut encoder = month.encoder.borrow_mut();
        tables.run(
            "INSERT INTO records (flow, key, period, operation, owner, sender, layout, body) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
            params![flow.name, key, month.period_text, operation, flow.owner(record), author.sender, author.layout, encoder.encode(record)?],
        )?;
        let id = tables.0.last_insert_rowid();
        for claim in (flow.claims)(record) {
            tables.run(
                "INSERT OR REPLACE INTO claims VALUES (?1, ?2)",
                params![month.hashed(&claim), id],
            )?;
        }
        match author.events {
            Some(events) => tables.link(events, id, record),
            None => Ok(()),
        }
    }
}
