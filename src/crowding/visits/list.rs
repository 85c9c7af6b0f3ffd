//! A list of visits as it was read, with the rows that were lost or odd.
//!
//! Only `--explain` shows a cell, and only of triage and outcome: remarks have row numbers.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::Stay;
use super::columns::VisitField;
use super::conventions::comparable;
use super::date_order::NumericDates;
use super::recorded::RecordedVisit;
use super::words::{self, Meaning, TriageCode, VisitOutcome};
use crate::domain::time::{Timestamp, Wall};

/// One row of a visit list, as it was read.
pub struct ListedVisit {
    pub recorded: RecordedVisit,
    pub stay: Stay,
}

/// Why a row is left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loss {
    /// It has more cells than the header.
    Shifted,
    Unreadable(VisitField),
    DateOnly(VisitField),
    /// A departure before the arrival, or another time so long before it that it must stand for
    /// "none".
    BeforeArrival(VisitField),
    /// It names no hospital, in a list of several.
    NoHospital,
}

/// A row that is left out, with what could be read of it.
pub struct LostRow {
    pub row: u32,
    pub loss: Loss,
    pub arrival: Option<Timestamp>,
    pub departure: Option<Timestamp>,
    pub outcome: Option<VisitOutcome>,
}

/// What is odd about a row that is counted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Oddity {
    /// It has fewer cells than the header, as when the list was cut off.
    Short,
    Repeated,
    /// An earlier open visit has its identifier, and another arrival.
    OpenTwice,
    DecidedBeforeArrival,
    UnknownValue(VisitField),
    NumberAgainstWord(VisitField),
}

/// What a column of times holds, in all the rows.
#[derive(Default)]
pub struct TimeColumn {
    /// The readable ones, as the clock on the list's wall showed them.
    pub written: Vec<Wall>,
    pub dates_only: usize,
    pub unreadable: usize,
    pub(super) numeric_dates: NumericDates,
}

/// The distinct values of a column, with how each was read and in how many rows it stands.
pub struct Vocabulary<T>(pub HashMap<String, (Meaning<T>, usize)>);

impl<T> Default for Vocabulary<T> {
    fn default() -> Vocabulary<T> {
        Vocabulary(HashMap::default())
    }
}

impl<T: Copy> Vocabulary<T> {
    /// `own` is what the hospital says that a value means, and `usual` our reading of any other.
    pub(super) fn read(
        &mut self,
        text: &str,
        own: impl Fn(&str) -> Option<T>,
        usual: impl Fn(&str) -> Meaning<T>,
    ) -> Meaning<T> {
        if let Some((meaning, rows)) = self.0.get_mut(text) {
            *rows += 1;
            return *meaning;
        }
        let meaning = match own(&comparable(text)) {
            Some(value) => Meaning::Known(value),
            None if words::is_nothing(text) => Meaning::Empty,
            None => usual(text),
        };
        self.0.insert(text.to_owned(), (meaning, 1));
        meaning
    }
}

/// A hospital's list of visits, with what was noticed while reading it.
#[derive(Default)]
pub struct VisitList {
    pub visits: Vec<ListedVisit>,
    pub lost: Vec<LostRow>,
    /// The rows with each oddity.
    pub oddities: BTreeMap<Oddity, Vec<u32>>,
    /// How many rows are of other hospitals.
    pub of_other_hospitals: usize,
    /// The headers and texts of `--where` that no row has.
    pub unmatched_texts: BTreeSet<(String, String)>,
    /// The headers that each field was read from.
    pub columns: BTreeMap<VisitField, String>,
    pub time_columns: BTreeMap<VisitField, TimeColumn>,
    pub triage_values: Vocabulary<TriageCode>,
    pub outcome_values: Vocabulary<VisitOutcome>,
}

impl VisitList {
    pub fn recorded(&self) -> impl Iterator<Item = &RecordedVisit> + Clone {
        self.visits.iter().map(|visit| &visit.recorded)
    }

    /// The header that a field was read from.
    pub fn column(&self, field: VisitField) -> &str {
        self.columns
            .get(&field)
            .map_or(field.name(), String::as_str)
    }
}
