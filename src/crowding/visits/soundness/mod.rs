//! Judging a list as a whole, before anything is counted. A list gives the true indicators, or is
//! refused with the column and the flag that mends it. Odd rows here and there are only remarked
//! on.

mod codes;
mod open_visits;
mod time_columns;

use anyhow::{Result, bail};

use super::StayLimits;
use super::columns::VisitField;
use super::conventions::Conventions;
use super::list::{ListedVisit, VisitList};
use super::pace::{self, Pace, Silence};
use crate::domain::time::{DAY, Timestamp, Wall};

/// Which times the list is to describe.
#[derive(Clone, Copy)]
pub enum Asked {
    Present(Timestamp),
    At(Timestamp),
    /// The first and the last.
    Hours(Timestamp, Timestamp),
}

/// Judges a visit list as a whole, before anything is counted.
pub struct Review<'a> {
    pub list: &'a VisitList,
    pub conventions: &'a Conventions,
    pub asked: Asked,
    pub now: Timestamp,
    pub limits: StayLimits,
    /// The departments that get a snapshot even when they are empty.
    pub departments: &'a [&'a str],
}

/// So many rows make a pattern, where fewer may be slips.
const SEVERAL: usize = 3;

fn is_good_share(part: usize, whole: usize) -> bool {
    part >= SEVERAL && 10 * part >= whole
}

impl Review<'_> {
    /// The likeliest cause comes first, since one fault often trips several checks.
    pub fn require_sound(&self) -> Result<()> {
        time_columns::require_day_first(self)?;
        time_columns::require_readable(self)?;
        time_columns::require_in_order(self)?;
        time_columns::require_filled(self)?;
        open_visits::require_few_lost(self)?;
        open_visits::require_not_filled_with_now(self)?;
        open_visits::require_some_open(self)?;
        codes::require_known(self)?;
        self.require_begun()?;
        self.require_current()
    }

    fn first_time(&self) -> Timestamp {
        match self.asked {
            Asked::Present(time) | Asked::At(time) | Asked::Hours(time, _) => time,
        }
    }

    fn last_time(&self) -> Timestamp {
        match self.asked {
            Asked::Present(time) | Asked::At(time) | Asked::Hours(_, time) => time,
        }
    }

    /// Nothing can have happened after it.
    fn horizon(&self) -> Timestamp {
        self.now.max(self.last_time()) + pace::CLOCK_SLACK
    }

    /// The visits that the answer rests on: for one time those present, and for a history all.
    fn counted(&self) -> impl Iterator<Item = &ListedVisit> + Clone {
        let is_history = matches!(self.asked, Asked::Hours(..));
        let is_present =
            |visit: &ListedVisit| visit.stay.spans(self.limits).is_present(self.last_time());
        self.list
            .visits
            .iter()
            .filter(move |visit| is_history || is_present(visit))
    }

    fn require_begun(&self) -> Result<()> {
        let time = self.last_time();
        let Some(first) = self.list.recorded().map(|visit| visit.arrival).min() else {
            return Ok(());
        };
        if first <= time {
            return Ok(());
        }
        if first - time > DAY
            || Pace::before(self.list, first + DAY).judge(time, first) == Silence::Unexplained
        {
            bail!(
                "its first arrival under {} is at {}, after the time that was asked for. Check that time, and --dates",
                self.list.column(VisitField::Arrival),
                Wall::at(first)
            );
        }
        Ok(())
    }

    fn require_current(&self) -> Result<()> {
        if let Asked::Present(time) = self.asked
            && let Some((stop, Silence::Unexplained)) = pace::silence_at(self.list, time)
        {
            bail!(
                "{} since {}, far longer than the pace under {} explains. \
                 Is it up to date, and whole? If its times are not Italian, give --time-zone; to describe a past time, --at",
                stop.in_words().en,
                Wall::at(stop.time()),
                self.list.column(VisitField::Arrival)
            );
        }
        Ok(())
    }
}

/// The flags that mend a column which holds the wrong thing.
fn mend_column(field: VisitField) -> String {
    let name = field.name();
    match field {
        VisitField::Arrival | VisitField::Departure => {
            format!("Mend the query, or name another column with --column {name}=HEADER")
        }
        _ => format!(
            "Name another column with --column {name}=HEADER, or do without it with --without {name}"
        ),
    }
}
