//! The departments' hourly series.

use anyhow::Result;
use rusqlite::{Row, ToSql, params};

use super::{Author, Correction, Tables};
use crate::domain::model::{Department, Doubt, Reading, Snapshot, Triage, plausibility};
use crate::domain::score::{Hundredths, Indicators};
use crate::domain::time::{TimeDelta, Wall};

pub(super) const OF_DEPARTMENT: &str =
    "WHERE department = (SELECT id FROM departments WHERE hospital = ?1 AND specialty = ?2)";
/// How many columns `snapshots` has.
pub(super) const WIDTH: usize = 26;
const READING: &str = "SELECT time, score, suspect, a, b, c, d, e, f, g FROM snapshots";
/// A change can shift the doubts of the snapshots after it, and those the next ones'. They have
/// settled by then.
const RIPPLE: TimeDelta = TimeDelta::days(7);

fn numbers<T: rusqlite::types::FromSql + Default + Copy, const N: usize>(
    row: &Row,
    first: usize,
) -> Result<[T; N]> {
    let mut numbers = [T::default(); N];
    for (index, number) in numbers.iter_mut().enumerate() {
        *number = row.get(first + index)?;
    }
    Ok(numbers)
}

fn indicators(row: &Row, first: usize) -> Result<Indicators> {
    let [a, b, c, d, e, f, g] = numbers(row, first)?;
    Ok(Indicators {
        a,
        b,
        c,
        d,
        e: Hundredths(e),
        f,
        g: Hundredths(g),
    })
}

fn doubts(row: &Row, index: usize) -> Result<Vec<Doubt>> {
    Ok(row
        .get_ref(index)?
        .as_str_or_null()?
        .map(serde_json::from_str)
        .transpose()?
        .unwrap_or_default())
}

fn doubts_json(doubts: &[Doubt]) -> Result<Option<String>> {
    Ok((!doubts.is_empty())
        .then(|| serde_json::to_string(doubts))
        .transpose()?)
}

pub(super) fn snapshot(row: &Row) -> Result<Snapshot> {
    let [time, score, declared] = numbers(row, 1)?;
    Ok(Snapshot {
        time: Wall(time),
        score: Hundredths(score),
        declared: Hundredths(declared),
        indicators: indicators(row, 4)?,
        total: Triage::new(numbers(row, 11)?),
        covid: Triage::new(numbers(row, 17)?),
        generic_number: row.get(23)?,
        generic_code: row.get(24)?,
        suspect: doubts(row, 25)?,
    })
}

fn reading(row: &Row) -> Result<Reading> {
    let [time, score] = numbers(row, 0)?;
    Ok(Reading {
        time: Wall(time),
        score: Hundredths(score),
        suspect: doubts(row, 2)?,
        indicators: indicators(row, 3)?,
    })
}

/// How snapshots are to be stored.
pub struct Placement<'a> {
    /// Posted, as opposed to imported.
    pub is_posted: bool,
    /// Who replaces what is stored under the same time. With `None`, what is stored stays.
    pub amender: Option<Author<'a>>,
}

pub struct Placed {
    /// They all come after the stored ones.
    pub is_appended: bool,
    pub replaced: Vec<Wall>,
}

