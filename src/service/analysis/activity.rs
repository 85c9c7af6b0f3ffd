//! A hospital's month in a few figures.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::input::{Filed, PsVisit};
use super::statistics::{Spread, minutes, percent};
use crate::domain::score::Hundredths;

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

pub fn activity(visits: &[PsVisit]) -> Activity {
    let visits = || visits.iter().filter(|visit| visit.filed == Filed::InPeriod);
    let mut waits: BTreeMap<char, Vec<i64>> = BTreeMap::new();
    for visit in visits() {
        waits
            .entry(visit.triage)
            .or_default()
            .extend(visit.seen.map(|seen| minutes(visit.entry, seen)));
    }
    let boarding = visits().filter_map(PsVisit::boarding_minutes);
    let left_unseen = visits().filter(|visit| visit.outcome == 6).count();
    Activity {
        visits: visits().count(),
        wait_minutes: waits
            .into_iter()
            .map(|(triage, minutes)| (triage.into(), Spread::of(minutes)))
            .collect(),
        boarding_minutes: Spread::of(boarding.collect()),
        left_unseen,
        left_unseen_percent: percent(left_unseen, visits().count()),
    }
}
