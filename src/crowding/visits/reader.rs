//! Reading the rows of a file's sheets into a list of visits.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use foldhash::{HashMap, HashSet};

use super::columns::{self, FieldColumns, VisitField};
use super::conventions::{Conventions, DateOrder, comparable};
use super::hospitals::{self, Whose};
use super::list::{ListedVisit, Loss, LostRow, Oddity, VisitList, Vocabulary};
use super::recorded::RecordedVisit;
use super::sheet::{self, ListSheet, SheetRow};
use super::times::{NumericClock, TimeCell, TimeReader, is_midnight};
use super::words::{self, Meaning, TriageCode, VisitOutcome};
use crate::checks::engine::KeyHash;
use crate::checks::read::Source;
use crate::domain::time::{DAY, HOUR, MINUTE, Timestamp, Wall};

pub fn read(source: &Source, conventions: &Conventions, now: Timestamp) -> Result<VisitList> {
    let mut reader = Reader::new(conventions);
    let sheets = sheet::read(source, &conventions.mapping)?;
    for sheet in &sheets {
        reader.add_sheet(sheet)?;
    }
    let Reader {
        visits, mut list, ..
    } = reader;
    let has_rows = sheets.iter().any(|sheet| sheet.rows().next().is_some());
    let filtered: Vec<&str> = conventions.wanted_rows.keys().map(String::as_str).collect();
    ensure!(
        !has_rows || !visits.is_empty() || !list.lost.is_empty(),
        "no row has what --where asks for under {}",
        filtered.join(" and ")
    );
    for (header, texts) in &conventions.wanted_rows {
        let unmatched = texts
            .iter()
            .filter(|text| has_rows && !sheets.iter().any(|sheet| has_text(sheet, header, text)));
        list.unmatched_texts
            .extend(unmatched.map(|text| (header.clone(), text.clone())));
    }
    let knows_who_waits = list.columns.contains_key(&VisitField::Seen);
    for recorded in visits {
        let mut stay = recorded.stay(now);
        if !knows_who_waits {
            stay.seen = Some(stay.arrival);
        }
        list.visits.push(ListedVisit { recorded, stay });
    }
    Ok(list)
}

fn has_text(sheet: &ListSheet, header: &str, text: &str) -> bool {
    let text = comparable(text);
    let Some(column) = columns::position_of(header, &sheet.header) else {
        return false;
    };
    sheet.rows().any(|row| comparable(row.cell(column)) == text)
}

fn wanted_rows<'a>(sheet: &'a ListSheet, conventions: &Conventions) -> Result<Vec<SheetRow<'a>>> {
    let mut rows: Vec<SheetRow> = sheet.rows().collect();
    for (name, texts) in &conventions.wanted_rows {
        let column = columns::position_of(name, &sheet.header).with_context(|| {
            format!(
                "no column is named {name:?}, as given in --where; {}",
                columns::listed(&sheet.header)
            )
        })?;
        let texts: Vec<String> = texts.iter().map(|text| comparable(text)).collect();
        rows.retain(|row| texts.contains(&comparable(row.cell(column))));
    }
    Ok(rows)
}

/// Where one sheet has its fields, and how its times read.
struct SheetLayout {
    width: usize,
    places: BTreeMap<VisitField, FieldColumns>,
    times: TimeReader,
}

impl SheetLayout {
    fn text<'a>(&self, row: SheetRow<'a>, field: VisitField) -> Option<&'a str> {
        self.places.get(&field).map(|place| row.cell(place.column))
    }

    /// Whether a field has only a time of its own, under the date of the arrival.
    fn shares_date(&self, field: VisitField) -> bool {
        let column = |field: VisitField| self.places.get(&field).map(|place| place.column);
        field != VisitField::Arrival && column(field) == column(VisitField::Arrival)
    }

    fn time(&self, row: SheetRow, field: VisitField, place: FieldColumns) -> TimeCell {
        let date = row.cell(place.column);
        match place.clock.map(|clock| row.cell(clock)) {
            None => self.times.whole(date),
            Some(clock) if self.shares_date(field) && words::is_nothing(clock) => TimeCell::Empty,
            Some(clock) => self.times.apart(date, clock),
        }
    }

    /// A time that seems to precede the arrival may be on the next day, or in the hour that autumn
    /// repeats.
    fn after_arrival(&self, field: VisitField, arrival: Timestamp, time: Timestamp) -> Timestamp {
        if time >= arrival {
            time
        } else if Wall::at(time) == Wall::at(time + HOUR) {
            time + HOUR
        } else if self.shares_date(field) && time < arrival - HOUR {
            time + DAY
        } else {
            time
        }
    }
}