impl Tables<'_> {
    /// The snapshots are in order of time, and carry their doubts.
    pub fn put_snapshots(
        &self,
        department: &Department,
        snapshots: &[&Snapshot],
        how: &Placement,
    ) -> Result<Placed> {
        let (id, previous) = self.department_row(department)?;
        let mut placed = Placed {
            is_appended: true,
            replaced: Vec::new(),
        };
        let (Some(first), Some(last)) = (snapshots.first(), snapshots.last()) else {
            return Ok(placed);
        };
        placed.is_appended = Some(first.time) > previous;
        for snapshot in snapshots {
            if let Some(author) = how.amender.filter(|_| Some(snapshot.time) <= previous)
                && self.set_aside(id, snapshot.time, Correction::Amended, author)?
            {
                placed.replaced.push(snapshot.time);
            }
            self.insert_snapshot(id, snapshot)?;
        }
        // A retired department that posts again is back: crowding must never be hidden.
        let is_back = how.is_posted && Some(last.time) > previous;
        self.run(
            "UPDATE departments SET latest = ?2, posted = iif(?3, ?2, posted), retired = iif(?4, NULL, retired),
                                    revision = revision + 1, forecast = NULL WHERE id = ?1",
            params![id, previous.map_or(last.time, |previous| previous.max(last.time)).0, how.is_posted, is_back],
        )?;
        if !placed.is_appended {
            self.review(department, first.time, last.time)?;
        }
        Ok(placed)
    }

    fn insert_snapshot(&self, department: i64, snapshot: &Snapshot) -> Result<()> {
        let Indicators {
            a,
            b,
            c,
            d,
            e,
            f,
            g,
        } = snapshot.indicators;
        let leading = [
            department,
            snapshot.time.0,
            snapshot.score.0,
            snapshot.declared.0,
            a,
            b,
            c,
            d,
            e.0,
            f,
            g.0,
        ];
        let counts = [snapshot.total.counts(), snapshot.covid.counts()];
        let suspect = doubts_json(&snapshot.suspect)?;
        let values = (leading.iter().map(|number| number as &dyn ToSql))
            .chain(
                counts
                    .as_flattened()
                    .iter()
                    .map(|count| count as &dyn ToSql),
            )
            .chain([
                &snapshot.generic_number as &dyn ToSql,
                &snapshot.generic_code,
                &suspect,
            ]);
        let sql = "INSERT INTO snapshots VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?) ON CONFLICT DO NOTHING";
        self.run(sql, rusqlite::params_from_iter(values)).map(drop)
    }

    /// Works out the doubts again after a change from `first` to `last`.
    pub(super) fn review(&self, department: &Department, first: Wall, last: Wall) -> Result<()> {
        let before = self.readings(
            department,
            first.minus(plausibility::LOOKBACK),
            last.plus(RIPPLE),
        )?;
        let mut after = before.clone();
        plausibility::review(&mut after, first);
        let sql = format!("UPDATE snapshots SET suspect = ?4 {OF_DEPARTMENT} AND time = ?3");
        for (_, Reading { time, suspect, .. }) in before
            .iter()
            .zip(&after)
            .filter(|(before, after)| before != after)
        {
            self.run(
                &sql,
                params![
                    department.hospital,
                    department.specialty,
                    time.0,
                    doubts_json(suspect)?
                ],
            )?;
        }
        Ok(())
    }

    pub fn snapshot(&self, department: &Department, time: Wall) -> Result<Option<Snapshot>> {
        let sql = format!("SELECT * FROM snapshots {OF_DEPARTMENT} AND time = ?3");
        self.first(
            &sql,
            params![department.hospital, department.specialty, time.0],
            snapshot,
        )
    }

    /// From `from` to `to`, both included, oldest first.
    pub fn snapshots(
        &self,
        department: &Department,
        from: Wall,
        to: Wall,
        limit: Option<usize>,
    ) -> Result<Vec<Snapshot>> {
        let sql = format!(
            "SELECT * FROM snapshots {OF_DEPARTMENT} AND time BETWEEN ?3 AND ?4 ORDER BY time LIMIT ?5"
        );
        let limit = limit.map_or(-1, |limit| limit as i64);
        self.all(
            &sql,
            params![
                department.hospital,
                department.specialty,
                from.0,
                to.0,
                limit
            ],
            snapshot,
        )
    }

    /// From `from` to `to`, both included, oldest first.
    pub fn readings(&self, department: &Department, from: Wall, to: Wall) -> Result<Vec<Reading>> {
        let sql = format!("{READING} {OF_DEPARTMENT} AND time BETWEEN ?3 AND ?4 ORDER BY time");
        self.all(
            &sql,
            params![department.hospital, department.specialty, from.0, to.0],
            reading,
        )
    }

    pub fn latest_reading(&self, department: &Department) -> Result<Option<Reading>> {
        let sql = format!("{READING} {OF_DEPARTMENT} ORDER BY time DESC LIMIT 1");
        self.first(
            &sql,
            [department.hospital.as_str(), &department.specialty],
            reading,
        )
    }

    /// Up to `to`, oldest first, starting with the last hour before `from` that ended at `calm` or
    /// below.
    pub fn readings_since_calm(
        &self,
        department: &Department,
        from: Wall,
        to: Wall,
        calm: Hundredths,
    ) -> Result<Vec<Reading>> {
        let sql = format!("{READING} {OF_DEPARTMENT} AND time <= ?3 ORDER BY time DESC");
        let mut statement = self.0.prepare_cached(&sql)?;
        let mut readings: Vec<Reading> = Vec::new();
        for found in statement.query_and_then(
            params![department.hospital, department.specialty, to.0],
            reading,
        )? {
            let found = found?;
            let ends_its_hour = readings
                .last()
                .is_none_or(|later| later.time.hour() > found.time.hour());
            let is_start = ends_its_hour && found.time.hour() < from.hour() && found.score <= calm;
            readings.push(found);
            if is_start {
                break;
            }
        }
        readings.reverse();
        Ok(readings)
    }

    /// The time and score of the latest snapshot in each clock hour from `from` on.
    pub fn hourly_scores(
        &self,
        department: &Department,
        from: Wall,
    ) -> Result<Vec<(Wall, Hundredths)>> {
        let sql = format!(
            "SELECT time, score FROM snapshots {OF_DEPARTMENT} AND time >= ?3 ORDER BY time"
        );
        let scores = self.all(
            &sql,
            params![department.hospital, department.specialty, from.0],
            |row| Ok((Wall(row.get(0)?), Hundredths(row.get(1)?))),
        )?;
        Ok(crate::domain::time::latest_each_hour(
            scores,
            |(time, _)| *time,
        ))
    }

    /// Whether an import of the same files had begun before, and not ended.
    pub fn is_importing(&self, fingerprint: &str) -> Result<bool> {
        Ok(self
            .value::<i64>(
                "SELECT 1 FROM imports WHERE fingerprint = ?1",
                [fingerprint],
            )?
            .is_some())
    }

    pub fn set_importing(&self, fingerprint: &str, importing: bool) -> Result<()> {
        let sql = if importing {
            "INSERT OR IGNORE INTO imports VALUES (?1)"
        } else {
            "DELETE FROM imports WHERE fingerprint = ?1"
        };
        self.run(sql, [fingerprint]).map(drop)
    }
}
