//! Alert episodes.

use anyhow::Result;
use rusqlite::{Row, params};

use super::Tables;
use crate::domain::model::{Acknowledgement, Alert, Department};
use crate::domain::score::Hundredths;
use crate::domain::time::{Timestamp, Wall};

const ALERT: &str =
    "SELECT id, hospital, specialty, kind, since, ended, peak, notified, end_reason, suspect, fired, acknowledged,
                     seconds_to_acknowledge FROM alerts";

fn alert(row: &Row) -> Result<Alert> {
    Ok(Alert {
        id: row.get(0)?,
        department: Department {
            hospital: row.get(1)?,
            specialty: row.get(2)?,
        },
        kind: row.get_ref(3)?.as_str()?.parse()?,
        since: Wall(row.get(4)?),
        ended: row.get::<_, Option<i64>>(5)?.map(Wall),
        peak: row.get::<_, Option<i64>>(6)?.map(Hundredths),
        notified: row.get(7)?,
        end_reason: row
            .get_ref(8)?
            .as_str_or_null()?
            .map(str::parse)
            .transpose()?,
        suspect: row
            .get_ref(9)?
            .as_str()?
            .split_whitespace()
            .map(str::to_owned)
            .collect(),
        fired: row.get(10)?,
        seconds_to_acknowledge: row.get(12)?,
        acknowledged: row
            .get_ref(11)?
            .as_str_or_null()?
            .map(serde_json::from_str)
            .transpose()?,
    })
}

pub struct AlertFilter {
    /// Episodes that overlap this span.
    pub from: Wall,
    pub to: Wall,
    pub limit: usize,
}

impl Tables<'_> {
    /// Returns it with its id, which a new one gets here.
    pub fn save_alert(&self, mut alert: Alert) -> Result<Alert> {
        if alert.id.is_empty() {
            alert.id = uuid::Uuid::now_v7().to_string();
        }
        self.run(
            "INSERT INTO alerts (id, hospital, specialty, kind, since, ended, peak, notified, end_reason, suspect, fired)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11) ON CONFLICT (id) DO UPDATE
             SET since = ?5, ended = ?6, peak = ?7, notified = ?8, end_reason = ?9, suspect = ?10, fired = ?11",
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
        ],
    )?;
        Ok(alert)
    }

    pub fn active_alerts(&self) -> Result<Vec<Alert>> {
        self.all(
            &format!("{ALERT} WHERE ended IS NULL ORDER BY hospital, specialty, kind"),
            [],
            alert,
        )
    }

    /// A department's episodes that are active or ended at `from` or later, oldest first.
    pub fn episodes(&self, department: &Department, from: Wall) -> Result<Vec<Alert>> {
        let sql = format!(
            "{ALERT} WHERE hospital = ?1 AND specialty = ?2 AND coalesce(ended, 1 << 62) >= ?3"
        );
        let mut episodes = self.all(
            &sql,
            params![department.hospital, department.specialty, from.0],
            alert,
        )?;
        episodes.sort_by_key(|episode| episode.since);
        Ok(episodes)
    }

    /// Newest first; `keep` is applied before the limit.
    pub fn alert_history(
        &self,
        filter: &AlertFilter,
        keep: impl Fn(&Alert) -> bool,
    ) -> Result<Vec<Alert>> {
        let sql = format!(
            "{ALERT} WHERE (ended IS NULL OR ended >= ?1) AND since <= ?2 ORDER BY since DESC, number DESC"
        );
        let mut statement = self.0.prepare_cached(&sql)?;
        let found = statement.query_and_then([filter.from.0, filter.to.0], alert)?;
        found
            .filter(|alert| alert.as_ref().map_or(true, &keep))
            .take(filter.limit)
            .collect()
    }

    pub fn alert(&self, id: &str) -> Result<Option<Alert>> {
        self.first(&format!("{ALERT} WHERE id = ?1"), [id], alert)
    }

    /// With `None`, nobody has it any more.
    pub fn set_acknowledged(
        &self,
        id: &str,
        acknowledgement: Option<&Acknowledgement>,
        now: Timestamp,
    ) -> Result<()> {
        let sql = "UPDATE alerts SET acknowledged = ?2,
                   seconds_to_acknowledge = iif(?2 IS NULL, NULL, coalesce(seconds_to_acknowledge, ?3 - fired)) WHERE id = ?1";
        self.run(
            sql,
            params![
                id,
                acknowledgement.map(serde_json::to_string).transpose()?,
                now
            ],
        )
        .map(drop)
    }

    /// Leaves corrected snapshots for the daemon to judge.
    pub fn leave_unjudged(&self, department: &Department, times: &[Wall]) -> Result<()> {
        let sql = "INSERT INTO unjudged VALUES (?1, ?2, ?3)";
        times.iter().try_for_each(|time| {
            self.run(
                sql,
                params![department.hospital, department.specialty, time.0],
            )
            .map(drop)
        })
    }

    /// By department and time.
    pub fn unjudged(&self) -> Result<Vec<(Department, Wall)>> {
        self.all(
            "SELECT hospital, specialty, time FROM unjudged ORDER BY 1, 2, 3",
            [],
            |row| {
                Ok((
                    Department {
                        hospital: row.get(0)?,
                        specialty: row.get(1)?,
                    },
                    Wall(row.get(2)?),
                ))
            },
        )
    }

    pub fn clear_unjudged(&self) -> Result<()> {
        self.run("DELETE FROM unjudged", []).map(drop)
    }
}
