use std::fmt;
use std::ops::Sub;

use chrono::{Datelike, NaiveDate};

/// A calendar day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(i64);

impl Day {
    /// The open ends of a code's validity.
    pub const MIN: Day = Day(i64::MIN);
    pub const MAX: Day = Day(i64::MAX);

    /// From the days since 1970-01-01, as a record holds a date.
    pub const fn from_number(days: i64) -> Day {
        Day(days)
    }

    pub const fn number(self) -> i64 {
        self.0
    }

    pub fn of(year: i64, month: i64, day: i64) -> Option<Day> {
        let date = NaiveDate::from_ymd_opt(
            year.try_into().ok()?,
            month.try_into().ok()?,
            day.try_into().ok()?,
        )?;
        Some(Day(date.to_epoch_days().into()))
    }

    pub fn date(self) -> NaiveDate {
        i32::try_from(self.0)
            .ok()
            .and_then(NaiveDate::from_epoch_days)
            .unwrap_or(NaiveDate::MAX)
    }

    pub fn year(self) -> i64 {
        self.date().year().into()
    }

    /// From 0 for Monday.
    pub fn weekday(self) -> usize {
        self.date().weekday().num_days_from_monday() as usize
    }

    pub const fn plus(self, days: i64) -> Day {
        Day(self.0.saturating_add(days))
    }

    /// Each day from this one to `last`, both included.
    pub fn through(self, last: Day) -> impl DoubleEndedIterator<Item = Day> + Clone + use<> {
        (self.0..=last.0).map(Day)
    }
}

impl Sub for Day {
    /// A number of days.
    type Output = i64;

    fn sub(self, earlier: Day) -> i64 {
        self.0.saturating_sub(earlier.0)
    }
}

impl fmt::Display for Day {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.date().fmt(out)
    }
}
