//! One visit, and the spans of time in which it counts for each indicator.

use std::ops::Range;

use crate::domain::time::{DAY, Wall};

/// Real minutes since 1970, so that a wait across a clock change has its true length.
pub type Minute = i64;

pub fn minute_of(time: Wall) -> Minute {
    time.unix().div_euclid(60)
}

/// How long a patient who left without a recorded departure is taken to have stayed on, in minutes.
pub const WALKOUT_MINUTES: i64 = 120;

/// The departure of a patient who left without one: so many minutes after the last time on record.
pub fn assumed_departure(arrival: Minute, seen: Option<Minute>, decision: Option<Minute>, minutes: i64) -> Minute {
    let last_recorded = [seen, decision].into_iter().flatten().fold(arrival, Minute::max);
    last_recorded + minutes
}

/// In minutes. Beyond them, a visit is taken to be one that nobody closed.
#[derive(Clone, Copy)]
pub struct StayLimits {
    pub stay: i64,
    pub unseen: i64,
}

impl Default for StayLimits {
    fn default() -> StayLimits {
        StayLimits { stay: 7 * DAY, unseen: DAY }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Stay {
    pub arrival: Minute,
    /// From 1 (red) to 5 (white).
    pub triage: Option<u8>,
    pub seen: Option<Minute>,
    /// The decision to admit or transfer.
    pub boards_from: Option<Minute>,
    /// Sent on to fast track or another unit.
    pub diverted: Option<Minute>,
    pub departure: Option<Minute>,
    pub is_covid: bool,
}

/// Each includes its first minute and not its last, and may be empty.
pub struct Spans {
    /// Someone unseen for too long drops out, and comes back if they are seen after all.
    pub present: [Range<Minute>; 2],
    pub waiting: Range<Minute>,
    pub boarding: Range<Minute>,
}

impl Spans {
    pub fn is_present(&self, time: Minute) -> bool {
        self.present.iter().any(|span| span.contains(&time))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Forgotten {
    Open,
    Unseen,
}

impl Stay {
    fn left(&self) -> Minute {
        self.departure.into_iter().chain(self.diverted).min().unwrap_or(Minute::MAX)
    }

    fn first_seen(&self) -> Minute {
        // Nobody is admitted unseen, so the decision stands in for a first visit that was not written down.
        self.seen.into_iter().chain(self.boards_from).min().unwrap_or(Minute::MAX).max(self.arrival)
    }

    pub fn is_critical(&self) -> bool {
        self.triage == Some(1)
    }

    pub fn spans(&self, limits: StayLimits) -> Spans {
        let (end, seen) = (self.left().min(self.arrival + limits.stay + 1), self.first_seen());
        let waiting = self.arrival..seen.min(end).min(self.arrival + limits.unseen + 1);
        let boarding = self.boards_from.map_or(0..0, |from| from.max(self.arrival)..end);
        Spans { present: [waiting.clone(), seen..end], waiting, boarding }
    }

    /// Why it is left out at one of these times, at which it had not ended.
    pub fn forgotten_at(&self, times: &[Minute], limits: StayLimits) -> Option<Forgotten> {
        let meets = |from: Minute, until: Minute| {
            times.get(times.partition_point(|time| *time <= from)).is_some_and(|time| *time < until)
        };
        let is_unseen = meets(self.arrival + limits.unseen, self.left().min(self.first_seen()));
        let is_open = meets(self.arrival + limits.stay, self.left());
        is_open.then_some(Forgotten::Open).or(is_unseen.then_some(Forgotten::Unseen))
    }
}
