//! Alert episodes.

use anyhow::Result;
use rusqlite::{Row, params};

use super::Tables;
use crate::domain::model::{Alert, Department, IncidentEvent};
use crate::domain::score::Hundredths;
use crate::domain::time::Wall;

const ALERT: &str =
    "SELECT id, hospital, specialty, kind, since, ended, peak, notified, end_reason,
                            suspect, fired, taken, seconds_to_acknowledge, incident FROM alerts";
const HOSPITAL_COLUMN: usize = 1;

/// Which past alerts are wanted.
pub struct AlertFilter {
    /// Episodes that overlap this span.
    pub from: Wall,
    pub to: Wall,
    pub limit: usize,
}

impl Tables<'_> {
    fn read_alert(&self, row: &Row) -> Result<Alert> {
        let incident: String = row.get(13)?;
        let timeline = self.timeline(&incident)?;
        let taken = row
            .get::<_, Option<i64>>(11)?
            .and_then(|number| timeline.event(number));
        let end_reason = row.get_ref(8)?.as_str_or_null()?;
        let suspect = row.get_ref(9)?.as_str()?;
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
            end_reason: end_reason.map(str::parse).transpose()?,
            suspect: suspect.split_whitespace().map(str::to_owned).collect(),
            fired: row.get(10)?,
            seconds_to_acknowledge: row.get(12)?,
            acknowledged: taken.map(IncidentEvent::as_acknowledgement),
            incident,
            timeline,
        })
    }

    /// Returns its id, which a new one gets here. A new one without an incident begins one; one
    /// that joins an incident while active gets its holder.
    pub fn save_alert(&self, alert: &Alert) -> Result<String> {
        let id = match alert.id.as_str() {
            "" => uuid::Uuid::now_v7().to_string(),
            known => known.to_owned(),
        };
        let incident = match alert.incident.as_str() {
            "" => &id,
            known => known,
        };
        let timeline = self.timeline(incident)?;
        let taken = if alert.is_active() {
            timeline.holder()
        } else {
            None
        };
        self.run(
            "INSERT INTO alerts (id, hospital, specialty, kind, since, ended, peak, notified, end_reason, suspect, fired, incident, taken)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13) ON CONFLICT (id) DO UPDATE
             SET since = ?5, ended = ?6, peak = ?7, notified = ?8, end_reason = ?9, suspect = ?10, fired = ?11",
            params![
                id,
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
                incident,
                taken.map(|event| event.number),
            ],
        )?;
        Ok(id)
    }

    /// In the order in which they were first stored.
    pub fn alerts_of_incident(&self, incident: &str) -> Result<Vec<Alert>> {
        let sql = format!("{ALERT} WHERE incident = ?1 ORDER BY number");
        self.all(&sql, [incident], |row| self.read_alert(row))
    }

    pub fn active_alerts(&self) -> Result<Vec<Alert>> {
        self.all(
            &format!("{ALERT} WHERE ended IS NULL ORDER BY hospital, specialty, kind"),
            [],
            |row| self.read_alert(row),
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
            |row| self.read_alert(row),
        )?;
        episodes.sort_by_key(|episode| episode.since);
        Ok(episodes)
    }

    pub fn active_episodes(&self, department: &Department) -> Result<Vec<Alert>> {
        self.episodes(department, Wall::END)
    }

    /// Newest first. Both tests are applied before the limit; that of the hospital spares reading
    /// years of other people's alerts.
    pub fn alert_history(
        &self,
        filter: &AlertFilter,
        is_visible: impl Fn(&str) -> bool,
        keep: impl Fn(&Alert) -> bool,
    ) -> Result<Vec<Alert>> {
        let sql = format!(
            "{ALERT} WHERE (ended IS NULL OR ended >= ?1) AND since <= ?2 ORDER BY since DESC, number DESC"
        );
        let mut statement = self.0.prepare_cached(&sql)?;
        let mut rows = statement.query([filter.from.0, filter.to.0])?;
        let mut found = Vec::new();
        while found.len() < filter.limit
            && let Some(row) = rows.next()?
        {
            if !is_visible(row.get_ref(HOSPITAL_COLUMN)?.as_str()?) {
                continue;
            }
            let alert = self.read_alert(row)?;
            if keep(&alert) {
                found.push(alert);
            }
        }
        Ok(found)
    }

    pub fn alert(&self, id: &str) -> Result<Option<Alert>> {
        self.first(&format!("{ALERT} WHERE id = ?1"), [id], |row| {
            self.read_alert(row)
        })
    }

    /// Leaves what a command has changed for the daemon to judge.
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
