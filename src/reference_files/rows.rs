//! Reads a file into a table.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::istat_column;
use crate::lang::tr;
use crate::model;
use crate::read::table::{self, Row, folded};
use crate::read::{Halt, Source};
use crate::reference::{Entries, Entry, Table};
use crate::time::{digits, parse_day};

const CODE: &[&str] = &["code", "codice"];

const NAME: &[&str] = &["name", "nome", "denominazione", "descrizione"];

const AUTHORITY: &[&str] = &["authority", "healthauthority", "azienda", "asl"];

const SPECIALTIES: &[&str] = &["specialties", "directaccessspecialties", "specialita"];

const VALID_FROM: &[&str] = &["validfrom", "from", "dal", "datainizio"];

const VALID_TO: &[&str] = &["validto", "validuntil", "to", "al", "datafine"];

/// Adds a file's rows to `entries`, and returns how many there were.
pub fn read(table: Table, path: &Path, entries: &mut Entries) -> Result<usize> {
    let code_columns: Vec<&str> = istat_column(table).into_iter().chain(CODE.iter().copied()).collect();
    let known = |name: &str| code_columns.contains(&name);
    let (mut columns, mut count) = (Vec::new(), 0);
    let mut add = |row: Row| {
        if columns.is_empty() {
            columns = row.header.iter().map(|name| folded(name)).collect();
        }
        let cell = |names: &[&str]| {
            let index = names.iter().find_map(|name| columns.iter().position(|column| column == name));
            index.and_then(|index| row.cells.get(index)).map_or("", String::as_str)
        };
        let code = cell(&code_columns);
        // ISTAT's lists end with notes, and mark states that have no code.
        if istat_column(table).is_some_and(|column| columns.iter().any(|name| name == column)) && digits(code).is_none()
        {
            return Ok(());
        }
        let parsed = entry(table, code, cell).map_err(|problem| Halt::at(row.line, tr!("{problem}", "{problem}")))?;
        entries.entry(table.normalise(code).into_owned()).or_default().push(parsed);
        count += 1;
        Ok(())
    };
    let place = || format!("reference file {}", path.display());
    let has_header = table::read(&Source::open(path).with_context(place)?, &known, &mut add).with_context(place)?;
    ensure!(has_header, "{}: no header row has a `code` column", place());
    ensure!(count > 0, "{}: it has no rows, so every code would be refused", place());
    Ok(count)
}

fn entry<'a>(table: Table, code: &str, cell: impl Fn(&[&str]) -> &'a str) -> Result<Entry, String> {
    let is_hospital = table == Table::Hospitals;
    if code.is_empty() || (is_hospital && (digits(code).is_none() || !(5..=8).contains(&code.len()))) {
        return Err(format!("expected a code{}, found {code:?}", if is_hospital { " of 6 or 8 digits" } else { "" }));
    }
    let day = |names: &[&str], open: i64| match cell(names) {
        "" => Ok(open),
        text => parse_day(text.split([' ', 'T']).next().unwrap_or(text))
            .ok_or(format!("expected a date as YYYY-MM-DD, found {text:?}")),
    };
    let count = |name: &str| match cell(&[name]) {
        "" => Ok(None),
        text => digits(text)
            .filter(|count| (1..=9999).contains(count))
            .map(Some)
            .ok_or(format!("{name} must be from 1 to 9999, found {text:?}")),
    };
    let specialty = |text: &str| match format!("{text:0>3}") {
        code if model::SPECIALTIES.contains(&code.as_str()) => Ok(code),
        _ => Err(format!("expected specialties among {}, found {text:?}", model::SPECIALTIES.join(" "))),
    };
    let valid = day(VALID_FROM, i64::MIN)?..=day(VALID_TO, i64::MAX)?;
    if valid.is_empty() {
        return Err("valid_to is before valid_from".into());
    }
    let authority = cell(AUTHORITY);
    Ok(Entry {
        name: cell(NAME).to_owned(),
        authority: if authority.len() == 5 && digits(authority).is_some() {
            format!("0{authority}")
        } else {
            authority.to_owned()
        },
        specialties: cell(SPECIALTIES)
            .split([' ', ',', ';', '|', '/'])
            .filter(|text| !text.is_empty())
            .map(specialty)
            .collect::<Result<_, _>>()?,
        places: count("places")?,
        beds: count("beds")?,
        alpha2: cell(&["codiceiso3166alpha2", "alpha2"]).to_owned(),
        valid,
    })
}
