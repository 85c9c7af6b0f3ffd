//! A list as text, held whole: what a cell means can depend on the rest of its column.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::columns::{Mapping, looks_like_a_visit};
use super::{client_lines, times, words};
use crate::checks::read::table::{self, Known, Row, TimeCells};
use crate::checks::read::{Halt, Source, json_table};

/// The rows under one header. A workbook may have several.
pub struct ListSheet {
    pub header: Vec<String>,
    /// All cells, end to end.
    text: String,
    cells: Vec<Range<usize>>,
    /// Each row's number, and which of the cells are its own.
    rows: Vec<(u32, Range<usize>)>,
}

#[derive(Clone, Copy)]
pub struct SheetRow<'a> {
    /// The line of a CSV file, the row of a sheet, or the position in a JSON array.
    pub number: u32,
    text: &'a str,
    cells: &'a [Range<usize>],
}

impl<'a> SheetRow<'a> {
    /// Empty beyond the row's end.
    pub fn cell(self, column: usize) -> &'a str {
        self.cells
            .get(column)
            .map_or("", |cell| &self.text[cell.clone()])
    }

    pub fn width(self) -> usize {
        self.cells.len()
    }
}

impl ListSheet {
    fn under(header: Vec<String>) -> ListSheet {
        ListSheet {
            header,
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
        }
    }

    fn push(&mut self, row: &Row) {
        let first = self.cells.len();
        for cell in row.cells {
            let start = self.text.len();
            self.text.push_str(cell);
            self.cells.push(start..self.text.len());
        }
        self.rows.push((row.line, first..self.cells.len()));
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = SheetRow<'_>> {
        self.rows.iter().map(|(number, cells)| SheetRow {
            number: *number,
            text: &self.text,
            cells: &self.cells[cells.clone()],
        })
    }

    /// Whether most of a column's first values are dates or times of day.
    pub fn holds_times(&self, column: usize) -> bool {
        const SAMPLE: usize = 100;
        let values = self
            .rows()
            .map(|row| row.cell(column))
            .filter(|cell| !words::is_nothing(cell));
        let sample: Vec<&str> = values.take(SAMPLE).collect();
        let times = sample
            .iter()
            .filter(|cell| times::looks_like_a_time(cell))
            .count();
        2 * times > sample.len()
    }

    /// Whether the last row alone lacks cells. Some programs leave out every empty cell at a row's
    /// end.
    fn has_short_last_row(&self) -> bool {
        let is_short = |row: SheetRow| row.width() < self.header.len();
        let mut rows = self.rows();
        rows.next_back().is_some_and(is_short) && !rows.any(is_short)
    }
}

/// What was found under the headers, apart from what a database's client adds.
#[derive(Default)]
struct Collected {
    sheets: Vec<ListSheet>,
    /// The sum of the counts of rows that the client printed.
    stated_rows: usize,
    first_stray_line: Option<StrayLine>,
}

enum StrayLine {
    DatabaseError(u32),
    Other(u32),
}

impl Collected {
    fn add(&mut self, row: &Row) {
        if self
            .sheets
            .last()
            .is_none_or(|sheet| sheet.header != row.header)
        {
            self.sheets.push(ListSheet::under(row.header.to_vec()));
        }
        let filled = row
            .cells
            .iter()
            .filter(|cell| !words::is_nothing(cell))
            .count();
        // Command-line clients underline the header.
        if filled == 0 {
            return;
        }
        let is_ragged = row.cells.len() != row.header.len() || filled == 1;
        if is_ragged && self.take_as_other_line(row) {
            return;
        }
        if let Some(sheet) = self.sheets.last_mut() {
            sheet.push(row);
        }
    }

    /// Returns `false` for a row that may be a visit after all.
    fn take_as_other_line(&mut self, row: &Row) -> bool {
        let first = &row.cells[0];
        // A visit's identifier may start with #, and so does a spreadsheet's error value.
        let is_comment = first.starts_with('#') && row.cells.len() < row.header.len();
        if is_comment || client_lines::is_timing(first) {
            return true;
        }
        if client_lines::is_error(first) {
            self.first_stray_line
                .get_or_insert(StrayLine::DatabaseError(row.line));
        } else if let Some(count) = client_lines::row_count(first) {
            self.stated_rows = self.stated_rows.saturating_add(count);
        } else if row.cells.iter().any(|cell| times::looks_like_a_time(cell)) {
            return false;
        } else {
            self.first_stray_line
                .get_or_insert(StrayLine::Other(row.line));
        }
        true
    }

