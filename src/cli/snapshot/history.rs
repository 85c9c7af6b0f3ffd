//! Which hours of a span a list can speak for. As history, the others would read as an empty
//! department.

use anyhow::{Context, Result, ensure};

use crate::crowding::visits::coverage;
use crate::crowding::visits::list::VisitList;
use crate::crowding::visits::pace::{self, Silence};
use crate::domain::lang::{Text, tr};
use crate::domain::time::{DAY, HOUR, Timestamp, Wall};

/// Where the span ends.
#[derive(Clone, Copy)]
pub enum End {
    Given,
    Now,
}

/// Keeps the hours that the list covers, and returns remarks on the others. At least one hour is
/// left.
pub fn keep_covered(times: &mut Vec<Timestamp>, list: &VisitList, end: End) -> Result<Vec<Text>> {
    let shown = |time: Timestamp| Wall::at(time);
    let mut stretches = coverage::stretches(list);
    let (start, last_arrival) = stretches.pop().context("it has no visit")?.into_inner();
    let last_asked = times[times.len() - 1];
    let has_ended = matches!(
        pace::silence_at(list, last_asked),
        Some((_, Silence::Unexplained))
    );
    let is_cut = match end {
        End::Now => has_ended,
        End::Given => has_ended && last_asked - last_arrival > DAY * 2,
    };
    stretches.push(start..=if is_cut { last_arrival } else { Timestamp::MAX });

    let first = *stretches[0].start();
    let is_covered = |time: &Timestamp| stretches.iter().any(|stretch| stretch.contains(time));
    let mut remarks = Vec::new();
    for run in times.chunk_by(|earlier, later| is_covered(earlier) == is_covered(later)) {
        if !is_covered(&run[0]) {
            let from = shown(run[0]);
            let to = shown(run[run.len() - 1]);
            remarks.push(tr!(
                "the hours from {from} to {to} are left out: the list does not cover them",
                "le ore dal {from} al {to} sono escluse: l'elenco non le copre"
            ));
        }
    }
    times.retain(is_covered);
    ensure!(
        !times.is_empty(),
        "it covers the time from {} to {}, and none of the hours that --from and --to ask for",
        shown(first),
        shown(last_arrival)
    );
    let knows_earlier_patients = list
        .recorded()
        .any(|visit| visit.arrival < first - HOUR && visit.departure > Some(first));
    if times[0] < first + DAY && !knows_earlier_patients {
        let first = shown(first);
        remarks.push(tr!(
            "the list begins at {first}, so its first hours lack the patients who came earlier; start --from a day later",
            "l'elenco inizia il {first}, quindi nelle prime ore mancano i pazienti arrivati prima: fai partire --from un giorno dopo"
        ));
    }
    Ok(remarks)
}
