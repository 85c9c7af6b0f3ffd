//! The episodes that given settings would have raised on a past series.

use super::{AlertSettings, Situation, Stretch, judge};
use crate::domain::model::{Alert, Department, EndReason, Reading};
use crate::domain::time::{TimeDelta, Timestamp, Wall};

/// Oldest first. It knows neither the daemon's downtimes nor past forecasts, and so has no early
/// warning.
pub fn replay(department: &Department, settings: &AlertSettings, series: &[Reading]) -> Vec<Alert> {
    let as_posted = |reading: &Reading| Reading {
        is_imported: false,
        ..reading.clone()
    };
    let series: &[Reading] = &series.iter().map(as_posted).collect::<Vec<_>>();
    let quiet = Situation {
        department,
        settings,
        is_watched: true,
        now: Timestamp::default(),
        latest: None,
        heard: None,
        patient_until: Timestamp::MIN,
        is_news: false,
        episodes: &[],
        stretch: None,
        forecast: None,
    };
    let stretch = Stretch {
        readings: series,
        changed: Wall::FIRST..=Wall::END,
    };
    let crowding = judge(&Situation {
        stretch: Some(stretch),
        ..quiet.clone()
    });
    let mut episodes: Vec<Alert> = crowding
        .iter()
        .map(|transition| transition.alert().clone())
        .collect();
    for pair in series.windows(2).filter(|pair| {
        (pair[1].time.0 - pair[0].time.0) as u64 * 60 > settings.silent_after.as_secs()
    }) {
        let just_before_the_next = Situation {
            now: pair[1].time.timestamp() - TimeDelta::seconds(1),
            heard: Some(pair[0].time),
            ..quiet.clone()
        };
        for silence in judge(&just_before_the_next) {
            let ended = Some(pair[1].time);
            let end_reason = Some(EndReason::Recovered);
            episodes.push(Alert {
                ended,
                end_reason,
                notified: false,
                ..silence.alert().clone()
            });
        }
    }
    episodes.sort_by_key(|episode| episode.since);
    episodes
}
