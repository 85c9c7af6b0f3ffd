//! The registry of hospitals, as JSON and as a file that loads again.

use std::io::Write;

use anyhow::Result;
use serde::Serialize;
use utoipa::ToSchema;

use super::{SafeCsv, Style};
use crate::checks::reference::TableEntry;
use crate::domain::model::GENERAL_SPECIALTY;
use crate::domain::time::Day;

/// Each column in English and in Italian, with a made-up value for the template.
const COLUMNS: [[&str; 3]; 12] = [
    ["code", "Codice", "# 11099101"],
    ["name", "Nome", "Ospedale Esempio"],
    ["short_name", "Nome breve", "Esempio"],
    ["authority", "Azienda", "110201"],
    ["specialties", "Specialità", "037 039"],
    ["valid_from", "Valido dal", ""],
    ["valid_to", "Valido al", ""],
    ["places", "Posti", "30"],
    ["beds", "Letti", "300"],
    ["phone", "Telefono", "071 555 0100"],
    ["latitude", "Latitudine", ""],
    ["longitude", "Longitudine", ""],
];

/// A row of the registry.
#[derive(Serialize, ToSchema)]
pub struct RegisteredHospital {
    /// A site's 8 digits, or a hospital's 6.
    code: String,
    name: String,
    short_name: String,
    authority: String,
    /// The specialties that may send snapshots, the general one first.
    departments: Vec<String>,
    /// `null` is open.
    valid_from: Option<String>,
    valid_to: Option<String>,
    places: Option<i64>,
    beds: Option<i64>,
    phone: Option<String>,
    latitude: Option<f64>,
    longitude: Option<f64>,
}

impl RegisteredHospital {
    pub fn new(code: &str, entry: &TableEntry) -> RegisteredHospital {
        let unless_open =
            |day: &Day| (![Day::MIN, Day::MAX].contains(day)).then(|| day.to_string());
        let direct = entry
            .specialties
            .iter()
            .filter(|specialty| *specialty != GENERAL_SPECIALTY);
        RegisteredHospital {
            code: code.into(),
            name: entry.name.clone(),
            short_name: entry.short_name.clone(),
            authority: entry.authority.clone(),
            departments: std::iter::once(GENERAL_SPECIALTY.into())
                .chain(direct.cloned())
                .collect(),
            valid_from: unless_open(entry.valid.start()),
            valid_to: unless_open(entry.valid.end()),
            places: entry.places,
            beds: entry.beds,
            phone: entry.phone.as_ref().map(ToString::to_string),
            latitude: entry.coordinates.map(|place| place.latitude),
            longitude: entry.coordinates.map(|place| place.longitude),
        }
    }

    fn cells(&self, style: Style) -> [String; COLUMNS.len()] {
        fn cell(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let degrees = |value: Option<f64>| match style {
            Style::Plain => cell(value),
            Style::Italian => cell(value).replace('.', ","),
        };
        [
            self.code.clone(),
            self.name.clone(),
            self.short_name.clone(),
            self.authority.clone(),
            self.departments[1..].join(" "),
            cell(self.valid_from.as_ref()),
            cell(self.valid_to.as_ref()),
            cell(self.places),
            cell(self.beds),
            cell(self.phone.as_ref()),
            degrees(self.latitude),
            degrees(self.longitude),
        ]
    }
}

fn with_header(out: &mut dyn Write, style: Style) -> Result<SafeCsv<&mut dyn Write>> {
    let mut csv = SafeCsv::new(out, style);
    csv.row(COLUMNS.map(|[english, italian, _]| match style {
        Style::Plain => english,
        Style::Italian => italian,
    }))?;
    Ok(csv)
}

pub fn csv(out: &mut dyn Write, style: Style, hospitals: &[RegisteredHospital]) -> Result<()> {
    let mut csv = with_header(out, style)?;
    for hospital in hospitals {
        csv.row(hospital.cells(style))?;
    }
    csv.finish()
}

/// The header, and an example that its `#` keeps from being loaded.
pub fn template(out: &mut dyn Write, style: Style) -> Result<()> {
    let mut csv = with_header(out, style)?;
    csv.row(COLUMNS.map(|[.., example]| example))?;
    csv.finish()
}
