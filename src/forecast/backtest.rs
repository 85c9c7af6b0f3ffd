//! How the forecast would have done on a series, against two naive rivals.

use serde::Serialize;

use super::{HORIZONS, WINDOW_HOURS, forecast};
use crate::score::Hundredths;
use crate::time::{DAY, Wall};

/// Sums of absolute errors at one horizon, over the cases that all three methods could forecast.
#[derive(Clone, Copy, Default)]
pub struct Errors {
    cases: u64,
    model: i64,
    same_as_now: i64,
    last_week: i64,
    covered: u64,
}

/// Forecasts from every `step`-th hour, each time knowing only the past. It starts once a full window lies
/// behind or, in a shorter series, halfway through.
pub fn run(series: &[(Wall, Hundredths)], step: usize) -> [Errors; HORIZONS] {
    let score_at = |time: Wall| {
        series.binary_search_by_key(&time.hour(), |(time, _)| time.hour()).ok().map(|index| series[index].1.0)
    };
    let start = series
        .partition_point(|(time, _)| time.hour() - series[0].0.hour() < WINDOW_HOURS as i64)
        .min(series.len() / 2);
    let mut totals = [Errors::default(); HORIZONS];
    for origin in (start..series.len()).step_by(step) {
        for (point, total) in forecast(&series[..=origin]).points.iter().zip(&mut totals) {
            let (Some(actual), Some(last_week)) = (score_at(point.time), score_at(point.time.plus(-7 * DAY))) else {
                continue;
            };
            total.cases += 1;
            total.model += (point.score.0 - actual).abs();
            total.same_as_now += (series[origin].1.0 - actual).abs();
            total.last_week += (last_week - actual).abs();
            total.covered += u64::from((point.low.0..=point.high.0).contains(&actual));
        }
    }
    totals
}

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
}

pub fn summarise(departments: &[[Errors; HORIZONS]]) -> Vec<Summary> {
    let of_horizon = |index: usize| {
        let errors = || departments.iter().map(|errors| errors[index]);
        let cases: u64 = errors().map(|errors| errors.cases).sum();
        let mae = |sum: fn(Errors) -> i64| errors().map(sum).sum::<i64>() as f64 / 100.0 / cases as f64;
        let ratios: Vec<f64> = errors()
            .filter(|errors| errors.same_as_now > 0)
            .map(|errors| errors.model as f64 / errors.same_as_now as f64)
            .collect();
        let (model, same_as_now) = (mae(|errors| errors.model), mae(|errors| errors.same_as_now));
        (cases > 0).then(|| Summary {
            horizon: index + 1,
            cases,
            mae: model,
            mae_same_as_now: same_as_now,
            mae_same_hour_last_week: mae(|errors| errors.last_week),
            ratio: model / same_as_now,
            mean_department_ratio: ratios.iter().sum::<f64>() / ratios.len() as f64,
            coverage: errors().map(|errors| errors.covered).sum::<u64>() as f64 / cases as f64,
        })
    };
    (0..HORIZONS).filter_map(of_horizon).collect()
}
