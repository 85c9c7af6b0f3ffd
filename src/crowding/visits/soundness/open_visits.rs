//! Faults that hide the open visits. Those are few among the rows, and the indicators rest on them
//! alone.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};

use super::{Asked, Review, SEVERAL, mend_column};
use crate::crowding::visits::columns::VisitField;
use crate::crowding::visits::list::{ListedVisit, Loss, LostRow};
use crate::crowding::visits::pace::{self, Silence};
use crate::crowding::visits::recorded::RecordedVisit;
use crate::crowding::visits::words::{Meaning, VisitOutcome};
use crate::domain::time::{DAY, MINUTE, MINUTES_PER_DAY, Timestamp, Wall};

/// One lost visit matters among four, and more than one among ten.
fn is_too_many(lost: usize, counted: usize) -> bool {
    let all = lost + counted;
    lost > 0 && (4 * lost >= all || (lost > 1 && 10 * lost >= all))
}

pub fn require_few_lost(review: &Review) -> Result<()> {
    let list = review.list;
    let counted = review.counted().count();
    let matters =
        |lost: &&LostRow| matches!(review.asked, Asked::Hours(..)) || may_be_present(lost, review);
    let mut lost: Vec<&LostRow> = list.lost.iter().filter(matters).collect();
    if list.lost.len() > list.visits.len() {
        lost = list.lost.iter().collect();
    }
    if is_too_many(lost.len(), counted) {
        let mut rows_by_loss: BTreeMap<Loss, Vec<u32>> = BTreeMap::new();
        for row in &lost {
            rows_by_loss.entry(row.loss).or_default().push(row.row);
        }
        if let Some((loss, rows)) = rows_by_loss.into_iter().max_by_key(|(_, rows)| rows.len()) {
            let all = lost.len() + counted;
            bail!(
                "{} of the {all} visits that may be open cannot be counted, such as row {}, with {}",
                lost.len(),
                rows[0],
                cause_and_cure(loss, review)
            );
        }
    }
    let is_to_come =
        |visit: &&RecordedVisit| visit.arrival > review.horizon() && visit.departure.is_none();
    let to_come: Vec<&RecordedVisit> = list.recorded().filter(is_to_come).collect();
    if is_too_many(to_come.len(), counted) {
        bail!(
            "{} open visits, such as row {}, have a time under {} that is still to come. Check --dates and --time-zone; a time that ends in Z or an offset keeps it",
            to_come.len(),
            to_come[0].row,
            list.column(VisitField::Arrival)
        );
    }
    Ok(())
}

fn may_be_present(lost: &LostRow, review: &Review) -> bool {
    let time = review.last_time();
    let is_in_reach = lost
        .arrival
        .is_none_or(|arrival| (time - review.limits.stay..=time).contains(&arrival));
    let has_gone = match (lost.arrival, lost.departure) {
        // So long before the arrival, it is no slip but a date that stands for "none".
        (Some(arrival), Some(departure)) if departure < arrival - DAY => false,
        _ if lost.loss == Loss::DateOnly(VisitField::Departure)
            && lost.departure >= Some(time - DAY) =>
        {
            false
        }
        (_, Some(departure)) => departure <= time,
        (_, None) => false,
    };
    let is_closed = matches!(lost.outcome, Some(VisitOutcome::Left | VisitOutcome::Other));
    let was_closed_long_ago = is_closed && lost.arrival.is_some_and(|arrival| arrival < time - DAY);
    is_in_reach && !has_gone && !was_closed_long_ago
}

fn cause_and_cure(loss: Loss, review: &Review) -> String {
    let column = |field: VisitField| review.list.column(field);
    match loss {
        Loss::Shifted => {
            "more cells than the header. Have the query quote its cells, or leave out free text"
                .into()
        }
        Loss::Unreadable(field) => {
            format!(
                "no readable date and time under {}; a time that has not come must be empty. Check --dates. {}",
                column(field),
                mend_column(field)
            )
        }
        Loss::DateOnly(field) => format!(
            "a date without a time under {0}. Have the query print the time too, or join its column with --column {1}={0}+TIME",
            column(field),
            field.name()
        ),
        Loss::BeforeArrival(field) => format!(
            "a time under {} before the arrival; it must be empty until it has happened. {}",
            column(field),
            mend_column(field)
        ),
        Loss::NoHospital => {
            format!(
                "nothing under {}. Mend the query, or choose the rows with --where",
                column(VisitField::Hospital)
            )
        }
    }
}

