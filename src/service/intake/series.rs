//! Judging snapshots against the series that they join: doubts, changes and bias.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result};
use foldhash::HashMap;

use super::{Checked, Document};
use crate::checks::engine::{Facts, RecordKey, Stored, View};
use crate::checks::flows::nedocs::{Doubts, HourlyFacts, Resend, key_of, snapshot_of};
use crate::checks::verdict::{BiasLine, Changes};
use crate::domain::model::{Department, Reading, Snapshot, plausibility};
use crate::domain::score::{Bias, Formula, Hundredths, Indicators};
use crate::domain::time::{Timestamp, Wall};
use crate::service::ServiceResult;
use crate::store::{Database, Tables};

/// The stored series, as the hourly rules see it.
#[derive(Clone, Copy)]
pub enum StoredSeries<'a> {
    Offline,
    /// Assumed to hold nothing that matters.
    AssumedEmpty,
    Within(Tables<'a>),
    Live(&'a ImportSeries<'a>),
}

/// The series during an import. It is read afresh for each question, since a reader that stayed
/// would keep the log from being folded.
pub struct ImportSeries<'a> {
    database: &'a Database,
    /// The time of each department's last snapshot. History mostly comes after it, and then needs
    /// no look-up.
    ends: RefCell<HashMap<Department, Option<Wall>>>,
}

impl<'a> ImportSeries<'a> {
    pub fn new(database: &'a Database) -> ImportSeries<'a> {
        ImportSeries {
            database,
            ends: RefCell::default(),
        }
    }

    /// From now on, what has been stored meanwhile counts too.
    pub fn refresh(&self) {
        self.ends.borrow_mut().clear();
    }

    fn reaches(&self, department: &Department, time: Wall) -> Result<bool> {
        let mut ends = self.ends.borrow_mut();
        if !ends.contains_key(department) {
            let latest = self
                .database
                .read(|tables| tables.latest_reading(department))?;
            ends.insert(department.clone(), latest.map(|reading| reading.time));
        }
        Ok(Some(time) <= ends[department])
    }
}

impl StoredSeries<'_> {
    fn ask<T: Default>(&self, question: impl FnOnce(Tables) -> Result<T>) -> Result<T> {
        match self {
            StoredSeries::Offline | StoredSeries::AssumedEmpty => Ok(T::default()),
            StoredSeries::Within(tables) => question(*tables),
            StoredSeries::Live(live) => live.database.read(question),
        }
    }

    fn snapshot(&self, department: &Department, time: Wall) -> Result<Option<Snapshot>> {
        match self {
            StoredSeries::Live(live) if !live.reaches(department, time)? => Ok(None),
            _ => self.ask(|tables| tables.snapshot(department, time)),
        }
    }
}

impl Stored for StoredSeries<'_> {
    fn is_available(&self) -> bool {
        !matches!(self, StoredSeries::Offline)
    }

    fn contains(&self, _flow: &str, key: &RecordKey) -> Result<bool> {
        let Some((department, time)) = key_of(key) else {
            return Ok(false);
        };
        Ok(self.snapshot(&department, time)?.is_some())
    }

    fn is_unchanged(&self, record: &View) -> Result<bool> {
        let Some((department, sent)) = snapshot_of(record, Formula::default()) else {
            return Ok(false);
        };
        Ok(self
            .snapshot(&department, sent.time)?
            .is_some_and(|stored| stored.says_the_same(&sent)))
    }
}

/// Whether a snapshot that follows the stored ones shows a habit of dating them in UTC.
pub fn writes_utc(
    tables: Tables,
    department: &Department,
    time: Wall,
    now: Timestamp,
) -> Result<bool> {
    let state = tables.department_state(department, now)?;
    Ok(state.is_some_and(|state| state.writes_utc(time)))
}

/// A reading in 20 bytes, since history can be millions of them. No indicator is above 9999.
struct PackedReading(i32, [u16; 7]);

impl PackedReading {
    fn of(snapshot: &Snapshot) -> PackedReading {
        let Indicators {
            a,
            b,
            c,
            d,
            e,
            f,
            g,
        } = snapshot.indicators;
        PackedReading(
            snapshot.time.0 as i32,
            [a, b, c, d, e.0, f, g.0].map(|value| value as u16),
        )
    }

    fn reading(&self) -> Reading {
        let [a, b, c, d, e, f, g] = self.1.map(i64::from);
        let indicators = Indicators {
            a,
            b,
            c,
            d,
            e: Hundredths(e),
            f,
            g: Hundredths(g),
        };
        Reading {
            time: Wall(self.0.into()),
            indicators,
            ..Reading::default()
        }
    }
}

/// A submission of snapshots, and what it is judged against.
pub struct Judge<'a> {
    document: &'a Document,
    past: StoredSeries<'a>,
    pub facts: HourlyFacts,
}

/// Told of each record; of an accepted one also its snapshot, and whether that is stored already.
pub type OnSnapshot<'a> = &'a mut dyn FnMut(&View, Option<AcceptedSnapshot>) -> Result<()>;

pub struct AcceptedSnapshot {
    pub department: Department,
    pub snapshot: Snapshot,
    pub is_unchanged: bool,
}

