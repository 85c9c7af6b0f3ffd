//! The score 1 to 8 hours ahead, from a department's own last eight weeks.
//!
//! The usual value for the hour of the day and of the week is taken out. What is left, the deviation, is carried
//! forward by one small regression for each horizon, and that regression's past errors give the interval.

pub mod backtest;

use serde::{Deserialize, Serialize};

use crate::score::Hundredths;
use crate::time::{HOUR, Wall};

pub const HORIZONS: usize = 8;
const DAY: usize = 24;
const WEEK: usize = 7 * DAY;
const WEEKS: usize = 8;
pub const WINDOW_HOURS: usize = WEEKS * WEEK;
/// Two weeks' worth: with less there is no second week to learn the weekly shape from.
pub const MIN_HOURS: usize = 2 * WEEK;
const MIN_PAIRS: usize = 100;

/// The weekly shape rests on eight values an hour, so it is blurred over neighbouring hours and shrunk.
const WEEKLY_BLUR_HOURS: f64 = 2.0;
const WEEKLY_TRUST: f64 = 0.7;
const RECENT_DECAY: f64 = 0.7;
const RIDGE: f64 = 0.003;
/// Errors on the data a model was fitted to are a little smaller than on new data.
const INTERVAL_WIDENING: f64 = 1.04;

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
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Forecast {
    /// Empty where history is too short.
    pub points: Vec<Point>,
    /// How many hours of the window have a snapshot.
    pub hours: usize,
}

impl Forecast {
    /// Why there are no points.
    pub fn reason(&self) -> Option<crate::lang::Text> {
        let hours = self.hours;
        self.points.is_empty().then(|| {
            crate::lang::tr!(
                "history is too short or too sparse: {hours} hours of the last 8 weeks have a snapshot, and at least {MIN_HOURS} are needed",
                "lo storico è troppo breve o rado: {hours} ore delle ultime 8 settimane hanno una rilevazione, e ne servono almeno {MIN_HOURS}"
            )
        })
    }
}

/// `series` has at most one score for each clock hour, oldest first.
pub fn forecast(series: &[(Wall, Hundredths)]) -> Forecast {
    let Some(&(origin, _)) = series.last() else { return Forecast::default() };
    let mut window = vec![None; WINDOW_HOURS];
    for (time, score) in series.iter().rev().take_while(|(time, _)| origin.hour() - time.hour() < WINDOW_HOURS as i64) {
        window[WINDOW_HOURS - 1 - (origin.hour() - time.hour()) as usize] = Some(f64::from(*score));
    }
    let hours = window.iter().flatten().count();
    if hours < MIN_HOURS {
        return Forecast { points: Vec::new(), hours };
    }
    let usual = usual_values(&window);
    let deviations: Vec<Option<f64>> =
        window.iter().zip(&usual).map(|(value, usual)| value.map(|value| value - usual)).collect();
    let features = features(&deviations);
    let times = (1..).map(|step: usize| (step, origin.plus(step as i64 * HOUR))).filter(|(_, time)| !time.is_skipped());
    let point = |(index, (step, time)): (usize, (usize, Wall))| {
        let [low, middle, high] = carry_forward(&deviations, &features, step)?;
        let score = |deviation: f64| Hundredths::from((usual[WINDOW_HOURS - 1 + step] + deviation).max(0.0));
        Some(Point { time, horizon: index + 1, score: score(middle), low: score(low), high: score(high) })
    };
    Forecast { points: times.take(HORIZONS).enumerate().map(point).collect::<Option<_>>().unwrap_or_default(), hours }
}

/// Running sums of the values and of how many there are, for means over any span.
struct Sums(Vec<(f64, f64)>);

impl Sums {
    fn new(values: &[Option<f64>]) -> Sums {
        let running = values.iter().scan((0.0, 0.0), |sums, value| {
            *sums = value.map_or(*sums, |value| (sums.0 + value, sums.1 + 1.0));
            Some(*sums)
        });
        Sums(std::iter::once((0.0, 0.0)).chain(running).collect())
    }

    /// Of `before` hours before `at`, `at` itself, and `after` hours after it.
    fn mean(&self, at: usize, before: usize, after: usize) -> f64 {
        let (first, last) = (self.0[at.saturating_sub(before)], self.0[(at + after + 1).min(self.0.len() - 1)]);
        (last.0 - first.0) / (last.1 - first.1).max(1.0)
    }
}

