//! When the daemon ran, so that its own downtime is not held against the senders.

use anyhow::Result;

use super::Tables;
use crate::domain::time::{MINUTE, TimeDelta, Timestamp};

/// A sender's retries bridge a shorter stop.
const SHORTEST_DOWNTIME: TimeDelta = MINUTE;

impl Tables<'_> {
    /// Always changes a row, and so also shows that the disk takes writes.
    pub(super) fn note_alive(&self, now: Timestamp) -> Result<()> {
        let sql = "INSERT INTO probe (id, count, alive) VALUES (1, 1, ?1) ON CONFLICT DO UPDATE SET count = count + 1, alive = ?1";
        self.run(sql, [now]).map(drop)
    }

    /// Returns when the daemon last came back from a downtime, which may be now.
    pub fn note_start(&self, now: Timestamp) -> Result<Option<Timestamp>> {
        // A row without `alive` is from a release that did not keep it.
        let sql = "UPDATE probe SET resumed = ?1 WHERE alive IS NULL OR ?1 - alive > ?2";
        self.run(sql, rusqlite::params![now, SHORTEST_DOWNTIME.num_seconds()])?;
        self.note_alive(now)?;
        Ok(self.value("SELECT resumed FROM probe", [])?.flatten())
    }
}
