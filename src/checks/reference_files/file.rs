//! One file: what it is, and its rows.

use std::path::Path;

use strum::IntoEnumIterator;

use super::cells::shaped;
use super::icd9::{self, ListedCode};
use super::message::{TableMessage, message};
use super::own;
use super::publishers::{Publication, PublicationKind};
use super::sheet::TableSheet;
use crate::checks::read::{self, table::folded};
use crate::checks::reference::{Entries, Table, TableEntry};
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::time::Day;

/// How the name of an installed supplement ends.
pub(super) const SUPPLEMENT: &str = "-ended";
/// Of the rows with a faulty phone or place, so many are named.
const CONTACTS_NAMED: usize = 10;

/// What one file holds.
#[derive(Default)]
pub struct Contents {
    /// The publication's title; `None` for the operator's own file.
    pub publication: Option<&'static Text>,
    pub tables: Vec<(Table, Entries)>,
    pub is_supplement: bool,
    /// What the operator should know: skipped rows, stray bytes, unread columns.
    pub remarks: Vec<TableMessage>,
    /// An unread column looks like a mistyped one.
    pub has_misspelt_column: bool,
    /// A phone or a place was left out. No check rests on those, so a daemon keeps the rest.
    pub has_faulty_contact: bool,
}

/// `None` if neither its header, its name nor `asked` says which table it is.
pub fn read(path: &Path, asked: Option<Table>) -> Result<Option<Contents>, TableMessage> {
    let file = path.display();
    interpret(path, asked).map_err(|fault| fault.after(&tr!("reference file {file}", "{file}")))
}

