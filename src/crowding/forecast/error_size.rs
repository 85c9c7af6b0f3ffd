//! A crowded department swings further than a calm one, so its forecast must allow for more.

use super::guess::Trial;

/// No start counts as having errors under or over these multiples of the usual ones.
const SMALLEST: f64 = 0.6;
const LARGEST: f64 = 2.0;

/// The size of past errors, as a straight line in the total that they started from.
pub struct ErrorSize {
    usual_start: f64,
    /// For each point of the start, as a share of the usual error.
    growth: f64,
}

impl ErrorSize {
    pub fn of(past: &[Trial]) -> ErrorSize {
        let mean =
            |value: &dyn Fn(&Trial) -> f64| past.iter().map(value).sum::<f64>() / past.len() as f64;
        let error = |trial: &Trial| (trial.actual - trial.fitted).abs();
        let usual_start = mean(&|trial| trial.start);
        let covariance = mean(&|trial| (trial.start - usual_start) * error(trial));
        let variance = mean(&|trial| (trial.start - usual_start).powi(2));
        let growth = covariance / (variance * mean(&error));
        ErrorSize {
            usual_start,
            growth: if growth.is_finite() {
                growth.max(0.0)
            } else {
                0.0
            },
        }
    }

    /// As a multiple of the usual error.
    pub fn at(&self, start: f64) -> f64 {
        (1.0 + self.growth * (start - self.usual_start)).clamp(SMALLEST, LARGEST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(errors: [f64; 2]) -> [f64; 2] {
        let trial = |start: f64, error: f64| Trial {
            start,
            fitted: start,
            actual: start + error,
        };
        let size = ErrorSize::of(&[trial(50.0, errors[0]), trial(150.0, errors[1])]);
        [50.0, 150.0].map(|start| (size.at(start) * 100.0).round() / 100.0)
    }

    #[test]
    fn errors_may_grow_with_the_start_and_never_shrink() {
        assert_eq!(sizes([-15.0, 25.0]), [0.75, 1.25]);
        assert_eq!(sizes([25.0, 15.0]), [1.0, 1.0]);
        assert_eq!(sizes([0.0, 0.0]), [1.0, 1.0]);
    }
}
