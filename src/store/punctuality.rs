//! Which of a month's records came after its due date. A key keeps its first mark, so a correction
//! neither makes a record late nor puts it on time.

use std::collections::BTreeMap;

use anyhow::Result;
use rusqlite::params;

use super::Tables;
use crate::checks::engine::RecordKey;
use crate::domain::time::Period;

/// Whether a record was first stored by its month's due date.
#[derive(Clone, Copy, PartialEq)]
pub enum Punctuality {
    OnTime,
    Late,
}

impl Tables<'_> {
    /// Marks those of the month's records that have no mark yet.
    pub fn mark_month(&self, flow: &str, period: Period, mark: Punctuality) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO punctuality
                   SELECT flow, period, key, ?3 FROM records WHERE flow = ?1 AND period = ?2";
        let is_late = mark == Punctuality::Late;
        self.run(sql, params![flow, period.to_string(), is_late])
            .map(drop)
    }

    pub fn mark_key(
        &self,
        flow: &str,
        period: Period,
        key: &RecordKey,
        mark: Punctuality,
    ) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO punctuality VALUES (?1, ?2, ?3, ?4)";
        let is_late = mark == Punctuality::Late;
        self.run(
            sql,
            params![flow, period.to_string(), key.as_str(), is_late],
        )
        .map(drop)
    }

    /// How many of each owner's stored records came late.
    pub fn late_counts(&self, flow: &str, period: Period) -> Result<BTreeMap<String, u64>> {
        let sql =
            "SELECT owner, count(*) FROM punctuality CROSS JOIN records USING (flow, key, period)
                   WHERE flow = ?1 AND period = ?2 AND is_late GROUP BY owner";
        let counts = self.all(sql, [flow, &period.to_string()], |row| {
            Ok((row.get(0)?, row.get(1)?))
        })?;
        Ok(counts.into_iter().collect())
    }
}