fn interpret(path: &Path, asked: Option<Table>) -> Result<Option<Contents>, TableMessage> {
    let named = asked.or_else(|| table_named(path));
    let sheet = match TableSheet::best_in(path) {
        Err(_) | Ok(None) if named.is_none() => return Ok(None),
        sheet => sheet?.ok_or_else(lacks_code_column)?,
    };
    if let Some(title) = sheet.lookalike() {
        let refusal = tr!(
            "this is %, which is no table of municipalities; load their list, or ANPR's archive",
            "è %, e non una tabella dei comuni; carica il loro elenco, o l'archivio ANPR"
        );
        return Err(TableMessage(refusal.with("%", title)));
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
    if let Some(line) = read::first_stray_byte(&sheet.source)? {
        contents.remarks.push(message!(
            "line {line} has a byte that is not UTF-8; it was read as Windows-1252",
            "la riga {line} ha un byte che non è UTF-8; è stato letto come Windows-1252",
        ));
    }
    Ok(Some(contents))
}

fn lacks_code_column() -> TableMessage {
    message!(
        "no header row has a `code` column, and it is no official file that nedocs knows",
        "nessuna riga di intestazione ha la colonna `Codice`, e non è un file ufficiale noto",
    )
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

fn refuse_retyped_icd9(sheet: &TableSheet) -> Result<(), TableMessage> {
    let listed = sheet.cells().map(|(line, cells)| ListedCode {
        line,
        code: cells.text(own::CODE),
        name: cells.text(own::NAME),
    });
    icd9::refuse_if_retyped(&listed.collect::<Vec<_>>())
}

fn official(
    sheet: &TableSheet,
    publication: &'static Publication,
    asked: Option<Table>,
) -> Result<Contents, TableMessage> {
    let title = &publication.title;
    let own = publication.tables;
    if let Some(asked) = asked.filter(|asked| !own.is_empty() && !own.contains(asked)) {
        let name = asked.name();
        let nome = asked.title(Lang::It);
        let refusal = tr!(
            "this is %, which is not for the table {name}; leave out --table",
            "è %, che non va nella tabella «{nome}»; scegli la tabella «Automatica»"
        );
        return Err(TableMessage(refusal.with("%", title)));
    }
    if own.contains(&Table::Procedures) {
        refuse_retyped_icd9(sheet)?;
        let mut codes = sheet.cells().map(|(_, cells)| cells.text(&["code"]));
        if !codes.any(|code| code.contains('.')) {
            return Err(message!(
                "its codes have no dots, which tell diagnoses from procedures; load each kind from a file with a `code` column alone",
                "i codici non hanno il punto, che distingue le diagnosi dalle prestazioni; carica ciascun tipo da un file con la sola colonna `Codice`",
            ));
        }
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
        for (_, entries) in &mut contents.tables {
            // A list may give a code a row for each of its wards or age groups.
            entries.values_mut().for_each(drop_repeats);
            keep_latest_year_open(entries);
        }
    }
    Ok(Contents {
        publication: Some(title),
        is_supplement: publication.kind == PublicationKind::Supplement,
        ..contents
    })
}

fn drop_repeats(spans: &mut Vec<TableEntry>) {
    let identity = |entry: &TableEntry| (*entry.valid.start(), entry.authority.clone());
    spans.sort_by_key(identity);
    spans.dedup_by_key(|entry| identity(entry));
}

/// Regions do not all report at once, so each has its own latest year. A code opens with the three
/// digits of its region or, for a municipality, of its province.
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
fn operators(sheet: &TableSheet, table: Table) -> Result<Contents, TableMessage> {
    if !sheet.is_empty() && !own::CODE.iter().any(|column| sheet.has(column)) {
        return Err(lacks_code_column());
    }
    if matches!(table, Table::Diagnoses | Table::Procedures) {
        refuse_retyped_icd9(sheet)?;
    }
    let mut rows = Rows::default();
    let mut faulty_contacts = Vec::new();
    for (line, cells) in sheet.cells() {
        let at_line = |problem: TableMessage| problem.at_line(line);
        match shaped(table, &own::code(table, &cells)) {
            Ok(code) => {
                let mut entry = own::entry(&cells).map_err(at_line)?;
                if table == Table::Hospitals {
                    let faults = own::add_contact(&mut entry, &cells);
                    faulty_contacts.extend(faults.into_iter().map(at_line));
                }
                rows.add(line, Ok((table, code, entry)));
            }
            Err(problem) if table == Table::Hospitals => return Err(at_line(problem)),
            Err(problem) => rows.add(line, Err(problem)),
        }
    }
    let mut contents = rows.finish()?;
    contents.has_faulty_contact = !faulty_contacts.is_empty();
    faulty_contacts.truncate(CONTACTS_NAMED);
    contents.remarks.extend(faulty_contacts);
    let unknown = own::unknown_columns(&sheet.header);
    contents.has_misspelt_column = unknown.iter().any(|column| column.meant.is_some());
    if !unknown.is_empty() {
        let names: Vec<TableMessage> = unknown.iter().map(own::UnknownColumn::describe).collect();
        let lead = tr!(
            "these columns are unknown, and not read",
            "queste colonne sono sconosciute, e non vengono lette"
        );
        let remark = TableMessage::joined(&names, ", ").after(&lead);
        contents.remarks.push(remark);
    }
    Ok(contents)
}

#[derive(Default)]
struct Rows {
    tables: Vec<(Table, Entries)>,
    used: usize,
    skipped: Vec<TableMessage>,
}

impl Rows {
    fn add(&mut self, line: u32, row: Result<(Table, String, TableEntry), TableMessage>) {
        let (table, code, entry) = match row {
            Ok(row) => row,
            Err(problem) => return self.skipped.push(problem.at_line(line)),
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

    fn finish(self) -> Result<Contents, TableMessage> {
        let skipped = self.skipped.len();
        let all = skipped + self.used;
        if all == 0 {
            return Err(message!(
                "it has no rows, so every code would be refused",
                "non ha righe, e quindi ogni codice verrebbe rifiutato",
            ));
        }
        let mut remarks = Vec::new();
        if let Some(first) = self.skipped.first() {
            let count = tr!(
                "{skipped} of {all} rows cannot be used, the first at %",
                "righe inutilizzabili: {skipped} su {all}; la prima è la %"
            );
            let count = TableMessage(count.with("%", &first.0));
            if skipped > self.used {
                return Err(count);
            }
            remarks.push(count.after(&tr!("skipped", "saltate")));
        }
        Ok(Contents {
            tables: self.tables,
            remarks,
            ..Contents::default()
        })
    }
}
