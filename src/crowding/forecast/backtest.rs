//! How the forecast would have done on a series, against two naive rivals.

use serde::Serialize;

use super::calibration::{self, Calibration, Prediction};
use super::{ForecastSettings, HORIZONS, WINDOW_HOURS, forecast};
use crate::domain::model::Reading;
use crate::domain::time::{DAY, TimeDelta, Wall};

/// With fewer crowded hours than this, or fewer others, a Brier skill is an accident.
pub const MIN_EVENTS: usize = 20;

/// Sums of absolute errors at one horizon, over the cases that all three methods could forecast.
#[derive(Clone, Default)]
pub struct Errors {
    cases: u64,
    model: i64,
    same_as_now: i64,
    last_week: i64,
    covered: u64,
    /// Squared errors of the usual rate at that hour of the day.
    brier_usual: f64,
    chances: Vec<Prediction>,
    /// Only of the cases in which every hour up to this one has a snapshot.
    chances_by: Vec<Prediction>,
    /// Of those, how many stayed within the forecast's ceiling.
    within_ceiling: usize,
}

/// Forecasts from every `step`-th hour, each time knowing only the past. It starts once a full
/// window lies behind or, in a shorter series, halfway through.
pub fn run(series: &[Reading], step: usize, settings: ForecastSettings) -> [Errors; HORIZONS] {
    let score_at = |time: Wall| {
        series
            .binary_search_by_key(&time.hour(), |x| x.time.hour())
            .ok()
            .map(|index| series[index].score.0)
    };
    let usual_rate = |time: Wall| {
        let earlier = || {
            (1..=WINDOW_HOURS as i64 / 24)
                .filter_map(|days| score_at(time.minus(TimeDelta::days(days))))
        };
        earlier().filter(|score| *score > settings.above.0).count() as f64
            / earlier().count().max(1) as f64
    };
    let start = series
        .partition_point(|x| x.time.hour() - series[0].time.hour() < WINDOW_HOURS as i64)
        .min(series.len() / 2);
    let mut totals: [Errors; HORIZONS] = Default::default();
    for origin in (start..series.len()).step_by(step) {
        let forecast = forecast(&series[..=origin], settings);
        // Unknown from the first gap on.
        let mut peak = Some(0);
        for (point, total) in forecast.points.iter().zip(&mut totals) {
            let actual = score_at(point.time);
            peak = peak.zip(actual).map(|(peak, actual)| actual.max(peak));
            if let Some(peak) = peak {
                total.chances_by.push(Prediction {
                    chance: point.chance_by,
                    came_true: peak > settings.above.0,
                });
                total.within_ceiling += usize::from(peak <= forecast.ceiling.0);
            }
            let Some((actual, last_week)) = actual.zip(score_at(point.time.minus(DAY * 7))) else {
                continue;
            };
            total.cases += 1;
            total.model += (point.score.0 - actual).abs();
            total.same_as_now += (series[origin].score.0 - actual).abs();
            total.last_week += (last_week - actual).abs();
            total.covered += u64::from((point.low.0..=point.high.0).contains(&actual));
            let came_true = actual > settings.above.0;
            total.brier_usual += (usual_rate(point.time) - f64::from(came_true)).powi(2);
            total.chances.push(Prediction {
                chance: point.chance,
                came_true,
            });
        }
    }
    totals
}

/// The results at one horizon, over all departments.
#[derive(Serialize)]
pub struct Summary {
    pub horizon: usize,
    pub cases: u64,
    /// Mean absolute errors, in points.
    pub mae: f64,
    pub mae_same_as_now: f64,
    pub mae_same_hour_last_week: f64,
    /// `mae / mae_same_as_now`, with all cases pooled.
    pub ratio: f64,
    /// The same ratio worked out for each department, then averaged.
    pub mean_department_ratio: f64,
    /// The share of outcomes inside the 80% interval.
    pub coverage: f64,
    /// The cases whose score was above the threshold.
    pub crowded_cases: usize,
    /// 1 is perfect, 0 no better than the usual rate at that hour; `null` with too few cases on
    /// either side of the threshold, or if that rate was never wrong.
    pub brier_skill: Option<f64>,
    /// Of `chance`, by its tenths.
    pub calibration: Vec<Calibration>,
    /// Of `chance_by`, by thirds of the cases.
    pub calibration_by: Vec<Calibration>,
    /// The share of forecasts whose ceiling held up to this hour.
    pub ceiling_held: Option<f64>,
}

/// Of `chance`, with all horizons pooled.
pub fn pooled_calibration(departments: &[[Errors; HORIZONS]]) -> Vec<Calibration> {
    let all = departments.iter().flatten();
    let chances: Vec<Prediction> = all.flat_map(|errors| errors.chances.clone()).collect();
    calibration::by_tenths(&chances)
}

pub fn summarise(departments: &[[Errors; HORIZONS]]) -> Vec<Summary> {
    (0..HORIZONS)
        .filter_map(|index| summary(departments, index))
        .collect()
}

fn summary(departments: &[[Errors; HORIZONS]], index: usize) -> Option<Summary> {
    let errors = || departments.iter().map(|errors| &errors[index]);
    let cases: u64 = errors().map(|errors| errors.cases).sum();
    if cases == 0 {
        return None;
    }
    let mae =
        |sum: fn(&Errors) -> i64| errors().map(sum).sum::<i64>() as f64 / 100.0 / cases as f64;
    let ratios: Vec<f64> = errors()
        .filter(|errors| errors.same_as_now > 0)
        .map(|errors| errors.model as f64 / errors.same_as_now as f64)
        .collect();
    let model = mae(|errors| errors.model);
    let same_as_now = mae(|errors| errors.same_as_now);
    let chances: Vec<Prediction> = errors().flat_map(|errors| errors.chances.clone()).collect();
    let chances_by: Vec<Prediction> = errors()
        .flat_map(|errors| errors.chances_by.clone())
        .collect();
    let crowded_cases = chances.iter().filter(|case| case.came_true).count();
    let brier: f64 = chances.iter().map(Prediction::squared_error).sum();
    let brier_usual: f64 = errors().map(|errors| errors.brier_usual).sum();
    let can_tell = crowded_cases.min(chances.len() - crowded_cases) >= MIN_EVENTS;
    let within_ceiling: usize = errors().map(|errors| errors.within_ceiling).sum();
    Some(Summary {
        horizon: index + 1,
        cases,
        mae: model,
        mae_same_as_now: same_as_now,
        mae_same_hour_last_week: mae(|errors| errors.last_week),
        ratio: model / same_as_now,
        mean_department_ratio: ratios.iter().sum::<f64>() / ratios.len() as f64,
        coverage: errors().map(|errors| errors.covered).sum::<u64>() as f64 / cases as f64,
        crowded_cases,
        brier_skill: (can_tell && brier_usual > 0.0).then(|| 1.0 - brier / brier_usual),
        calibration: calibration::by_tenths(&chances),
        ceiling_held: (!chances_by.is_empty())
            .then(|| within_ceiling as f64 / chances_by.len() as f64),
        calibration_by: calibration::by_thirds(chances_by),
    })
}
