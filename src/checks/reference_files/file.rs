//! One file: what it is, and its rows.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use strum::IntoEnumIterator;

use super::cells::{Cells, RowProblem, shaped};
use super::own;
use super::publishers::{self, LOOKALIKES, Publication, PublicationKind};
use crate::checks::read::table::{self, folded};
use crate::checks::read::{self, Input, Source};
use crate::checks::reference::{Entries, Table, TableEntry};
use crate::domain::time::Day;

const MAX_UNPACKED: u64 = 256 << 20;
/// How the name of an installed supplement ends.
pub(super) const SUPPLEMENT: &str = "-ended";

#[derive(Default)]
pub struct Contents {
    /// The publication's title; `None` for the operator's own file.
    pub publication: Option<&'static str>,
    pub tables: Vec<(Table, Entries)>,
    pub is_supplement: bool,
    /// What the operator should know: skipped rows, stray bytes, unread columns.
    pub remarks: Vec<String>,
    /// An unread column looks like a mistyped one.
    pub has_misspelt_column: bool,
    /// A phone or a place was left out. No check rests on those, so a daemon keeps the rest.
    pub has_faulty_contact: bool,
}

struct Sheet {
    source: Source,
    header: Vec<String>,
    /// The header's names, folded.
    columns: Vec<String>,
    rows: Vec<(u32, Vec<String>)>,
}

impl Sheet {
    /// `None` if no row is a header that we know.
    fn read(source: Source) -> Result<Option<Sheet>> {
        let is_known = |name: &str| {
            own::CODE.contains(&name)
                || publishers::ALL
                    .iter()
                    .any(|publication| publication.signature.contains(&name))
                || LOOKALIKES.iter().any(|(column, _)| *column == name)
        };
        let mut header = Vec::new();
        let mut rows = Vec::new();
        let has_header = table::read(&source, &is_known, &mut |row| {
            if rows.is_empty() {
                header = row.header.to_vec();
            }
            // A workbook's other sheets may hold other things.
            rows.extend((row.header == header).then(|| (row.line, row.cells.to_vec())));
            Ok(())
        })?;
        let columns = header.iter().map(|name| folded(name)).collect();
        Ok(has_header.then_some(Sheet {
            source,
            header,
            columns,
            rows,
        }))
    }

    fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|own| own == column)
    }

    /// The title of the list that it is, if that only looks like one of municipalities.
    fn lookalike(&self) -> Option<&'static str> {
        LOOKALIKES
            .iter()
            .find(|(column, _)| self.has(column))
            .map(|(_, title)| *title)
    }

    fn publication(&self) -> Option<&'static Publication> {
        publishers::ALL
            .iter()
            .find(|publication| publication.signature.iter().all(|column| self.has(column)))
    }

    fn cells(&self) -> impl Iterator<Item = (u32, Cells<'_>)> {
        self.rows.iter().map(|(line, values)| {
            (
                *line,
                Cells {
                    columns: &self.columns,
                    values,
                },
            )
        })
    }
}

/// `None` if neither its header, its name nor `asked` says which table it is.
pub fn read(path: &Path, asked: Option<Table>) -> Result<Option<Contents>> {
    interpret(path, asked).with_context(|| format!("reference file {}", path.display()))
}

fn interpret(path: &Path, asked: Option<Table>) -> Result<Option<Contents>> {
    let named = asked.or_else(|| table_named(path));
    let sheet = match best_sheet(path) {
        Err(_) | Ok(None) if named.is_none() => return Ok(None),
        sheet => sheet?.context(
            "no header row has a `code` column, and it is no official file that nedocs knows",
        )?,
    };
    if let Some(title) = sheet.lookalike() {
        bail!(
            "this is {title}, which is no table of municipalities; load their list, or ANPR's archive"
        );
    }
    let mut contents = match (sheet.publication(), named) {
        (Some(publication), _) if !publication.tables.is_empty() => {
            official(&sheet, publication, asked)?
        }
        (Some(publication), Some(table)) => official(&sheet, publication, Some(table))?,
        (None, Some(table)) => operators(&sheet, table)?,
        (_, None) => return Ok(None),
    };
    contents.is_supplement |= path
        .file_stem()
        .is_some_and(|stem| stem == &*format!("municipalities{SUPPLEMENT}"));
    let stray = read::first_stray_byte(&sheet.source)?;
    contents.remarks.extend(stray.map(|line| {
        format!("line {line} has a byte that is not UTF-8; it was read as Windows-1252")
    }));
    Ok(Some(contents))
}

/// Publishers zip a table together with its notes, or in two formats.
fn best_sheet(path: &Path) -> Result<Option<Sheet>> {
    let files = read::unpack(
        vec![Input {
            name: String::new(),
            source: Source::open(path)?,
        }],
        MAX_UNPACKED,
    )?;
    let sheets = files.into_iter().map(|file| Sheet::read(file.source));
    let merit = |sheet: &Result<Option<Sheet>>| match sheet {
        Ok(Some(sheet)) if sheet.lookalike().is_some() => (2, false, 0),
        Ok(Some(sheet)) => (2, sheet.publication().is_some(), sheet.rows.len()),
        Err(_) => (1, false, 0),
        Ok(None) => (0, false, 0),
    };
    sheets.max_by_key(merit).unwrap_or(Ok(None))
}

pub(super) fn table_named(path: &Path) -> Option<Table> {
    let stem = folded(&path.file_stem()?.to_string_lossy());
    Table::iter().find(|table| {
        table
            .file_names()
            .iter()
            .any(|name| stem.starts_with(&folded(name)))
    })
}

