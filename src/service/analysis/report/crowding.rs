//! What the snapshots say of a span.

use serde::Serialize;
use utoipa::ToSchema;

use super::Span;
use super::input::DepartmentHours;
use crate::domain::model::{AlertKind, EndReason, Scored};
use crate::domain::score::{Hundredths, Level, Levels};
use crate::domain::time::{Day, Wall};
use crate::service::analysis::statistics::{percent, percentile};

/// The hours, the peak and the alerts of one or more departments.
#[derive(Serialize, ToSchema)]
pub struct Crowding {
    /// Lowest level first.
    pub hours_by_level: [usize; 6],
    /// Of the hours received, those at "overcrowded" or worse.
    pub overcrowded_percent: Option<Hundredths>,
    /// With a snapshot; and those that have passed.
    pub hours: usize,
    pub hours_expected: usize,
    pub completeness_percent: Option<Hundredths>,
    pub suspect_hours: usize,
    pub peak: Option<Hundredths>,
    pub peak_time: Option<Wall>,
    pub peak_is_suspect: bool,
    /// Sustained and critical ones, without those that a correction took back.
    pub alert_episodes: usize,
    /// Imported hours start no alert, so `alert_episodes` says nothing of them.
    pub imported_hours: usize,
    pub silent_episodes: usize,
    /// Of the alert episodes.
    pub acknowledged: usize,
    pub median_minutes_to_acknowledge: Option<i64>,
}

/// How many hours of one day were at each level.
#[derive(Serialize, ToSchema)]
pub struct DayLevels {
    pub date: String,
    #[serde(skip)]
    pub day: Day,
    pub hours_by_level: [usize; 6],
}

fn by_level<'a>(readings: impl Iterator<Item = &'a Scored>, levels: &Levels) -> [usize; 6] {
    let mut counts = [0; 6];
    readings.for_each(|reading| counts[levels.of(reading.score).rank() - 1] += 1);
    counts
}

impl Crowding {
    pub(super) fn of(all: &[&DepartmentHours], span: Span, now: Wall, levels: &Levels) -> Crowding {
        let readings = || all.iter().flat_map(|series| &series.hourly);
        let passed = (span.from.hour()..=span.to.hour().min(now.hour() - 1))
            .filter(|hour| !Wall::of_hour(*hour).is_skipped())
            .count();
        // The hour under way, and the one that spring skips, are expected only where they came.
        let unexpected = readings()
            .filter(|x| x.time.hour() >= now.hour() || x.time.is_skipped())
            .count();
        let hours = readings().count();
        let hours_expected = passed * all.len() + unexpected;
        let peak = readings().rev().max_by_key(|reading| reading.score);
        let episodes = |kinds: &'static [AlertKind]| {
            let all = all.iter().flat_map(|series| &series.episodes);
            all.filter(|episode| {
                // One that has become part of a longer one has left its peak to that.
                let is_merged = episode.kind.is_crowding() && episode.peak.is_none();
                kinds.contains(&episode.kind)
                    && episode.end_reason != Some(EndReason::Corrected)
                    && !is_merged
            })
        };
        let crowded = || episodes(&[AlertKind::Sustained, AlertKind::Critical]);
        let mut seconds: Vec<i64> = crowded()
            .filter_map(|episode| episode.seconds_to_acknowledge)
            .collect();
        seconds.sort_unstable();
        Crowding {
            hours_by_level: by_level(readings(), levels),
            overcrowded_percent: percent(
                readings()
                    .filter(|x| levels.of(x.score) >= Level::Overcrowded)
                    .count(),
                hours,
            ),
            hours,
            hours_expected,
            completeness_percent: percent(hours, hours_expected),
            suspect_hours: readings().filter(|reading| reading.is_suspect).count(),
            peak: peak.map(|reading| reading.score),
            peak_time: peak.map(|reading| reading.time),
            peak_is_suspect: peak.is_some_and(|reading| reading.is_suspect),
            alert_episodes: crowded().count(),
            imported_hours: readings().filter(|reading| reading.is_imported).count(),
            silent_episodes: episodes(&[AlertKind::Silent]).count(),
            acknowledged: crowded()
                .filter(|episode| episode.acknowledged.is_some())
                .count(),
            median_minutes_to_acknowledge: percentile(&seconds, 50)
                .map(|median| Hundredths(median.0 / 60).nearest_whole()),
        }
    }
}

pub(super) fn by_day(all: &[&DepartmentHours], span: Span, levels: &Levels) -> Vec<DayLevels> {
    let of_day = |day: Day| {
        let readings = all.iter().flat_map(|DepartmentHours { hourly, .. }| {
            hourly[hourly.partition_point(|x| x.time.day() < day)..]
                .iter()
                .take_while(move |x| x.time.day() == day)
        });
        DayLevels {
            date: day.to_string(),
            day,
            hours_by_level: by_level(readings, levels),
        }
    };
    span.from.day().through(span.to.day()).map(of_day).collect()
}
