//! Counting stays at many times in one sweep, so that the work grows with visits plus hours.

use std::ops::Range;

use super::{Spans, Stay, StayLimits};
use crate::domain::model::Triage;
use crate::domain::score::{Hundredths, Indicators};
use crate::domain::time::{Timestamp, Wall};

/// Indicators C to G at one time.
#[derive(Clone, Copy)]
pub struct Census {
    pub c: i64,
    pub d: i64,
    pub e: Hundredths,
    pub f: i64,
    pub g: Hundredths,
}

impl Census {
    pub fn with_capacity(self, a: i64, b: i64) -> Indicators {
        let Census { c, d, e, f, g } = self;
        Indicators {
            a,
            b,
            c,
            d,
            e,
            f,
            g,
        }
    }
}

/// Spans, asked about at rising times.
struct Sweep {
    /// By their start.
    spans: Vec<Range<Timestamp>>,
    ends: Vec<Timestamp>,
    /// Those before it have all ended.
    oldest: usize,
}

impl Sweep {
    fn of(spans: impl Iterator<Item = Range<Timestamp>>) -> Sweep {
        let mut spans: Vec<Range<Timestamp>> = spans.filter(|span| !span.is_empty()).collect();
        spans.sort_unstable_by_key(|span| span.start);
        let mut ends: Vec<Timestamp> = spans.iter().map(|span| span.end).collect();
        ends.sort_unstable();
        Sweep {
            spans,
            ends,
            oldest: 0,
        }
    }

    fn open_at(&self, time: Timestamp) -> i64 {
        (self.spans.partition_point(|span| span.start <= time)
            - self.ends.partition_point(|end| *end <= time)) as i64
    }

    /// In hours; 0 if none is open.
    fn longest_at(&mut self, time: Timestamp) -> Hundredths {
        self.oldest += self.spans[self.oldest..]
            .iter()
            .take_while(|span| span.end <= time)
            .count();
        let minutes = self
            .spans
            .get(self.oldest)
            .map_or(0, |span| (time - span.start).num_minutes().max(0));
        Hundredths::ratio(i128::from(minutes) * 100, 60)
    }
}

/// `times` must not fall.
pub fn count(stays: &[Stay], times: &[Timestamp], limits: StayLimits) -> Vec<Census> {
    let spans: Vec<Spans> = stays.iter().map(|stay| stay.spans(limits)).collect();
    let present = Sweep::of(spans.iter().flat_map(|spans| spans.present.clone()));
    let of_critical = spans
        .iter()
        .zip(stays)
        .filter(|(_, stay)| stay.is_critical());
    let critical = Sweep::of(of_critical.flat_map(|(spans, _)| spans.present.clone()));
    let mut boarding = Sweep::of(spans.iter().map(|spans| spans.boarding.clone()));
    let mut waiting = Sweep::of(spans.iter().map(|spans| spans.waiting.clone()));
    let at = |&time: &Timestamp| Census {
        c: present.open_at(time),
        d: critical.open_at(time),
        e: boarding.longest_at(time),
        f: boarding.open_at(time),
        g: waiting.longest_at(time),
    };
    times.iter().map(at).collect()
}

/// At each time, the arrivals since midnight, and the discharges since midnight by colour.
pub fn tally<'a>(stays: impl Iterator<Item = &'a Stay>, times: &[Timestamp]) -> Vec<Triage> {
    let mut events: [Vec<Timestamp>; 6] = Default::default();
    for stay in stays {
        events[0].push(stay.arrival);
        if let Some((colour, departure)) = stay.triage.zip(stay.departure) {
            events[usize::from(colour)].push(departure);
        }
    }
    events
        .iter_mut()
        .for_each(|instants| instants.sort_unstable());
    let at = |&time: &Timestamp| {
        let midnight = Wall::midnight(Wall::at(time).day()).timestamp();
        let since_midnight = |instants: &Vec<Timestamp>| {
            instants.partition_point(|instant| *instant <= time)
                - instants.partition_point(|instant| *instant < midnight)
        };
        Triage::new(
            events
                .each_ref()
                .map(|instants| Some(since_midnight(instants) as i64)),
        )
    };
    times.iter().map(at).collect()
}
