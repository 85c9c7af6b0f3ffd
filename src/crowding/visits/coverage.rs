//! The stretches of time that a list really covers. Outside them, its silence is no empty
//! department.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::list::VisitList;
use super::pace::{Pace, Silence};
use crate::domain::time::{DAY, Day, TimeDelta, Timestamp, Wall};

/// No shorter time without an arrival is taken for a hole in the list.
const SHORTEST_HOLE: TimeDelta = DAY;

/// Each ends with its last arrival. In order of time; empty only for a list without visits.
pub fn stretches(list: &VisitList) -> Vec<RangeInclusive<Timestamp>> {
    let mut arrivals: Vec<Timestamp> = list.recorded().map(|visit| visit.arrival).collect();
    arrivals.sort_unstable();
    let hole = shortest_hole(&arrivals);
    let runs: Vec<&[Timestamp]> = arrivals
        .chunk_by(|earlier, later| *later - *earlier <= hole)
        .collect();
    let longest = runs.iter().map(|run| run.len()).max().unwrap_or(0);
    let usual_day = arrivals_on_a_usual_day(&arrivals);
    // A query for the open visits also finds those that nobody closed, alone or a few together,
    // long before the rest.
    let is_stray = |run: &[Timestamp]| run.len() < longest && run.len() < usual_day.max(3) / 2 + 1;
    let runs = runs.into_iter().filter(|run| !is_stray(run));
    runs.filter_map(|run| stretch_of(list, run, usual_day))
        .collect()
}

/// Twenty times the gap that three in four gaps between arrivals stay within.
fn shortest_hole(arrivals: &[Timestamp]) -> TimeDelta {
    let mut gaps: Vec<TimeDelta> = arrivals.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    let usual = gaps
        .get(gaps.len().saturating_sub(1) * 3 / 4)
        .copied()
        .unwrap_or_default();
    (usual * 20).clamp(SHORTEST_HOLE, DAY * 30)
}

fn day_of(time: Timestamp) -> Day {
    Wall::at(time).day()
}

fn arrivals_by_day(arrivals: &[Timestamp]) -> BTreeMap<Day, usize> {
    let mut days = BTreeMap::new();
    for arrival in arrivals {
        *days.entry(day_of(*arrival)).or_default() += 1;
    }
    days
}

/// Half of the visits arrive on days with no more than so many.
fn arrivals_on_a_usual_day(arrivals: &[Timestamp]) -> usize {
    let mut counts: Vec<usize> = arrivals_by_day(arrivals).into_values().collect();
    counts.sort_unstable();
    let mut so_far = 0;
    let passes_half = |count: &usize| {
        so_far += count;
        2 * so_far >= arrivals.len()
    };
    counts.into_iter().find(passes_half).unwrap_or(0)
}

fn stretch_of(
    list: &VisitList,
    arrivals: &[Timestamp],
    usual_day: usize,
) -> Option<RangeInclusive<Timestamp>> {
    // Before its first full day, a list of the visits that ended since some date has only the
    // longest stays.
    let (first_day, _) = arrivals_by_day(arrivals)
        .into_iter()
        .find(|(_, count)| 4 * count >= usual_day)?;
    let first = *arrivals
        .iter()
        .find(|arrival| day_of(**arrival) == first_day)?;
    let midnight = Wall::midnight(first_day).timestamp();
    let last = *arrivals.last()?;
    let pace = Pace::before(list, last.min(first + DAY * 7));
    let begins_in_mid_day = pace.judge(midnight, first) == Silence::Unexplained;
    let start = if begins_in_mid_day { first } else { midnight };
    Some(start..=last)
}
