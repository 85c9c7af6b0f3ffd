//! One visit, and the spans of time in which it counts for each indicator.

use std::ops::Range;

use crate::domain::time::{DAY, MINUTE, TimeDelta, Timestamp};

/// How long a patient who left without a recorded departure is taken to have stayed on.
pub const WALKOUT_STAY: TimeDelta = TimeDelta::minutes(120);

/// The departure of a patient who left without one: `stay` after the last time on record.
pub fn assumed_departure(
    arrival: Timestamp,
    seen: Option<Timestamp>,
    decision: Option<Timestamp>,
    stay: TimeDelta,
) -> Timestamp {
    let last_recorded = [seen, decision]
        .into_iter()
        .flatten()
        .fold(arrival, Timestamp::max);
    last_recorded + stay
}

/// Beyond them, a visit is taken to be one that nobody closed.
#[derive(Clone, Copy)]
pub struct StayLimits {
    pub stay: TimeDelta,
    pub unseen: TimeDelta,
}

impl Default for StayLimits {
    fn default() -> StayLimits {
        StayLimits {
            stay: DAY * 7,
            unseen: DAY,
        }
    }
}

/// One visit's times, from which the indicators are counted.
#[derive(Clone, Copy, Default)]
pub struct Stay {
    pub arrival: Timestamp,
    /// From 1 (red) to 5 (white).
    pub triage: Option<u8>,
    pub seen: Option<Timestamp>,
    /// The decision to admit or transfer.
    pub boards_from: Option<Timestamp>,
    /// Sent on to fast track or another unit.
    pub diverted: Option<Timestamp>,
    pub departure: Option<Timestamp>,
    pub is_covid: bool,
}

/// Each includes its first minute and not its last, and may be empty.
pub struct Spans {
    /// Someone unseen for too long drops out, and comes back if they are seen after all.
    pub present: [Range<Timestamp>; 2],
    pub waiting: Range<Timestamp>,
    pub boarding: Range<Timestamp>,
}

impl Spans {
    pub fn is_present(&self, time: Timestamp) -> bool {
        self.present.iter().any(|span| span.contains(&time))
    }
}

/// What somebody has probably failed to record of a stay.
#[derive(Clone, Copy, PartialEq)]
pub enum Forgotten {
    Open,
    Unseen,
}

impl Stay {
    fn left(&self) -> Timestamp {
        self.departure
            .into_iter()
            .chain(self.diverted)
            .min()
            .unwrap_or(Timestamp::MAX)
    }

    fn first_seen(&self) -> Timestamp {
        // Nobody is admitted unseen, so the decision stands in for a first visit that was not
        // written down.
        self.seen
            .into_iter()
            .chain(self.boards_from)
            .min()
            .unwrap_or(Timestamp::MAX)
            .max(self.arrival)
    }

    pub fn is_critical(&self) -> bool {
        self.triage == Some(1)
    }

    pub fn spans(&self, limits: StayLimits) -> Spans {
        let end = self.left().min(self.arrival + limits.stay + MINUTE);
        let seen = self.first_seen();
        let waiting = self.arrival..seen.min(end).min(self.arrival + limits.unseen + MINUTE);
        let boarding = self
            .boards_from
            .map_or(end..end, |from| from.max(self.arrival)..end);
        Spans {
            present: [waiting.clone(), seen..end],
            waiting,
            boarding,
        }
    }

    /// Why it is left out at one of these times, at which it had not ended.
    pub fn forgotten_at(&self, times: &[Timestamp], limits: StayLimits) -> Option<Forgotten> {
        let meets = |from: Timestamp, until: Timestamp| {
            times
                .get(times.partition_point(|time| *time <= from))
                .is_some_and(|time| *time < until)
        };
        let is_unseen = meets(
            self.arrival + limits.unseen,
            self.left().min(self.first_seen()),
        );
        let is_open = meets(self.arrival + limits.stay, self.left());
        is_open
            .then_some(Forgotten::Open)
            .or(is_unseen.then_some(Forgotten::Unseen))
    }
}
