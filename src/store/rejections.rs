//! The records that were rejected, and whose keys have not been stored since.

use std::collections::BTreeMap;

use anyhow::Result;
use foldhash::HashSet;
use rusqlite::params;

use super::Tables;
use crate::checks::engine::RecordKey;
use crate::domain::time::Period;

/// A rejected record of a receipt.
pub struct Rejection {
    /// Its number in the submission.
    pub record: u64,
    pub owner: String,
    pub key: RecordKey,
}

/// Where the findings of a key's latest rejection are.
pub struct OutstandingRecord {
    pub receipt: String,
    pub sender: String,
    pub record: u64,
    pub owner: String,
}

impl Tables<'_> {
    /// Of every month, as a record may be mended with another.
    pub fn rejected_keys(&self, flow: &str) -> Result<HashSet<RecordKey>> {
        let sql = "SELECT DISTINCT key FROM rejections WHERE flow = ?1";
        let keys = self.all(sql, [flow], |row| Ok(row.get(0)?))?;
        Ok(keys.into_iter().collect())
    }

    /// Does nothing for a key under which a record stands.
    pub fn add_rejection(&self, receipt: &str, rejection: &Rejection) -> Result<()> {
        let sql = "INSERT INTO rejections SELECT number, ?2, flow, period, ?3, ?4 FROM receipts
                   WHERE id = ?1 AND 'C' = coalesce(
                       (SELECT operation FROM records WHERE flow = receipts.flow AND key = ?4 ORDER BY period DESC LIMIT 1), 'C')";
        let Rejection { record, owner, key } = rejection;
        self.run(sql, params![receipt, record, owner, key.as_str()])
            .map(drop)
    }

    pub fn clear_rejections_of_key(&self, flow: &str, key: &RecordKey) -> Result<()> {
        let sql = "DELETE FROM rejections WHERE flow = ?1 AND key = ?2";
        self.run(sql, [flow, key]).map(drop)
    }

    pub fn clear_rejections_of_owner(&self, flow: &str, period: Period, owner: &str) -> Result<()> {
        let sql = "DELETE FROM rejections WHERE flow = ?1 AND period = ?2 AND owner = ?3";
        self.run(sql, [flow, &period.to_string(), owner]).map(drop)
    }

    /// How many different keys each owner has.
    pub fn rejection_counts(&self, flow: &str, period: Period) -> Result<BTreeMap<String, u64>> {
        let sql = "SELECT owner, count(DISTINCT key) FROM rejections WHERE flow = ?1 AND period = ?2 GROUP BY owner";
        let counts = self.all(sql, [flow, &period.to_string()], |row| {
            Ok((row.get(0)?, row.get(1)?))
        })?;
        Ok(counts.into_iter().collect())
    }

    pub fn periods_with_rejections(&self, flow: &str) -> Result<Vec<Period>> {
        let sql = "SELECT DISTINCT period FROM rejections WHERE flow = ?1";
        self.all(sql, [flow], |row| super::records::period_in(row, 0))
    }

    /// Oldest receipt first.
    pub fn outstanding_records(
        &self,
        flow: &str,
        period: Period,
    ) -> Result<Vec<OutstandingRecord>> {
        let sql = "SELECT id, sender, record, owner
                   FROM (SELECT *, max(receipt) OVER (PARTITION BY key) AS latest FROM rejections WHERE flow = ?1 AND period = ?2)
                   JOIN receipts ON number = receipt WHERE receipt = latest ORDER BY receipt, record";
        self.all(sql, [flow, &period.to_string()], |row| {
            Ok(OutstandingRecord {
                receipt: row.get(0)?,
                sender: row.get(1)?,
                record: row.get(2)?,
                owner: row.get(3)?,
            })
        })
    }
}
