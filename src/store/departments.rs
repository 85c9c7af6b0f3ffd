//! The departments, each with its latest snapshot and its forecast.

use anyhow::Result;
use rusqlite::{Row, params};

use super::Tables;
use super::snapshots::{WIDTH, snapshot};
use crate::crowding::forecast::Forecast;
use crate::domain::model::{Department, Snapshot};
use crate::domain::score::Hundredths;
use crate::domain::time::{Timestamp, Wall};

/// A department that has a snapshot or is in the registry.
pub struct KnownDepartment {
    pub department: Department,
    pub retired: Option<Wall>,
}

/// A department at one moment. The board, the metrics and the alerts all go by this.
pub struct DepartmentState {
    pub department: Department,
    /// The newest snapshot that is not dated after now.
    pub latest: Option<Snapshot>,
    /// The time of its newest snapshot, if that is after now: a clock is or was wrong.
    pub ahead: Option<Wall>,
    /// `false` if its history was only imported.
    pub has_posted: bool,
    /// When the first of its latest posts came, if they all look as if they were dated in UTC.
    pub utc_since: Option<Timestamp>,
    /// When it was first seen in the registry.
    pub registered: Option<Wall>,
    pub retired: Option<Wall>,
}

impl DepartmentState {
    /// Whether a snapshot is at least the second in a row to be dated as if in UTC.
    pub fn writes_utc(&self, time: Wall) -> bool {
        self.utc_since
            .is_some_and(|first| time.read_as_utc() > first)
    }
}

/// A department whose series has changed since its last forecast.
pub struct DueForecast {
    pub department: Department,
    pub latest: Wall,
    revision: i64,
}

/// The time of the latest snapshot of the department `d`, at the minute `?1`.
const LATEST: &str = "iif(d.latest <= ?1, d.latest,
                          (SELECT max(time) FROM snapshots WHERE department = d.id AND time <= ?1))";
const IS_KNOWN: &str = "d.latest IS NOT NULL OR d.registered IS NOT NULL";

fn states_where(condition: &str) -> String {
    format!(
        "SELECT s.*, d.hospital, d.specialty, d.posted IS NOT NULL, d.registered, d.retired,
                iif(d.latest > ?1, d.latest, NULL), d.utc_since
         FROM departments d LEFT JOIN snapshots s ON s.department = d.id AND s.time = {LATEST}
         WHERE {condition} ORDER BY d.hospital, d.specialty"
    )
}

fn state(row: &Row) -> Result<DepartmentState> {
    let time = |index: usize| row.get::<_, Option<i64>>(index).map(|time| time.map(Wall));
    Ok(DepartmentState {
        latest: time(1)?.map(|_| snapshot(row)).transpose()?,
        department: Department {
            hospital: row.get(WIDTH)?,
            specialty: row.get(WIDTH + 1)?,
        },
        has_posted: row.get(WIDTH + 2)?,
        registered: time(WIDTH + 3)?,
        retired: time(WIDTH + 4)?,
        ahead: time(WIDTH + 5)?,
        utc_since: row.get(WIDTH + 6)?,
    })
}

