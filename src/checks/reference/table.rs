//! The reference tables and their entries.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{Coordinates, Phone};
use crate::domain::lang::Lang;
use crate::domain::time::Day;

/// One of the reference tables.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    Serialize,
    Deserialize,
    strum::EnumIter,
    strum::EnumMessage,
    strum::IntoStaticStr,
)]
#[strum(serialize_all = "kebab-case")]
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
        self.into()
    }

    pub fn title(self, lang: Lang) -> &'static str {
        match self {
            Table::Hospitals => lang.pick("Registry of hospitals", "Anagrafe degli ospedali"),
            Table::Facilities => lang.pick("Facilities", "Strutture"),
            Table::Municipalities => lang.pick("Municipalities", "Comuni"),
            Table::Authorities => lang.pick("Health authorities", "Aziende sanitarie"),
            Table::Catchments => lang.pick("Catchments", "Ambiti territoriali"),
            Table::Disciplines => lang.pick("Disciplines", "Discipline"),
            Table::Diagnoses => lang.pick("Diagnoses", "Diagnosi"),
            Table::Procedures => lang.pick("Procedures", "Prestazioni"),
            Table::Exemptions => lang.pick("Exemptions", "Esenzioni"),
            Table::ForeignStates => lang.pick("Foreign states", "Stati esteri"),
        }
    }

    /// How the name of a file of this table may start.
    pub fn file_names(self) -> &'static [&'static str] {
        match self {
            Table::Hospitals => &["hospitals", "registry", "anagrafe", "ospedali"],
            Table::Facilities => &["facilities", "hsp11", "sts11"],
            Table::Municipalities => &["municipalities", "elenco-comuni", "comuni"],
            Table::Authorities => &["authorities", "asl"],
            Table::Catchments => &["catchments"],
            Table::Disciplines => &["disciplines"],
            Table::Diagnoses => &["diagnoses", "icd9"],
            Table::Procedures => &["procedures"],
            Table::Exemptions => &["exemptions"],
            Table::ForeignStates => &[
                "foreign-states",
                "elenco-codici-e-denominazioni",
                "stati-esteri",
            ],
        }
    }

    /// One spelling for each code: no dots where they are optional, and the zeros that spreadsheets
    /// drop.
    pub fn normalise(self, code: &str) -> Cow<'_, str> {
        let width = match self {
            Table::Diagnoses | Table::Procedures if code.contains('.') => {
                return code.replace('.', "").into();
            }
            Table::Hospitals | Table::Facilities => code.len().next_multiple_of(2),
            Table::Municipalities | Table::Authorities | Table::Catchments => 6,
            Table::Disciplines => return format!("{:0>2}", code.trim_start_matches('0')).into(),
            Table::ForeignStates => 3,
            _ => 0,
        };
        if code.len() < width && code.is_ascii() {
            format!("{code:0>width$}").into()
        } else {
            code.into()
        }
    }
}

/// What a table says of a code, for one span of days.
#[derive(Clone, Debug)]
pub struct TableEntry {
    pub name: String,
    /// A hospital's name for narrow screens; empty where the registry gives none.
    pub short_name: String,
    pub phone: Option<Phone>,
    pub coordinates: Option<Coordinates>,
    /// A hospital's or a municipality's health authority.
    pub authority: String,
    pub specialties: Vec<String>,
    /// Indicators A and B, where the registry gives them.
    pub places: Option<i64>,
    pub beds: Option<i64>,
    /// A foreign state's ISO 3166 code.
    pub alpha2: String,
    pub valid: RangeInclusive<Day>,
}

impl TableEntry {
    pub fn named(name: &str, valid: RangeInclusive<Day>) -> TableEntry {
        TableEntry {
            name: name.into(),
            short_name: String::new(),
            phone: None,
            coordinates: None,
            authority: String::new(),
            specialties: Vec::new(),
            places: None,
            beds: None,
            alpha2: String::new(),
            valid,
        }
    }
}

/// A code has an entry for each span of its validity.
pub type Entries = HashMap<String, Vec<TableEntry>>;
