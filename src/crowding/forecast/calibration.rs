//! How often chances came true.

use serde::Serialize;

use crate::domain::score::Hundredths;

#[derive(Clone, Copy)]
pub(super) struct Prediction {
    pub chance: Hundredths,
    pub came_true: bool,
}

impl Prediction {
    pub fn squared_error(&self) -> f64 {
        (f64::from(self.chance) - f64::from(self.came_true)).powi(2)
    }
}

/// A group of cases whose chances lay between `from` and `to`.
#[derive(Serialize)]
pub struct Calibration {
    pub from: f64,
    pub to: f64,
    pub cases: usize,
    pub mean_chance: f64,
    /// The share of them in which the score did pass the threshold.
    pub observed: f64,
}

impl Calibration {
    fn of(group: &[Prediction]) -> Option<Calibration> {
        let chances = || group.iter().map(|case| case.chance);
        let cases = group.len();
        Some(Calibration {
            from: chances().min()?.into(),
            to: chances().max()?.into(),
            cases,
            mean_chance: chances().map(f64::from).sum::<f64>() / cases as f64,
            observed: group.iter().filter(|case| case.came_true).count() as f64 / cases as f64,
        })
    }
}

/// Tenths without a case are left out.
pub(super) fn by_tenths(predictions: &[Prediction]) -> Vec<Calibration> {
    let of_tenth = |tenth: i64| {
        let is_within = |case: &Prediction| (case.chance.0 / 10).min(9) == tenth;
        let group: Vec<Prediction> = predictions.iter().copied().filter(is_within).collect();
        Some(Calibration {
            from: tenth as f64 / 10.0,
            to: (tenth + 1) as f64 / 10.0,
            ..Calibration::of(&group)?
        })
    };
    (0..10).filter_map(of_tenth).collect()
}

/// Three groups of equal size, from the least likely cases to the likeliest.
pub(super) fn by_thirds(mut predictions: Vec<Prediction>) -> Vec<Calibration> {
    predictions.sort_by_key(|case| case.chance);
    let edge = |third: usize| predictions.len() * third / 3;
    (0..3)
        .filter_map(|third| Calibration::of(&predictions[edge(third)..edge(third + 1)]))
        .collect()
}
