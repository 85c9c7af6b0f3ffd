//! Deleting what has grown old, and the date by which that was last done.

use anyhow::Result;

use super::Tables;
use crate::domain::time::Timestamp;

/// What can be given a retention in days.
#[derive(Clone, Copy, PartialEq)]
pub enum Aging {
    Receipts,
    AuditEntries,
    Versions,
    SetAsideNotifications,
}

impl Aging {
    pub fn name(self) -> &'static str {
        match self {
            Aging::Receipts => "hourly receipts",
            Aging::AuditEntries => "audit entries",
            Aging::Versions => "earlier versions of snapshots",
            Aging::SetAsideNotifications => "set-aside notifications",
        }
    }

    /// Each takes a few of the rows from before `?1`.
    fn statements(self) -> &'static [&'static str] {
        match self {
            Aging::Receipts => &[
                "DELETE FROM receipts WHERE number IN
                 (SELECT number FROM receipts WHERE audit_position NOTNULL AND received < ?1 LIMIT 500)",
                "DELETE FROM receipts WHERE number IN
                 (SELECT number FROM receipts WHERE audit_position ISNULL AND received < ?1 LIMIT 500)",
            ],
            Aging::AuditEntries => &[
                "DELETE FROM audit WHERE rowid IN (SELECT rowid FROM audit WHERE time < ?1 LIMIT 500)",
                "UPDATE receipts SET audit_position = NULL WHERE number IN
                 (SELECT number FROM receipts WHERE audit_position NOTNULL AND received < ?1 LIMIT 500)",
            ],
            Aging::Versions => {
                &["DELETE FROM versions WHERE number IN (SELECT number FROM versions WHERE changed < ?1 LIMIT 500)"]
            }
            Aging::SetAsideNotifications => &["DELETE FROM outbox WHERE is_set_aside AND queued < ?1"],
        }
    }
}

impl Tables<'_> {
    /// Deletes only a few, so that the writer is not held up, and returns how many.
    pub fn purge_some(&self, what: Aging, before: Timestamp) -> Result<usize> {
        what.statements()
            .iter()
            .map(|sql| self.run(sql, [before]))
            .sum()
    }

    /// The last time by which old data was purged, or that an admin confirmed.
    pub fn trusted_time(&self) -> Result<Option<Timestamp>> {
        Ok(self.value("SELECT trusted FROM probe", [])?.flatten())
    }

    pub fn trust_time(&self, now: Timestamp) -> Result<()> {
        let sql = "INSERT INTO probe (id, count, alive, trusted) VALUES (1, 0, ?1, ?1) ON CONFLICT DO UPDATE SET trusted = ?1";
        self.run(sql, [now]).map(drop)
    }

    pub fn last_audited(&self) -> Result<Option<Timestamp>> {
        Ok(self.value("SELECT max(time) FROM audit", [])?.flatten())
    }
}
