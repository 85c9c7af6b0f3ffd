//! The browsers that are signed in.

use anyhow::Result;
use rusqlite::params;

use super::Tables;
use super::tokens::{hash, new_secret};
use crate::domain::time::{TimeDelta, Timestamp};

/// A page refreshes every few seconds, and each time must not cost a write.
const USE_NOTED_EVERY: TimeDelta = TimeDelta::minutes(5);

/// One signed-in browser. What is optional is unknown for those that storage format 2 held.
pub struct Session {
    /// The hash of its secret, which signs nobody in.
    pub id: String,
    pub token: i64,
    /// Such as "Android, Chrome".
    pub device: Option<String>,
    pub started: Option<Timestamp>,
    pub last_used: Option<Timestamp>,
}

impl Session {
    pub fn has_secret(&self, secret: &str) -> bool {
        self.id == hex::encode(hash(secret))
    }
}

impl Tables<'_> {
    /// Returns the secret for the browser's cookie.
    pub fn start_session(
        &self,
        token: i64,
        device: Option<&str>,
        now: Timestamp,
        lifetime: TimeDelta,
    ) -> Result<String> {
        let secret = new_secret();
        self.run("DELETE FROM sessions WHERE expires <= ?1", [now])?;
        self.run(
            "INSERT INTO sessions (hash, token, expires, device, started, last_used) VALUES (?1, ?2, ?3, ?4, ?5, ?5)",
            params![hash(&secret), token, now + lifetime, device, now],
        )?;
        Ok(secret)
    }

    /// Those that can still be used, the latest used first.
    pub fn sessions(&self, now: Timestamp) -> Result<Vec<Session>> {
        let sql = "SELECT lower(hex(sessions.hash)), token, device, started, last_used
                   FROM sessions JOIN tokens ON tokens.id = token
                   WHERE expires > ?1 AND revoked IS NULL ORDER BY last_used DESC";
        self.all(sql, [now], |row| {
            Ok(Session {
                id: row.get(0)?,
                token: row.get(1)?,
                device: row.get(2)?,
                started: row.get(3)?,
                last_used: row.get(4)?,
            })
        })
    }

    /// Whether the session's last use, as stored, is near enough to `now`.
    pub fn is_use_noted(&self, secret: &str, now: Timestamp) -> Result<bool> {
        let sql = "SELECT 1 FROM sessions WHERE hash = ?1 AND last_used > ?2 AND last_used <= ?3";
        let found = self.value::<i64>(sql, params![hash(secret), now - USE_NOTED_EVERY, now])?;
        Ok(found.is_some())
    }

    pub fn note_use(&self, secret: &str, now: Timestamp) -> Result<()> {
        let sql = "UPDATE sessions SET last_used = ?2 WHERE hash = ?1";
        self.run(sql, params![hash(secret), now]).map(drop)
    }

    pub fn end_all_sessions(&self) -> Result<()> {
        self.run("DELETE FROM links", [])?;
        self.run("DELETE FROM sessions", []).map(drop)
    }

    pub fn end_session(&self, secret: &str) -> Result<()> {
        self.run("DELETE FROM sessions WHERE hash = ?1", [hash(secret)])
            .map(drop)
    }

    /// Returns whether the token had a session of this [`Session::id`].
    pub fn end_session_of(&self, token: i64, id: &str) -> Result<bool> {
        let sql = "DELETE FROM sessions WHERE token = ?1 AND hash = unhex(?2)";
        Ok(self.run(sql, params![token, id])? == 1)
    }
}
