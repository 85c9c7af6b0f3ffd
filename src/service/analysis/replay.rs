//! How often given settings would have raised each alert, for a site that picks its own thresholds.

use std::collections::BTreeMap;

use serde::Serialize;

use super::statistics::percentile;
use crate::crowding::alerts::{self, AlertSettings};
use crate::domain::model::{Alert, AlertKind, Department, Reading};
use crate::domain::score::Hundredths;
use crate::domain::time::{HOUR, Wall, latest_each_hour};

const PERCENTILES: [usize; 5] = [50, 75, 90, 95, 99];
/// A twelfth of 365.25 days.
const MINUTES_A_MONTH: i128 = 43_830;

/// The alerts that given settings would have raised for one department.
#[derive(Serialize)]
pub struct Replay {
    #[serde(flatten)]
    pub department: Department,
    pub from: Wall,
    pub to: Wall,
    /// Hours with a snapshot.
    pub hours: usize,
    /// Of the hourly scores.
    pub percentiles: BTreeMap<usize, Hundredths>,
    pub kinds: Vec<ReplayTally>,
    pub episodes: Vec<Episode>,
}

#[derive(Serialize)]
pub struct ReplayTally {
    pub kind: AlertKind,
    pub episodes: usize,
    pub per_month: Hundredths,
    pub median_hours: Option<Hundredths>,
    pub longest_hours: Option<Hundredths>,
    /// How many fired on a suspect snapshot.
    pub suspect: usize,
}

#[derive(Serialize)]
pub struct Episode {
    pub kind: AlertKind,
    pub since: Wall,
    pub ended: Option<Wall>,
    /// One that had not ended counts up to the last snapshot.
    pub hours: Hundredths,
    pub peak: Option<Hundredths>,
    pub suspect: Vec<String>,
}

/// Of values that are hundredths already.
fn percentile_of(sorted: &[i64], percent: usize) -> Option<Hundredths> {
    percentile(sorted, percent).map(|scaled| Hundredths(scaled.nearest_whole()))
}

/// `None` without a snapshot.
pub fn of(department: Department, settings: &AlertSettings, series: &[Reading]) -> Option<Replay> {
    let from = series.first()?.time;
    let to = series.last()?.time;
    let episode = |Alert {
                       kind,
                       since,
                       ended,
                       peak,
                       suspect,
                       ..
                   }: Alert| {
        let length = ended.unwrap_or(to).timestamp() - since.timestamp();
        Episode {
            kind,
            since,
            ended,
            hours: Hundredths::ratio(i128::from(length.num_seconds()) * 100, 3600),
            peak,
            suspect,
        }
    };
    let episodes: Vec<Episode> = alerts::replay(&department, settings, series)
        .into_iter()
        .map(episode)
        .collect();
    let tally = |kind: AlertKind| {
        let own: Vec<&Episode> = episodes
            .iter()
            .filter(|episode| episode.kind == kind)
            .collect();
        let mut lengths: Vec<i64> = own.iter().map(|episode| episode.hours.0).collect();
        lengths.sort_unstable();
        ReplayTally {
            kind,
            episodes: own.len(),
            per_month: Hundredths::ratio(
                own.len() as i128 * 100 * MINUTES_A_MONTH,
                (to - from + HOUR).num_minutes().into(),
            ),
            median_hours: percentile_of(&lengths, 50),
            longest_hours: lengths.last().copied().map(Hundredths),
            suspect: own
                .iter()
                .filter(|episode| !episode.suspect.is_empty())
                .count(),
        }
    };
    let kinds = [AlertKind::Sustained, AlertKind::Critical, AlertKind::Silent]
        .map(tally)
        .into();
    let hourly = latest_each_hour(series.iter().collect(), |reading| reading.time);
    let mut scores: Vec<i64> = hourly.iter().map(|reading| reading.score.0).collect();
    scores.sort_unstable();
    let percentiles = PERCENTILES
        .into_iter()
        .filter_map(|percent| Some((percent, percentile_of(&scores, percent)?)))
        .collect();
    Some(Replay {
        department,
        from,
        to,
        hours: scores.len(),
        percentiles,
        kinds,
        episodes,
    })
}
