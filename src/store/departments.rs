//! The departments, each with its latest snapshot and its forecast.

use anyhow::Result;
use rusqlite::{Row, params};

use super::Tables;
use super::snapshots::{WIDTH, snapshot};
use crate::crowding::forecast::Forecast;
use crate::domain::model::{Department, Snapshot};
use crate::domain::score::Hundredths;
use crate::domain::time::Wall;

pub struct DepartmentState {
    pub department: Department,
    pub latest: Option<Snapshot>,
    /// The time of the latest snapshot as of the last post; `None` if its history was only
    /// imported.
    pub posted: Option<Wall>,
    /// When it was first seen in the registry.
    pub registered: Option<Wall>,
    pub retired: Option<Wall>,
}

/// A department whose series has changed since its last forecast.
pub struct DueForecast {
    pub department: Department,
    pub latest: Wall,
    revision: i64,
}

const STATE: &str = "SELECT s.*, d.hospital, d.specialty, d.posted, d.registered, d.retired
                     FROM departments d LEFT JOIN snapshots s ON s.department = d.id AND s.time = d.latest";

fn state(row: &Row) -> Result<DepartmentState> {
    let time = |index: usize| row.get::<_, Option<i64>>(index).map(|time| time.map(Wall));
    Ok(DepartmentState {
        latest: time(1)?.map(|_| snapshot(row)).transpose()?,
        department: Department {
            hospital: row.get(WIDTH)?,
            specialty: row.get(WIDTH + 1)?,
        },
        posted: time(WIDTH + 2)?,
        registered: time(WIDTH + 3)?,
        retired: time(WIDTH + 4)?,
    })
}

impl Tables<'_> {
    /// Those that have a snapshot or are in the registry, retired or not, by hospital and
    /// specialty.
    pub fn departments(&self) -> Result<Vec<DepartmentState>> {
        let sql = format!(
            "{STATE} WHERE d.latest IS NOT NULL OR d.registered IS NOT NULL ORDER BY d.hospital, d.specialty"
        );
        self.all(&sql, [], state)
    }

    pub fn department(&self, department: &Department) -> Result<Option<DepartmentState>> {
        let sql = format!("{STATE} WHERE d.hospital = ?1 AND d.specialty = ?2");
        self.first(
            &sql,
            [department.hospital.as_str(), &department.specialty],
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

    pub fn departments_to_forecast(&self, limit: usize) -> Result<Vec<DueForecast>> {
        let sql = "SELECT hospital, specialty, latest, revision FROM departments WHERE forecast IS NULL AND latest IS NOT NULL LIMIT ?1";
        self.all(sql, [limit], |row| {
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
            let sql =
                "UPDATE departments SET forecast = NULL WHERE hospital = ?1 AND specialty = ?2";
            self.run(sql, [department.hospital.as_str(), &department.specialty])?;
        }
        Ok(())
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