impl<'a> Judge<'a> {
    pub fn new(document: &'a Document, past: StoredSeries<'a>) -> Judge<'a> {
        Judge {
            document,
            past,
            facts: HourlyFacts::of(&document.context).clone(),
        }
    }

    fn pass(
        &self,
        mut visit: impl FnMut(&View, Option<(Department, Snapshot)>) -> Result<()>,
    ) -> ServiceResult<Checked> {
        let formula = self.facts.scoring.formula;
        self.document.check_with(
            Facts::of(self.facts.clone()),
            &self.past,
            &mut |view, accepted| {
                let snapshot =
                    || snapshot_of(view, formula).context("an accepted record lacks a value");
                visit(view, accepted.then(snapshot).transpose()?)
            },
        )
    }

    /// A first pass, so that the doubts do not depend on the order of the file. Returns whether the
    /// file is readable.
    pub fn find_doubts(&mut self) -> ServiceResult<bool> {
        let mut sent: BTreeMap<Department, Vec<PackedReading>> = BTreeMap::new();
        let checked = self.pass(|_, accepted| {
            if let Some((department, snapshot)) = accepted {
                sent.entry(department)
                    .or_default()
                    .push(PackedReading::of(&snapshot));
            }
            Ok(())
        })?;
        let mut doubts = Doubts::default();
        let now = self.document.context.now;
        for (department, own) in sent {
            let last = own
                .iter()
                .map(|packed| packed.reading().time)
                .max()
                .unwrap_or_default();
            if last.is_utc_hour_of(now)
                && self
                    .past
                    .ask(|tables| writes_utc(tables, &department, last, now))?
            {
                doubts.dated_in_utc.push((department.clone(), last));
            }
            for reading in self
                .reviewed(&department, &own)?
                .into_iter()
                .filter(|reading| !reading.suspect.is_empty())
            {
                doubts.add(&department, reading.time, reading.suspect);
            }
        }
        self.facts.doubts = Arc::new(doubts);
        Ok(!checked.report.has_file_error())
    }

    /// The readings that were sent, marked as they will be among the stored ones.
    fn reviewed(&self, department: &Department, sent: &[PackedReading]) -> Result<Vec<Reading>> {
        let mut series: Vec<Reading> = sent.iter().map(PackedReading::reading).collect();
        series.sort_by_key(|reading| reading.time);
        let times: Vec<Wall> = series.iter().map(|reading| reading.time).collect();
        let is_sent = |reading: &Reading| times.binary_search(&reading.time).is_ok();
        let first = times[0];
        let last = times[times.len() - 1];
        let stored = self
            .past
            .ask(|tables| tables.readings(department, first.minus(plausibility::LOOKBACK), last))?;
        series.extend(stored.into_iter().filter(|reading| !is_sent(reading)));
        series.sort_by_key(|reading| reading.time);
        plausibility::review(&mut series, first);
        series.retain(is_sent);
        Ok(series)
    }

    /// The pass that reports. If the report has a `file` error, what `on_snapshot` was told is
    /// void.
    pub fn report(&self, on_snapshot: OnSnapshot) -> ServiceResult<Checked> {
        let mut changes = Changes::default();
        let mut suspect_total = 0;
        let mut gaps: BTreeMap<Department, Vec<i64>> = BTreeMap::new();
        let mut checked = self.pass(|view, accepted| {
            let Some((department, mut snapshot)) = accepted else {
                return on_snapshot(view, None);
            };
            snapshot.suspect = self
                .facts
                .doubts
                .of(&department.hospital, &department.specialty, snapshot.time)
                .into();
            suspect_total += u64::from(!snapshot.suspect.is_empty());
            gaps.entry(department.clone())
                .or_default()
                .push(snapshot.declared.0 - snapshot.score.0);
            let is_unchanged = self.count_change(&department, &snapshot, &mut changes)?;
            on_snapshot(
                view,
                Some(AcceptedSnapshot {
                    department,
                    snapshot,
                    is_unchanged,
                }),
            )
        })?;
        if !checked.report.has_file_error() {
            let bias = |(department, gaps)| {
                Some(BiasLine {
                    department,
                    mean: Bias::of(gaps)?.0,
                    message: String::new(),
                })
            };
            checked.report.bias = gaps.into_iter().filter_map(bias).collect();
            checked.report.suspect_total = suspect_total;
            checked.report.changes = self.past.is_available().then_some(changes);
        }
        Ok(checked)
    }

    /// Returns whether the snapshot is stored as it is.
    fn count_change(
        &self,
        department: &Department,
        snapshot: &Snapshot,
        changes: &mut Changes,
    ) -> Result<bool> {
        let may_be_stored = self.facts.resend != Resend::Refuse;
        let stored = if may_be_stored {
            self.past.snapshot(department, snapshot.time)?
        } else {
            None
        };
        let is_unchanged = stored
            .as_ref()
            .is_some_and(|stored| stored.says_the_same(snapshot));
        *match stored {
            None => &mut changes.added,
            Some(_) if is_unchanged => &mut changes.unchanged,
            Some(_) => &mut changes.replaced,
        } += 1;
        Ok(is_unchanged)
    }
}
