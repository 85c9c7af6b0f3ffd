use std::fmt;
use std::ops::{Add, Sub};

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

/// An instant, to the second. It is stored and sent as Unix time.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct Timestamp(i64);

impl Timestamp {
    /// Before and after everything. Adding to them, or taking from them, never overflows.
    pub const MIN: Timestamp = Timestamp(i64::MIN);
    pub const MAX: Timestamp = Timestamp(i64::MAX);

    pub const fn from_unix(seconds: i64) -> Timestamp {
        Timestamp(seconds)
    }

    pub const fn unix(self) -> i64 {
        self.0
    }

    pub fn utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp(self.0, 0).unwrap_or_default()
    }

    /// Without its seconds.
    pub fn whole_minute(self) -> Timestamp {
        Timestamp(self.0 - self.0.rem_euclid(60))
    }
}

impl<Zone: chrono::TimeZone> From<DateTime<Zone>> for Timestamp {
    fn from(instant: DateTime<Zone>) -> Timestamp {
        Timestamp(instant.timestamp())
    }
}

impl Add<TimeDelta> for Timestamp {
    type Output = Timestamp;

    fn add(self, span: TimeDelta) -> Timestamp {
        Timestamp(self.0.saturating_add(span.num_seconds()))
    }
}

impl Sub<TimeDelta> for Timestamp {
    type Output = Timestamp;

    fn sub(self, span: TimeDelta) -> Timestamp {
        Timestamp(self.0.saturating_sub(span.num_seconds()))
    }
}

impl Sub for Timestamp {
    type Output = TimeDelta;

    fn sub(self, earlier: Timestamp) -> TimeDelta {
        let longest = if self > earlier {
            TimeDelta::MAX
        } else {
            TimeDelta::MIN
        };
        self.0
            .checked_sub(earlier.0)
            .and_then(TimeDelta::try_seconds)
            .unwrap_or(longest)
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// A duration from the settings. One of over a thousand years is as good as endless.
pub fn span_of(duration: std::time::Duration) -> TimeDelta {
    const LONGEST: TimeDelta = TimeDelta::days(365_000);
    TimeDelta::from_std(duration).map_or(LONGEST, |span| span.min(LONGEST))
}