fn official(sheet: &Sheet, publication: &Publication, asked: Option<Table>) -> Result<Contents> {
    let title = publication.title;
    let own = publication.tables;
    if let Some(asked) = asked.filter(|asked| !own.is_empty() && !own.contains(asked)) {
        bail!(
            "this is {title}, which is not for the table {}; leave out --table",
            asked.name()
        );
    }
    if own.contains(&Table::Procedures)
        && !sheet
            .cells()
            .any(|(_, cells)| cells.text(&["code"]).contains('.'))
    {
        bail!(
            "its codes have no dots, which tell diagnoses from procedures; load each kind from a file with a `code` column alone"
        );
    }
    let mut rows = Rows::default();
    let table = asked.unwrap_or_else(|| own[0]);
    for (line, cells) in sheet.cells() {
        match (publication.row)(&cells, table) {
            Ok((table, ..)) if asked.is_some_and(|asked| asked != table) => {}
            Ok((table, code, entry)) => {
                rows.add(line, shaped(table, &code).map(|code| (table, code, entry)))
            }
            Err(problem) => rows.add(line, Err(problem)),
        }
    }
    let mut contents = rows.finish()?;
    if publication.kind == PublicationKind::Yearly {
        contents
            .tables
            .iter_mut()
            .for_each(|(_, entries)| keep_latest_year_open(entries));
    }
    Ok(Contents {
        publication: Some(title),
        is_supplement: publication.kind == PublicationKind::Supplement,
        ..contents
    })
}

/// Regions do not all report at once, so each has its own latest year. A code opens with its
/// region's three digits.
fn keep_latest_year_open(entries: &mut Entries) {
    let region_of = |code: &str| code.chars().take(3).collect::<String>();
    let mut last_days = std::collections::BTreeMap::<String, Day>::new();
    for (code, spans) in entries.iter() {
        let last_day = last_days.entry(region_of(code)).or_insert(Day::MIN);
        *last_day = spans
            .iter()
            .map(|entry| *entry.valid.end())
            .fold(*last_day, Day::max);
    }
    for (code, spans) in entries.iter_mut() {
        let last_day = last_days[&region_of(code)];
        for entry in spans
            .iter_mut()
            .filter(|entry| *entry.valid.end() == last_day)
        {
            entry.valid = *entry.valid.start()..=Day::MAX;
        }
    }
}

/// Its author can mend it, so a faulty value stops it. So does any faulty row of the registry.
fn operators(sheet: &Sheet, table: Table) -> Result<Contents> {
    ensure!(
        sheet.rows.is_empty() || own::CODE.iter().any(|column| sheet.has(column)),
        "no header row has a `code` column"
    );
    let mut rows = Rows::default();
    let mut faulty_contacts = Vec::new();
    for (line, cells) in sheet.cells() {
        let at_line = |problem: RowProblem| anyhow!("line {line}: {problem}");
        match shaped(table, &own::code(table, &cells)) {
            Ok(code) => {
                let mut entry = own::entry(&cells).map_err(at_line)?;
                if table == Table::Hospitals {
                    for fault in own::add_contact(&mut entry, &cells) {
                        faulty_contacts.push(format!("line {line}: {}", fault.en));
                    }
                }
                rows.add(line, Ok((table, code, entry)));
            }
            Err(problem) if table == Table::Hospitals => return Err(at_line(problem)),
            Err(problem) => rows.add(line, Err(problem)),
        }
    }
    let mut contents = rows.finish()?;
    contents.has_faulty_contact = !faulty_contacts.is_empty();
    contents.remarks.extend(faulty_contacts);
    let unknown = own::unknown_columns(&sheet.header);
    contents.has_misspelt_column = unknown.iter().any(|(_, meant)| meant.is_some());
    let describe = |(written, meant): (String, Option<&str>)| match meant {
        Some(meant) => format!("`{written}` (probably `{meant}`)"),
        None => format!("`{written}`"),
    };
    let unknown = unknown
        .into_iter()
        .map(describe)
        .collect::<Vec<_>>()
        .join(", ");
    contents.remarks.extend(
        (!unknown.is_empty())
            .then(|| format!("these columns are unknown, and not read: {unknown}")),
    );
    Ok(contents)
}

#[derive(Default)]
struct Rows {
    tables: Vec<(Table, Entries)>,
    used: usize,
    skipped: Vec<String>,
}

impl Rows {
    fn add(&mut self, line: u32, row: Result<(Table, String, TableEntry), RowProblem>) {
        let (table, code, entry) = match row {
            Ok(row) => row,
            Err(problem) => return self.skipped.push(format!("line {line}: {problem}")),
        };
        let index = self
            .tables
            .iter()
            .position(|(own, _)| *own == table)
            .unwrap_or_else(|| {
                self.tables.push((table, Entries::default()));
                self.tables.len() - 1
            });
        self.tables[index].1.entry(code).or_default().push(entry);
        self.used += 1;
    }

    fn finish(self) -> Result<Contents> {
        let skipped = self.skipped.len();
        let all = self.skipped.len() + self.used;
        ensure!(all > 0, "it has no rows, so every code would be refused");
        let remark = self
            .skipped
            .first()
            .map(|first| format!("{skipped} of {all} rows cannot be used, the first at {first}"));
        if let Some(remark) = &remark
            && skipped > self.used
        {
            bail!("{remark}");
        }
        let remarks = remark
            .map(|remark| format!("skipped: {remark}"))
            .into_iter()
            .collect();
        Ok(Contents {
            tables: self.tables,
            remarks,
            ..Contents::default()
        })
    }
}
