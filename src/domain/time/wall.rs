use std::fmt;
use std::ops::Sub;

use chrono::{DateTime, NaiveDateTime, TimeZone, Timelike};
use chrono_tz::Europe::Rome;
use serde::{Deserialize, Serialize};

use super::{Day, HOUR, MINUTES_PER_DAY, MINUTES_PER_HOUR, TimeDelta, Timestamp};

/// A minute on the wall clock in Italy, counted from 1970-01-01 00:00 as if the clocks never changed.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(into = "String", try_from = "String")]
#[derive(utoipa::ToSchema)]
#[schema(value_type = String, example = "2024-03-10 09:00")]
pub struct Wall(pub i64);

impl Wall {
    pub const FIRST: Wall = Wall(-36_816_480); // 1900-01-01 00:00
    pub const END: Wall = Wall(68_374_080); // 2100-01-01 00:00

    /// What the wall clock shows at an instant.
    pub fn at(instant: Timestamp) -> Wall {
        let local = instant.utc().with_timezone(&Rome).naive_local();
        Wall(local.and_utc().timestamp().div_euclid(60))
    }

    pub const fn midnight(day: Day) -> Wall {
        Wall(day.number() * MINUTES_PER_DAY)
    }

    pub const fn last_minute(day: Day) -> Wall {
        Wall(Wall::midnight(day.plus(1)).0 - 1)
    }

    /// The start of a clock hour, counted as by [`Wall::hour`].
    pub const fn of_hour(hour: i64) -> Wall {
        Wall(hour * MINUTES_PER_HOUR)
    }

    pub fn naive(self) -> NaiveDateTime {
        DateTime::from_timestamp(self.0 * 60, 0)
            .unwrap_or_default()
            .naive_utc()
    }

    /// A repeated minute is its first occurrence; a skipped one is the moment the clocks jump.
    pub fn timestamp(self) -> Timestamp {
        match Rome.from_local_datetime(&self.naive()).earliest() {
            Some(instant) => instant.into(),
            None => Wall::of_hour(self.hour() + 1).timestamp(),
        }
    }

    pub fn is_skipped(self) -> bool {
        // Italy has only ever put its clocks forward in the small hours.
        let is_small_hours = self.hour().rem_euclid(24) <= 2;
        is_small_hours && Rome.from_local_datetime(&self.naive()).earliest().is_none()
    }

    pub fn day(self) -> Day {
        Day::from_number(self.0.div_euclid(MINUTES_PER_DAY))
    }

    /// The clock hour, counted from the epoch.
    pub fn hour(self) -> i64 {
        self.0.div_euclid(MINUTES_PER_HOUR)
    }

    /// From 0 to 59.
    pub fn minute(self) -> i64 {
        self.0.rem_euclid(MINUTES_PER_HOUR)
    }

    pub fn since_midnight(self) -> TimeDelta {
        TimeDelta::minutes(self.0.rem_euclid(MINUTES_PER_DAY))
    }

    /// On the clock's face, as if the clocks never changed. So are `minus` and the difference of two.
    pub const fn plus(self, span: TimeDelta) -> Wall {
        Wall(self.0 + span.num_minutes())
    }

    pub const fn minus(self, span: TimeDelta) -> Wall {
        Wall(self.0 - span.num_minutes())
    }

    /// Whether this lies in the clock hour after `earlier`'s, stepping over the hour that spring skips.
    pub fn follows(self, earlier: Wall) -> bool {
        let hours = self.hour() - earlier.hour();
        hours == 1 || (hours == 2 && earlier.plus(HOUR).is_skipped())
    }

    /// From this minute to `now`. Whichever of the real and the wall-clock span is shorter counts,
    /// so that neither clock change looks like a missed hour. It never runs backwards.
    pub fn age(self, now: Timestamp) -> TimeDelta {
        let shown = Wall::at(now);
        // While autumn repeats an hour, the wall clock is held at that hour's end.
        let is_repeat = now - shown.timestamp() >= HOUR;
        let on_the_wall = if is_repeat {
            Wall::of_hour(shown.hour() + 1) - self
        } else {
            (shown - self) + (now - now.whole_minute())
        };
        (now - self.timestamp())
            .min(on_the_wall)
            .max(TimeDelta::zero())
    }

    pub fn is_after(self, now: Timestamp) -> bool {
        self > Wall::at(now) && self.timestamp() > now
    }

    /// The last minute that is not after `now`. While autumn repeats an hour, that is its end.
    pub fn reached(now: Timestamp) -> Wall {
        let shown = Wall::at(now);
        if now - shown.timestamp() >= HOUR {
            return Wall(Wall::of_hour(shown.hour() + 1).0 - 1);
        }
        shown
    }

    /// Whether this is how a sender that writes UTC would date the present hour.
    pub fn is_utc_hour_of(self, now: Timestamp) -> bool {
        (TimeDelta::zero()..HOUR).contains(&(now - self.read_as_utc()))
    }

    /// The instant that is meant, if this was written in UTC by mistake.
    pub fn read_as_utc(self) -> Timestamp {
        self.naive().and_utc().into()
    }

    /// `YYYY-MM-DDTHH:MM`, which needs no escaping in a path or a query.
    pub fn in_address(self) -> String {
        self.to_string().replace(' ', "T")
    }

    /// `dd/mm/yyyy`, as the pages write every date.
    pub fn written_day(self) -> String {
        self.naive().format("%d/%m/%Y").to_string()
    }

    /// `HH:MM`.
    pub fn clock(self) -> String {
        format!("{:02}:{:02}", self.hour().rem_euclid(24), self.minute())
    }
}

impl Sub for Wall {
    type Output = TimeDelta;

    fn sub(self, earlier: Wall) -> TimeDelta {
        TimeDelta::minutes(self.0 - earlier.0)
    }
}

/// Keeps the last item of each clock hour. The items are in order of time.
pub fn latest_each_hour<T>(mut items: Vec<T>, time: impl Fn(&T) -> Wall) -> Vec<T> {
    items.reverse();
    items.dedup_by_key(|item| time(item).hour());
    items.reverse();
    items
}

impl fmt::Display for Wall {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let time = self.naive();
        write!(
            out,
            "{} {:02}:{:02}",
            time.date(),
            time.hour(),
            time.minute()
        )
    }
}
