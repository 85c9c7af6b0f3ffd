//! Reading a list of visits. Nothing of a cell is kept for a message: a remark has only row numbers.

use std::cell::RefCell;
use std::collections::BTreeMap;

use anyhow::{Result, anyhow, ensure};
use foldhash::{HashMap, HashSet};

use super::columns::{Field, Mapping, Place};
use super::{Minute, Stay, words};
use crate::engine::Key;
use crate::model::GENERAL_SPECIALTY;
use crate::read::table::{self, Row};
use crate::read::{self, Halt, Source};
use crate::time::{HOUR, Wall};

pub struct Visit {
    /// The line of a CSV file, the row of a sheet, or the position in a JSON array.
    pub row: u32,
    pub specialty: &'static str,
    pub stay: Stay,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Oddity {
    /// It has more cells than the header.
    Shifted,
    /// It has fewer cells than the header, as when the list was cut off.
    Short,
    Unreadable(Field),
    DepartsBeforeArrival,
    Repeated,
    /// An earlier open visit has its identifier, and another arrival.
    OpenTwice,
    DecidedBeforeArrival,
    UnknownWord(Field),
}

impl Oddity {
    fn costs_the_row(self) -> bool {
        matches!(self, Oddity::Shifted | Oddity::Unreadable(_) | Oddity::DepartsBeforeArrival)
    }
}

#[derive(Default)]
pub struct List {
    pub visits: Vec<Visit>,
    /// The rows with each oddity.
    pub oddities: BTreeMap<Oddity, Vec<u32>>,
    /// The headers that each field was read from.
    pub columns: BTreeMap<Field, String>,
}

struct Reader<'a> {
    mapping: &'a Mapping,
    header: Vec<String>,
    places: BTreeMap<Field, Place>,
    /// The index of the visit with each identifier and arrival.
    known: HashMap<(Key, Minute), usize>,
    /// The identifiers of the visits without a departure.
    open: HashSet<Key>,
    list: List,
}

pub fn read(source: &Source, mapping: &Mapping) -> Result<List> {
    let (header, places, known, open, list) = Default::default();
    let (mut reader, mut failure) = (Reader { mapping, header, places, known, open, list }, None);
    let mut each = |row: Row| {
        reader.add(&row).map_err(|error| {
            failure = Some(error);
            Halt::Stop
        })
    };
    let outcome = read_rows(source, mapping, &mut each);
    ensure!(failure.map_or_else(|| Ok(outcome?), Err)?, "it is empty; did the query run?");
    if reader.places.is_empty() {
        ensure!(is_empty_list(source, mapping)?, "no column was found, and no visit; did the query fail?");
    }
    let lost = reader.list.oddities.iter().filter(|(oddity, _)| oddity.costs_the_row());
    if let Some((oddity, rows)) =
        lost.max_by_key(|(_, rows)| rows.len()).filter(|(_, rows)| rows.len() > reader.list.visits.len())
    {
        return Err(match oddity {
            Oddity::Unreadable(field) => anyhow!(
                "most rows have no readable date and time under {}, the first being row {}; expected one as 2024-03-10 09:00",
                reader.list.columns[field],
                rows[0]
            ),
            Oddity::Shifted => anyhow!("most rows have more cells than the header, the first being row {}", rows[0]),
            _ => anyhow!(
                "most rows have a departure before their arrival, the first being row {}; are the columns swapped?",
                rows[0]
            ),
        });
    }
    Ok(reader.list)
}

/// Returns whether there was a table, even one without rows.
fn read_rows(source: &Source, mapping: &Mapping, each: table::EachRow) -> Result<bool, Halt> {
    if read::json_table::read(source, each)? || table::read_with_clocks(source, &|name| mapping.knows(name), each)? {
        return Ok(true);
    }
    // With no name that we know, any row will do as the header, for the error to list its columns.
    table::read_with_clocks(source, &|name| !name.is_empty(), each)
}

/// Whether a file without rows is an empty department. A database's error message must not pass for one.
fn is_empty_list(source: &Source, mapping: &Mapping) -> Result<bool> {
    let mut no_rows = |_: Row| Ok(());
    if read::json_table::read(source, &mut no_rows)? {
        return Ok(!read::text(source)?.to_lowercase().contains("error"));
    }
    let names = RefCell::new(Vec::new());
    let collect = |name: &str| {
        names.borrow_mut().push(name.to_owned());
        false
    };
    table::read_with_clocks(source, &collect, &mut no_rows)?;
    let mut names = names.into_inner();
    names.sort();
    names.dedup();
    Ok(mapping.places(&names).is_ok())
}

/// The clocks go back at 03:00, so a time from 02:00 that precedes the arrival is the second of that night.
fn not_before(arrival: Minute, time: Minute) -> Minute {
    let is_repeated = || Wall::at(time * 60) == Wall::at((time + HOUR) * 60);
    if time < arrival && is_repeated() { time + HOUR } else { time }
}

