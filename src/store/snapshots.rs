//! Departments and their hourly series.

use anyhow::Result;
use rusqlite::{Row, params};

use super::Tables;
use crate::engine::{Record, Stored, View};
use crate::flows::nedocs::layout::{A, B, HOSPITAL, SPECIALTY, TIME};
use crate::forecast::Forecast;
use crate::model::{Department, Snapshot, Triage};
use crate::score::{Hundredths, Indicators};
use crate::time::Wall;

pub struct DepartmentState {
    pub department: Department,
    pub latest: Option<Snapshot>,
    /// It has posted, as opposed to having its history imported.
    pub live: bool,
    /// When it was first seen in the registry.
    pub registered: Option<Wall>,
}

const STATE: &str = "SELECT s.*, d.hospital, d.specialty, d.live, d.registered
                     FROM departments d LEFT JOIN snapshots s ON s.department = d.id AND s.time = d.latest";
const OF_DEPARTMENT: &str =
    "FROM snapshots WHERE department = (SELECT id FROM departments WHERE hospital = ?1 AND specialty = ?2)";
/// How many columns `snapshots` has.
const WIDTH: usize = 25;

fn snapshot(row: &Row) -> Result<Snapshot> {
    let mut numbers = [0; WIDTH - 3];
    for (index, number) in numbers.iter_mut().enumerate() {
        *number = row.get(index + 1)?;
    }
    let [time, score, declared, a, b, c, d, e, f, g, counts @ ..] = numbers;
    Ok(Snapshot {
        time: Wall(time),
        score: Hundredths(score),
        declared: Hundredths(declared),
        indicators: Indicators { a, b, c, d, e: Hundredths(e), f, g: Hundredths(g) },
        total: Triage::new(counts[..6].try_into()?),
        covid: Triage::new(counts[6..].try_into()?),
        generic_number: row.get(WIDTH - 2)?,
        generic_code: row.get(WIDTH - 1)?,
    })
}

fn state(row: &Row) -> Result<DepartmentState> {
    Ok(DepartmentState {
        latest: row.get::<_, Option<i64>>(0)?.map(|_| snapshot(row)).transpose()?,
        department: Department { hospital: row.get(WIDTH)?, specialty: row.get(WIDTH + 1)? },
        live: row.get(WIDTH + 2)?,
        registered: row.get::<_, Option<i64>>(WIDTH + 3)?.map(Wall),
    })
}

