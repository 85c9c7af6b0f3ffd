//! The score 1 to 8 hours ahead and the odds of crowding, from a department's own last eight weeks.

pub mod backtest;
pub mod calibration;
mod error_size;
mod guess;
mod model;
mod paths;
mod ridge;
mod usual;
mod words;

use model::{Estimate, Model, TERMS};
use serde::{Deserialize, Serialize};
pub use usual::WINDOW_HOURS;

use crate::domain::model::Reading;
use crate::domain::score::{Formula, Hundredths, Indicators};
use crate::domain::time::{TimeDelta, Wall};

pub const HORIZONS: usize = 8;
/// Two weeks' worth: with less there is no second week to learn the weekly shape from.
pub const MIN_HOURS: usize = 2 * usual::WEEK;
/// If the latest snapshot is suspect, the forecast starts from a sound one at most so many hours older.
const FALLBACK_HOURS: i64 = 3;
/// The chance that some hour passes [`Forecast::ceiling`].
const CEILING_RISK: f64 = 0.1;

/// What a department's forecast is to answer.
#[derive(Clone, Copy)]
pub struct ForecastSettings {
    pub formula: Formula,
    /// The chance is that of a score above this.
    pub above: Hundredths,
}

/// One hour ahead.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, utoipa::ToSchema)]
#[schema(as = ForecastPoint)]
pub struct Point {
    pub time: Wall,
    /// Hours after the latest snapshot.
    pub horizon: usize,
    pub score: Hundredths,
    /// The 80% interval.
    pub low: Hundredths,
    pub high: Hundredths,
    /// From 0 to 1, that of a score above the department's `sustained_above` at this hour.
    #[serde(default)]
    pub chance: Hundredths,
    /// That of such a score at any hour of the forecast up to this one.
    #[serde(default)]
    pub chance_by: Hundredths,
    /// Indicators C and F, as expected.
    #[serde(default)]
    pub patients_present: i64,
    #[serde(default)]
    pub waiting_for_bed: i64,
}

/// What a forecast did with a latest snapshot that is suspect.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SuspectLatest {
    /// It starts from an earlier, sound one.
    LeftOut,
    /// No sound one is recent enough.
    BuiltOn,
}

/// The hours after a department's latest snapshot.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Forecast {
    /// Empty where history is too short.
    pub points: Vec<Point>,
    /// How many hours of the window have a snapshot.
    pub hours: usize,
    /// What the chances are about.
    pub above: Hundredths,
    /// The score that it starts from.
    pub start: Hundredths,
    /// A whole score that, nine times in ten, none of the hours passes.
    pub ceiling: Hundredths,
    pub suspect_latest: Option<SuspectLatest>,
}

/// `series` has at most one reading for each clock hour, oldest first.
pub fn forecast(series: &[Reading], settings: ForecastSettings) -> Forecast {
    let nothing = Forecast {
        above: settings.above,
        ..Forecast::default()
    };
    let Some(latest) = series.last() else {
        return nothing;
    };
    let series = &series
        [series.partition_point(|x| latest.time.hour() - x.time.hour() >= WINDOW_HOURS as i64)..];
    if series.len() < MIN_HOURS {
        return Forecast {
            hours: series.len(),
            ..nothing
        };
    }
    let from = |trusted: Vec<&Reading>| {
        (trusted.len() >= MIN_HOURS).then(|| carried_forward(&trusted, latest, settings))?
    };
    // Where most snapshots are doubted, that is how the department counts, and there is nothing
    // else to go by.
    let sound = Some(without_suspect(series)).filter(|sound| 2 * sound.len() > series.len());
    let forecast = sound
        .and_then(from)
        .or_else(|| from(series.iter().collect()));
    Forecast {
        hours: series.len(),
        ..forecast.unwrap_or(nothing)
    }
}

/// The latest stays, even if suspect, when no sound one is recent enough to start from.
fn without_suspect(series: &[Reading]) -> Vec<&Reading> {
    let mut sound: Vec<&Reading> = series
        .iter()
        .filter(|reading| reading.suspect.is_empty())
        .collect();
    let is_far = |latest: &&Reading| {
        sound
            .last()
            .is_none_or(|start| latest.time.hour() - start.time.hour() > FALLBACK_HOURS)
    };
    sound.extend(series.last().filter(is_far));
    sound
}

/// The hours after `latest`, going by `trusted`, which may end a little earlier.
fn carried_forward(
    trusted: &[&Reading],
    latest: &Reading,
    settings: ForecastSettings,
) -> Option<Forecast> {
    let start = trusted.last()?;
    let formula = settings.formula;
    let mut window: Vec<Option<[f64; TERMS]>> = vec![None; WINDOW_HOURS];
    for reading in trusted {
        window[WINDOW_HOURS - 1 - (start.time.hour() - reading.time.hour()) as usize] =
            Some(formula.terms(&reading.indicators));
    }
    let total_of = |score: Hundredths| f64::from(score) + f64::from(Formula::CONSTANT);
    let score_of = |total: f64| formula.score_of_sum(total.into());
    let highest = formula.score_of_sum(Hundredths(i64::MAX));
    let model = Model::of(&window, total_of(Hundredths(0))..=total_of(highest));
    let times: Vec<Wall> = (1..)
        .map(|step: i64| latest.time.plus(TimeDelta::hours(step)))
        .filter(|time| !time.is_skipped())
        .take(HORIZONS)
        .collect();
    let estimates: Vec<Estimate> = times
        .iter()
        .map(|time| model.estimate((time.hour() - start.time.hour()) as usize))
        .collect::<Option<_>>()?;
    let limit = if highest > settings.above {
        total_of(settings.above)
    } else {
        f64::INFINITY
    };
    let chances_by = paths::chances_by(&estimates, limit);
    let [per_patient, per_boarder, ..] = formula.terms(&Indicators {
        c: 1,
        f: 1,
        ..start.indicators
    });
    let patients = |points: f64, each: f64| (points / each).round().max(0.0) as i64;
    let point = |(index, estimate): (usize, &Estimate)| {
        let score = score_of(estimate.total);
        Point {
            time: times[index],
            horizon: index + 1,
            score,
            low: score_of(estimate.percentile(10)).min(score),
            high: score_of(estimate.percentile(90)).max(score),
            chance: estimate.chance_above(limit).into(),
            chance_by: chances_by[index].into(),
            patients_present: patients(estimate.occupancy, per_patient),
            waiting_for_bed: patients(estimate.boarding, per_boarder),
        }
    };
    let suspect_latest = if latest.suspect.is_empty() {
        None
    } else if start.time == latest.time {
        Some(SuspectLatest::BuiltOn)
    } else {
        Some(SuspectLatest::LeftOut)
    };
    Some(Forecast {
        points: estimates.iter().enumerate().map(point).collect(),
        hours: trusted.len(),
        above: settings.above,
        start: start.score,
        ceiling: score_of(paths::ceiling(&estimates, CEILING_RISK).ceil()),
        suspect_latest,
    })
}