/// The usual value of every hour of the window, and of the day after it.
fn usual_values(window: &[Option<f64>]) -> Vec<f64> {
    let sums = Sums::new(window);
    // Shapes are measured against the surrounding week, so that a slow drift does not bend them.
    let swings: Vec<Option<f64>> = window
        .iter()
        .enumerate()
        .map(|(at, value)| value.map(|value| value - sums.mean(at, WEEK / 2, WEEK / 2)))
        .collect();
    let daily: [f64; DAY] = std::array::from_fn(|hour| {
        let values = || swings.iter().skip(hour).step_by(DAY).flatten();
        values().sum::<f64>() / values().count().max(1) as f64
    });
    let kernel: [f64; 13] =
        std::array::from_fn(|index| (-0.5 * ((index as f64 - 6.0) / WEEKLY_BLUR_HOURS).powi(2)).exp());
    let kernel_sum: f64 = kernel.iter().sum();
    let blurred = |at: usize| {
        let around = kernel
            .iter()
            .enumerate()
            .map(|(index, weight)| (at / WEEK * WEEK + (at + WEEK + index - 6) % WEEK, weight / kernel_sum));
        around.fold((0.0, 0.0), |sums, (at, weight)| {
            swings[at].map_or(sums, |swing| (sums.0 + weight * (swing - daily[at % DAY]), sums.1 + weight))
        })
    };
    let blurred: Vec<(f64, f64)> = (0..WINDOW_HOURS).map(blurred).collect();
    let level = sums.mean(0, 0, WINDOW_HOURS);
    let usual = |at: usize| {
        // A week's shape comes from the other weeks; otherwise the fit would look better than a forecast can be.
        let others = (at % WEEK..WINDOW_HOURS).step_by(WEEK).filter(|other| *other != at);
        let (sum, weight) =
            others.fold((0.0, 0.0), |sums, other| (sums.0 + blurred[other].0, sums.1 + blurred[other].1));
        level + daily[at % DAY] + WEEKLY_TRUST * sum / (weight + 0.5)
    };
    (0..WINDOW_HOURS + DAY).map(usual).collect()
}

const FEATURES: usize = 5;
type Features = [f64; FEATURES];

/// For each hour: a constant, the deviation, and its means over the last few hours, day and week.
fn features(deviations: &[Option<f64>]) -> Vec<Features> {
    let sums = Sums::new(deviations);
    let (mut recent, mut weight) = (0.0, 0.0);
    let of_hour = |(at, deviation): (usize, &Option<f64>)| {
        recent = RECENT_DECAY * recent + deviation.unwrap_or(0.0);
        weight = RECENT_DECAY * weight + deviation.map_or(0.0, |_| 1.0);
        [
            1.0,
            deviation.unwrap_or(0.0),
            recent / f64::max(weight, 1e-9),
            sums.mean(at, DAY - 1, 0),
            sums.mean(at, WEEK - 1, 0),
        ]
    };
    deviations.iter().enumerate().map(of_hour).collect()
}

/// The deviation `step` hours after the window: its 10th percentile, its estimate and its 90th percentile.
fn carry_forward(deviations: &[Option<f64>], features: &[Features], step: usize) -> Option<[f64; 3]> {
    let change = |at: usize| Some((&features[at], deviations[at + step]? - deviations[at]?));
    let samples: Vec<(&Features, f64)> = (DAY..WINDOW_HOURS - step).filter_map(change).collect();
    if samples.len() < MIN_PAIRS {
        return None;
    }
    let coefficients = ridge_regression(&samples);
    let predict = |features: &Features| {
        features.iter().zip(coefficients).map(|(feature, coefficient)| feature * coefficient).sum::<f64>()
    };
    let mut errors: Vec<f64> = samples.iter().map(|(features, change)| change - predict(features)).collect();
    let mut percentile = |percent: usize| {
        *errors.select_nth_unstable_by(samples.len() * percent / 100, f64::total_cmp).1 * INTERVAL_WIDENING
    };
    let now = &features[WINDOW_HOURS - 1];
    let estimate = now[1] + predict(now);
    Some([estimate + percentile(10).min(0.0), estimate, estimate + percentile(90).max(0.0)])
}

fn ridge_regression(samples: &[(&Features, f64)]) -> Features {
    let (mut matrix, mut vector) = ([[0.0; FEATURES]; FEATURES], [0.0; FEATURES]);
    for (features, target) in samples {
        for ((row, entry), feature) in matrix.iter_mut().zip(&mut vector).zip(*features) {
            *entry += feature * target;
            row.iter_mut().zip(*features).for_each(|(cell, other)| *cell += feature * other);
        }
    }
    for (index, row) in matrix.iter_mut().enumerate() {
        row[index] += RIDGE * row[index] + 1e-6;
    }
    // The matrix is positive definite, so elimination needs no pivoting.
    for pivot in 0..FEATURES {
        let (pivot_row, pivot_entry) = (matrix[pivot], vector[pivot]);
        for row in (0..FEATURES).filter(|row| *row != pivot) {
            let factor = matrix[row][pivot] / pivot_row[pivot];
            matrix[row].iter_mut().zip(pivot_row).for_each(|(cell, above)| *cell -= factor * above);
            vector[row] -= factor * pivot_entry;
        }
    }
    std::array::from_fn(|index| vector[index] / matrix[index][index])
}
