//! The five terms, carried forward. All values are points of the score, before its constant.
//!
//! What is usual for the hour is taken out. What is left, the deviations, is carried forward by one
//! small regression for each horizon, and that regression's past errors say how far off it may be.

use super::ridge;
use super::usual::{DAY, HourlyValues, Profile, Sums, WEEK, WINDOW_HOURS};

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
    /// The first two terms: patients per place, and waiting for a bed.
    pub occupancy: f64,
    pub boarding: f64,
    /// The total, with each of the fit's past errors added in turn; in no order.
    outcomes: Vec<f64>,
}

impl Estimate {
    pub fn percentile(&mut self, percent: usize) -> f64 {
        percentile(&mut self.outcomes, percent)
    }

    pub fn chance_above(&self, total: f64) -> f64 {
        self.outcomes
            .iter()
            .filter(|outcome| **outcome > total)
            .count() as f64
            / self.outcomes.len() as f64
    }
}

fn percentile(values: &mut [f64], percent: usize) -> f64 {
    *values
        .select_nth_unstable_by(values.len() * percent / 100, f64::total_cmp)
        .1
}

pub struct Model {
    profiles: [Profile; TERMS],
    usual_total: Vec<f64>,
    features: Vec<Option<Features>>,
    /// What clipping took off each hour's total.
    excess: Vec<f64>,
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
    pub fn of(window: &[Option<[f64; TERMS]>]) -> Model {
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
        let excess = |(terms, total): (&Option<[f64; TERMS]>, &Option<f64>)| {
            Some((*terms)?.iter().sum::<f64>() - (*total)?)
        };
        let excess = window
            .iter()
            .zip(&total)
            .map(|hour| excess(hour).unwrap_or(0.0))
            .collect();
        Model {
            profiles,
            usual_total,
            features,
            excess,
        }
    }

    /// `step` hours after the window, at most a day; `None` if too few hours have a value so long
    /// after them.
    pub fn estimate(&self, step: usize) -> Option<Estimate> {
        // The deviations of the total, of occupancy and of boarding. Their changes are fitted, so
        // that ridge leans to none.
        let followed = |features: &Features| [features[1], features[5], features[6]];
        let pair = |at: usize| {
            let now = self.features[at].as_ref()?;
            let later = followed(self.features[at + step].as_ref()?);
            Some((
                (
                    now,
                    std::array::from_fn::<_, 3, _>(|index| later[index] - followed(now)[index]),
                ),
                self.excess[at + step],
            ))
        };
        let (samples, excess): (Vec<_>, Vec<f64>) =
            (DAY..WINDOW_HOURS - step).filter_map(pair).unzip();
        if samples.len() < MIN_PAIRS {
            return None;
        }
        let now = self.features[WINDOW_HOURS - 1].as_ref()?;
        let fits = ridge::fit(&samples);
        let then = WINDOW_HOURS - 1 + step;
        let [total, occupancy, boarding] =
            std::array::from_fn(|index| followed(now)[index] + ridge::predict(&fits[index], now));
        let outcome = |((features, changes), excess): (&(&Features, [f64; 3]), f64)| {
            self.usual_total[then]
                + total
                + ERROR_WIDENING * (changes[0] + excess - ridge::predict(&fits[0], features))
        };
        Some(Estimate {
            occupancy: self.profiles[0].by_day(then) + occupancy,
            boarding: self.profiles[1].by_day(then) + boarding,
            outcomes: samples.iter().zip(excess).map(outcome).collect(),
        })
    }
}
