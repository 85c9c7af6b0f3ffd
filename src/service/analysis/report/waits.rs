//! What Italian emergency departments are judged on, from the PS visits.

use serde::Serialize;
use utoipa::ToSchema;

use crate::config::ReportLimits;
use crate::domain::score::Hundredths;
use crate::domain::time::MINUTES_PER_HOUR;
use crate::service::analysis::input::PsVisit;
use crate::service::analysis::statistics::{Spread, minutes, percent};

/// A count out of a total.
#[derive(Clone, Copy, Serialize, ToSchema)]
#[schema(as = ReportShare)]
pub struct Proportion {
    pub count: usize,
    pub of: usize,
    pub percent: Option<Hundredths>,
}

impl Proportion {
    fn of(cases: impl Iterator<Item = bool>) -> Proportion {
        let (count, of) = cases.fold((0, 0), |(count, of), holds| {
            (count + usize::from(holds), of + 1)
        });
        Proportion {
            count,
            of,
            percent: percent(count, of),
        }
    }
}

/// The waits and stays of one or more hospitals' visits.
#[derive(Serialize, ToSchema)]
pub struct Waits {
    pub visits: usize,
    /// For triage codes 1 to 5, of the patients who were seen.
    pub seen_within_limit: [Proportion; 5],
    /// From entry until those patients were seen.
    pub wait_minutes: [Spread; 5],
    /// For each of the limits' `stay_hours`, of the visits with a discharge time.
    pub stays_over: [Proportion; 3],
    pub stay_minutes: Spread,
    /// From the decision to admit or transfer until discharge.
    pub boarding_minutes: Spread,
    pub boarding_over_limit: Proportion,
    /// Outcome 6.
    pub left_unseen: Proportion,
    /// Outcome 7.
    pub left_after_seen: Proportion,
}

/// The national dialect's four colours take the nearest of the five codes.
fn code_of(triage: char) -> Option<usize> {
    ["1R", "2G", "3", "4V", "5B"]
        .iter()
        .position(|codes| codes.contains(triage))
}

impl Waits {
    pub(super) fn of<'a>(
        visits: impl Iterator<Item = &'a PsVisit> + Clone,
        limits: &ReportLimits,
    ) -> Waits {
        let waits: [Vec<i64>; 5] = std::array::from_fn(|code| {
            visits
                .clone()
                .filter(|visit| code_of(visit.triage) == Some(code))
                .filter_map(|visit| Some(minutes(visit.entry, visit.seen?)))
                .collect()
        });
        let seen_in_time = |code: usize| {
            let limit = i64::from(limits.wait_minutes[code]);
            Proportion::of(waits[code].iter().map(|wait| *wait <= limit))
        };
        let stays: Vec<i64> = visits
            .clone()
            .filter_map(|visit| Some(minutes(visit.entry, visit.exit?)))
            .collect();
        let boarding: Vec<i64> = visits
            .clone()
            .filter_map(PsVisit::boarding_minutes)
            .collect();
        let over = |spans: &[i64], hours: u16| {
            Proportion::of(
                spans
                    .iter()
                    .map(|minutes| *minutes > i64::from(hours) * MINUTES_PER_HOUR),
            )
        };
        let with_outcome =
            |outcome: i64| Proportion::of(visits.clone().map(|visit| visit.outcome == outcome));
        Waits {
            visits: visits.clone().count(),
            seen_within_limit: std::array::from_fn(seen_in_time),
            wait_minutes: waits.map(Spread::of),
            stays_over: limits.stay_hours.map(|hours| over(&stays, hours)),
            stay_minutes: Spread::of(stays),
            boarding_over_limit: over(&boarding, limits.boarding_hours),
            boarding_minutes: Spread::of(boarding),
            left_unseen: with_outcome(6),
            left_after_seen: with_outcome(7),
        }
    }
}
