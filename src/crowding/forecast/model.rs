//! The five terms, carried forward. All values are points of the score, before its constant.
//!
//! What is usual for the hour is taken out. What is left, the deviations, is carried forward by one
//! small regression for each horizon, and that regression's past errors say how far off it may be.

use std::ops::RangeInclusive;

use super::error_size::ErrorSize;
use super::guess::{Trial, best_guess};
use super::ridge;
use super::usual::{DAY, HourlyValues, Profile, Sums, WEEK, WINDOW_HOURS, percentile};

pub const TERMS: usize = 5;
const MIN_PAIRS: usize = 100;
const RECENT_DECAY: f64 = 0.7;
/// Errors on the data a model was fitted to are a little smaller than on new data.
const ERROR_WIDENING: f64 = 1.04;
/// No value counts for more than this percentile of its term. One forgotten patient makes G, the
/// last, leap.
const CLIPPED_AT: [usize; TERMS] = [99, 99, 99, 99, 97];
/// The latest hours may set a record, by so many points a term.
const RECORD_MARGIN: [f64; TERMS] = [40.0, 40.0, 40.0, 40.0, 0.0];
const RECORD_HOURS: usize = 12;

/// A constant, the total's deviation and its means over the last few hours, day and week, and each
/// term's deviation.
const FEATURES: usize = 5 + TERMS;
type Features = [f64; FEATURES];

/// Some hours ahead.
pub struct Estimate {
    /// The best single guess at the total.
    pub total: f64,
    /// The first two terms: patients per place, and waiting for a bed.
    pub occupancy: f64,
    pub boarding: f64,
    /// For each hour of the window, the total if the fit errs as it did from that hour.
    pub outcomes: HourlyValues,
}

impl Estimate {
    pub fn percentile(&self, percent: usize) -> f64 {
        let mut outcomes: Vec<f64> = self.outcomes.iter().flatten().copied().collect();
        percentile(&mut outcomes, percent)
    }

    pub fn chance_above(&self, total: f64) -> f64 {
        let outcomes = || self.outcomes.iter().flatten();
        outcomes().filter(|outcome| **outcome > total).count() as f64 / outcomes().count() as f64
    }
}

pub struct Model {
    profiles: [Profile; TERMS],
    usual_total: Vec<f64>,
    features: Vec<Option<Features>>,
    /// Each hour's total, unclipped.
    totals: HourlyValues,
    /// The totals between which the score moves.
    scale: RangeInclusive<f64>,
}

fn clipped(window: &[Option<[f64; TERMS]>], term: usize) -> HourlyValues {
    let mut values: Vec<f64> = window.iter().flatten().map(|terms| terms[term]).collect();
    let bound = percentile(&mut values, CLIPPED_AT[term]);
    let margin = |at: usize| {
        if at + RECORD_HOURS >= WINDOW_HOURS {
            RECORD_MARGIN[term]
        } else {
            0.0
        }
    };
    window
        .iter()
        .enumerate()
        .map(|(at, terms)| Some((*terms)?[term].min(bound + margin(at))))
        .collect()
}

impl Model {
    /// `window` has [`WINDOW_HOURS`] hours, and a value in the last.
    pub fn of(window: &[Option<[f64; TERMS]>], scale: RangeInclusive<f64>) -> Model {
        let terms: [HourlyValues; TERMS] = std::array::from_fn(|term| clipped(window, term));
        let total: HourlyValues = (0..WINDOW_HOURS)
            .map(|at| terms.iter().map(|term| term[at]).sum())
            .collect();
        let profiles = terms.each_ref().map(|term| Profile::of(term));
        let usual_total = Profile::of(&total).by_week();
        let deviations: HourlyValues = total
            .iter()
            .zip(&usual_total)
            .map(|(total, usual)| Some((*total)? - usual))
            .collect();
        let sums = Sums::new(&deviations);
        let mut recent = 0.0;
        let mut weight = 0.0;
        let of_hour = |(at, deviation): (usize, &Option<f64>)| {
            recent = RECENT_DECAY * recent + deviation.unwrap_or(0.0);
            weight = RECENT_DECAY * weight + deviation.map_or(0.0, |_| 1.0);
            let [c, f, d, e, g] = std::array::from_fn(|term| {
                terms[term][at].unwrap_or(0.0) - profiles[term].by_day(at)
            });
            Some([
                1.0,
                (*deviation)?,
                recent / weight,
                sums.mean(at, DAY - 1, 0),
                sums.mean(at, WEEK - 1, 0),
                c,
                f,
                d,
                e,
                g,
            ])
        };
        let features = deviations.iter().enumerate().map(of_hour).collect();
        let totals = window
            .iter()
            .map(|terms| terms.map(|terms| terms.iter().sum()))
            .collect();
        Model {
            profiles,
            usual_total,
            features,
            totals,
            scale,
        }
    }

    /// `step` hours after the window, at most a day; `None` if too few hours have a value so long
    /// after them.
    pub fn estimate(&self, step: usize) -> Option<Estimate> {
        // The deviations of the total, of occupancy and of boarding. Their changes are fitted, so
        // that ridge leans to none.
        let followed = |features: &Features| [features[1], features[5], features[6]];
        let sample = |at: usize| {
            let now = self.features[at].as_ref()?;
            let later = followed(self.features[at + step].as_ref()?);
            let changes: [f64; 3] =
                std::array::from_fn(|index| later[index] - followed(now)[index]);
            Some((now, changes))
        };
        let origins = DAY..WINDOW_HOURS - step;
        let samples: Vec<_> = origins.clone().filter_map(sample).collect();
        if samples.len() < MIN_PAIRS {
            return None;
        }
        let fits = ridge::fit(&samples);
        let deviation_after = |at: usize, index: usize| {
            let features = self.features[at].as_ref()?;
            Some(followed(features)[index] + ridge::predict(&fits[index], features))
        };
        let total_after = |at: usize| Some(self.usual_total[at + step] + deviation_after(at, 0)?);
        let trial = |at: usize| {
            if !origins.contains(&at) {
                return None;
            }
            Some(Trial {
                start: self.totals[at]?,
                fitted: total_after(at)?,
                actual: self.totals[at + step]?,
            })
        };
        let trials: Vec<Option<Trial>> = (0..WINDOW_HOURS).map(trial).collect();
        let last = WINDOW_HOURS - 1;
        let fitted = total_after(last)?;
        let past: Vec<Trial> = trials.iter().flatten().copied().collect();
        let spread = ErrorSize::of(&past);
        let widening = ERROR_WIDENING * spread.at(self.totals[last]?);
        let outcome = |trial: Trial| {
            fitted + widening * (trial.actual - trial.fitted) / spread.at(trial.start)
        };
        Some(Estimate {
            total: best_guess(self.totals[last]?, fitted, &past, &self.scale),
            occupancy: self.profiles[0].by_day(last + step) + deviation_after(last, 1)?,
            boarding: self.profiles[1].by_day(last + step) + deviation_after(last, 2)?,
            outcomes: trials.iter().map(|trial| trial.map(outcome)).collect(),
        })
    }
}
