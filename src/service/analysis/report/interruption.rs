//! A hospital whose file stops, or starts, in the middle of a span.

use std::collections::BTreeSet;

use crate::domain::time::Day;
use crate::service::analysis::input::PsVisit;

const FEWEST_DAYS: usize = 3;
/// Fewer may be missing by chance, or from a department that is closed at weekends.
const FEWEST_VISITS_MISSED: usize = 50;

/// Whether some days in a row have no visit, although the other days' pace would give them many.
pub(super) fn is_interrupted(visits: &[PsVisit], days: impl Iterator<Item = Day>) -> bool {
    let busy: BTreeSet<Day> = visits
        .iter()
        .map(|visit| visit.exit.unwrap_or(visit.entry).day())
        .collect();
    let mut run = 0;
    let mut longest_run = 0;
    for day in days {
        run = if busy.contains(&day) { 0 } else { run + 1 };
        longest_run = longest_run.max(run);
    }
    let has_pace = busy.len() >= FEWEST_DAYS;
    let misses_many = has_pace && visits.len() * longest_run >= FEWEST_VISITS_MISSED * busy.len();
    longest_run >= FEWEST_DAYS && (visits.is_empty() || misses_many)
}
