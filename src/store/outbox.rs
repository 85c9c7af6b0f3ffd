//! The notifications that wait, and which receivers know of which alert.

use std::collections::HashMap;

use anyhow::Result;
use rusqlite::{Row, params};

use super::Tables;
use crate::crowding::alerts::Notification;
use crate::domain::time::{TimeDelta, Timestamp};

/// Alertmanager's API asks its clients to repeat a resolved alert for this long.
const REPEAT_RESOLVED: TimeDelta = TimeDelta::minutes(5);
const QUEUED: &str =
    "SELECT number, receiver, queued, is_set_aside, refusal, notification FROM outbox";

/// A notification in the outbox.
pub struct Queued {
    pub number: i64,
    pub receiver: String,
    /// When it was queued.
    pub since: Timestamp,
    pub is_set_aside: bool,
    /// What the receiver answered when it last refused it.
    pub refusal: Option<String>,
    pub notification: Notification,
}

/// What a receiver has not taken yet.
#[derive(Default)]
pub struct Backlog {
    pub waiting: i64,
    /// When the oldest of those was queued.
    pub oldest: Option<Timestamp>,
    pub set_aside: i64,
}

/// When a receiver last heard of an alert, and after how many reminders.
#[derive(Clone, Copy)]
pub struct LastNotified {
    pub last: Timestamp,
    pub reminders: u32,
}

fn queued(row: &Row) -> Result<Queued> {
    Ok(Queued {
        number: row.get(0)?,
        receiver: row.get(1)?,
        since: row.get(2)?,
        is_set_aside: row.get(3)?,
        refusal: row.get(4)?,
        notification: serde_json::from_str(row.get_ref(5)?.as_str()?)?,
    })
}

impl Tables<'_> {
    pub fn enqueue(
        &self,
        receiver: &str,
        notification: &Notification,
        now: Timestamp,
    ) -> Result<()> {
        let sql = "INSERT INTO outbox (receiver, department, queued, notification) VALUES (?1, ?2, ?3, ?4)";
        self.run(
            sql,
            params![
                receiver,
                notification.department.to_string(),
                now,
                serde_json::to_string(notification)?
            ],
        )?;
        let sql = "INSERT INTO told VALUES (?1, ?2, ?3, ?4, NULL) ON CONFLICT DO UPDATE SET last = ?3, reminders = max(reminders, ?4)";
        self.run(
            sql,
            params![notification.alert_id, receiver, now, notification.reminder],
        )
        .map(drop)
    }

    /// The oldest notification of each department: the next must wait until it is delivered or set
    /// aside.
    pub fn queue_heads(&self, receiver: &str) -> Result<Vec<Queued>> {
        let heads = "SELECT min(number) FROM outbox WHERE receiver = ?1 AND NOT is_set_aside GROUP BY department";
        self.all(
            &format!("{QUEUED} WHERE number IN ({heads}) ORDER BY number"),
            [receiver],
            queued,
        )
    }

    pub fn outbox(&self) -> Result<Vec<Queued>> {
        self.all(&format!("{QUEUED} ORDER BY number"), [], queued)
    }

    /// Once it is delivered, or will never be.
    pub fn dequeue(
        &self,
        Queued {
            number,
            receiver,
            notification,
            ..
        }: &Queued,
        now: Timestamp,
    ) -> Result<()> {
        self.run("DELETE FROM outbox WHERE number = ?1", [number])?;
        if notification.is_resolved() {
            self.run(
                "DELETE FROM told WHERE resolved <= ?1",
                [now - REPEAT_RESOLVED],
            )?;
            let sql = "UPDATE told SET resolved = ?3 WHERE alert = ?1 AND receiver = ?2";
            self.run(sql, params![notification.alert_id, receiver, now])?;
        }
        Ok(())
    }

    pub fn set_aside_notification(&self, number: i64, refusal: &str) -> Result<()> {
        self.run(
            "UPDATE outbox SET is_set_aside = 1, refusal = ?2 WHERE number = ?1",
            params![number, refusal],
        )
        .map(drop)
    }

    pub fn requeue(&self, number: i64) -> Result<()> {
        self.run(
            "UPDATE outbox SET is_set_aside = 0 WHERE number = ?1",
            [number],
        )
        .map(drop)
    }

    /// By receiver, for those that have anything.
    pub fn backlogs(&self) -> Result<HashMap<String, Backlog>> {
        let sql = "SELECT receiver, sum(NOT is_set_aside), min(iif(is_set_aside, NULL, queued)), sum(is_set_aside) FROM outbox GROUP BY 1";
        let backlog = |row: &Row| {
            Ok((
                row.get(0)?,
                Backlog {
                    waiting: row.get(1)?,
                    oldest: row.get(2)?,
                    set_aside: row.get(3)?,
                },
            ))
        };
        Ok(self.all(sql, [], backlog)?.into_iter().collect())
    }

    /// By receiver.
    pub fn told_of(&self, alert: &str) -> Result<HashMap<String, LastNotified>> {
        let told = |row: &Row| {
            Ok((
                row.get(0)?,
                LastNotified {
                    last: row.get(1)?,
                    reminders: row.get(2)?,
                },
            ))
        };
        Ok(self
            .all(
                "SELECT receiver, last, reminders FROM told WHERE alert = ?1",
                [alert],
                told,
            )?
            .into_iter()
            .collect())
    }

    /// The alerts whose end a receiver has taken in the last minutes, and when.
    pub fn lately_resolved(
        &self,
        receiver: &str,
        now: Timestamp,
    ) -> Result<Vec<(String, Timestamp)>> {
        let sql = "SELECT alert, resolved FROM told WHERE receiver = ?1 AND resolved > ?2 ORDER BY resolved";
        self.all(sql, params![receiver, now - REPEAT_RESOLVED], |row| {
            Ok(row.try_into()?)
        })
    }
}
