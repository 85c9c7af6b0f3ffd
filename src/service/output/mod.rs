//! Writing reports and series in the formats that people and programs take.

pub mod backfill;
pub mod findings;
pub mod gauges;
pub mod history;
pub mod month_export;
pub mod reconciliation;
pub mod record;
pub mod registry;
pub mod return_file;
pub mod rules;
pub mod snapshots;
pub mod span_report;

use std::io::Write;

use anyhow::Result;

use crate::domain::score::Hundredths;

/// How a CSV file is punctuated.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Commas, and decimal points.
    Plain,
    /// As Excel opens it in Italy: a byte-order mark, semicolons, decimal commas, and codes
    /// written as `="039"`, which it keeps as text.
    Italian,
}

#[derive(Clone, Copy, PartialEq)]
enum DecimalMark {
    AsGiven,
    Comma,
}

/// CSV in which nobody's text can be taken for a formula.
pub struct SafeCsv<W: Write> {
    writer: csv::Writer<W>,
    style: Style,
    /// What the first cell starts with.
    mark: &'static str,
}

impl<W: Write> SafeCsv<W> {
    pub fn new(out: W, style: Style) -> SafeCsv<W> {
        let (separator, mark) = if style == Style::Italian {
            (b';', "\u{feff}")
        } else {
            (b',', "")
        };
        SafeCsv {
            writer: csv::WriterBuilder::new()
                .delimiter(separator)
                .from_writer(out),
            style,
            mark,
        }
    }

    /// Cells stay as they are: a diagnosis such as 786.50 is no number.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        self.write(cells, DecimalMark::AsGiven)
    }

    /// For cells in which digits around a point are a number.
    pub fn numbers(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let mark = match self.style {
            Style::Plain => DecimalMark::AsGiven,
            Style::Italian => DecimalMark::Comma,
        };
        self.write(cells, mark)
    }

    fn write(
        &mut self,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
        decimal_mark: DecimalMark,
    ) -> Result<()> {
        for cell in cells {
            let mut cell = defused(cell.as_ref());
            if decimal_mark == DecimalMark::Comma && Hundredths::parse(&cell).is_some() {
                cell = cell.replace('.', ",").into();
            }
            if self.style == Style::Italian && would_change_as_number(&cell) {
                cell = format!("=\"{cell}\"").into();
            }
            if !self.mark.is_empty() {
                cell = [std::mem::take(&mut self.mark), &cell].concat().into();
            }
            self.writer.write_field(cell.as_bytes()).map_err(into_io)?;
        }
        Ok(self.writer.write_record(None::<&[u8]>).map_err(into_io)?)
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.writer.flush()?)
    }
}

/// Keeps the kind of an I/O error, so that a closed pipe is recognised.
fn into_io(error: csv::Error) -> std::io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => std::io::Error::other(format!("{other:?}")),
    }
}

/// A code that a spreadsheet would spoil: it drops leading zeros, rounds long numbers, and reads
/// `786.50` as a time and `12E3` as 12000. Such a code has nothing that could end a quotation.
fn would_change_as_number(cell: &str) -> bool {
    /// Excel shows a longer number in scientific notation.
    const MOST_DIGITS: usize = 11;
    let is_numeric = cell.starts_with(|first: char| first.is_ascii_digit())
        && cell
            .bytes()
            .all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E'));
    let is_plain_count = cell.len() <= MOST_DIGITS
        && cell.bytes().all(|byte| byte.is_ascii_digit())
        && (cell == "0" || !cell.starts_with('0'));
    is_numeric && !is_plain_count
}

/// Puts `'` before a formula. An Italian spreadsheet splits at `;`, so a cell may also start after
/// one.
fn defused(cell: &str) -> std::borrow::Cow<'_, str> {
    let is_formula = |part: &str| {
        part.trim_start_matches([' ', '"', '\t', '\r', '\n'])
            .starts_with(['=', '+', '-', '@'])
            && Hundredths::parse(part).is_none()
    };
    if !cell.split(';').any(is_formula) {
        return cell.into();
    }
    cell.split(';')
        .map(|part| {
            if is_formula(part) {
                format!("'{part}")
            } else {
                part.to_owned()
            }
        })
        .collect::<Vec<_>>()
        .join(";")
        .into()
}

/// Columns padded to the same width; the first `left` are aligned left, the rest right.
pub fn write_table(out: &mut dyn Write, rows: &[Vec<String>], left: usize) -> Result<()> {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    for row in rows {
        let pad = |(column, (cell, width)): (usize, (&String, &usize))| {
            if column < left {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        };
        writeln!(
            out,
            "{}",
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
        )?;
    }
    Ok(())
}

/// A value, or a dash for none.
pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "–".to_owned(), |value| value.to_string())
}