    fn require_whole(&self, source: &Source) -> Result<()> {
        match self.first_stray_line {
            Some(StrayLine::DatabaseError(row)) => {
                bail!("row {row} is an error message of the database, so the query was cut short")
            }
            Some(StrayLine::Other(row)) => bail!(
                "row {row} is no visit. If the database wrote it, the query was cut short; \
                 if it is a note, remove it or start it with #"
            ),
            None => {}
        }
        let rows: usize = self.sheets.iter().map(|sheet| sheet.rows.len()).sum();
        let stated = self.stated_rows;
        ensure!(
            rows >= stated,
            "it says that it has {stated} rows, and has {rows}; was it cut short?"
        );
        let ends_within_a_row = self
            .sheets
            .last()
            .is_some_and(ListSheet::has_short_last_row)
            && !ends_a_line(source)?;
        ensure!(
            !ends_within_a_row,
            "it ends in the middle of a row, so it was cut short"
        );
        Ok(())
    }
}

fn ends_a_line(source: &Source) -> Result<bool> {
    let mut source = source.clone();
    let mut end = Vec::new();
    // In UTF-16 a line end has two bytes.
    source.seek(SeekFrom::Start(source.len().saturating_sub(2)))?;
    source.read_to_end(&mut end)?;
    Ok(end.contains(&b'\n') || end.contains(&b'\r'))
}

fn collect_table(source: &Source, known: Known) -> Result<Option<Collected>, Halt> {
    let mut collected = Collected::default();
    let header = table::read_every_row(source, known, TimeCells::AsClock, &mut |row| {
        collected.add(&row);
        Ok(())
    })?;
    let Some(header) = header else {
        return Ok(None);
    };
    if collected.sheets.is_empty() {
        collected.sheets.push(ListSheet::under(header));
    }
    Ok(Some(collected))
}

fn collect(source: &Source, mapping: &Mapping) -> Result<Option<Collected>, Halt> {
    let mut collected = Collected::default();
    let is_json = json_table::read(source, &mut |row| {
        collected.add(&row);
        Ok(())
    })?;
    if is_json {
        return Ok(Some(collected));
    }
    match collect_table(source, &|name| mapping.knows(name))? {
        Some(table)
            if !looks_like_a_visit(&table.sheets[0].header) || fits(mapping, &table.sheets[0]) =>
        {
            Ok(Some(table))
        }
        // With no header that we know, the first row will do, for the error to list its columns.
        _ => collect_table(source, &|name| !name.is_empty()),
    }
}

fn fits(mapping: &Mapping, sheet: &ListSheet) -> bool {
    mapping.places(&sheet.header, &|_| false).is_ok()
}

/// A JSON list without visits has no sheet; a table without visits has one without rows.
pub fn read(source: &Source, mapping: &Mapping) -> Result<Vec<ListSheet>> {
    let Some(collected) = collect(source, mapping)? else {
        bail!("it is empty; did the query run?")
    };
    for sheet in &collected.sheets {
        // A database's error message must not pass for the header of an empty department.
        let is_message = sheet.rows.is_empty() && !fits(mapping, sheet);
        ensure!(
            !is_message,
            "no column was found, and no visit; did the query fail?"
        );
        // Without any time, nothing shows that the first row is a header, and its cells must not be
        // listed.
        let has_times = sheet
            .rows()
            .any(|row| (0..row.width()).any(|column| times::looks_like_a_time(row.cell(column))));
        ensure!(
            has_times || fits(mapping, sheet),
            "no column was found, and no date; did the query fail?"
        );
    }
    // Under a header that does not fit, its missing columns say more than its odd lines.
    if collected.sheets.iter().all(|sheet| fits(mapping, sheet)) {
        collected.require_whole(source)?;
    }
    Ok(collected.sheets)
}
