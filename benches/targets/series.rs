//! Repeated measurements, taken in turn so that all meet the same machine.

use crate::{ROUNDS, percentile};

/// One value a round.
#[derive(Default)]
pub struct Series(Vec<f64>);

impl Series {
    pub fn median(&self) -> f64 {
        percentile(self.0.clone(), 50)
    }

    /// Round by round.
    pub fn divided_by(&self, other: &Series) -> Series {
        let pairs = self.0.iter().zip(&other.0);
        Series(pairs.map(|(own, other)| own / other).collect())
    }

    pub fn spread(&self) -> String {
        let lowest = percentile(self.0.clone(), 0);
        let highest = percentile(self.0.clone(), 100);
        format!("from {lowest:.2} to {highest:.2}")
    }
}

pub fn in_turn<const N: usize>(mut measures: [&mut dyn FnMut() -> f64; N]) -> [Series; N] {
    let mut all: [Series; N] = std::array::from_fn(|_| Series::default());
    for _ in 0..ROUNDS {
        for (series, measure) in all.iter_mut().zip(&mut measures) {
            series.0.push(measure());
        }
    }
    all
}

/// A short run catches only a moment of a machine whose speed drifts. Repeated, it lasts about as
/// long as the run that it is compared with.
pub fn mean_of(runs: u32, mut measure: impl FnMut() -> f64) -> f64 {
    (0..runs).map(|_| measure()).sum::<f64>() / f64::from(runs)
}
