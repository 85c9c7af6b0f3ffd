//! Telling whether a list that is read day first was written month first.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::times::NumericDate;
use crate::domain::time::Day;

/// The dates of one column whose day and month can be taken for each other.
#[derive(Default)]
pub struct NumericDates {
    /// How often each first number, second number and year occur.
    counts: BTreeMap<(i64, i64, i64), usize>,
}

impl NumericDates {
    pub fn add(&mut self, cell: &str) {
        if let Some(date) = NumericDate::starting(cell)
            && let Some(year) = date.year()
        {
            *self
                .counts
                .entry((date.first, date.second, year))
                .or_default() += 1;
        }
    }

    /// How often each day occurs, when `day_of` reads the three numbers.
    fn days(&self, day_of: impl Fn(i64, i64, i64) -> Option<Day>) -> BTreeMap<Day, usize> {
        let read = |(&(first, second, year), count): (&(i64, i64, i64), &usize)| {
            Some((day_of(first, second, year)?, *count))
        };
        self.counts.iter().filter_map(read).collect()
    }

    /// `expected` are the days in which the visits should fall.
    pub fn seem_month_first(&self, expected: RangeInclusive<Day>) -> bool {
        let day_first = self.days(|day, month, year| Day::of(year, month, day));
        let month_first = self.days(|month, day, year| Day::of(year, month, day));
        // A 13th or later settles it.
        let readable = |days: &BTreeMap<Day, usize>| days.values().sum::<usize>();
        if readable(&day_first) != readable(&month_first) {
            return readable(&month_first) > readable(&day_first);
        }
        let as_expected = |days: &BTreeMap<Day, usize>| {
            days.range(expected.clone())
                .map(|(_, count)| count)
                .sum::<usize>()
        };
        let consecutive = |days: &BTreeMap<Day, usize>| {
            days.keys()
                .filter(|day| days.contains_key(&day.plus(1)))
                .count()
        };
        // One visit that was left open a month ago must not tip it.
        let margin = as_expected(&day_first).min(1);
        as_expected(&month_first) > as_expected(&day_first) + margin
            || consecutive(&month_first) > consecutive(&day_first) + 1
    }
}
