//! Patient-level monthly records.

use anyhow::{Context, Result};
use foldhash::HashMap;
use rusqlite::params;

use super::Tables;
use super::codec::Decoder;
use crate::checks::engine::{Flow, Operation, Record, RecordKey, View};
use crate::domain::privacy::Pseudonymiser;
use crate::domain::time::Period;

pub(super) fn key_check(pseudonymiser: &Pseudonymiser) -> [u8; 32] {
    pseudonymiser.digest("key check", "")
}

pub(super) fn period_in(row: &rusqlite::Row, column: usize) -> Result<Period> {
    row.get_ref(column)?
        .as_str()?
        .parse()
        .map_err(anyhow::Error::msg)
}

/// A monthly record as it is read back.
pub struct StoredRecord<'a> {
    pub period: Period,
    pub view: View<'a>,
    pub key: &'a RecordKey,
    /// I, or for a flow that replaces months, V or C of an earlier month's record.
    pub operation: Operation,
    pub sender: &'a str,
    pub(super) id: i64,
    pub(super) body: &'a str,
}

pub(super) type EachRecord<'v> = &'v mut dyn FnMut(StoredRecord) -> Result<()>;

impl Tables<'_> {
    pub(super) fn key_check(&self) -> Result<Option<[u8; 32]>> {
        self.value("SELECT digest FROM key_check", [])
    }

    /// `condition` must name the flow.
    pub(super) fn each_record_where(
        &self,
        flow: &Flow,
        condition: &str,
        params: impl rusqlite::Params,
        visit: EachRecord,
    ) -> Result<()> {
        let mut decoders = HashMap::default();
        let mut record = Record::default();
        let mut key = RecordKey::default();
        self.each(
            &format!(
                "SELECT layout, body, key, operation, sender, period, id FROM records WHERE {condition}"
            ),
            params,
            |row| {
                let layout: i64 = row.get(0)?;
                let decoder = match decoders.entry(layout) {
                    std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
                    std::collections::hash_map::Entry::Vacant(new) => {
                        let paths: String = self
                            .value("SELECT paths FROM layouts WHERE id = ?1", [layout])?
                            .context("a stored record has no layout")?;
                        new.insert(Decoder::new(flow.layout(), &paths))
                    }
                };
                let text = |index: usize| anyhow::Ok(row.get_ref(index)?.as_str()?);
                decoder.decode(text(1)?, &mut record)?;
                key.set([text(2)?]);
                visit(StoredRecord {
                    view: record.view(flow.layout()),
                    key: &key,
                    operation: row.get(3)?,
                    sender: text(4)?,
                    id: row.get(6)?,
                    body: text(1)?,
                    period: period_in(row, 5)?,
                })
            },
        )
    }

    /// In the order they were loaded.
    pub fn each_record(&self, flow: &Flow, period: Period, visit: EachRecord) -> Result<()> {
        self.each_record_where(
            flow,
            "flow = ?1 AND period = ?2 ORDER BY id",
            [flow.name, &period.to_string()],
            visit,
        )
    }

    /// Oldest month first.
    pub fn each_record_after(&self, flow: &Flow, period: Period, visit: EachRecord) -> Result<()> {
        self.each_record_where(
            flow,
            "flow = ?1 AND period > ?2 ORDER BY period",
            [flow.name, &period.to_string()],
            visit,
        )
    }

    /// Every month's row for the keys that start with `prefix`, oldest month first.
    pub fn each_version(&self, flow: &Flow, prefix: &str, visit: EachRecord) -> Result<()> {
        self.each_record_where(
            flow,
            "flow = ?1 AND key >= ?2 AND key < ?2 || char(1114111) ORDER BY key, period",
            [flow.name, prefix],
            visit,
        )
    }

    /// How many records each owner and sender have in a month. The sender is empty for an import or
    /// a post without a token.
    pub fn record_counts(&self, flow: &str, period: Period) -> Result<Vec<(String, String, u64)>> {
        let sql = "SELECT owner, sender, count(*) FROM records WHERE flow = ?1 AND period = ?2 GROUP BY owner, sender";
        self.all(sql, [flow, &period.to_string()], |row| {
            Ok((row.get(0)?, row.get(1)?, row.get(2)?))
        })
    }

    /// The hospitals or dispatch centres that have a record in a month.
    pub fn owners(&self, flow: &str, period: Period) -> Result<Vec<String>> {
        // Hopping along the index reads one entry an owner.
        let sql = "WITH RECURSIVE held (owner) AS (
                       SELECT min(owner) FROM records WHERE flow = ?1 AND period = ?2
                       UNION ALL
                       SELECT (SELECT min(owner) FROM records WHERE flow = ?1 AND period = ?2 AND owner > held.owner) FROM held WHERE owner NOTNULL
                   )
                   SELECT owner FROM held WHERE owner NOTNULL";
        self.all(sql, [flow, &period.to_string()], |row| Ok(row.get(0)?))
    }

    /// The periods for which a flow has been loaded, newest first.
    pub fn loaded_periods(&self, flow: &str) -> Result<Vec<Period>> {
        // Hopping along the index reads one entry a month.
        let sql = "WITH RECURSIVE held (period) AS (
                       SELECT min(period) FROM records WHERE flow = ?1
                       UNION ALL
                       SELECT (SELECT min(period) FROM records WHERE flow = ?1 AND period > held.period) FROM held WHERE period NOTNULL
                   )
                   SELECT period FROM held WHERE period NOTNULL
                   UNION SELECT period FROM receipts WHERE flow = ?1 AND period NOTNULL AND loaded ORDER BY period DESC";
        self.all(sql, [flow], |row| period_in(row, 0))
    }

    pub fn is_reopened(&self, flow: &str, period: Period) -> Result<bool> {
        Ok(self
            .value::<i64>(
                "SELECT 1 FROM reopened WHERE flow = ?1 AND period = ?2",
                [flow, &period.to_string()],
            )?
            .is_some())
    }

    pub fn reopened_periods(&self, flow: &str) -> Result<Vec<Period>> {
        self.all(
            "SELECT period FROM reopened WHERE flow = ?1",
            [flow],
            |row| period_in(row, 0),
        )
    }

    pub fn reopen(&self, flow: &str, period: Period) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO reopened VALUES (?1, ?2)";
        self.run(sql, [flow, &period.to_string()]).map(drop)
    }

    pub fn undo_reopening(&self, flow: &str, period: Period) -> Result<()> {
        let sql = "DELETE FROM reopened WHERE flow = ?1 AND period = ?2";
        self.run(sql, [flow, &period.to_string()]).map(drop)
    }

    /// Deletes the receipts of earlier periods; returns how many.
    pub fn purge_monthly_receipts(&self, flow: &str, before: Period) -> Result<usize> {
        self.run(
            "DELETE FROM receipts WHERE flow = ?1 AND (period < ?2 OR (period IS NULL AND received < ?3))",
            params![flow, before.to_string(), before.start().timestamp()],
        )
    }

    /// Deletes the records of earlier periods; returns how many.
    pub fn purge_months(&self, flow: &str, before: Period) -> Result<usize> {
        let period = before.to_string();
        let sql = "DELETE FROM punctuality WHERE flow = ?1 AND period < ?2";
        self.run(sql, [flow, &period])?;
        self.run(
            "DELETE FROM records WHERE flow = ?1 AND period < ?2",
            [flow, &period],
        )
    }
}
