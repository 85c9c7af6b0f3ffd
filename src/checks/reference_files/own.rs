//! The operator's own tables: a `code` column, and what goes with it.

use super::cells::{Cells, iso_alpha2, with_region, without_zero_decimals};
use super::message::{TableMessage, message};
use crate::checks::read::table::folded;
use crate::checks::reference::{Coordinates, Phone, Table, TableEntry};
use crate::domain::model::SPECIALTIES;
use crate::domain::privacy::excerpt;
use crate::domain::time::digits;

// Each column's names, folded.
pub const CODE: &[&str] = &[
    "code",
    "codice",
    "codiceospedale",
    "codiceistituto",
    "codicestruttura",
];
pub const NAME: &[&str] = &[
    "name",
    "nome",
    "denominazione",
    "descrizione",
    "description",
    "nomeospedale",
    "denominazionestruttura",
];
const REGION: &[&str] = &["region", "regione", "codiceregione"];
const AUTHORITY: &[&str] = &[
    "authority",
    "healthauthority",
    "azienda",
    "asl",
    "aziendasanitaria",
];
const SPECIALTY_LIST: &[&str] = &[
    "specialties",
    "directaccessspecialties",
    "specialita",
    "reparti",
];
const VALID_FROM: &[&str] = &[
    "validfrom",
    "from",
    "dal",
    "datainizio",
    "validodal",
    "validadal",
    "iniziovalidita",
    "datainiziovalidita",
];
const VALID_TO: &[&str] = &[
    "validto",
    "validuntil",
    "to",
    "al",
    "datafine",
    "validoal",
    "validaal",
    "validofinoal",
    "finevalidita",
    "datafinevalidita",
];
const PLACES: &[&str] = &["places", "posti", "postazioni"];
const BEDS: &[&str] = &["beds", "letti", "postiletto"];
const SHORT_NAME: &[&str] = &["shortname", "nomebreve"];
const PHONE: &[&str] = &["phone", "telephone", "telefono", "tel"];
const LATITUDE: &[&str] = &["latitude", "latitudine", "lat"];
const LONGITUDE: &[&str] = &["longitude", "longitudine", "lon", "long", "lng"];
const ALPHA2: &[&str] = &["alpha2", "codiceiso3166alpha2"];

/// A column that is read.
pub struct OwnColumn {
    /// As the manual spells it.
    english: &'static str,
    italian: &'static str,
    names: &'static [&'static str],
    /// Words that probably mean it.
    hints: &'static [&'static str],
}

const fn column(
    english: &'static str,
    italian: &'static str,
    names: &'static [&'static str],
    hints: &'static [&'static str],
) -> OwnColumn {
    OwnColumn {
        english,
        italian,
        names,
        hints,
    }
}

const COLUMNS: &[OwnColumn] = &[
    column("code", "Codice", CODE, &[]),
    column("name", "Nome", NAME, &[]),
    column("region", "Regione", REGION, &[]),
    column("authority", "Azienda", AUTHORITY, &["ausl", "ast"]),
    column("specialties", "Specialità", SPECIALTY_LIST, &[]),
    column("valid_from", "Valido dal", VALID_FROM, &["inizio", "start"]),
    column("valid_to", "Valido al", VALID_TO, &["fine", "end"]),
    column("places", "Posti", PLACES, &[]),
    column("beds", "Letti", BEDS, &[]),
    column("short_name", "Nome breve", SHORT_NAME, &[]),
    column("phone", "Telefono", PHONE, &[]),
    column("latitude", "Latitudine", LATITUDE, &[]),
    column("longitude", "Longitudine", LONGITUDE, &[]),
    column("alpha2", "alpha2", ALPHA2, &[]),
];
/// Normalised Damerau-Levenshtein similarity.
const ALIKE_FROM: f64 = 0.7;

