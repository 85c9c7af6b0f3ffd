//! Applying a month's accepted records, and counting what that does to the stored ones.

use anyhow::{Context, Result};
use foldhash::HashMap;
use rusqlite::params;

use super::MonthState;
use super::codec::{self, Encoder};
use super::records::key_check;
use crate::checks::engine::{KeyHash, Operation, RecordKey, Stored, View};
use crate::checks::verdict::Changes;
use crate::domain::time::Period;

#[derive(Clone, Copy)]
struct RecordChange {
    was_stored: bool,
    stays: bool,
}

/// A line of another month that is left without the record it refers to.
pub struct Orphan {
    pub period: Period,
    pub key: RecordKey,
}

pub struct Loader<'a> {
    month: MonthState<'a>,
    /// `None` in a dry run, which only counts.
    rows: Option<Rows<'a>>,
    key: RecordKey,
    /// The owners whose part of the month this load replaces.
    cleared: Vec<String>,
    /// Their lines that have not been sent again so far, and what that would do to each one's
    /// record.
    dropped: HashMap<KeyHash, RecordChange>,
    by_key: HashMap<KeyHash, RecordChange>,
}

struct Rows<'a> {
    period: String,
    sender: &'a str,
    layout: i64,
    encoder: Encoder<'a>,
}

impl<'a> MonthState<'a> {
    pub fn rehearse(self) -> Loader<'a> {
        Loader {
            month: self,
            rows: None,
            key: Default::default(),
            cleared: Vec::new(),
            dropped: HashMap::default(),
            by_key: HashMap::default(),
        }
    }

    pub fn load(self, sender: &'a str) -> Result<Loader<'a>> {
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
        let encoder = Encoder::new(self.flow.layout(), self.pseudonymiser);
        Ok(Loader {
            rows: Some(Rows {
                period: self.period.to_string(),
                sender,
                layout,
                encoder,
            }),
            ..self.rehearse()
        })
    }
}

/// A key is corrected with a C and an I, which must stay or go together. Their keys have the same
/// kind of record and owner, and differ in just one of several further parts.
fn corrects_key(cancelled: &str, inserted: &str) -> bool {
    let same: Vec<bool> = cancelled
        .split('|')
        .zip(inserted.split('|'))
        .map(|(one, other)| one == other)
        .collect();
    matches!(same.as_slice(), [true, true, rest @ ..] if rest.len() > 1 && rest.iter().filter(|x| !**x).count() == 1)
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
        let was_stored = self
            .dropped
            .remove(&key)
            .map_or(operation != Operation::Insert, |change| change.was_stored);
        self.by_key
            .entry(key)
            .or_insert(RecordChange {
                was_stored,
                stays: true,
            })
            .stays = operation != Operation::Cancel;
        self.rows
            .as_mut()
            .map_or(Ok(()), |rows| rows.write(&self.month, &self.key, record))
    }

    /// Takes back what an owner had in the month, but for its changes to months that have closed
    /// since.
    fn clear(&mut self, owner: &str) -> Result<()> {
        let MonthState {
            tables,
            flow,
            period,
            ..
        } = self.month;
        let sql =
            "SELECT id, key, operation FROM records WHERE flow = ?1 AND period = ?2 AND owner = ?3
                   ORDER BY operation = 'I'";
        let mut ids = Vec::<i64>::new();
        let mut kept_cancellations = Vec::<RecordKey>::new();
        tables.each(sql, [flow.name, &period.to_string(), owner], |row| {
            let key = &row.get::<_, RecordKey>(1)?;
            let operation = row.get(2)?;
            let is_kept = match operation {
                Operation::Insert => kept_cancellations
                    .iter()
                    .any(|cancelled| corrects_key(cancelled, key)),
                _ => self.month.closed_home_of(key)?.is_some(),
            };
            if !is_kept {
                // Without its V or C, an earlier month's record stands again as it was.
                let stays =
                    operation != Operation::Insert && self.month.contains(flow.name, key)?;
                self.dropped.insert(
                    KeyHash::of(key),
                    RecordChange {
                        was_stored: operation != Operation::Cancel,
                        stays,
                    },
                );
                ids.push(row.get(0)?);
            } else if operation == Operation::Cancel {
                kept_cancellations.push(key.to_owned());
            }
            Ok(())
        })?;
        if self.rows.is_some() {
            for id in ids {
                tables.run("DELETE FROM records WHERE id = ?1", [id])?;
            }
        }
        self.cleared.push(owner.to_owned());
        Ok(())
    }

    pub fn changes(&self) -> Changes {
        let count = |test: fn(&RecordChange) -> bool| {
            let all = self.by_key.values().chain(self.dropped.values());
            all.filter(|change| test(change)).count() as u64
        };
        Changes {
            added: count(|change| !change.was_stored && change.stays),
            replaced: count(|change| change.was_stored && change.stays),
            unchanged: 0,
            removed: count(|change| change.was_stored && !change.stays),
        }
    }

    /// The lines of later months that refer to a record which this month no longer has.
    pub fn orphans(&self) -> Result<Vec<Orphan>> {
        let MonthState {
            tables,
            flow,
            period,
            ..
        } = self.month;
        let mut orphans = Vec::new();
        let is_gone = |key: &RecordKey| {
            let is_dropped = self.dropped.contains_key(&KeyHash::of(key));
            anyhow::Ok(is_dropped && !self.month.contains(flow.name, key)?)
        };
        if !self.dropped.is_empty() {
            tables.each_record_after(flow, period, &mut |stored| {
                if is_gone(stored.key)?
                    || (flow.depends_on)(&stored.view).map_or(Ok(false), |key| is_gone(&key))?
                {
                    orphans.push(Orphan {
                        period: stored.period,
                        key: stored.key.clone(),
                    });
                }
                Ok(())
            })?;
        }
        Ok(orphans)
    }
}

