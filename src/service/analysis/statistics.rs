//! Percentiles and shares, in exact arithmetic.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::score::Hundredths;
use crate::domain::time::Wall;

/// Of sorted values, interpolating between the two nearest.
pub fn percentile(sorted: &[i64], percent: usize) -> Option<Hundredths> {
    let rank = sorted.len().checked_sub(1)? * percent;
    let below = sorted[rank / 100];
    let above = sorted[rank.div_ceil(100)];
    Some(Hundredths(
        below * 100 + (above - below) * (rank % 100) as i64,
    ))
}

pub fn percent(part: usize, whole: usize) -> Option<Hundredths> {
    (whole > 0).then(|| Hundredths::ratio(part as i128 * 10_000, whole as i128))
}

/// Real minutes, also across a clock change.
pub fn minutes(from: Wall, to: Wall) -> i64 {
    (to.timestamp() - from.timestamp()).num_minutes()
}

/// Of a duration, in minutes.
#[derive(Serialize, ToSchema)]
pub struct Spread {
    pub count: usize,
    pub median: Option<Hundredths>,
    pub p90: Option<Hundredths>,
}

impl Spread {
    pub fn of(mut minutes: Vec<i64>) -> Spread {
        minutes.sort_unstable();
        Spread {
            count: minutes.len(),
            median: percentile(&minutes, 50),
            p90: percentile(&minutes, 90),
        }
    }
}
