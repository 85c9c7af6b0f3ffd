//! What snapshots were before they were amended or withdrawn.

use anyhow::Result;
use rusqlite::params;
use serde::Serialize;
use strum::{EnumString, IntoStaticStr};
use utoipa::ToSchema;

use super::Tables;
use super::snapshots::{OF_DEPARTMENT, WIDTH, snapshot};
use crate::domain::model::{Department, Snapshot};
use crate::domain::time::Wall;

#[derive(Clone, Copy, PartialEq, Serialize, IntoStaticStr, EnumString, ToSchema)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Correction {
    Amended,
    Withdrawn,
}

/// Who makes a change, and when, as Unix time.
#[derive(Clone, Copy)]
pub struct Author<'a> {
    pub name: &'a str,
    pub now: i64,
}

#[derive(Serialize, ToSchema)]
pub struct Version {
    pub action: Correction,
    /// Who amended or withdrew it, as in the audit trail.
    pub by: String,
    pub changed: Wall,
    /// The snapshot as it was until then.
    pub earlier: Snapshot,
}

impl Tables<'_> {
    /// Moves a snapshot out of the series and into the versions; returns whether there was one.
    pub(super) fn set_aside(&self, department: i64, time: Wall, action: Correction, author: Author) -> Result<bool> {
        let sql = "INSERT INTO versions SELECT *, ?3, ?4, ?5, NULL FROM snapshots WHERE department = ?1 AND time = ?2";
        self.run(sql, params![department, time.0, <&str>::from(action), author.name, author.now])?;
        Ok(self.run("DELETE FROM snapshots WHERE department = ?1 AND time = ?2", [department, time.0])? == 1)
    }

    pub fn withdraw_snapshot(&self, department: &Department, time: Wall, author: Author) -> Result<()> {
        let (id, _) = self.department_row(department)?;
        self.set_aside(id, time, Correction::Withdrawn, author)?;
        let sql = "UPDATE departments SET latest = (SELECT max(time) FROM snapshots WHERE department = ?1),
                                          revision = revision + 1, forecast = NULL WHERE id = ?1";
        self.run(sql, [id])?;
        self.review(department, time, time)
    }

    /// Of the snapshots from `from` to `to`, the latest change first.
    pub fn versions(&self, department: &Department, from: Wall, to: Wall) -> Result<Vec<Version>> {
        let sql = format!("SELECT * FROM versions {OF_DEPARTMENT} AND time BETWEEN ?3 AND ?4 ORDER BY number DESC");
        self.all(&sql, params![department.hospital, department.specialty, from.0, to.0], |row| {
            Ok(Version {
                action: row.get_ref(WIDTH)?.as_str()?.parse()?,
                by: row.get(WIDTH + 1)?,
                changed: Wall::at(row.get(WIDTH + 2)?),
                earlier: snapshot(row)?,
            })
        })
    }
}
