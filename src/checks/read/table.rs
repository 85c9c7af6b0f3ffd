//! Rows under a header, from CSV with any usual separator or from a workbook.

use std::io::Read;

use super::decode::{self, MAX_LINE, TextReader};
pub use super::row::{EachRow, Known, Row, folded};
use super::row::{HEADER_SEARCH, clean, find_header};
pub use super::workbook::TimeCells;
use super::{Halt, Source, archive, workbook};
use crate::domain::lang::tr;

/// Calls `each` for every row that is neither blank nor a `#` comment. The header is the row with
/// the most `known` names; returns whether there was one.
pub fn read(source: &Source, known: Known, each: EachRow) -> Result<bool, Halt> {
    let mut unless_comment = |row: Row| {
        let is_comment = row.separator.is_some() && row.cells[0].starts_with('#');
        if is_comment { Ok(()) } else { each(row) }
    };
    let header = read_every_row(source, known, TimeCells::AsHours, &mut unless_comment)?;
    Ok(header.is_some())
}

/// Calls `each` for every row that is not blank, and returns the header.
pub fn read_every_row(
    source: &Source,
    known: Known,
    times: TimeCells,
    each: EachRow,
) -> Result<Option<Vec<String>>, Halt> {
    let head = source.head(8)?;
    if archive::is_zip(&head) {
        return workbook::read(source, known, times, each);
    }
    if head.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        return Err(Halt::at(
            0,
            tr!(
                "this is an old or encrypted Excel file; save it as .xlsx or CSV",
                "è un file Excel vecchio o cifrato; salvarlo come .xlsx o CSV"
            ),
        ));
    }
    let head = decode::head(source)?;
    let candidates = [b'|', b'\t', b',', b';']
        .into_iter()
        .filter(|separator| *separator == b';' || head.as_bytes().contains(separator));
    let headers = candidates.filter_map(|separator| {
        let rows: Vec<Vec<String>> = parser(separator, head.as_bytes())
            .records()
            .take(HEADER_SEARCH)
            .map_while(Result::ok)
            .map(|row| cleaned(&row))
            .collect();
        find_header(rows.iter(), known)
            .map(|(index, score)| (score, separator, rows[index].clone()))
    });
    let Some((_, separator, header)) = headers.max_by_key(|(score, ..)| *score) else {
        return Ok(None);
    };

    let mut reader = parser(
        separator,
        TextReader::new(source)?.chain(&b"\n"[..]).take(MAX_LINE),
    );
    let mut row = csv::StringRecord::new();
    let mut under_header = false;
    let names = |cells: &[String]| cells.iter().map(|cell| folded(cell)).collect::<Vec<_>>();
    let header_names = names(&header);
    let mut cells = Vec::new();
    while reader.read_record(&mut row).map_err(std::io::Error::from)? {
        let breaks = row.as_slice().matches('\n').count() as u32;
        // A row that the limit or the file's end has cut off lacks a line end of its own.
        let line_if_cut_off = (reader.position().line() as u32)
            .saturating_sub(breaks)
            .max(1);
        let line = (line_if_cut_off - 1).max(1);
        if reader.get_ref().limit() == 0 {
            return Err(Halt::at(
                line_if_cut_off,
                tr!(
                    "the row is longer than 1 MiB, or a quotation mark is not closed",
                    "la riga supera 1 MiB, o delle virgolette non vengono chiuse"
                ),
            ));
        }
        reader.get_mut().set_limit(MAX_LINE);
        clean_into(&mut cells, &row);
        if cells.len() == header.len()
            && folded(&cells[0]) == header_names[0]
            && names(&cells) == header_names
        {
            under_header = true;
        } else if under_header
            && breaks > 0
            && (cells.len() < header.len() || row.as_slice().ends_with("\n\n"))
        {
            let is_cut_off = row.as_slice().ends_with('\n') && reader.records().next().is_none();
            return Err(Halt::at(
                if is_cut_off { line_if_cut_off } else { line },
                tr!(
                    "a quotation mark opens here and is not closed",
                    "qui si aprono virgolette che non vengono chiuse"
                ),
            ));
        } else if under_header && cells.iter().any(|cell| !cell.is_empty()) {
            each(Row {
                header: &header,
                cells: &cells,
                line,
                separator: Some(separator),
            })?;
        }
    }
    Ok(under_header.then_some(header))
}

fn parser<R: Read>(separator: u8, text: R) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text)
}

fn cleaned(row: &csv::StringRecord) -> Vec<String> {
    let mut cells = Vec::new();
    clean_into(&mut cells, row);
    cells
}

/// Reuses the strings of the row before.
fn clean_into(cells: &mut Vec<String>, row: &csv::StringRecord) {
    cells.resize_with(row.len(), String::new);
    for (cell, written) in cells.iter_mut().zip(row) {
        clean(written).clone_into(cell);
    }
}