impl Reader<'_> {
    fn add(&mut self, row: &Row) -> Result<()> {
        let is_message = row.cells.len() < row.header.len() && words::is_database_error(&row.cells[0]);
        ensure!(!is_message, "row {} is an error message of the database, so the list is not whole", row.line);
        if self.header != row.header || self.places.is_empty() {
            (self.header, self.places) = (row.header.to_vec(), self.mapping.places(row.header)?);
            let names = |Place(first, second): Place| {
                [Some(first), second]
                    .into_iter()
                    .flatten()
                    .map(|index| row.header[index].as_str())
                    .collect::<Vec<_>>()
                    .join("+")
            };
            self.list.columns = self.places.iter().map(|(field, place)| (*field, names(*place))).collect();
        }
        // Command-line clients underline the header, and end with a count of the rows.
        let is_count = row.cells.len() == 1 && row.header.len() > 1 && words::is_row_count(&row.cells[0]);
        if row.cells.iter().all(|cell| words::is_nothing(cell)) || is_count {
            return Ok(());
        }
        match self.visit(row) {
            Ok(visit) => self.keep(visit, row),
            Err(oddity) => self.note(oddity, row.line),
        }
        Ok(())
    }

    fn note(&mut self, oddity: Oddity, row: u32) {
        self.list.oddities.entry(oddity).or_default().push(row);
    }

    fn text<'r>(&self, row: &Row<'r>, field: Field) -> Option<&'r str> {
        Some(row.cells.get(self.places.get(&field)?.0)?.as_str()).filter(|text| !words::is_nothing(text))
    }

    fn moment(&self, row: &Row, field: Field) -> Result<Option<Minute>, Oddity> {
        let Some(&Place(date, clock)) = self.places.get(&field) else { return Ok(None) };
        let cell = |index: usize| row.cells.get(index).map_or("", String::as_str);
        // Under a date that all of a visit's times share, an empty time is one that has not come yet.
        let shares_date = field != Field::Arrival && self.places.get(&Field::Arrival).is_some_and(|x| x.0 == date);
        if shares_date && clock.is_some_and(|clock| words::is_nothing(cell(clock))) {
            return Ok(None);
        }
        words::moment(cell(date), clock.map_or("", cell)).ok_or(Oddity::Unreadable(field))
    }

    /// `None` for an empty cell, and for a word that `meaning` does not know.
    fn word<T>(&mut self, row: &Row, field: Field, meaning: fn(&str) -> Option<T>) -> Option<T> {
        let found = meaning(self.text(row, field)?);
        if found.is_none() {
            self.note(Oddity::UnknownWord(field), row.line);
        }
        found
    }

    fn visit(&mut self, row: &Row) -> Result<Visit, Oddity> {
        if row.cells.iter().skip(row.header.len()).any(|cell| !cell.is_empty()) {
            return Err(Oddity::Shifted);
        }
        let arrival = self.moment(row, Field::Arrival)?.ok_or(Oddity::Unreadable(Field::Arrival))?;
        let later = |field: Field| Ok(self.moment(row, field)?.map(|time| not_before(arrival, time)));
        let (seen, decision) = (later(Field::Seen)?, later(Field::Decision)?);
        let (diverted, departure) = (later(Field::Diverted)?, later(Field::Departure)?);
        if departure.is_some_and(|departure| departure < arrival) {
            return Err(Oddity::DepartsBeforeArrival);
        }
        if row.separator.is_some() && self.places.values().any(|place| place.0 >= row.cells.len()) {
            self.note(Oddity::Short, row.line);
        }
        if decision.is_some_and(|decision| decision < arrival) {
            self.note(Oddity::DecidedBeforeArrival, row.line);
        }
        let needs_bed =
            self.text(row, Field::Outcome).is_none() || self.word(row, Field::Outcome, words::needs_bed) == Some(true);
        let stay = Stay {
            arrival,
            triage: self.word(row, Field::Triage, words::triage).flatten(),
            // Without the column nobody is known to be waiting.
            seen: if self.places.contains_key(&Field::Seen) { seen.or(decision) } else { Some(arrival) },
            boards_from: decision.filter(|_| needs_bed),
            diverted,
            departure,
            is_covid: self.word(row, Field::Covid, words::is_covid) == Some(true),
        };
        let specialty = self.word(row, Field::Specialty, words::specialty).unwrap_or(GENERAL_SPECIALTY);
        Ok(Visit { row: row.line, specialty, stay })
    }

    /// A join repeats a visit, perhaps with more of it filled in. An identifier with another arrival is another visit.
    fn keep(&mut self, visit: Visit, row: &Row) {
        let (next, key) = (self.list.visits.len(), self.text(row, Field::Visit).map(Key::of));
        let index = key.map_or(next, |key| *self.known.entry((key, visit.stay.arrival)).or_insert(next));
        let Some(Visit { stay: earlier, .. }) = self.list.visits.get_mut(index) else {
            if key.is_some_and(|key| visit.stay.departure.is_none() && !self.open.insert(key)) {
                self.note(Oddity::OpenTwice, row.line);
            }
            return self.list.visits.push(visit);
        };
        let later = visit.stay;
        *earlier = Stay {
            arrival: later.arrival,
            triage: later.triage.or(earlier.triage),
            seen: later.seen.or(earlier.seen),
            boards_from: later.boards_from.or(earlier.boards_from),
            diverted: later.diverted.or(earlier.diverted),
            departure: later.departure.or(earlier.departure),
            is_covid: later.is_covid || earlier.is_covid,
        };
        self.note(Oddity::Repeated, row.line);
    }
}
