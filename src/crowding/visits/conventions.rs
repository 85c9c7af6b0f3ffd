//! What a hospital says about its list: which rows count, and what its dates, times and values
//! mean.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use chrono_tz::Tz;
use serde::Deserialize;
use strum::{EnumIter, EnumMessage, IntoStaticStr};

use super::columns::{Mapping, VisitField};
use super::words::{TriageScale, VisitOutcome};
use crate::domain::model::{HospitalCode, SPECIALTIES};
use crate::domain::time::digits;

/// Whether a date starts with its day or its month.
#[derive(Clone, Copy, PartialEq, Deserialize, EnumIter, EnumMessage, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// 10/03/2024 is the 10th of March
    DayFirst,
    /// 03/10/2024 is the 10th of March
    MonthFirst,
}

/// What a hospital has said about how its list reads.
pub struct Conventions {
    /// The hospital whose visits are wanted.
    pub hospital: HospitalCode,
    pub mapping: Mapping,
    /// A row counts if, under each of these headers, it has one of the texts.
    pub wanted_rows: BTreeMap<String, Vec<String>>,
    pub own_values: OwnValues,
    /// `None` reads day first, unless the list speaks against it.
    pub date_order: Option<DateOrder>,
    /// Of the times that carry no zone or offset of their own.
    pub zone: Tz,
    pub triage_scale: TriageScale,
}

/// A value without its case and, if it is a number, without the leading zeros that a spreadsheet
/// drops.
pub fn comparable(text: &str) -> String {
    let text = text.trim();
    digits(text).map_or_else(|| text.to_lowercase(), |number| number.to_string())
}

/// What the hospital's own values mean, by their [`comparable`] form.
#[derive(Default)]
pub struct OwnValues {
    pub triage: BTreeMap<String, u8>,
    pub outcome: BTreeMap<String, VisitOutcome>,
    pub specialty: BTreeMap<String, &'static str>,
    pub hospital: BTreeMap<String, String>,
}

impl OwnValues {
    pub fn add(&mut self, field: VisitField, text: &str, meaning: &str) -> Result<()> {
        let text = comparable(text);
        match field {
            VisitField::Triage => {
                let code = meaning.parse().ok().filter(|code| (1..=5).contains(code));
                self.triage.insert(
                    text,
                    code.context("a triage value means a code from 1 to 5")?,
                );
            }
            VisitField::Outcome => {
                let outcome = meaning
                    .parse()
                    .ok()
                    .context("an outcome means admitted, left, other or open")?;
                self.outcome.insert(text, outcome);
            }
            VisitField::Specialty => {
                let code = SPECIALTIES
                    .iter()
                    .find(|code| digits(code) == digits(meaning));
                let code = code.with_context(|| {
                    format!("a specialty means one of {}", SPECIALTIES.join(", "))
                })?;
                self.specialty.insert(text, code);
            }
            VisitField::Hospital => {
                ensure!(
                    meaning.parse::<HospitalCode>().is_ok(),
                    "a hospital means a code of 8 digits"
                );
                self.hospital.insert(text, meaning.to_owned());
            }
            _ => bail!("only triage, outcome, specialty and hospital have values of their own"),
        }
        Ok(())
    }
}
