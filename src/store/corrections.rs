//! Withdrawing or confirming a snapshot, and reading its earlier versions.

use anyhow::Result;
use rusqlite::params;
use serde::Serialize;
use utoipa::ToSchema;

use super::snapshots::{OF_DEPARTMENT, WIDTH, snapshot};
use super::versions::VALUES;
use super::{Author, Correction, Tables};
use crate::domain::model::{Department, Snapshot};
use crate::domain::time::Wall;

/// What a snapshot was before a correction.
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
    pub fn withdraw_snapshot(
        &self,
        department: &Department,
        time: Wall,
        author: Author,
    ) -> Result<()> {
        let (id, _) = self.department_row(department)?;
        self.set_aside(id, time, Correction::Withdrawn, author)?;
        let sql = "UPDATE departments SET latest = (SELECT max(time) FROM snapshots WHERE department = ?1),
                                          revision = revision + 1, forecast = NULL WHERE id = ?1";
        self.run(sql, [id])?;
        self.review(department, time, time)
    }

    pub fn confirm_snapshot(&self, department: &Department, time: Wall) -> Result<()> {
        let sql = format!("UPDATE snapshots SET confirmed = 1 {OF_DEPARTMENT} AND time = ?3");
        self.run(
            &sql,
            params![department.hospital, department.specialty, time.0],
        )?;
        self.drop_forecast(department)
    }

    /// Of the snapshots from `from` to `to`, the latest change first.
    pub fn versions(&self, department: &Department, from: Wall, to: Wall) -> Result<Vec<Version>> {
        let sql = format!(
            "SELECT {VALUES}, 0, 0, action, actor, changed FROM versions {OF_DEPARTMENT} AND time BETWEEN ?3 AND ?4 ORDER BY number DESC"
        );
        self.all(
            &sql,
            params![department.hospital, department.specialty, from.0, to.0],
            |row| {
                Ok(Version {
                    action: row.get_ref(WIDTH)?.as_str()?.parse()?,
                    by: row.get(WIDTH + 1)?,
                    changed: Wall::at(row.get(WIDTH + 2)?),
                    earlier: snapshot(row)?,
                })
            },
        )
    }
}
