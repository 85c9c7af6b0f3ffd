//! The operator's own tables: a `code` column, and what goes with it.

use super::cells::{Cells, RowProblem, iso_alpha2, with_region, without_zero_decimals};
use crate::checks::read::table::folded;
use crate::checks::reference::{Coordinates, Phone, Table, TableEntry};
use crate::domain::lang::Text;
use crate::domain::model::SPECIALTIES;
use crate::domain::privacy::excerpt;
use crate::domain::time::digits;

pub const CODE: &[&str] = &["code", "codice"];
const NAME: &[&str] = &[
    "name",
    "nome",
    "denominazione",
    "descrizione",
    "description",
];
const REGION: &[&str] = &["region", "regione", "codiceregione"];
const AUTHORITY: &[&str] = &["authority", "healthauthority", "azienda", "asl"];
const SPECIALTY_LIST: &[&str] = &["specialties", "directaccessspecialties", "specialita"];
const VALID_FROM: &[&str] = &["validfrom", "from", "dal", "datainizio"];
const VALID_TO: &[&str] = &["validto", "validuntil", "to", "al", "datafine"];
const SHORT_NAME: &[&str] = &["shortname", "nomebreve"];
const PHONE: &[&str] = &["phone", "telephone", "telefono", "tel"];
const LATITUDE: &[&str] = &["latitude", "latitudine", "lat"];
const LONGITUDE: &[&str] = &["longitude", "longitudine", "lon", "long", "lng"];
const ALPHA2: &[&str] = &["alpha2", "codiceiso3166alpha2"];

/// Each column as the manual spells it, the names it goes by, and words that probably mean it.
const COLUMNS: &[(&str, &[&str], &[&str])] = &[
    ("code", CODE, &[]),
    ("name", NAME, &[]),
    ("region", REGION, &[]),
    ("authority", AUTHORITY, &["ausl", "ast"]),
    ("specialties", SPECIALTY_LIST, &["reparti"]),
    ("valid_from", VALID_FROM, &["inizio", "start", "validodal"]),
    ("valid_to", VALID_TO, &["fine", "end", "validoal"]),
    ("places", &["places"], &["posti", "postazioni"]),
    ("beds", &["beds"], &["letti", "postiletto"]),
    ("short_name", SHORT_NAME, &[]),
    ("phone", PHONE, &[]),
    ("latitude", LATITUDE, &[]),
    ("longitude", LONGITUDE, &[]),
    ("alpha2", ALPHA2, &[]),
];
/// Normalised Damerau-Levenshtein similarity.
const ALIKE_FROM: f64 = 0.7;

/// The columns that are not read, each with the absent one that it probably stands for.
pub fn unknown_columns(header: &[String]) -> Vec<(String, Option<&'static str>)> {
    let names: Vec<String> = header.iter().map(|name| folded(name)).collect();
    let is_known = |name: &str| {
        name.is_empty()
            || COLUMNS
                .iter()
                .any(|(_, spellings, _)| spellings.contains(&name))
    };
    let meant_by = |name: &str| {
        let is_alike =
            |word: &&str| strsim::normalized_damerau_levenshtein(word, name) >= ALIKE_FROM;
        let mut absent = COLUMNS
            .iter()
            .filter(|(_, spellings, _)| !names.iter().any(|name| spellings.contains(&&**name)));
        absent
            .find(|(_, spellings, hints)| spellings.iter().chain(*hints).any(is_alike))
            .map(|(column, ..)| *column)
    };
    let unknown = header
        .iter()
        .zip(&names)
        .filter(|(_, name)| !is_known(name));
    unknown
        .map(|(written, name)| (excerpt(written), meant_by(name)))
        .collect()
}

pub fn code(table: Table, cells: &Cells) -> String {
    match table {
        Table::Authorities => with_region(cells.whole(REGION), cells.whole(CODE)),
        _ => cells.text(CODE).to_owned(),
    }
}

pub fn entry(cells: &Cells) -> Result<TableEntry, RowProblem> {
    let authority = cells.whole(AUTHORITY);
    let has_lost_its_zero = authority.len() == 5 && digits(authority).is_some();
    let specialties =
        without_zero_decimals(cells.text(SPECIALTY_LIST)).split([' ', ',', ';', '|', '/']);
    Ok(TableEntry {
        authority: if has_lost_its_zero {
            format!("0{authority}")
        } else {
            authority.to_owned()
        },
        specialties: specialties
            .filter(|text| !text.is_empty())
            .map(specialty)
            .collect::<Result<_, _>>()?,
        short_name: cells.text(SHORT_NAME).to_owned(),
        places: count(cells, "places")?,
        beds: count(cells, "beds")?,
        alpha2: iso_alpha2(cells.whole(CODE), cells.text(ALPHA2)),
        ..TableEntry::named(cells.text(NAME), cells.span(VALID_FROM, VALID_TO)?)
    })
}

/// Adds a hospital's phone and coordinates, and returns what is wrong with those it leaves out.
pub fn add_contact(entry: &mut TableEntry, cells: &Cells) -> Vec<Text> {
    let mut faults = Vec::new();
    match Phone::parse(cells.whole(PHONE)) {
        Ok(phone) => entry.phone = phone,
        Err(fault) => faults.push(fault),
    }
    match Coordinates::parse(cells.text(LATITUDE), cells.text(LONGITUDE)) {
        Ok(coordinates) => entry.coordinates = coordinates,
        Err(fault) => faults.push(fault),
    }
    faults
}

fn count(cells: &Cells, name: &str) -> Result<Option<i64>, RowProblem> {
    let text = cells.whole(&[name]);
    match digits(text).filter(|count| (1..=9999).contains(count)) {
        None if !text.is_empty() => Err(format!(
            "{name} must be from 1 to 9999, found {:?}",
            excerpt(text)
        )),
        count => Ok(count),
    }
}

fn specialty(text: &str) -> Result<String, RowProblem> {
    let code = format!("{text:0>3}");
    if SPECIALTIES.contains(&code.as_str()) {
        return Ok(code);
    }
    Err(format!(
        "expected specialties among {}, found {:?}",
        SPECIALTIES.join(" "),
        excerpt(text)
    ))
}
