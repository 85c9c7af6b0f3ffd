//! Alert episodes and the outbox.

use anyhow::Result;
use rusqlite::{Row, params};

use super::Tables;
use crate::alerts::Notification;
use crate::model::{Alert, Department};
use crate::score::Hundredths;
use crate::time::Wall;

const ALERT: &str = "SELECT id, hospital, specialty, kind, since, ended, peak, notified, end_reason, suspect, fired, acknowledged FROM alerts";

fn alert(row: &Row) -> Result<Alert> {
    Ok(Alert {
        id: row.get(0)?,
        department: Department { hospital: row.get(1)?, specialty: row.get(2)? },
        kind: row.get_ref(3)?.as_str()?.parse()?,
        since: Wall(row.get(4)?),
        ended: row.get::<_, Option<i64>>(5)?.map(Wall),
        peak: row.get::<_, Option<i64>>(6)?.map(Hundredths),
        notified: row.get(7)?,
        end_reason: row.get_ref(8)?.as_str_or_null()?.map(str::parse).transpose()?,
        suspect: row.get_ref(9)?.as_str()?.split_whitespace().map(str::to_owned).collect(),
        fired: row.get(10)?,
        acknowledged: row.get_ref(11)?.as_str_or_null()?.map(serde_json::from_str).transpose()?,
    })
}

pub struct AlertFilter {
    /// Episodes that overlap this span.
    pub from: Wall,
    pub to: Wall,
    pub limit: usize,
}

pub struct Queued {
    pub number: i64,
    pub notification: Notification,
}

impl Tables<'_> {
    /// Returns it with its id, which a new one gets here.
    pub fn save_alert(&self, mut alert: Alert) -> Result<Alert> {
        if alert.id.is_empty() {
            alert.id = uuid::Uuid::now_v7().to_string();
        }
        self.run(
            "INSERT INTO alerts (id, hospital, specialty, kind, since, ended, peak, notified, end_reason, suspect, fired, acknowledged)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12) ON CONFLICT (id) DO UPDATE
             SET since = ?5, ended = ?6, peak = ?7, notified = ?8, end_reason = ?9, suspect = ?10, fired = ?11, acknowledged = ?12",
        params![
            alert.id,
            alert.department.hospital,
            alert.department.specialty,
            alert.kind.name(),
            alert.since.0,
            alert.ended.map(|time| time.0),
            alert.peak.map(|score| score.0),
            alert.notified,
            alert.end_reason.map(<&str>::from),
            alert.suspect.join(" "),
            alert.fired,
            alert.acknowledged.as_ref().map(serde_json::to_string).transpose()?,
        ],
    )?;
        Ok(alert)
    }

    pub fn active_alerts(&self) -> Result<Vec<Alert>> {
        self.all(&format!("{ALERT} WHERE ended IS NULL ORDER BY hospital, specialty, kind"), [], alert)
    }

    /// A department's episodes that are active or ended at `from` or later, oldest first.
    pub fn episodes(&self, department: &Department, from: Wall) -> Result<Vec<Alert>> {
        let sql = format!("{ALERT} WHERE hospital = ?1 AND specialty = ?2 AND coalesce(ended, 1 << 62) >= ?3");
        let mut episodes = self.all(&sql, params![department.hospital, department.specialty, from.0], alert)?;
        episodes.sort_by_key(|episode| episode.since);
        Ok(episodes)
    }

    /// Newest first; `keep` is applied before the limit.
    pub fn alert_history(&self, filter: &AlertFilter, keep: impl Fn(&Alert) -> bool) -> Result<Vec<Alert>> {
        let sql =
            format!("{ALERT} WHERE (ended IS NULL OR ended >= ?1) AND since <= ?2 ORDER BY since DESC, number DESC");
        let mut statement = self.0.prepare_cached(&sql)?;
        let found = statement.query_and_then([filter.from.0, filter.to.0], alert)?;
        found.filter(|alert| alert.as_ref().map_or(true, &keep)).take(filter.limit).collect()
    }

    pub fn enqueue(&self, receiver: &str, notification: &Notification, now: i64) -> Result<()> {
        let Department { hospital, specialty } = &notification.department;
        let sql = "INSERT INTO outbox (receiver, department, queued, notification) VALUES (?1, ?2, ?3, ?4)";
        self.run(sql, params![receiver, format!("{hospital}/{specialty}"), now, serde_json::to_string(notification)?])
            .map(drop)
    }

    /// The oldest notification of each department: the next must wait until it is delivered.
    pub fn queue_heads(&self, receiver: &str) -> Result<Vec<Queued>> {
        let sql = "SELECT min(number), notification FROM outbox WHERE receiver = ?1 GROUP BY department ORDER BY 1";
        self.all(sql, [receiver], |row| {
            Ok(Queued { number: row.get(0)?, notification: serde_json::from_str(row.get_ref(1)?.as_str()?)? })
        })
    }

    pub fn dequeue(&self, number: i64) -> Result<()> {
        self.run("DELETE FROM outbox WHERE number = ?1", [number]).map(drop)
    }

    /// For each receiver with a backlog: its name, the backlog, and when the oldest was queued.
    pub fn backlogs(&self) -> Result<Vec<(String, i64, i64)>> {
        self.all("SELECT receiver, count(*), min(queued) FROM outbox GROUP BY receiver", [], |row| Ok(row.try_into()?))
    }
}