struct Reader<'a> {
    conventions: &'a Conventions,
    visits: Vec<RecordedVisit>,
    /// The index of the visit with each identifier and arrival.
    known: HashMap<(KeyHash, Timestamp), usize>,
    /// The identifiers of the visits without a departure.
    open: HashSet<KeyHash>,
    specialties: Vocabulary<&'static str>,
    covid_answers: Vocabulary<bool>,
    list: VisitList,
}

impl<'a> Reader<'a> {
    fn new(conventions: &'a Conventions) -> Reader<'a> {
        Reader {
            conventions,
            visits: Vec::new(),
            known: HashMap::default(),
            open: HashSet::default(),
            specialties: Vocabulary::default(),
            covid_answers: Vocabulary::default(),
            list: VisitList::default(),
        }
    }

    fn add_sheet(&mut self, sheet: &ListSheet) -> Result<()> {
        let conventions = self.conventions;
        let mut places = conventions
            .mapping
            .places(&sheet.header, &|column| sheet.holds_times(column))?;
        let rows = wanted_rows(sheet, conventions)?;
        let owners = self.owners(sheet, &rows, &mut places)?;
        self.list.columns.extend(
            places
                .iter()
                .map(|(field, place)| (*field, place.name(&sheet.header))),
        );
        let clocks = places.values().filter_map(|place| place.clock);
        let times = TimeReader {
            date_order: conventions.date_order.unwrap_or(DateOrder::DayFirst),
            zone: conventions.zone,
            numeric_clock: NumericClock::of(
                clocks.flat_map(|clock| rows.iter().map(move |row| row.cell(clock))),
            ),
        };
        let layout = SheetLayout {
            width: sheet.header.len(),
            places,
            times,
        };
        for (row, whose) in rows.into_iter().zip(owners) {
            if whose == Whose::Another {
                self.list.of_other_hospitals += 1;
                continue;
            }
            match self.visit(&layout, row, whose) {
                Ok(recorded) => self.keep(recorded, layout.text(row, VisitField::Visit)),
                Err(lost) => self.list.lost.push(lost),
            }
        }
        Ok(())
    }

    /// Drops from `places` a column that only has the name of the hospital's.
    fn owners(
        &self,
        sheet: &ListSheet,
        rows: &[SheetRow],
        places: &mut BTreeMap<VisitField, FieldColumns>,
    ) -> Result<Vec<Whose>> {
        let mapping = &self.conventions.mapping;
        if let Some(&FieldColumns { column, .. }) = places.get(&VisitField::Hospital) {
            if mapping.named.contains_key(&VisitField::Hospital)
                || !hospitals::is_sparse(rows, column)
            {
                let owners =
                    hospitals::owners(rows, column, &sheet.header[column], self.conventions)?;
                if owners.contains(&Whose::Another) {
                    return Ok(owners);
                }
            } else {
                places.remove(&VisitField::Hospital);
            }
        }
        if !mapping.without.contains(&VisitField::Hospital)
            && !mapping.named.contains_key(&VisitField::Hospital)
        {
            hospitals::require_one(rows, &sheet.header, places, &self.conventions.hospital)?;
        }
        Ok(vec![Whose::Ours; rows.len()])
    }

    fn note(&mut self, oddity: Oddity, row: u32) {
        self.list.oddities.entry(oddity).or_default().push(row);
    }

    fn noted<T: Copy>(
        &mut self,
        meaning: Meaning<T>,
        field: VisitField,
        row: SheetRow,
    ) -> Meaning<T> {
        if meaning.is_unknown() {
            self.note(Oddity::UnknownValue(field), row.number);
        } else if matches!(meaning, Meaning::AgainstItsNumber(_)) {
            self.note(Oddity::NumberAgainstWord(field), row.number);
        }
        meaning
    }

    fn time(&mut self, layout: &SheetLayout, row: SheetRow, field: VisitField) -> TimeCell {
        let Some(&place) = layout.places.get(&field) else {
            return TimeCell::Empty;
        };
        let cell = layout.time(row, field, place);
        let column = self.list.time_columns.entry(field).or_default();
        match cell {
            TimeCell::Empty => return cell,
            TimeCell::At { written, .. } => column.written.push(written),
            TimeCell::DateOnly => column.dates_only += 1,
            TimeCell::Unreadable => column.unreadable += 1,
        }
        column.numeric_dates.add(row.cell(place.column));
        cell
    }

    fn visit(
        &mut self,
        layout: &SheetLayout,
        row: SheetRow,
        whose: Whose,
    ) -> Result<RecordedVisit, LostRow> {
        if (layout.width..row.width()).any(|column| !row.cell(column).is_empty()) {
            return Err(LostRow {
                row: row.number,
                loss: Loss::Shifted,
                arrival: None,
                departure: None,
                outcome: None,
            });
        }
        let cells = VisitField::MOMENTS.map(|field| (field, self.time(layout, row, field)));
        let arrival = cells[0].1.instant();
        let [_, seen, decision, diverted, departure] = cells.map(|(field, cell)| {
            let time = cell.instant()?;
            Some(arrival.map_or(time, |arrival| layout.after_arrival(field, arrival, time)))
        });
        let outcome = self.outcome(layout, row);
        let lost = |loss: Loss| LostRow {
            row: row.number,
            loss,
            arrival,
            departure,
            outcome: outcome.known(),
        };
        if let Some(loss) = cells
            .iter()
            .find_map(|(field, cell)| loss_by(*field, *cell, arrival))
        {
            return Err(lost(loss));
        }
        let arrival = arrival.ok_or(lost(Loss::Unreadable(VisitField::Arrival)))?;
        if departure.is_some_and(|departure| departure < arrival) {
            return Err(lost(Loss::BeforeArrival(VisitField::Departure)));
        }
        if whose == Whose::Unsaid {
            return Err(lost(Loss::NoHospital));
        }
        if layout
            .places
            .values()
            .any(|place| place.column >= row.width())
        {
            self.note(Oddity::Short, row.number);
        }
        if decision.is_some_and(|decision| decision < arrival) {
            self.note(Oddity::DecidedBeforeArrival, row.number);
        }
        Ok(RecordedVisit {
            row: row.number,
            arrival,
            seen,
            decision,
            diverted,
            departure,
            triage: self.triage(layout, row),
            outcome: self.noted(outcome, VisitField::Outcome, row),
            specialty: self.specialty(layout, row),
            is_covid: self.is_covid(layout, row),
        })
    }

    fn triage(&mut self, layout: &SheetLayout, row: SheetRow) -> Meaning<TriageCode> {
        let Some(text) = layout.text(row, VisitField::Triage) else {
            return Meaning::Empty;
        };
        let Conventions {
            own_values,
            triage_scale,
            ..
        } = self.conventions;
        let own = |text: &str| own_values.triage.get(text).map(|code| Some(*code));
        let meaning = self
            .list
            .triage_values
            .read(text, own, |text| words::triage(text, *triage_scale));
        self.noted(meaning, VisitField::Triage, row)
    }

    fn outcome(&mut self, layout: &SheetLayout, row: SheetRow) -> Meaning<VisitOutcome> {
        let Some(text) = layout.text(row, VisitField::Outcome) else {
            return Meaning::Empty;
        };
        let own = |text: &str| self.conventions.own_values.outcome.get(text).copied();
        self.list.outcome_values.read(text, own, words::outcome)
    }

    fn specialty(&mut self, layout: &SheetLayout, row: SheetRow) -> Meaning<&'static str> {
        let Some(text) = layout.text(row, VisitField::Specialty) else {
            return Meaning::Empty;
        };
        let own = |text: &str| self.conventions.own_values.specialty.get(text).copied();
        let meaning = self.specialties.read(text, own, words::specialty);
        self.noted(meaning, VisitField::Specialty, row)
    }

