//! A hospital's month in a few figures.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::material::Visit;
use crate::domain::score::Hundredths;
use crate::domain::time::Wall;

/// Of sorted values, interpolating between the two nearest.
pub fn percentile(sorted: &[i64], percent: usize) -> Option<Hundredths> {
    let rank = sorted.len().checked_sub(1)? * percent;
    let (below, above) = (sorted[rank / 100], sorted[rank.div_ceil(100)]);
    Some(Hundredths(below * 100 + (above - below) * (rank % 100) as i64))
}

pub fn percent(part: usize, whole: usize) -> Option<Hundredths> {
    (whole > 0).then(|| Hundredths::ratio(part as i128 * 10_000, whole as i128))
}

/// Real minutes, also across a clock change.
pub fn minutes(from: Wall, to: Wall) -> i64 {
    (to.unix() - from.unix()) / 60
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
        Spread { count: minutes.len(), median: percentile(&minutes, 50), p90: percentile(&minutes, 90) }
    }
}

#[derive(Serialize, ToSchema)]
pub struct Activity {
    pub visits: usize,
    /// From entry to the doctor's taking charge, by triage code.
    pub wait_minutes: BTreeMap<String, Spread>,
    /// From the decision to admit or transfer until discharge.
    pub boarding_minutes: Spread,
    /// Outcome 6.
    pub left_unseen: usize,
    pub left_unseen_percent: Option<Hundredths>,
}

pub fn activity(visits: &[Visit]) -> Activity {
    let visits = || visits.iter().filter(|visit| visit.in_period);
    let mut waits: BTreeMap<char, Vec<i64>> = BTreeMap::new();
    for visit in visits() {
        waits.entry(visit.triage).or_default().extend(visit.seen.map(|seen| minutes(visit.entry, seen)));
    }
    let boarding = visits().filter_map(Visit::boarding_minutes);
    let left_unseen = visits().filter(|visit| visit.outcome == 6).count();
    Activity {
        visits: visits().count(),
        wait_minutes: waits.into_iter().map(|(triage, minutes)| (triage.into(), Spread::of(minutes))).collect(),
        boarding_minutes: Spread::of(boarding.collect()),
        left_unseen,
        left_unseen_percent: percent(left_unseen, visits().count()),
    }
}
