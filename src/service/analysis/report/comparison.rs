//! Like with like: totals over only those that have data in both spans.

use serde::Serialize;
use utoipa::ToSchema;

use super::input::ReportInput;
use super::{Crowding, ReportContext, Waits};
use crate::domain::model::{Department, are_same_hospital};
use crate::domain::time::Wall;

/// The same hospitals, in a span and in the one before.
#[derive(Serialize, ToSchema)]
pub struct SameHospitals {
    /// Those whose PS records cover both spans, as the later one spells them.
    pub hospitals: Vec<String>,
    pub current: Waits,
    pub previous: Waits,
}

/// The same departments, in a span and in the one before.
#[derive(Serialize, ToSchema)]
pub struct SameDepartments {
    /// Those with at least half of their hours in both spans.
    pub departments: Vec<Department>,
    pub current: Crowding,
    pub previous: Crowding,
}

/// The hospitals that cover `own`, and of which no site is missing from `other` or interrupted in
/// either.
fn whole_in_both<'a>(own: &'a ReportInput, other: &ReportInput, now: Wall) -> Vec<&'a String> {
    let interrupted = [own.interrupted(now), other.interrupted(now)].concat();
    let is_interrupted = |code: &str| interrupted.iter().any(|one| are_same_hospital(one, code));
    let covering = own.attendance.covering();
    covering
        .filter(|code| !other.attendance.lacks(code) && !is_interrupted(code))
        .collect()
}

fn with_counterpart<'a>(own: &[&'a String], others: &[&String]) -> Vec<&'a String> {
    let has_one = |code: &&String| others.iter().any(|other| are_same_hospital(code, other));
    own.iter().copied().filter(has_one).collect()
}

impl SameHospitals {
    pub(super) fn of(
        context: &ReportContext,
        current: &ReportInput,
        previous: &ReportInput,
    ) -> SameHospitals {
        let now = whole_in_both(current, previous, context.now);
        let before = whole_in_both(previous, current, context.now);
        let waits = |input: &ReportInput, codes: &[&String]| {
            let visits = codes.iter().filter_map(|code| input.visits.get(*code));
            Waits::of(visits.flatten(), &context.config.report)
        };
        let hospitals = with_counterpart(&now, &before);
        SameHospitals {
            current: waits(current, &hospitals),
            previous: waits(previous, &with_counterpart(&before, &now)),
            hospitals: hospitals.into_iter().cloned().collect(),
        }
    }
}

/// At least half of those expected.
pub(super) fn has_most_hours(crowding: &Crowding) -> bool {
    crowding.hours > 0 && 2 * crowding.hours >= crowding.hours_expected
}

impl SameDepartments {
    pub(super) fn of(
        context: &ReportContext,
        current: &ReportInput,
        previous: &ReportInput,
    ) -> SameDepartments {
        let crowding = |input: &ReportInput, departments: &[Department]| {
            let series = departments.iter().filter_map(|one| input.series.get(one));
            context.crowding(&series.collect::<Vec<_>>(), input.span)
        };
        let is_in_both = |department: &&Department| {
            let alone = std::slice::from_ref(*department);
            has_most_hours(&crowding(current, alone)) && has_most_hours(&crowding(previous, alone))
        };
        let departments: Vec<Department> =
            current.series.keys().filter(is_in_both).cloned().collect();
        SameDepartments {
            current: crowding(current, &departments),
            previous: crowding(previous, &departments),
            departments,
        }
    }
}
