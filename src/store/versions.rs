//! Keeping what a snapshot was, when it is amended or withdrawn.

use anyhow::Result;
use rusqlite::params;
use serde::Serialize;
use strum::{EnumString, IntoStaticStr};
use utoipa::ToSchema;

use super::Tables;

use crate::domain::time::{Timestamp, Wall};

/// The columns that `snapshots` and `versions` have in common.
pub(super) const VALUES: &str = "department, time, score, declared, a, b, c, d, e, f, g,
    total, total_1, total_2, total_3, total_4, total_5, covid, covid_1, covid_2, covid_3, covid_4, covid_5,
    generic_number, generic_code, suspect";

/// What was done to a stored snapshot.
#[derive(Clone, Copy, PartialEq, Serialize, IntoStaticStr, EnumString, ToSchema)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Correction {
    Amended,
    Withdrawn,
}

/// Who makes a change, and when.
#[derive(Clone, Copy)]
pub struct Author<'a> {
    pub name: &'a str,
    pub now: Timestamp,
}

impl Tables<'_> {
    /// Moves a snapshot out of the series and into the versions; returns whether there was one.
    pub(super) fn set_aside(
        &self,
        department: i64,
        time: Wall,
        action: Correction,
        author: Author,
    ) -> Result<bool> {
        let sql = format!(
            "INSERT INTO versions SELECT {VALUES}, ?3, ?4, ?5, NULL FROM snapshots WHERE department = ?1 AND time = ?2"
        );
        self.run(
            &sql,
            params![
                department,
                time.0,
                <&str>::from(action),
                author.name,
                author.now
            ],
        )?;
        Ok(self.run(
            "DELETE FROM snapshots WHERE department = ?1 AND time = ?2",
            [department, time.0],
        )? == 1)
    }
}
