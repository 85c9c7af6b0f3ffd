//! The one number to give. In a small department the score often stays just where it is, and a
//! regression, which always moves a little, loses to "same as now".

use std::ops::RangeInclusive;

use super::usual::percentile;

/// How much of the way from the present score to the fitted one a guess may go.
const REACHES: [f64; 4] = [0.25, 0.5, 0.75, 1.0];
/// A fit looks better on its own data than it is, so it must win by so many standard errors.
const EVIDENCE: f64 = 4.0;

/// What the fit made of one past hour, as totals.
#[derive(Clone, Copy)]
pub struct Trial {
    pub start: f64,
    pub fitted: f64,
    pub actual: f64,
}

/// Goes from `start` towards `fitted` as far as paid best in the past, and stays put unless that
/// clearly beat staying put. `scale` holds the totals between which the score moves.
pub fn best_guess(start: f64, fitted: f64, past: &[Trial], scale: &RangeInclusive<f64>) -> f64 {
    let on_scale = |total: f64| total.clamp(*scale.start(), *scale.end());
    let mut errors: Vec<f64> = past
        .iter()
        .map(|trial| trial.actual - trial.fitted)
        .collect();
    let median_error = percentile(&mut errors, 50);
    let guess = |start: f64, fitted: f64, reach: f64| {
        on_scale(start + reach * (fitted + median_error - start))
    };
    let mut best = on_scale(start);
    let mut best_gain = 0.0;
    for reach in REACHES {
        let mut gain = 0.0;
        let mut squares = 0.0;
        for trial in past {
            let error = |guess: f64| (guess - on_scale(trial.actual)).abs();
            let own = error(on_scale(trial.start)) - error(guess(trial.start, trial.fitted, reach));
            gain += own;
            squares += own * own;
        }
        if gain > best_gain && gain > EVIDENCE * squares.sqrt() {
            best = guess(start, fitted, reach);
            best_gain = gain;
        }
    }
    best
}