/// A query may fill every empty time with its own moment, as `COALESCE(uscita, now())` does.
pub fn require_not_filled_with_now(review: &Review) -> Result<()> {
    let list = review.list;
    let events = list.recorded().flat_map(RecordedVisit::events);
    let Some(last) = events.filter(|event| *event <= review.horizon()).max() else {
        return Ok(());
    };
    for field in [
        VisitField::Departure,
        VisitField::Diverted,
        VisitField::Seen,
        VisitField::Decision,
    ] {
        // Those who walked out may rightly lack it.
        let is_full = list
            .recorded()
            .all(|visit| visit.time(field).is_some() || visit.has_left());
        if is_full && last <= review.last_time() && is_filled_with(last, field, review) {
            bail!(
                "no row is empty under {}, and the visits that should be have {}, as if the query had filled in its own moment. \
                 Leave it empty until it has happened. {}",
                list.column(field),
                Wall::at(last),
                mend_column(field)
            );
        }
    }
    Ok(())
}

fn is_filled_with(moment: Timestamp, field: VisitField, review: &Review) -> bool {
    let visits = review.list.recorded();
    let piled: Vec<&RecordedVisit> = visits
        .clone()
        .filter(|visit| visit.time(field) == Some(moment))
        .collect();
    // A family that came together is also seen and sent home together.
    let parties = |visits: &[&RecordedVisit]| {
        visits
            .iter()
            .map(|visit| visit.arrival)
            .collect::<BTreeSet<_>>()
            .len()
    };
    let is_just_now = review.last_time() - moment <= MINUTE;
    if field != VisitField::Departure {
        return is_just_now && parties(&piled) >= SEVERAL;
    }
    let is_unfinished = |visit: &&RecordedVisit| {
        matches!(
            visit.outcome,
            Meaning::Empty | Meaning::Known(VisitOutcome::Open)
        )
    };
    let unfinished: Vec<&RecordedVisit> = piled.iter().copied().filter(is_unfinished).collect();
    let records_outcomes = visits.clone().any(|visit| !is_unfinished(&visit));
    if is_just_now {
        let fewest_unfinished = if records_outcomes { 1 } else { 2 };
        parties(&unfinished) >= fewest_unfinished || parties(&piled) >= SEVERAL
    } else {
        parties(&unfinished) >= SEVERAL
    }
}

/// A query may return only the visits that have ended, or end each open one at its last recorded
/// time.
pub fn require_some_open(review: &Review) -> Result<()> {
    /// A department that has so many patients at an hour, day after day, is not empty at it today.
    const ALWAYS_PRESENT: usize = 5;
    /// Nor is one that has so many on average.
    const MEAN_PRESENT: i64 = 20;
    let list = review.list;
    let time = review.last_time();
    let present_at = |time: Timestamp| {
        list.visits
            .iter()
            .filter(|visit| visit.stay.spans(review.limits).is_present(time))
            .count()
    };
    let is_current = matches!(
        pace::silence_at(list, time),
        Some((_, Silence::Usual | Silence::Long))
    );
    if matches!(review.asked, Asked::Hours(..)) || !is_current || present_at(time) > 0 {
        return Ok(());
    }
    let first = list
        .recorded()
        .map(|visit| visit.arrival)
        .min()
        .unwrap_or(time);
    let earlier_days = (1..=7)
        .map(|days| time - DAY * days)
        .filter(|time| *time > first + DAY / 2);
    let usual: Vec<usize> = earlier_days.map(present_at).collect();
    let minutes_in_last_day = |visit: &ListedVisit| {
        let departure = visit.stay.departure.unwrap_or(visit.stay.arrival);
        (departure.min(time) - visit.stay.arrival.max(time - DAY))
            .num_minutes()
            .max(0)
    };
    let mean_present = list.visits.iter().map(minutes_in_last_day).sum::<i64>() / MINUTES_PER_DAY;
    let is_never_empty = usual.len() >= 2 && usual.iter().all(|count| *count >= ALWAYS_PRESENT);
    if is_never_empty || mean_present >= MEAN_PRESENT {
        bail!(
            "nobody is present, in a department that is never empty: every visit has a time under {}. \
             The list must hold the open visits, with none. {}",
            list.column(VisitField::Departure),
            mend_column(VisitField::Departure)
        );
    }
    Ok(())
}
