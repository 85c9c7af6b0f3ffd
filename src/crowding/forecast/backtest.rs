//! How the forecast would have done on a series, against two naive rivals.

use serde::Serialize;

use super::{ForecastSettings, HORIZONS, WINDOW_HOURS, forecast};
use crate::domain::model::Reading;
use crate::domain::time::{DAY, TimeDelta, Wall};

/// Chances are grouped in tenths.
const BINS: usize = 10;

#[derive(Clone, Copy, Default)]
struct Bin {
    cases: u64,
    chances: f64,
    events: u64,
}

/// Sums of absolute errors at one horizon, over the cases that all three methods could forecast.
#[derive(Clone, Copy, Default)]
pub struct Errors {
    cases: u64,
    model: i64,
    same_as_now: i64,
    last_week: i64,
    covered: u64,
    /// Squared errors of the chance, and of the usual rate at that hour of the day.
    brier: f64,
    brier_usual: f64,
    bins: [Bin; BINS],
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
    let mut totals = [Errors::default(); HORIZONS];
    for origin in (start..series.len()).step_by(step) {
        for (point, total) in forecast(&series[..=origin], settings)
            .points
            .iter()
            .zip(&mut totals)
        {
            let (Some(actual), Some(last_week)) =
                (score_at(point.time), score_at(point.time.minus(DAY * 7)))
            else {
                continue;
            };
            total.cases += 1;
            total.model += (point.score.0 - actual).abs();
            total.same_as_now += (series[origin].score.0 - actual).abs();
            total.last_week += (last_week - actual).abs();
            total.covered += u64::from((point.low.0..=point.high.0).contains(&actual));
            let chance = f64::from(point.chance);
            let happened = actual > settings.above.0;
            total.brier += (chance - f64::from(happened)).powi(2);
            total.brier_usual += (usual_rate(point.time) - f64::from(happened)).powi(2);
            let bin = &mut total.bins[(point.chance.0 as usize / BINS).min(BINS - 1)];
            *bin = Bin {
                cases: bin.cases + 1,
                chances: bin.chances + chance,
                events: bin.events + u64::from(happened),
            };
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
    /// 1 is perfect, 0 no better than the usual rate at that hour; `null` if that rate was never
    /// wrong.
    pub brier_skill: Option<f64>,
    pub calibration: Vec<Calibration>,
}

/// The cases whose chance lay in one tenth.
#[derive(Serialize)]
pub struct Calibration {
    pub from: f64,
    pub to: f64,
    pub cases: u64,
    pub mean_chance: f64,
    /// The share of them in which the score did pass the threshold.
    pub observed: f64,
}

/// Tenths without a case are left out.
pub fn calibration(errors: impl Iterator<Item = Errors> + Clone) -> Vec<Calibration> {
    let of_tenth = |index: usize| {
        let bins = || errors.clone().map(|errors| errors.bins[index]);
        let cases = Some(bins().map(|bin| bin.cases).sum::<u64>()).filter(|cases| *cases > 0)?;
        Some(Calibration {
            from: index as f64 / BINS as f64,
            to: (index + 1) as f64 / BINS as f64,
            cases,
            mean_chance: bins().map(|bin| bin.chances).sum::<f64>() / cases as f64,
            observed: bins().map(|bin| bin.events).sum::<u64>() as f64 / cases as f64,
        })
    };
    (0..BINS).filter_map(of_tenth).collect()
}

pub fn summarise(departments: &[[Errors; HORIZONS]]) -> Vec<Summary> {
    let of_horizon = |index: usize| {
        let errors = || departments.iter().map(|errors| errors[index]);
        let cases: u64 = errors().map(|errors| errors.cases).sum();
        let mae =
            |sum: fn(Errors) -> i64| errors().map(sum).sum::<i64>() as f64 / 100.0 / cases as f64;
        let ratios: Vec<f64> = errors()
            .filter(|errors| errors.same_as_now > 0)
            .map(|errors| errors.model as f64 / errors.same_as_now as f64)
            .collect();
        let model = mae(|errors| errors.model);
        let same_as_now = mae(|errors| errors.same_as_now);
        let brier_usual: f64 = errors().map(|errors| errors.brier_usual).sum();
        (cases > 0).then(|| Summary {
            brier_skill: (brier_usual > 0.0)
                .then(|| 1.0 - errors().map(|errors| errors.brier).sum::<f64>() / brier_usual),
            calibration: calibration(errors()),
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