impl Rows<'_> {
    fn write(&mut self, month: &MonthState, key: &RecordKey, record: &View) -> Result<()> {
        let MonthState { tables, flow, .. } = *month;
        let Some(kept_as) = self.make_way(month, key, flow.operation(record))? else {
            return Ok(());
        };
        tables.run(
            "INSERT INTO records (flow, key, period, operation, owner, sender, layout, body) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
            params![flow.name, key, self.period, kept_as, flow.owner(record), self.sender, self.layout, self.encoder.encode(record)?],
        )?;
        let id = tables.0.last_insert_rowid();
        for claim in (flow.claims)(record) {
            tables.run(
                "INSERT OR REPLACE INTO claims VALUES (?1, ?2)",
                params![month.hashed(&claim), id],
            )?;
        }
        Ok(())
    }

    /// Deletes the row that a record replaces. Returns the operation to store it with, if it is to
    /// be stored.
    fn make_way(
        &self,
        month: &MonthState,
        key: &RecordKey,
        operation: Operation,
    ) -> Result<Option<Operation>> {
        let MonthState { tables, flow, .. } = *month;
        if !flow.replaces_month() {
            if operation != Operation::Insert {
                tables.run(
                    "DELETE FROM records WHERE flow = ?1 AND key = ?2",
                    [flow.name, key],
                )?;
            }
            return Ok((operation != Operation::Cancel).then_some(Operation::Insert));
        }
        let sql =
            "DELETE FROM records WHERE flow = ?1 AND key = ?2 AND period = ?3 RETURNING operation";
        // What this month does to the key on balance.
        Ok(
            match (
                tables.value(sql, [flow.name, key, &self.period])?,
                operation,
            ) {
                (Some(Operation::Insert), Operation::Cancel) => None,
                (Some(Operation::Insert), _) | (None, Operation::Insert) => Some(Operation::Insert),
                (_, Operation::Cancel) => Some(Operation::Cancel),
                _ => Some(Operation::Vary),
            },
        )
    }
}
