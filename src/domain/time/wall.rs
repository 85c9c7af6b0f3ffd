use std::fmt;

use chrono::{DateTime, NaiveDateTime, TimeZone, Timelike};
use chrono_tz::Europe::Rome;
use serde::{Deserialize, Serialize};

use super::{DAY, HOUR};

/// A minute on the wall clock in Italy, counted from 1970-01-01 00:00 as if the clocks never changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[derive(utoipa::ToSchema)]
#[schema(value_type = String, example = "2024-03-10 09:00")]
pub struct Wall(pub i64);

impl Wall {
    pub const FIRST: Wall = Wall(-36_816_480); // 1900-01-01 00:00
    pub const END: Wall = Wall(68_374_080); // 2100-01-01 00:00

    /// What the wall clock shows at a Unix time.
    pub fn at(unix: i64) -> Wall {
        let local = DateTime::from_timestamp(unix, 0).unwrap_or_default().with_timezone(&Rome).naive_local();
        Wall(local.and_utc().timestamp().div_euclid(60))
    }

    pub fn naive(self) -> NaiveDateTime {
        DateTime::from_timestamp(self.0 * 60, 0).unwrap_or_default().naive_utc()
    }

    /// Unix time. A repeated minute is its first occurrence; a skipped one is the moment the clocks jump.
    pub fn unix(self) -> i64 {
        match Rome.from_local_datetime(&self.naive()).earliest() {
            Some(instant) => instant.timestamp(),
            None => Wall((self.hour() + 1) * HOUR).unix(),
        }
    }

    pub fn is_skipped(self) -> bool {
        Rome.from_local_datetime(&self.naive()).earliest().is_none()
    }

    pub fn day(self) -> i64 {
        self.0.div_euclid(DAY)
    }

    /// The clock hour, counted from the epoch.
    pub fn hour(self) -> i64 {
        self.0.div_euclid(HOUR)
    }

    pub fn plus(self, minutes: i64) -> Wall {
        Wall(self.0 + minutes)
    }

    /// Whether this lies in the clock hour after `earlier`'s, stepping over the hour that spring skips.
    pub fn follows(self, earlier: Wall) -> bool {
        let hours = self.hour() - earlier.hour();
        hours == 1 || (hours == 2 && earlier.plus(HOUR).is_skipped())
    }

    /// Seconds from this minute to `now`. Whichever of the real and the wall-clock span is shorter counts,
    /// so that neither clock change looks like a missed hour. It never runs backwards.
    pub fn age(self, now: i64) -> i64 {
        let shown = Wall::at(now);
        // While autumn repeats an hour, the wall clock is held at that hour's end.
        let is_repeat = now - shown.unix() >= 3600;
        let wall_seconds = if is_repeat { (shown.hour() + 1) * 3600 } else { shown.0 * 60 + now.rem_euclid(60) };
        (now - self.unix()).min(wall_seconds - self.0 * 60).max(0)
    }

    pub fn is_after(self, now: i64) -> bool {
        self > Wall::at(now) && self.unix() > now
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
        format!("{:02}:{:02}", self.hour().rem_euclid(24), self.0.rem_euclid(HOUR))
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
        write!(out, "{} {:02}:{:02}", time.date(), time.hour(), time.minute())
    }
}