impl OwnColumn {
    /// That of the nearest of its names and hints.
    fn likeness(&self, name: &str) -> f64 {
        let words = self.names.iter().chain(self.hints);
        words
            .map(|word| strsim::normalized_damerau_levenshtein(word, name))
            .fold(0.0, f64::max)
    }
}

/// A column of a file that is not read.
pub struct UnknownColumn {
    written: String,
    /// The one that it probably stands for, which the file lacks.
    pub meant: Option<&'static OwnColumn>,
}

impl UnknownColumn {
    pub fn describe(&self) -> TableMessage {
        let written = &self.written;
        match self.meant {
            Some(OwnColumn {
                english, italian, ..
            }) => message!(
                "`{written}` (probably `{english}`)",
                "`{written}` (forse `{italian}`)",
            ),
            None => message!("`{written}`", "`{written}`"),
        }
    }
}

pub fn unknown_columns(header: &[String]) -> Vec<UnknownColumn> {
    let names: Vec<String> = header.iter().map(|name| folded(name)).collect();
    let is_known =
        |name: &str| name.is_empty() || COLUMNS.iter().any(|column| column.names.contains(&name));
    let is_absent = |column: &&OwnColumn| !names.iter().any(|name| column.names.contains(&&**name));
    let meant_by = |name: &str| {
        COLUMNS
            .iter()
            .filter(is_absent)
            .max_by(|one, other| one.likeness(name).total_cmp(&other.likeness(name)))
            .filter(|column| column.likeness(name) >= ALIKE_FROM)
    };
    let unknown = header
        .iter()
        .zip(&names)
        .filter(|(_, name)| !is_known(name));
    unknown
        .map(|(written, name)| UnknownColumn {
            written: excerpt(written),
            meant: meant_by(name),
        })
        .collect()
}

pub fn code(table: Table, cells: &Cells) -> String {
    match table {
        Table::Authorities => with_region(cells.whole(REGION), cells.whole(CODE)),
        _ => cells.text(CODE).to_owned(),
    }
}

pub fn entry(cells: &Cells) -> Result<TableEntry, TableMessage> {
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
        places: count(cells, PLACES)?,
        beds: count(cells, BEDS)?,
        alpha2: iso_alpha2(cells.whole(CODE), cells.text(ALPHA2)),
        ..TableEntry::named(cells.text(NAME), cells.span(VALID_FROM, VALID_TO)?)
    })
}

/// Adds a hospital's phone and coordinates, and returns what is wrong with those it leaves out.
pub fn add_contact(entry: &mut TableEntry, cells: &Cells) -> Vec<TableMessage> {
    let mut faults = Vec::new();
    match Phone::parse(cells.whole(PHONE)) {
        Ok(phone) => entry.phone = phone,
        Err(fault) => faults.push(TableMessage(fault)),
    }
    match Coordinates::parse(cells.text(LATITUDE), cells.text(LONGITUDE)) {
        Ok(coordinates) => entry.coordinates = coordinates,
        Err(fault) => faults.push(TableMessage(fault)),
    }
    faults
}

/// The first two `names` are the English and the Italian one.
fn count(cells: &Cells, names: &[&str]) -> Result<Option<i64>, TableMessage> {
    let text = cells.whole(names);
    let count = digits(text).filter(|count| (1..=9999).contains(count));
    if count.is_some() || text.is_empty() {
        return Ok(count);
    }
    let name = names[0];
    let nome = names[1];
    let found = excerpt(text);
    Err(message!(
        "{name} must be from 1 to 9999, found {found:?}",
        "i {nome} devono essere da 1 a 9999; trovato {found:?}",
    ))
}

fn specialty(text: &str) -> Result<String, TableMessage> {
    let code = format!("{text:0>3}");
    if SPECIALTIES.contains(&code.as_str()) {
        return Ok(code);
    }
    let known = SPECIALTIES.join(" ");
    let found = excerpt(text);
    Err(message!(
        "expected specialties among {known}, found {found:?}",
        "attese specialità tra {known}; trovato {found:?}",
    ))
}