impl Tables<'_> {
    /// Returns the time of the latest snapshot before these. A late snapshot never becomes the latest.
    pub fn add_snapshots(&self, department: &Department, snapshots: &[&Snapshot], live: bool) -> Result<Option<Wall>> {
        let key = [&department.hospital, &department.specialty];
        let found =
            self.first("SELECT id, latest FROM departments WHERE hospital = ?1 AND specialty = ?2", key, |row| {
                Ok(row.try_into()?)
            })?;
        let create = || {
            self.run("INSERT INTO departments (hospital, specialty) VALUES (?1, ?2)", key)
                .map(|_| (self.0.last_insert_rowid(), None))
        };
        let (id, previous): (i64, Option<i64>) = found.map_or_else(create, Ok)?;
        let latest = snapshots.iter().map(|snapshot| snapshot.time.0).chain(previous).max();
        self.run(
            "UPDATE departments SET latest = ?2, live = max(live, ?3), forecast = NULL WHERE id = ?1",
            params![id, latest, live],
        )?;
        snapshots.iter().try_for_each(|snapshot| self.insert_snapshot(id, snapshot))?;
        Ok(previous.map(Wall))
    }

    fn insert_snapshot(&self, department: i64, snapshot: &Snapshot) -> Result<()> {
        let (Indicators { a, b, c, d, e, f, g }, total, covid) =
            (snapshot.indicators, snapshot.total.counts(), snapshot.covid.counts());
        let leading = [department, snapshot.time.0, snapshot.score.0, snapshot.declared.0, a, b, c, d, e.0, f, g.0];
        let numbers = leading.iter().chain(&total).chain(&covid).map(|number| number as &dyn rusqlite::ToSql);
        let values = numbers.chain([&snapshot.generic_number as &dyn rusqlite::ToSql, &snapshot.generic_code]);
        self.run(
            "INSERT INTO snapshots VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)",
            rusqlite::params_from_iter(values),
        )
        .map(drop)
    }

    /// Whether the snapshot is later than all stored and keeps their A and B, so that no rule finds anything in them.
    pub fn just_follows_on(&self, department: &Department, snapshot: &Snapshot) -> Result<bool> {
        let sql = "SELECT time < ?3 AND a = ?4 AND b = ?5 FROM departments JOIN snapshots ON department = id AND time = latest
                   WHERE hospital = ?1 AND specialty = ?2";
        let Snapshot { time, indicators, .. } = snapshot;
        Ok(self
            .value(sql, params![department.hospital, department.specialty, time.0, indicators.a, indicators.b])?
            .unwrap_or(true))
    }

    /// Those that have sent anything or are in the registry, by hospital and specialty.
    pub fn departments(&self) -> Result<Vec<DepartmentState>> {
        self.all(
            &format!("{STATE} WHERE d.latest IS NOT NULL OR d.registered IS NOT NULL ORDER BY d.hospital, d.specialty"),
            [],
            state,
        )
    }

    pub fn department(&self, department: &Department) -> Result<Option<DepartmentState>> {
        self.first(
            &format!("{STATE} WHERE d.hospital = ?1 AND d.specialty = ?2"),
            [&department.hospital, &department.specialty],
            state,
        )
    }

    /// With `None`, the department has left the registry.
    pub fn set_registered(&self, department: &Department, since: Option<Wall>) -> Result<()> {
        let sql = "INSERT INTO departments (hospital, specialty, registered) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET registered = ?3";
        self.run(sql, params![department.hospital, department.specialty, since.map(|since| since.0)]).map(drop)
    }

    /// From `from` to `to`, both included, oldest first.
    pub fn snapshots(
        &self,
        department: &Department,
        from: Wall,
        to: Wall,
        limit: Option<usize>,
    ) -> Result<Vec<Snapshot>> {
        let sql = format!("SELECT * {OF_DEPARTMENT} AND time BETWEEN ?3 AND ?4 ORDER BY time LIMIT ?5");
        self.all(
            &sql,
            params![department.hospital, department.specialty, from.0, to.0, limit.map_or(-1, |limit| limit as i64)],
            snapshot,
        )
    }

    /// The time and score of the latest snapshot in each clock hour from `from` on.
    pub fn hourly_scores(&self, department: &Department, from: Wall) -> Result<Vec<(Wall, Hundredths)>> {
        let sql = format!("SELECT time, score {OF_DEPARTMENT} AND time >= ?3 ORDER BY time");
        let scores = self.all(&sql, params![department.hospital, department.specialty, from.0], |row| {
            Ok((Wall(row.get(0)?), Hundredths(row.get(1)?)))
        })?;
        Ok(crate::time::latest_each_hour(scores, |(time, _)| *time))
    }

    pub fn departments_to_forecast(&self, limit: usize) -> Result<Vec<(Department, Wall)>> {
        let sql = "SELECT hospital, specialty, latest FROM departments WHERE forecast IS NULL AND latest IS NOT NULL LIMIT ?1";
        self.all(sql, [limit], |row| {
            Ok((Department { hospital: row.get(0)?, specialty: row.get(1)? }, Wall(row.get(2)?)))
        })
    }

    /// Returns `false`, and stores nothing, if a newer snapshot has come since `origin`.
    pub fn set_forecast(&self, department: &Department, origin: Wall, forecast: &Forecast) -> Result<bool> {
        let sql = "UPDATE departments SET forecast = ?4 WHERE hospital = ?1 AND specialty = ?2 AND latest = ?3";
        Ok(self
            .run(sql, params![department.hospital, department.specialty, origin.0, serde_json::to_string(forecast)?])?
            == 1)
    }

    pub fn forecast(&self, department: &Department) -> Result<Option<Forecast>> {
        let sql = "SELECT forecast FROM departments WHERE hospital = ?1 AND specialty = ?2 AND forecast IS NOT NULL";
        self.first(sql, [&department.hospital, &department.specialty], |row| {
            Ok(serde_json::from_str(row.get_ref(0)?.as_str()?)?)
        })
    }
}

/// The hourly series, as the rules see it.
impl Stored for Tables<'_> {
    fn contains(&self, _flow: &str, key: &str) -> Result<bool> {
        let [hospital, specialty, time] = key.split('|').collect::<Vec<_>>()[..] else { return Ok(false) };
        let time = Wall::parse(time).map(|time| time.0);
        Ok(self
            .value::<i64>(&format!("SELECT 1 {OF_DEPARTMENT} AND time = ?3"), params![hospital, specialty, time])?
            .is_some())
    }

    /// With A and B only, which is all that the rules compare.
    fn preceding(&self, record: &View) -> Result<Option<Record>> {
        let sql =
            format!("SELECT CAST(a AS TEXT), CAST(b AS TEXT) {OF_DEPARTMENT} AND time < ?3 ORDER BY time DESC LIMIT 1");
        self.first(&sql, params![record.raw(HOSPITAL), record.raw(SPECIALTY), record.number(TIME)], |row| {
            let mut found = Record::default();
            found.open(record.layout, record.group(), 0);
            found.restore(record.layout, A, row.get_ref(0)?.as_str()?);
            found.restore(record.layout, B, row.get_ref(1)?.as_str()?);
            Ok(found)
        })
    }
}
