//! How long a department may stay silent, judged by the pace of its own list.

use super::columns::VisitField;
use super::list::VisitList;
use crate::domain::lang::{Text, tr};
use crate::domain::time::{DAY, MINUTES_PER_DAY, MINUTES_PER_HOUR, TimeDelta, Timestamp, Wall};

/// The pace is that of this many last days of the list.
const RECENT: TimeDelta = TimeDelta::days(8);
/// From 22:00 to 08:00 a minute counts for a quarter, since far less happens then.
const DAYTIME: std::ops::Range<i64> = 8 * MINUTES_PER_HOUR..22 * MINUTES_PER_HOUR;
const NIGHT_WEIGHT: f64 = 0.25;
/// Added to the time that the events span, so that a handful in a rush does not make a fast pace.
const BENEFIT_OF_DOUBT: f64 = 240.0;
/// The database's clock may be so far ahead of ours.
pub const CLOCK_SLACK: TimeDelta = TimeDelta::minutes(10);

/// Weighted minutes since 1970.
fn active_minutes(time: Timestamp) -> f64 {
    let wall = Wall::at(time);
    let up_to = |minute: i64| {
        let by_day = minute.clamp(DAYTIME.start, DAYTIME.end) - DAYTIME.start;
        by_day as f64 + (minute - by_day) as f64 * NIGHT_WEIGHT
    };
    wall.day().number() as f64 * up_to(MINUTES_PER_DAY) + up_to(wall.since_midnight().num_minutes())
}

/// How the time since a list's last event compares with its pace.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Silence {
    Usual,
    /// Worth a remark.
    Long,
    /// Far beyond the list's own pace.
    Unexplained,
}

/// The gaps between a list's events, in weighted minutes.
pub struct Pace {
    mean_gap: f64,
    longest_gap: f64,
}

impl Pace {
    /// Of the days up to `end`.
    pub fn before(list: &VisitList, end: Timestamp) -> Pace {
        Pace::of(&VisitField::MOMENTS, list, end)
    }

    fn of(fields: &[VisitField], list: &VisitList, end: Timestamp) -> Pace {
        // A visit that was left open for days would add a gap that the department never had.
        let is_ordinary = |arrival: Timestamp, departure: Option<Timestamp>| {
            departure.unwrap_or(end).min(end) - arrival <= DAY
        };
        let ordinary = list
            .visits
            .iter()
            .filter(|visit| is_ordinary(visit.stay.arrival, visit.stay.departure));
        let events = ordinary.flat_map(|visit| {
            fields
                .iter()
                .filter_map(|field| visit.recorded.time(*field))
        });
        let mut events: Vec<Timestamp> = events
            .filter(|event| (end - RECENT..=end).contains(event))
            .collect();
        events.sort_unstable();
        events.dedup();
        let times: Vec<f64> = events.into_iter().map(active_minutes).collect();
        let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
        Pace {
            mean_gap: (gaps.clone().sum::<f64>() + BENEFIT_OF_DOUBT) / times.len().max(1) as f64,
            longest_gap: gaps.fold(0.0, f64::max),
        }
    }

    /// How it reads that nothing happened between two times.
    pub fn judge(&self, from: Timestamp, until: Timestamp) -> Silence {
        let minutes = (until - from).num_minutes();
        let active = active_minutes(until) - active_minutes(from);
        if minutes >= 90 && active > 30.0 * self.mean_gap && active > 2.0 * self.longest_gap {
            Silence::Unexplained
        } else if minutes > 12 * MINUTES_PER_HOUR
            || (minutes >= 45 && active > 15.0 * self.mean_gap && active > self.longest_gap)
        {
            Silence::Long
        } else {
            Silence::Usual
        }
    }
}

/// The last time at which a list shows life.
#[derive(Clone, Copy)]
pub enum Stop {
    OfEverything(Timestamp),
    /// Patients still leave, as when the query ends at midnight or has a limit of rows.
    OfArrivals(Timestamp),
}

impl Stop {
    pub fn time(self) -> Timestamp {
        let (Stop::OfEverything(time) | Stop::OfArrivals(time)) = self;
        time
    }

    pub fn in_words(self) -> Text {
        match self {
            Stop::OfEverything(_) => tr!("nothing has happened", "non succede nulla"),
            Stop::OfArrivals(_) => tr!("nobody has arrived", "non arriva nessuno"),
        }
    }
}

/// Where the list stops before `time`, and how the silence since then reads.
pub fn silence_at(list: &VisitList, time: Timestamp) -> Option<(Stop, Silence)> {
    let silence_of = |fields: &[VisitField]| {
        let events = list
            .recorded()
            .flat_map(|visit| fields.iter().filter_map(|field| visit.time(*field)));
        let last = events.filter(|event| *event <= time + CLOCK_SLACK).max()?;
        Some((last, Pace::of(fields, list, last).judge(last, time)))
    };
    let (last_event, of_everything) = silence_of(&VisitField::MOMENTS)?;
    match silence_of(&[VisitField::Arrival]) {
        Some((last, of_arrivals)) if of_arrivals > of_everything => {
            Some((Stop::OfArrivals(last), of_arrivals))
        }
        _ => Some((Stop::OfEverything(last_event), of_everything)),
    }
}
