//! CUNI, ID_REC and MATR_SAN: from the operator's mapping where there is one, otherwise derived.

use std::cell::Cell;
use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::layout::*;
use crate::checks::engine::View;
use crate::checks::read::table::{self, folded};
use crate::checks::read::{Halt, Source};
use crate::domain::lang::tr;
use crate::domain::privacy::Pseudonymiser;

pub struct Identifiers<'a> {
    pseudonymiser: &'a Pseudonymiser,
    /// By column, the patient's pseudonym and, for ID_REC, the mission.
    mapping: HashMap<(&'static str, String, String), String>,
    derived: Cell<usize>,
}

impl<'a> Identifiers<'a> {
    pub fn new(
        pseudonymiser: &'a Pseudonymiser,
        mapping: Option<&Path>,
    ) -> Result<Identifiers<'a>> {
        let mut identifiers = Identifiers {
            pseudonymiser,
            mapping: HashMap::new(),
            derived: Cell::new(0),
        };
        if let Some(path) = mapping {
            identifiers
                .read(path)
                .with_context(|| format!("mapping file {}", path.display()))?;
        }
        Ok(identifiers)
    }

    fn read(&mut self, path: &Path) -> Result<()> {
        let has_header = table::read(
            &Source::open(path)?,
            &|name| name == "idassistito",
            &mut |row| {
                let cell = |name: &str| {
                    row.header
                        .iter()
                        .position(|column| folded(column) == folded(name))
                        .and_then(|index| row.cells.get(index))
                        .map_or("", String::as_str)
                };
                let patient = Some(cell("ID_ASSISTITO"))
                    .filter(|id| !id.is_empty())
                    .map(|id| self.pseudonymiser.pseudonym(id))
                    .unwrap_or_default();
                for (column, widths, mission) in [
                    ("CUNI", 88..=88, ""),
                    ("MATR_SAN", 1..=32, ""),
                    ("ID_REC", 88..=88, cell("ID_MISSIONE")),
                ] {
                    let value = cell(column);
                    let width = widths.end();
                    if value.is_empty() {
                        continue;
                    }
                    let refuse = |problem: &str| {
                        Err(Halt::at(
                            row.line,
                            tr!("{column} {problem}", "{column} {problem}"),
                        ))
                    };
                    if !widths.contains(&value.len())
                        || !value.bytes().all(|byte| byte.is_ascii_graphic())
                    {
                        let bound = if widths.start() == width {
                            "exactly"
                        } else {
                            "at most"
                        };
                        return refuse(&format!(
                            "must be {bound} {width} ASCII characters, without spaces"
                        ));
                    }
                    // A row without a patient would otherwise be dropped in silence; a cancelled
                    // mission has none.
                    match column {
                        "ID_REC" if mission.is_empty() => return refuse("needs an ID_MISSIONE"),
                        "CUNI" | "MATR_SAN" if patient.is_empty() => {
                            return refuse("needs an ID_ASSISTITO");
                        }
                        _ => {}
                    }
                    let earlier = self.mapping.insert(
                        (column, patient.clone(), mission.to_owned()),
                        value.to_owned(),
                    );
                    if earlier.is_some_and(|earlier| earlier != value) {
                        return refuse("differs from that of an earlier row for the same patient");
                    }
                }
                Ok(())
            },
        )?;
        ensure!(has_header, "no header row has the column ID_ASSISTITO");
        Ok(())
    }

    /// How many values no mapping gave.
    pub fn derived(&self) -> usize {
        self.derived.get()
    }

    fn mapped(
        &self,
        column: &'static str,
        patient: Option<&View>,
        mission: &str,
    ) -> Option<String> {
        let pseudonym = patient.map_or("", |patient| patient.raw(PATIENT_ID));
        let found = self
            .mapping
            .get(&(column, pseudonym.to_owned(), mission.to_owned()))
            .cloned();
        self.derived
            .set(self.derived.get() + usize::from(found.is_none()));
        found
    }

    /// Unidentified patients share their placeholder, so their case code tells them apart.
    fn person(patient: &View) -> String {
        let case = if patient.is(ID_TYPE, &["3", "Z"]) {
            patient.raw(PATIENT_CASE)
        } else {
            ""
        };
        [patient.raw(PATIENT_ID), case].join("|")
    }

    /// 88 characters.
    fn long(&self, purpose: &str, value: &str) -> String {
        BASE64_STANDARD.encode(
            ["1", "2"]
                .map(|half| self.pseudonymiser.digest(&[purpose, half].concat(), value))
                .concat(),
        )
    }

    pub fn cuni(&self, patient: &View) -> String {
        self.mapped("CUNI", Some(patient), "")
            .unwrap_or_else(|| self.long("CUNI", &Self::person(patient)))
    }

    pub fn matr_san(&self, patient: &View) -> String {
        self.mapped("MATR_SAN", Some(patient), "")
            .unwrap_or_else(|| {
                hex::encode_upper(
                    &self
                        .pseudonymiser
                        .digest("MATR_SAN", &Self::person(patient))[..16],
                )
            })
    }

    /// `record` is a mission or, where there was none, a call.
    pub fn id_rec(&self, record: &View, patient: Option<&View>) -> String {
        let derive = || self.long("ID_REC", &Self::behind_id_rec(record, patient));
        // The Ministry never sees a call's own ID_REC, so no mapping can be expected to have it.
        record
            .text(MISSION_ID)
            .and_then(|mission| self.mapped("ID_REC", patient, mission))
            .unwrap_or_else(derive)
    }

    /// The fields that make a record the same record for the Ministry.
    pub fn behind_id_rec(record: &View, patient: Option<&View>) -> String {
        let fields = [
            CALL_CENTRE,
            CALL_ID,
            MISSION_CENTRE,
            MISSION_CALL,
            INTERVENTION,
            MISSION_ID,
        ]
        .map(|field| record.raw(field))
        .join("|");
        [fields, patient.map(Self::person).unwrap_or_default()].join("|")
    }
}
