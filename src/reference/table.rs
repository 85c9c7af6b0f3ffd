//! The reference tables, and how a file is read into one.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::lang::tr;
use crate::read::table::{self, Row, folded};
use crate::read::{Halt, Source};
use crate::time::{digits, parse_day};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Table {
    /// The registry of the hospitals that send snapshots
    Hospitals,
    /// HSP11, HSP11bis and STS11 codes
    Facilities,
    /// ISTAT's list of municipalities
    Municipalities,
    /// Health authorities (ASL), as region and code
    Authorities,
    /// Which municipalities each health authority serves
    Catchments,
    Disciplines,
    /// ICD-9-CM diagnoses
    Diagnoses,
    Procedures,
    Exemptions,
    /// ISTAT's list of foreign states
    ForeignStates,
}

impl Table {
    pub fn name(self) -> &'static str {
        self.file_names()[0]
    }

    /// How the name of a file of this table may start.
    fn file_names(self) -> &'static [&'static str] {
        match self {
            Table::Hospitals => &["hospitals", "registry"],
            Table::Facilities => &["facilities", "hsp11", "sts11"],
            Table::Municipalities => &["municipalities", "elenco-comuni", "comuni"],
            Table::Authorities => &["authorities", "asl"],
            Table::Catchments => &["catchments"],
            Table::Disciplines => &["disciplines"],
            Table::Diagnoses => &["diagnoses", "icd9"],
            Table::Procedures => &["procedures"],
            Table::Exemptions => &["exemptions"],
            Table::ForeignStates => &["foreign-states", "elenco-codici-e-denominazioni", "stati-esteri"],
        }
    }

    /// By the file's name or, for ISTAT's two lists, by its header.
    pub fn of_file(path: &Path) -> Option<Table> {
        let stem = folded(&path.file_stem()?.to_string_lossy());
        let tables = <Table as clap::ValueEnum>::value_variants().iter().copied();
        tables.clone().find(|table| table.file_names().iter().any(|name| stem.starts_with(&folded(name)))).or_else(
            || {
                let head = folded(&crate::read::head(&Source::open(path).ok()?).ok()?);
                tables.clone().find(|table| table.istat_column().is_some_and(|column| head.contains(column)))
            },
        )
    }

    fn istat_column(self) -> Option<&'static str> {
        match self {
            Table::Municipalities => Some("codicecomuneformatoalfanumerico"),
            Table::ForeignStates => Some("codicemin"),
            _ => None,
        }
    }

    /// One spelling for each code: no dots where they are optional, and the zeros that spreadsheets drop.
    pub(super) fn normalise(self, code: &str) -> Cow<'_, str> {
        let width = match self {
            Table::Diagnoses | Table::Procedures if code.contains('.') => return code.replace('.', "").into(),
            Table::Hospitals | Table::Facilities => code.len().next_multiple_of(2),
            Table::Municipalities | Table::Authorities | Table::Catchments => 6,
            Table::Disciplines => return format!("{:0>2}", code.trim_start_matches('0')).into(),
            Table::ForeignStates => 3,
            _ => 0,
        };
        if code.len() < width && code.is_ascii() { format!("{code:0>width$}").into() } else { code.into() }
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    /// A hospital's or a municipality's health authority.
    pub authority: String,
    pub specialties: Vec<String>,
    /// Indicators A and B, where the registry gives them.
    pub places: Option<i64>,
    pub beds: Option<i64>,
    /// A foreign state's ISO 3166 code.
    pub alpha2: String,
    pub valid: RangeInclusive<i64>,
}

/// A code has an entry for each span of its validity.
pub type Entries = HashMap<String, Vec<Entry>>;

const CODE: &[&str] = &["code", "codice"];
const NAME: &[&str] = &["name", "nome", "denominazione", "descrizione"];
const AUTHORITY: &[&str] = &["authority", "healthauthority", "azienda", "asl"];
const SPECIALTIES: &[&str] = &["specialties", "directaccessspecialties", "specialita"];
const VALID_FROM: &[&str] = &["validfrom", "from", "dal", "datainizio"];
const VALID_TO: &[&str] = &["validto", "validuntil", "to", "al", "datafine"];

/// Adds a file's rows to `entries`, and returns how many there were.
pub fn read(table: Table, path: &Path, entries: &mut Entries) -> Result<usize> {
    let code_columns: Vec<&str> = table.istat_column().into_iter().chain(CODE.iter().copied()).collect();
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
        if table.istat_column().is_some_and(|column| columns.iter().any(|name| name == column))
            && digits(code).is_none()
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
        code if super::SPECIALTIES.contains(&code.as_str()) => Ok(code),
        _ => Err(format!("expected specialties among {}, found {text:?}", super::SPECIALTIES.join(" "))),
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