impl Tables<'_> {
    /// Retired or not, by hospital and specialty.
    pub fn departments(&self) -> Result<Vec<KnownDepartment>> {
        let sql = format!(
            "SELECT hospital, specialty, retired FROM departments d WHERE {IS_KNOWN} ORDER BY 1, 2"
        );
        self.all(&sql, [], |row| {
            Ok(KnownDepartment {
                department: Department {
                    hospital: row.get(0)?,
                    specialty: row.get(1)?,
                },
                retired: row.get::<_, Option<i64>>(2)?.map(Wall),
            })
        })
    }

    /// Of the same departments, in the same order.
    pub fn department_states(&self, now: Timestamp) -> Result<Vec<DepartmentState>> {
        self.all(&states_where(IS_KNOWN), [Wall::reached(now).0], state)
    }

    pub fn department_state(
        &self,
        department: &Department,
        now: Timestamp,
    ) -> Result<Option<DepartmentState>> {
        self.first(
            &states_where("d.hospital = ?2 AND d.specialty = ?3"),
            params![
                Wall::reached(now).0,
                department.hospital,
                department.specialty
            ],
            state,
        )
    }

    /// Its row, made if need be, and the time of its latest snapshot.
    pub(super) fn department_row(&self, department: &Department) -> Result<(i64, Option<Wall>)> {
        let key = [department.hospital.as_str(), &department.specialty];
        let sql = "SELECT id, latest FROM departments WHERE hospital = ?1 AND specialty = ?2";
        if let Some(found) = self.first(sql, key, |row| {
            Ok((row.get(0)?, row.get::<_, Option<i64>>(1)?.map(Wall)))
        })? {
            return Ok(found);
        }
        self.run(
            "INSERT INTO departments (hospital, specialty) VALUES (?1, ?2)",
            key,
        )?;
        Ok((self.0.last_insert_rowid(), None))
    }

    /// With `None`, the department has left the registry.
    pub fn set_registered(&self, department: &Department, since: Option<Wall>) -> Result<()> {
        let sql = "INSERT INTO departments (hospital, specialty, registered) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET registered = ?3";
        self.run(
            sql,
            params![
                department.hospital,
                department.specialty,
                since.map(|since| since.0)
            ],
        )
        .map(drop)
    }

    /// With `None`, it is back in service.
    pub fn set_retired(&self, department: &Department, since: Option<Wall>) -> Result<()> {
        let sql = "UPDATE departments SET retired = ?3 WHERE hospital = ?1 AND specialty = ?2";
        self.run(
            sql,
            params![
                department.hospital,
                department.specialty,
                since.map(|since| since.0)
            ],
        )
        .map(drop)
    }

    /// Those whose snapshots were stored by a release that doubted none.
    pub(super) fn unreviewed_departments(&self) -> Result<Vec<Department>> {
        let sql = "SELECT hospital, specialty FROM departments WHERE NOT reviewed";
        self.all(sql, [], |row| {
            Ok(Department {
                hospital: row.get(0)?,
                specialty: row.get(1)?,
            })
        })
    }

    pub(super) fn review_whole(&self, department: &Department) -> Result<()> {
        self.review(department, Wall::FIRST, Wall::END)?;
        let sql = "UPDATE departments SET reviewed = 1 WHERE hospital = ?1 AND specialty = ?2";
        self.run(sql, [department.hospital.as_str(), &department.specialty])
            .map(drop)
    }

    pub fn departments_to_forecast(
        &self,
        limit: usize,
        now: Timestamp,
    ) -> Result<Vec<DueForecast>> {
        let sql = format!(
            "SELECT hospital, specialty, {LATEST} AS present, revision FROM departments d
                           WHERE forecast IS NULL AND present IS NOT NULL LIMIT ?2"
        );
        self.all(&sql, params![Wall::reached(now).0, limit], |row| {
            let department = Department {
                hospital: row.get(0)?,
                specialty: row.get(1)?,
            };
            Ok(DueForecast {
                department,
                latest: Wall(row.get(2)?),
                revision: row.get(3)?,
            })
        })
    }

    /// Returns `false`, and stores nothing, if the series has changed again meanwhile.
    pub fn set_forecast(&self, due: &DueForecast, forecast: &Forecast) -> Result<bool> {
        let sql = "UPDATE departments SET forecast = ?4 WHERE hospital = ?1 AND specialty = ?2 AND revision = ?3";
        let Department {
            hospital,
            specialty,
        } = &due.department;
        Ok(self.run(
            sql,
            params![
                hospital,
                specialty,
                due.revision,
                serde_json::to_string(forecast)?
            ],
        )? == 1)
    }

    /// Makes those due again whose chances are about another threshold than the one set now.
    pub fn drop_outdated_forecasts(&self, above: impl Fn(&Department) -> Hundredths) -> Result<()> {
        let sql = "SELECT hospital, specialty, CAST(round(100 * (forecast ->> 'above')) AS INTEGER) FROM departments WHERE forecast NOTNULL";
        let stored = self.all(sql, [], |row| {
            Ok((
                Department {
                    hospital: row.get(0)?,
                    specialty: row.get(1)?,
                },
                row.get::<_, Option<i64>>(2)?,
            ))
        })?;
        for (department, _) in stored
            .iter()
            .filter(|(department, was)| *was != Some(above(department).0))
        {
            self.drop_forecast(department)?;
        }
        Ok(())
    }

    /// Makes a department's forecast due again.
    pub fn drop_forecast(&self, department: &Department) -> Result<()> {
        let sql = "UPDATE departments SET forecast = NULL, revision = revision + 1 WHERE hospital = ?1 AND specialty = ?2";
        self.run(sql, params![department.hospital, department.specialty])
            .map(drop)
    }

    pub fn forecast(&self, department: &Department) -> Result<Option<Forecast>> {
        let sql = "SELECT forecast FROM departments WHERE hospital = ?1 AND specialty = ?2 AND forecast IS NOT NULL";
        self.first(
            sql,
            [department.hospital.as_str(), &department.specialty],
            |row| Ok(serde_json::from_str(row.get_ref(0)?.as_str()?)?),
        )
    }
}
