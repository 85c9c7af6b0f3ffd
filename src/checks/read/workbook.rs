//! The rows of an xlsx workbook, as text.

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::row::{EachRow, HEADER_SEARCH, Known, Row, clean, find_header};
use super::workbook_limits::{self, TextBudget};
use super::{Halt, Source};
use crate::domain::lang::tr;
use crate::domain::time::{Day, TimeDelta, Wall};

const MAX_COLUMNS: u32 = 256;
const MAX_SHEETS: usize = 100;

fn unreadable(error: impl std::fmt::Display) -> Halt {
    Halt::at(
        0,
        tr!(
            "the workbook cannot be read ({error}); save it as .xlsx or CSV",
            "la cartella di lavoro non è leggibile ({error}); salvarla come .xlsx o CSV"
        ),
    )
}

/// How a cell that shows 1:30 is read.
#[derive(Clone, Copy, PartialEq)]
pub enum TimeCells {
    /// `1.5`
    AsHours,
    /// `01:30`
    AsClock,
}

/// Reads every visible sheet that has a header, and returns the best header.
pub fn read(
    source: &Source,
    known: Known,
    times: TimeCells,
    each: EachRow,
) -> Result<Option<Vec<String>>, Halt> {
    workbook_limits::admit(source)?;
    let mut workbook = Xlsx::new(source.clone()).map_err(unreadable)?;
    let shown = workbook.sheets_metadata().iter().filter(|sheet| {
        sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
    });
    let names = shown.map(|sheet| sheet.name.clone()).collect::<Vec<_>>();
    let mut sheets = Vec::new();
    if names.len() > MAX_SHEETS {
        return Err(workbook_limits::too_large("has more than 100 sheets"));
    }
    for name in names {
        let rows = rows(&mut workbook, &name, times)?
            .take(HEADER_SEARCH)
            .collect::<Result<Vec<_>, _>>()?;
        if let Some((index, score)) = find_header(rows.iter().map(|(_, cells)| cells), known) {
            sheets.push((name, score, index, rows[index].1.clone()));
        }
    }
    // A sheet of notes may mention a column or two.
    let best = sheets
        .iter()
        .map(|(_, score, ..)| *score)
        .max()
        .unwrap_or_default();
    for (name, _, index, header) in sheets.iter().filter(|(_, score, ..)| 2 * score > best) {
        for row in rows(&mut workbook, name, times)?.skip(index + 1) {
            let (line, mut cells) = row?;
            if cells != *header {
                // A note beside the table shifts nothing, as it might in CSV.
                cells.resize(header.len(), String::new());
                if cells.iter().any(|cell| !cell.is_empty()) {
                    each(Row {
                        header,
                        cells: &cells,
                        line,
                        separator: None,
                    })?;
                }
            }
        }
    }
    let best_sheet = sheets.into_iter().find(|(_, score, ..)| *score == best);
    Ok(best_sheet.map(|(.., header)| header))
}

type NumberedRow = Result<(u32, Vec<String>), Halt>;

/// Cell by cell, because a stray cell far away would make the sheet's full grid enormous.
fn rows<'a>(
    workbook: &'a mut Xlsx<Source>,
    sheet: &str,
    times: TimeCells,
) -> Result<impl Iterator<Item = NumberedRow> + use<'a>, Halt> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    // Asked again after its last cell, the reader fails.
    let mut cells = std::iter::from_fn(move || reader.next_cell().transpose()).fuse();
    let mut current = None::<(u32, Vec<String>)>;
    let mut budget = TextBudget::default();
    Ok(std::iter::from_fn(move || {
        loop {
            let cell = match cells.next().transpose() {
                Ok(Some(cell)) => cell,
                Ok(None) => return current.take().map(Ok),
                Err(error) => return Some(Err(unreadable(error))),
            };
            let (row, column) = cell.get_position();
            let line = row.saturating_add(1);
            if current.as_ref().is_none_or(|(open, _)| *open != line) {
                budget.start_row();
            }
            if let Err(refusal) = budget.spend(text_length(cell.get_value())) {
                return Some(Err(refusal));
            }
            let text = shown(cell.get_value(), times);
            if text.is_empty() || column >= MAX_COLUMNS {
                continue;
            }
            let finished = current.take_if(|(open, _)| *open != line);
            let (_, row) = current.get_or_insert((line, Vec::new()));
            row.resize(row.len().max(column as usize + 1), String::new());
            row[column as usize] = text;
            if finished.is_some() {
                return finished.map(Ok);
            }
        }
    }))
}

fn text_length(value: &DataRef) -> usize {
    match value {
        DataRef::SharedString(text) => text.len(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.len()
        }
        _ => 0,
    }
}

fn shown(value: &DataRef, times: TimeCells) -> String {
    // Not rounded here: only a field's type says whether the decimals are noise or, in a date's
    // serial, the time.
    let number = |value: f64| value.to_string();
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => number(*value),
        DataRef::Bool(value) => value.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => clean(text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            clean(text).to_owned()
        }
        DataRef::DateTime(time)
            if times == TimeCells::AsClock && (0.0..1.0).contains(&time.as_f64()) =>
        {
            Wall((time.as_f64() * 86_400.0).round() as i64 / 60).clock()
        }
        DataRef::DateTime(time)
            if time.is_duration() || (times == TimeCells::AsHours && time.as_f64() < 5.0) =>
        {
            number(time.as_f64() * 24.0)
        }
        DataRef::DateTime(time) if time.as_f64() > 3_000_000.0 => number(time.as_f64()),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            // Dragging a time down a column drifts it to 08:59:59.995.
            let minutes =
                i64::from(hour) * 60 + i64::from(minute) + i64::from(second == 59 && milli >= 500);
            Day::of(year.into(), month.into(), day.into()).map_or_else(
                || number(time.as_f64()),
                |day| {
                    Wall::midnight(day)
                        .plus(TimeDelta::minutes(minutes))
                        .to_string()
                },
            )
        }
    }
}
