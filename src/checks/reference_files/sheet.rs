//! A file's rows under their header, and the publication that the header tells.

use std::path::Path;

use super::cells::Cells;
use super::message::TableMessage;
use super::own;
use super::publishers::{self, LOOKALIKES, Publication};
use crate::checks::read::table::{self, folded};
use crate::checks::read::{self, Halt, Input, Source};
use crate::domain::lang::{Text, tr};

const MAX_UNPACKED: u64 = 256 << 20;
/// A table is held whole.
const MAX_ROWS: usize = 200_000;
const MAX_HELD_BYTES: usize = 96 << 20;
/// What a cell costs in memory beside its text.
const CELL_OVERHEAD: usize = 32;

pub struct TableSheet {
    pub source: Source,
    pub header: Vec<String>,
    /// The header's names, folded.
    columns: Vec<String>,
    rows: Vec<(u32, Vec<String>)>,
}

/// `None` where no row is a header that we know.
type Found = Result<Option<TableSheet>, TableMessage>;

impl TableSheet {
    /// Publishers zip a table together with its notes, or in two formats.
    pub fn best_in(path: &Path) -> Found {
        let input = Input {
            name: String::new(),
            source: Source::open(path)?,
        };
        let files = read::unpack(vec![input], MAX_UNPACKED)?;
        let sheets = files.into_iter().map(|file| TableSheet::read(file.source));
        let merit = |sheet: &Found| match sheet {
            Ok(Some(sheet)) if sheet.lookalike().is_some() => (2, false, 0),
            Ok(Some(sheet)) => (2, sheet.publication().is_some(), sheet.rows.len()),
            Err(_) => (1, false, 0),
            Ok(None) => (0, false, 0),
        };
        sheets.max_by_key(merit).unwrap_or(Ok(None))
    }

    fn read(source: Source) -> Found {
        let is_known = |name: &str| {
            own::CODE.contains(&name)
                || publishers::ALL
                    .iter()
                    .any(|publication| publication.signature.contains(&name))
                || LOOKALIKES.iter().any(|(column, _)| *column == name)
        };
        let mut header = Vec::new();
        let mut rows = Vec::new();
        let mut held = 0;
        let has_header = table::read(&source, &is_known, &mut |row| {
            if rows.is_empty() {
                header = row.header.to_vec();
            }
            held += row
                .cells
                .iter()
                .map(|cell| cell.len() + CELL_OVERHEAD)
                .sum::<usize>();
            if rows.len() == MAX_ROWS || held > MAX_HELD_BYTES {
                let why = tr!(
                    "a table may have at most 200,000 rows and 96 MiB",
                    "una tabella può avere al massimo 200.000 righe e 96 MiB"
                );
                return Err(Halt::at(row.line, why));
            }
            // A workbook's other sheets may hold other things.
            rows.extend((row.header == header).then(|| (row.line, row.cells.to_vec())));
            Ok(())
        })?;
        let columns = header.iter().map(|name| folded(name)).collect();
        Ok(has_header.then_some(TableSheet {
            source,
            header,
            columns,
            rows,
        }))
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|own| own == column)
    }

    /// The title of the list that it is, if that only looks like one of municipalities.
    pub fn lookalike(&self) -> Option<&'static Text> {
        LOOKALIKES
            .iter()
            .find(|(column, _)| self.has(column))
            .map(|(_, title)| title)
    }

    pub fn publication(&self) -> Option<&'static Publication> {
        publishers::ALL
            .iter()
            .find(|publication| publication.signature.iter().all(|column| self.has(column)))
    }

    /// Each row, with its line.
    pub fn cells(&self) -> impl Iterator<Item = (u32, Cells<'_>)> {
        let columns = &self.columns;
        self.rows
            .iter()
            .map(move |(line, values)| (*line, Cells { columns, values }))
    }
}
