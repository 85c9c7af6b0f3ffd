//! Time: a [`Timestamp`] is an instant, a [`Wall`] is what the clock shows in Italy, a [`Day`] and
//! a [`Period`] are of the calendar, and a [`TimeDelta`] is a duration.

mod day;
mod period;
mod spelling;
mod timestamp;
mod wall;

pub use chrono::TimeDelta;
pub use day::Day;
pub use period::Period;
pub use spelling::{Bound, digits, parse_day, utc_offset};
pub use timestamp::{Timestamp, span_of};
pub use wall::{Wall, latest_each_hour};

pub const MINUTE: TimeDelta = TimeDelta::minutes(1);
pub const HOUR: TimeDelta = TimeDelta::hours(1);
pub const DAY: TimeDelta = TimeDelta::days(1);

pub const MINUTES_PER_HOUR: i64 = 60;
pub const MINUTES_PER_DAY: i64 = 24 * MINUTES_PER_HOUR;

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
        assert_eq!(wall("2099-12-31 23:59").plus(MINUTE), Wall::END);
    }

    #[test]
    fn an_age_never_runs_backwards() {
        for eve in ["2024-10-26 23:30", "2024-03-30 23:30"].map(wall) {
            let age_after = |seconds| eve.age(eve.timestamp() + TimeDelta::seconds(seconds));
            let ages: Vec<TimeDelta> = (0..6 * 3600).step_by(20).map(age_after).collect();
            assert!(ages.is_sorted(), "{eve}");
            assert!(ages[ages.len() - 1] > HOUR * 4, "{eve}");
        }
    }

    #[test]
    fn clock_changes_leave_no_gap() {
        // 2024-10-27 00:30 UTC, the first 02:30 of that night.
        assert_eq!(wall("2024-10-27 02:30").timestamp().unix(), 1_729_989_000);
        assert_eq!(
            wall("2024-10-27 02:00").age(wall("2024-10-27 03:00").timestamp()),
            HOUR
        );
        assert_eq!(
            wall("2024-03-31 01:00").age(wall("2024-03-31 03:00").timestamp()),
            HOUR
        );
        assert!(wall("2024-03-31 03:00").follows(wall("2024-03-31 01:00")));
        assert!(!wall("2024-03-30 03:00").follows(wall("2024-03-30 01:00")));
    }
}