    fn is_covid(&mut self, layout: &SheetLayout, row: SheetRow) -> bool {
        let Some(text) = layout.text(row, VisitField::Covid) else {
            return false;
        };
        let meaning = self.covid_answers.read(text, |_| None, words::covid);
        self.noted(meaning, VisitField::Covid, row) == Meaning::Known(true)
    }

    /// An identifier with another arrival is another visit.
    fn keep(&mut self, recorded: RecordedVisit, identifier: Option<&str>) {
        let Some(key) = identifier
            .filter(|text| !words::is_nothing(text))
            .map(KeyHash::of)
        else {
            return self.visits.push(recorded);
        };
        let index = *self
            .known
            .entry((key, recorded.arrival))
            .or_insert(self.visits.len());
        if let Some(earlier) = self.visits.get_mut(index) {
            earlier.update(&recorded);
            return self.note(Oddity::Repeated, recorded.row);
        }
        if recorded.departure.is_none() && !self.open.insert(key) {
            self.note(Oddity::OpenTwice, recorded.row);
        }
        self.visits.push(recorded);
    }
}

fn loss_by(field: VisitField, cell: TimeCell, arrival: Option<Timestamp>) -> Option<Loss> {
    // The midnight before the arrival is the right day that has lost its time.
    let is_same_day_before = |instant: Timestamp| {
        arrival.is_some_and(|arrival| (MINUTE..DAY).contains(&(arrival - instant)))
    };
    match cell {
        TimeCell::Unreadable => Some(Loss::Unreadable(field)),
        TimeCell::DateOnly => Some(Loss::DateOnly(field)),
        TimeCell::At { instant, written }
            if is_midnight(written) && is_same_day_before(instant + HOUR) =>
        {
            Some(Loss::DateOnly(field))
        }
        TimeCell::At { instant, .. }
            if arrival.is_some_and(|arrival| instant < arrival - DAY * 7) =>
        {
            Some(Loss::BeforeArrival(field))
        }
        _ => None,
    }
}
