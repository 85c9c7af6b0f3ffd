//! Finds the episodes of crowding in an hourly series. No I/O and no clock.

use crate::model::{Alert, Department, Kind};
use crate::score::Hundredths;
use crate::time::Wall;

pub struct Threshold {
    pub kind: Kind,
    pub above: Hundredths,
    pub hours: usize,
    pub clear: Hundredths,
}

/// Brings `known` episodes up to date with `series`, one point an hour, and adds the new ones.
///
/// `told_until` is the latest snapshot before this delivery. People have acted on what they were told up to then,
/// so older data can start or lengthen an episode but never ends one that fired.
pub fn advance(
    threshold: &Threshold,
    department: &Department,
    series: &[(Wall, Hundredths)],
    known: &mut Vec<Alert>,
    told_until: Option<Wall>,
) {
    let mut streak: Vec<(Wall, Hundredths)> = Vec::new();
    let mut found: Option<Alert> = None;
    for &(time, score) in series {
        let covering = |alert: &&mut Alert| alert.since <= time && alert.ended.is_none_or(|ended| time < ended);
        if let Some(alert) = known.iter_mut().find(covering) {
            if let Some(earlier) = found.take() {
                (alert.since, alert.peak) = (earlier.since, alert.peak.max(earlier.peak));
            } else if let Some((first, _)) =
                streak.first().filter(|_| streak.last().is_some_and(|(last, _)| time.follows(*last)))
            {
                alert.since = *first;
            }
            streak.clear();
            alert.peak = alert.peak.max(Some(score));
            if alert.ended.is_none() && score <= threshold.clear && Some(time) > told_until {
                alert.ended = Some(time);
            }
        } else if let Some(alert) = found.take_if(|_| score <= threshold.clear) {
            known.push(Alert { ended: Some(time), notified: false, ..alert });
        } else if let Some(alert) = &mut found {
            alert.peak = alert.peak.max(Some(score));
        } else {
            if score <= threshold.above || streak.last().is_some_and(|(last, _)| !time.follows(*last)) {
                streak.clear();
            }
            streak.extend((score > threshold.above).then_some((time, score)));
            if streak.len() >= threshold.hours {
                found = Some(Alert::new(
                    threshold.kind,
                    department,
                    streak[0].0,
                    streak.drain(..).map(|(_, score)| score).max(),
                ));
            }
        }
    }
    known.extend(found);
}
