//! The simulated patients of one month.

use super::site::LONGEST_STAY_DAYS;
use super::{SimulatedVisit, Site};
use crate::domain::time::{Period, Wall};

/// Which of the simulated patients a monthly file holds.
pub struct SimulatedMonth<'a> {
    pub sites: &'a [Site],
    pub period: Period,
    /// Only what is over by then.
    pub until: Wall,
    /// For a flow without periods: how many months, ending with `period`.
    pub months: i64,
    pub limit: usize,
    /// The percentage of records given a fault that rejects them.
    pub faulty: u64,
}

impl SimulatedMonth<'_> {
    fn visits(
        &self,
        keep: impl Fn(&SimulatedVisit) -> bool,
    ) -> impl Iterator<Item = (&Site, SimulatedVisit)> {
        let days = self
            .period
            .first_day()
            .plus(-LONGEST_STAY_DAYS)
            .through(self.period.last_day());
        let all = self.sites.iter().flat_map(move |site| {
            days.clone()
                .flat_map(|day| site.visits(day))
                .map(move |visit| (site, visit))
        });
        all.filter(move |(_, visit)| visit.exit <= self.until && keep(visit))
            .take(self.limit)
    }

    /// Those that ended in the period; a patient who left unrecorded counts by entry.
    pub fn ended_visits(&self) -> impl Iterator<Item = (&Site, SimulatedVisit)> {
        self.visits(|visit| {
            let last_known = if matches!(visit.outcome, 6 | 7) {
                visit.entry
            } else {
                visit.exit
            };
            self.period.contains(last_known.day())
        })
    }

    /// Rides that lie wholly in the period, so that each mission's call is in the same month.
    pub fn rides(&self) -> impl Iterator<Item = (&Site, SimulatedVisit)> {
        self.visits(|visit| {
            visit.by_ambulance
                && self.period.contains(visit.called().day())
                && self.period.contains(visit.mission_times()[3].day())
        })
    }
}
