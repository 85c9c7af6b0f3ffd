//! Europe/Rome wall-clock time and calendar months.

mod period;
mod spelling;
mod wall;

use chrono::{Datelike, NaiveDate};
pub use period::Period;
pub use spelling::{Bound, digits, offset_minutes, parse_day};
pub use wall::{Wall, latest_each_hour};

pub const HOUR: i64 = 60;
pub const DAY: i64 = 24 * HOUR;

/// Days from 1970-01-01.
pub fn day_number(year: i64, month: i64, day: i64) -> Option<i64> {
    let date = NaiveDate::from_ymd_opt(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?)?;
    Some(date.to_epoch_days().into())
}

pub fn date(day: i64) -> NaiveDate {
    i32::try_from(day).ok().and_then(NaiveDate::from_epoch_days).unwrap_or(NaiveDate::MAX)
}

pub fn year(day: i64) -> i64 {
    date(day).year().into()
}

macro_rules! as_string {
    ($($name:ty),*) => {$(
        impl From<$name> for String {
            fn from(value: $name) -> String {
                value.to_string()
            }
        }

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }
    )*};
}
as_string!(Wall, Period);

#[cfg(test)]
mod tests {
    use super::*;

    fn wall(text: &str) -> Wall {
        Wall::parse(text).unwrap()
    }

    #[test]
    fn usual_spellings_mean_the_same_minute() {
        for text in [
            "2024-03-10T09:00:00",
            "10/03/2024 09:00",
            "10/3/24 9.00",
            "10 Mar 2024 09:00",
            "10-marzo-24 9:00",
            "45361,375",
            "45361.37499999999",
            "45361.375347",
            "202403100900",
            "20240310090059",
            "20240310T0900",
            "2024-03-10T08:00:00.000Z",
            "2024-03-10 10:00 +0200",
        ] {
            assert_eq!(wall(text).to_string(), "2024-03-10 09:00", "{text}");
        }
    }

    #[test]
    fn the_end_of_a_day_is_the_start_of_the_next() {
        for text in ["2024-02-29 24:00", "29/02/2024 24:00:00", "202402292400"] {
            assert_eq!(wall(text).to_string(), "2024-03-01 00:00", "{text}");
        }
    }

    #[test]
    fn impossible_times_are_refused() {
        for text in [
            "2024-03-10",
            "2024-02-30 09:00",
            "45361.38",
            "10 ma 2024 09:00",
            "2024-03-10 24:01",
            "2024-03-10 24:00:01",
            "202403100960",
            "2024031009",
            "1899-12-31 23:59",
            "2100-01-01 00:00",
            "10/03/2024 9:00 PM",
        ] {
            assert_eq!(Wall::parse(text), None, "{text}");
        }
        assert_eq!(wall("1900-01-01 00:00"), Wall::FIRST);
        assert_eq!(wall("2099-12-31 23:59").plus(1), Wall::END);
    }

    #[test]
    fn an_age_never_runs_backwards() {
        for eve in ["2024-10-26 23:30", "2024-03-30 23:30"].map(wall) {
            let ages: Vec<i64> = (0..6 * 3600).step_by(20).map(|seconds| eve.age(eve.unix() + seconds)).collect();
            assert!(ages.is_sorted() && ages[ages.len() - 1] > 4 * 3600, "{eve}");
        }
    }

    #[test]
    fn clock_changes_leave_no_gap() {
        // 2024-10-27 00:30 UTC, the first 02:30 of that night.
        assert_eq!(wall("2024-10-27 02:30").unix(), 1_729_989_000);
        assert_eq!(wall("2024-10-27 02:00").age(wall("2024-10-27 03:00").unix()), 3600);
        assert_eq!(wall("2024-03-31 01:00").age(wall("2024-03-31 03:00").unix()), 3600);
        assert!(wall("2024-03-31 03:00").follows(wall("2024-03-31 01:00")));
        assert!(!wall("2024-03-30 03:00").follows(wall("2024-03-30 01:00")));
    }
}
