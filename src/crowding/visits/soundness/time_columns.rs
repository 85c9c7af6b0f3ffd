//! Faults that run through a whole column of times.

use anyhow::{Result, bail, ensure};
use chrono::Datelike;

use super::{Review, SEVERAL, mend_column};
use crate::crowding::visits::columns::VisitField;
use crate::crowding::visits::list::TimeColumn;
use crate::crowding::visits::recorded::RecordedVisit;
use crate::crowding::visits::times::is_midnight;
use crate::crowding::visits::words::VisitOutcome;
use crate::domain::time::{DAY, TimeDelta, Wall};

/// So many values that all share a quirk are no coincidence.
const MANY: usize = 20;

pub fn require_day_first(review: &Review) -> Result<()> {
    if review.conventions.date_order.is_some() {
        return Ok(());
    }
    let day = |time| Wall::at(time).day();
    let expected =
        day(review.first_time() - review.limits.stay - DAY * 2)..=day(review.last_time() + DAY);
    for (field, column) in &review.list.time_columns {
        ensure!(
            !column.numeric_dates.seem_month_first(expected.clone()),
            "the dates under {} seem to have the month first. Say --dates month-first, or --dates day-first if they do not",
            review.list.column(*field)
        );
    }
    Ok(())
}

pub fn require_readable(review: &Review) -> Result<()> {
    for (field, column) in &review.list.time_columns {
        let header = review.list.column(*field);
        let is_all_midnight =
            column.written.len() >= SEVERAL && column.written.iter().all(|time| is_midnight(*time));
        if is_all_midnight || column.dates_only > column.written.len() {
            bail!(
                "{header} holds dates without times. Have the query print the time too, \
                 or join its column with --column {}={header}+TIME",
                field.name()
            );
        }
        ensure!(
            column.unreadable <= column.written.len(),
            "most rows have no readable date and time under {header}; expected one as 2024-03-10 09:00. {}",
            mend_column(*field)
        );
        ensure!(
            !has_twelve_hour_clock(column),
            "no time under {header} is after 12:59, as on a 12-hour clock without AM and PM. \
             Have the query print 24 hours (HH24), or name another column with --column"
        );
        ensure!(
            !has_month_for_minutes(column),
            "every time under {header} has the month in place of its minutes. \
             Have the query print the minutes (MI, not MM), or name another column with --column"
        );
    }
    Ok(())
}

fn has_twelve_hour_clock(column: &TimeColumn) -> bool {
    let hours = column.written.iter().map(|time| time.hour().rem_euclid(24));
    let small_hours = hours.clone().filter(|hour| *hour < 7).count();
    let is_one_day = column
        .written
        .windows(2)
        .all(|pair| pair[0].day() == pair[1].day());
    // A department that opens only in the morning has nothing before 07:00.
    small_hours >= MANY / 2 && !is_one_day && hours.clone().all(|hour| (1..=12).contains(&hour))
}

fn has_month_for_minutes(column: &TimeColumn) -> bool {
    let has_quirk = |time: &Wall| time.minute() == i64::from(time.naive().month());
    let hours_differ = column.written.windows(2).any(|pair| pair[0] != pair[1]);
    column.written.len() >= MANY / 2 && column.written.iter().all(has_quirk) && hours_differ
}

/// A column that is swapped with another, or in another zone or year, disagrees with the rest of
/// its rows.
pub fn require_in_order(review: &Review) -> Result<()> {
    const PAIRS: [(VisitField, VisitField); 7] = [
        (VisitField::Arrival, VisitField::Departure),
        (VisitField::Arrival, VisitField::Seen),
        (VisitField::Arrival, VisitField::Decision),
        (VisitField::Arrival, VisitField::Diverted),
        (VisitField::Seen, VisitField::Decision),
        (VisitField::Seen, VisitField::Departure),
        (VisitField::Decision, VisitField::Departure),
    ];
    /// Times that are typed in afterwards cross by a few minutes.
    const SLACK: TimeDelta = TimeDelta::minutes(5);
    let longest = review.limits.stay.max(DAY * 7);
    for (earlier, later) in PAIRS {
        let span = |visit: &RecordedVisit| Some(visit.time(later)? - visit.time(earlier)?);
        let mut spans: Vec<TimeDelta> = review.list.recorded().filter_map(span).collect();
        if (earlier, later) == (VisitField::Arrival, VisitField::Departure) {
            spans.extend(
                review
                    .list
                    .lost
                    .iter()
                    .filter_map(|lost| Some(lost.departure? - lost.arrival?)),
            );
        }
        let is_pattern = |count: usize| count >= SEVERAL && 3 * count > spans.len();
        let before = spans.iter().filter(|span| **span < -SLACK).count();
        let long_after = spans.iter().filter(|span| **span > longest).count();
        let first = review.list.column(earlier);
        let second = review.list.column(later);
        let mend = mend_column(later);
        ensure!(
            !is_pattern(before),
            "{before} rows have a time under {second} before the one under {first}; are the columns swapped? {mend}"
        );
        ensure!(
            !is_pattern(long_after),
            "{long_after} rows have a time under {second} over {} days after the one under {first}. {mend}",
            longest.num_days()
        );
    }
    Ok(())
}

/// An empty column is sound as long as the rest of the list does not show that it should have
/// values.
pub fn require_filled(review: &Review) -> Result<()> {
    let list = review.list;
    let is_empty = |field: VisitField| {
        list.columns.contains_key(&field)
            && list.recorded().all(|visit| visit.time(field).is_none())
    };
    let count =
        |test: &dyn Fn(&RecordedVisit) -> bool| list.recorded().filter(|visit| test(visit)).count();
    let refuse = |field: VisitField, why: String| {
        bail!(
            "{} is empty, although {why}. {}",
            list.column(field),
            mend_column(field)
        )
    };

    let treated = count(&|visit| {
        visit.decision.is_some() || (visit.departure.is_some() && !visit.has_left())
    });
    if is_empty(VisitField::Seen) && treated >= MANY {
        return refuse(
            VisitField::Seen,
            format!("{treated} patients were admitted or discharged"),
        );
    }
    let admitted = count(&|visit| visit.outcome.known() == Some(VisitOutcome::Admitted));
    if is_empty(VisitField::Decision) && admitted >= MANY / 4 {
        return refuse(
            VisitField::Decision,
            format!("{admitted} patients were admitted"),
        );
    }
    // A list of only the open visits has no departure either.
    let last_arrival = list
        .recorded()
        .map(|visit| visit.arrival)
        .max()
        .unwrap_or_default();
    let is_old = |visit: &RecordedVisit| {
        (DAY * 2..=review.limits.stay).contains(&(last_arrival - visit.arrival))
    };
    let over = count(&|visit| visit.outcome.known() == Some(VisitOutcome::Other) || is_old(visit));
    if is_empty(VisitField::Departure) && over >= MANY / 4 && 2 * over > list.visits.len() {
        return refuse(
            VisitField::Departure,
            format!("{over} patients were discharged, or came days ago"),
        );
    }
    Ok(())
}
