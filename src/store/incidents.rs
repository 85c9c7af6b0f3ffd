//! The timelines of incidents, and who has each.

use anyhow::Result;
use rusqlite::{Row, params};

use super::{Author, Tables};
use crate::domain::model::{IncidentAction, IncidentEvent, Timeline};
use crate::domain::time::{DAY, Wall};

const EVENT: &str = "SELECT number, action, actor, time, note, incident FROM incident_events";

fn event(row: &Row) -> Result<IncidentEvent> {
    Ok(IncidentEvent {
        number: row.get(0)?,
        action: row.get_ref(1)?.as_str()?.parse()?,
        by: row.get(2)?,
        time: Wall(row.get(3)?),
        note: row.get(4)?,
    })
}

impl Tables<'_> {
    pub(super) fn timeline(&self, incident: &str) -> Result<Timeline> {
        let sql = format!("{EVENT} WHERE incident = ?1 ORDER BY number");
        Ok(Timeline(self.all(&sql, [incident], event)?))
    }

    /// Adds to the timeline. The incident's active alerts then have its holder.
    pub fn add_incident_event(
        &self,
        incident: &str,
        action: IncidentAction,
        author: Author,
        note: Option<&str>,
    ) -> Result<()> {
        let timeline = self.timeline(incident)?;
        let holder = timeline.holder().map(|taken| taken.by.as_str());
        let changes_hands = match action {
            IncidentAction::Taken => holder != Some(author.name),
            IncidentAction::Released => holder.is_some(),
            IncidentAction::Noted => false,
        };
        self.run(
            "INSERT INTO incident_events VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6)",
            params![
                incident,
                <&str>::from(action),
                author.name,
                Wall::at(author.now).0,
                note,
                changes_hands
            ],
        )?;
        match action {
            IncidentAction::Taken => self.run(
                "UPDATE alerts SET taken = ?2,
                   seconds_to_acknowledge = iif(taken IS NULL, ?3 - fired, seconds_to_acknowledge)
                 WHERE incident = ?1 AND ended IS NULL",
                params![incident, self.0.last_insert_rowid(), author.now],
            ),
            IncidentAction::Released => self.run(
                "UPDATE alerts SET taken = NULL, seconds_to_acknowledge = NULL
                 WHERE incident = ?1 AND ended IS NULL",
                [incident],
            ),
            IncidentAction::Noted => Ok(0),
        }
        .map(drop)
    }

    /// Lets go of whatever a person has. That includes an incident that has just ended, since it
    /// may yet go on.
    pub fn release_incidents_of(&self, holder: &str, author: Author) -> Result<()> {
        let sql = "SELECT DISTINCT alerts.incident FROM alerts JOIN incident_events ON taken = incident_events.number
                   WHERE actor = ?1 AND coalesce(ended, 1 << 62) >= ?2";
        let yesterday = Wall::at(author.now).minus(DAY);
        let incidents: Vec<String> =
            self.all(sql, params![holder, yesterday.0], |row| Ok(row.get(0)?))?;
        for incident in incidents {
            let timeline = self.timeline(&incident)?;
            if timeline.holder().is_some_and(|taken| taken.by == holder) {
                self.add_incident_event(&incident, IncidentAction::Released, author, None)?;
            }
        }
        Ok(())
    }

    pub fn erase_note(&self, number: i64) -> Result<()> {
        self.run(
            "UPDATE incident_events SET note = NULL WHERE number = ?1",
            [number],
        )?;
        // Storage format 2 kept notes in the outbox too.
        let sql =
            "UPDATE outbox SET notification = json_set(notification, '$.acknowledged.note', NULL)
                   WHERE notification ->> '$.acknowledged.note' IS NOT NULL";
        self.run(sql, []).map(drop)
    }

    /// The incidents that have changed hands since the receivers were last told, each with the
    /// event.
    pub fn untold_handovers(&self) -> Result<Vec<(String, IncidentEvent)>> {
        let sql = format!("{EVENT} WHERE is_news ORDER BY number");
        self.all(&sql, [], |row| Ok((row.get(5)?, event(row)?)))
    }

    pub fn mark_handovers_told(&self) -> Result<()> {
        self.run("UPDATE incident_events SET is_news = 0 WHERE is_news", [])
            .map(drop)
    }
}
