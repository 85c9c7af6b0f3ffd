//! The departments' hourly series.

use anyhow::Result;
use rusqlite::{Row, ToSql, params};

use super::{Author, Correction, Tables};
use crate::domain::model::{Department, Doubt, Reading, Scored, Snapshot, Triage, plausibility};
use crate::domain::score::{Hundredths, Indicators};
use crate::domain::time::{TimeDelta, Timestamp, Wall};

pub(super) const OF_DEPARTMENT: &str =
    "WHERE department = (SELECT id FROM departments WHERE hospital = ?1 AND specialty = ?2)";
/// How many columns `snapshots` has.
pub(super) const WIDTH: usize = 28;
const READING: &str =
    "SELECT time, score, suspect, a, b, c, d, e, f, g, imported, confirmed FROM snapshots";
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
        is_imported: row.get(26)?,
        is_confirmed: row.get(27)?,
    })
}

fn reading(row: &Row) -> Result<Reading> {
    let [time, score] = numbers(row, 0)?;
    Ok(Reading {
        time: Wall(time),
        score: Hundredths(score),
        suspect: doubts(row, 2)?,
        indicators: indicators(row, 3)?,
        is_imported: row.get(10)?,
        is_confirmed: row.get(11)?,
    })
}

/// What becomes of a stored snapshot when another of its time arrives.
#[derive(Clone, Copy, PartialEq)]
pub enum Clash {
    Keep,
    Replace,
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
        clash: Clash,
        author: Author,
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
            if clash == Clash::Replace
                && Some(snapshot.time) <= previous
                && self.set_aside(id, snapshot.time, Correction::Amended, author)?
            {
                placed.replaced.push(snapshot.time);
            }
            self.insert_snapshot(id, snapshot)?;
        }
        // A retired department that posts again is back: crowding must never be hidden.
        let is_posted = !last.is_imported;
        let hides_behind_future = previous.is_some_and(|previous| previous.is_after(author.now));
        let is_back = is_posted && (Some(last.time) > previous || hides_behind_future);
        let newest = previous.map_or(last.time, |previous| previous.max(last.time));
        self.run(
            "UPDATE departments SET latest = ?2, posted = iif(?3, ?2, posted), retired = iif(?4, NULL, retired),
                                    utc_since = iif(?4, iif(?5, coalesce(utc_since, ?6), NULL), utc_since),
                                    revision = revision + 1, forecast = NULL WHERE id = ?1",
            params![id, newest.0, is_posted, is_back, last.time.is_utc_hour_of(author.now), author.now],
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
                &snapshot.is_imported,
                &snapshot.is_confirmed,
            ]);
        let sql = "INSERT INTO snapshots VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?) ON CONFLICT DO NOTHING";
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

    /// From `from` to `to`, both included, oldest first. It is for whole months of every department.
    pub fn scores(&self, department: &Department, from: Wall, to: Wall) -> Result<Vec<Scored>> {
        let sql = format!(
            "SELECT time, score, suspect NOTNULL, imported FROM snapshots {OF_DEPARTMENT} AND time BETWEEN ?3 AND ?4 ORDER BY time"
        );
        let key = params![department.hospital, department.specialty, from.0, to.0];
        self.all(&sql, key, |row| {
            Ok(Scored {
                time: Wall(row.get(0)?),
                score: Hundredths(row.get(1)?),
                is_suspect: row.get(2)?,
                is_imported: row.get(3)?,
            })
        })
    }

    /// The last one up to `to` that is not doubted for a fall.
    pub fn last_believed(&self, department: &Department, to: Wall) -> Result<Option<Reading>> {
        let sql = format!("{READING} {OF_DEPARTMENT} AND time <= ?3 ORDER BY time DESC");
        let mut statement = self.0.prepare_cached(&sql)?;
        let key = params![department.hospital, department.specialty, to.0];
        let mut newest_first = statement.query_and_then(key, reading)?;
        newest_first
            .find(|found| !found.as_ref().is_ok_and(Reading::is_doubted_fall))
            .transpose()
    }

    /// The end of the series, even if that is dated after now.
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
            let is_calm = found.score <= calm && !found.is_doubted_fall();
            let is_start = ends_its_hour && found.time.hour() < from.hour() && is_calm;
            readings.push(found);
            if is_start {
                break;
            }
        }
        readings.reverse();
        Ok(readings)
    }

    /// The time and score of the latest snapshot in each clock hour of the last `span`.
    pub fn hourly_scores(
        &self,
        department: &Department,
        span: TimeDelta,
        now: Timestamp,
    ) -> Result<Vec<(Wall, Hundredths)>> {
        let sql = format!(
            "SELECT time, score FROM snapshots {OF_DEPARTMENT} AND time BETWEEN ?3 AND ?4 ORDER BY time"
        );
        let from = Wall::at(now).minus(span);
        let scores = self.all(
            &sql,
            params![
                department.hospital,
                department.specialty,
                from.0,
                Wall::reached(now).0
            ],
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

    pub fn begin_import(&self, fingerprint: &str) -> Result<()> {
        self.run("INSERT OR IGNORE INTO imports VALUES (?1)", [fingerprint])
            .map(drop)
    }

    pub fn end_import(&self, fingerprint: &str) -> Result<()> {
        self.run("DELETE FROM imports WHERE fingerprint = ?1", [fingerprint])
            .map(drop)
    }
}
