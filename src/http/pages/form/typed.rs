//! What was typed into the form, and the record that it stands for.

use std::collections::HashMap;

use sha2::{Digest, Sha256};

use crate::checks::engine::{Field, Record};
use crate::checks::flows::NEDOCS;
use crate::checks::flows::nedocs::layout::*;
use crate::checks::flows::nedocs::{cells, columns, indicators};
use crate::domain::lang::{Text, tr};
use crate::domain::model::{Department, Snapshot};
use crate::domain::score::{Formula, Hundredths};
use crate::domain::time::{MINUTES_PER_HOUR, digits};

/// Names this filling-in of the form, so that a double click stores it once.
pub const FORM_KEY: &str = "form_key";
pub const AMEND: &str = "amend";
/// Holds the [`FormValues::digest`] of the numbers that were confirmed, so that a later edit is
/// asked about again.
pub const CONFIRMED: &str = "confirmed";
/// Holds the hour in which the form was opened.
pub const OPENED: &str = "opened";
/// The answer to "which time is meant?", which stands in for the time's own box.
pub const MEANT: &str = "meant";
pub const WAITS: [Field; 2] = [E, G];

pub fn name(field: Field) -> &'static str {
    NEDOCS.layout()[field].name
}

/// The box beside a wait's hours.
pub fn minutes_name(field: Field) -> String {
    format!("{}_minutes", name(field))
}

/// Under the specification's names.
#[derive(Clone, Default, serde::Deserialize)]
#[serde(transparent)]
pub struct FormValues(HashMap<String, String>);

impl FormValues {
    /// A stored snapshot, ready to be amended.
    pub fn amending(department: &Department, snapshot: &Snapshot) -> FormValues {
        let mut typed = FormValues(
            columns()
                .map(String::from)
                .zip(cells(department, snapshot))
                .collect(),
        );
        for (field, wait) in WAITS
            .into_iter()
            .zip([snapshot.indicators.e, snapshot.indicators.g])
        {
            let minutes = (wait.0 * MINUTES_PER_HOUR + 50) / 100;
            typed
                .0
                .insert(name(field).into(), (minutes / MINUTES_PER_HOUR).to_string());
            typed.0.insert(
                minutes_name(field),
                (minutes % MINUTES_PER_HOUR).to_string(),
            );
        }
        // The declared score came from the numbers that are about to change.
        typed.0.remove(name(DECLARED));
        typed.0.insert(AMEND.into(), "true".into());
        typed
    }

    pub fn as_query(&self) -> String {
        let mut filled: Vec<_> = self
            .0
            .iter()
            .filter(|(_, value)| !value.is_empty())
            .collect();
        filled.sort();
        form_urlencoded::Serializer::new(String::new())
            .extend_pairs(filled)
            .finish()
    }

    pub fn value(&self, name: &str) -> &str {
        self.0.get(name).map_or("", |value| value.trim())
    }

    pub fn get(&self, field: Field) -> &str {
        self.value(name(field))
    }

    pub fn default_to(&mut self, field: Field, value: impl ToString) {
        if self.get(field).is_empty() {
            self.0.insert(name(field).into(), value.to_string());
        }
    }

    /// Takes the time out of a form that was opened before `this_hour` and names another, as nobody
    /// may have looked at it since. A correction's time, and one given in answer, are meant.
    pub fn take_doubtful_time(&mut self, this_hour: &str) -> Option<String> {
        let meant = self.value(MEANT).to_owned();
        if !meant.is_empty() {
            self.0.insert(name(TIME).into(), meant);
            return None;
        }
        let is_stale = !["", this_hour].contains(&self.value(OPENED));
        if !is_stale || self.is_amending() || ["", this_hour].contains(&self.get(TIME)) {
            return None;
        }
        self.0.remove(name(TIME))
    }

    pub fn department(&self) -> Department {
        Department::new(self.get(HOSPITAL), self.get(SPECIALTY))
    }

    pub fn is_amending(&self) -> bool {
        self.value(AMEND) == "true"
    }

    /// A wait in decimal hours; `None` if both its boxes are empty.
    pub fn wait(&self, field: Field) -> Result<Option<Hundredths>, Text> {
        let hours = self.get(field);
        let minutes = self.value(&minutes_name(field));
        let malformed = || {
            tr!(
                "write whole hours up to 99, and minutes up to 59",
                "scrivi ore intere fino a 99, e minuti fino a 59"
            )
        };
        let (hours, minutes) = match hours.split_once([':', 'h', '.', ',']) {
            None if hours.is_empty() && minutes.is_empty() => return Ok(None),
            None => (hours, minutes),
            Some(_) if !minutes.is_empty() => return Err(malformed()),
            Some(parts) if hours.contains([':', 'h']) => parts,
            Some((whole, decimals))
                if decimals.len() == 2 && matches!(digits(decimals), Some(1..60)) =>
            {
                return Err(tr!(
                    "{hours} could be minutes or decimals: write {whole}:{decimals} for {decimals} minutes",
                    "{hours} può indicare minuti o decimali: scrivi {whole}:{decimals} per {decimals} minuti"
                ));
            }
            Some(_) => return Hundredths::parse(hours).map(Some).ok_or_else(malformed),
        };
        let number = |text: &str, limit: i64| match text.trim() {
            "" => Some(0),
            text => digits(text).filter(|number| *number < limit),
        };
        let total = number(hours, 100)
            .zip(number(minutes, MINUTES_PER_HOUR))
            .map(|(hours, minutes)| hours * MINUTES_PER_HOUR + minutes);
        total
            .map(|minutes| {
                Some(Hundredths::ratio(
                    (100 * minutes).into(),
                    MINUTES_PER_HOUR.into(),
                ))
            })
            .ok_or_else(malformed)
    }

    /// The value as a file would have it.
    fn cell(&self, field: Field) -> String {
        if WAITS.contains(&field) {
            return self
                .wait(field)
                .ok()
                .flatten()
                .map(|wait| wait.to_string())
                .unwrap_or_default();
        }
        self.get(field).to_owned()
    }

    pub fn score(&self, formula: Formula) -> Option<Hundredths> {
        let layout = NEDOCS.layout();
        let mut record = Record::default();
        record.open(layout, SNAPSHOT, 0);
        INDICATORS
            .into_iter()
            .for_each(|field| record.set(layout, field, &self.cell(field), 0));
        Some(formula.score(&indicators(&record.view(layout))?))
    }

    pub fn as_json(&self, formula: Formula) -> String {
        let mut typed = self.clone();
        // Without a score some indicator is wrong, and that is the error to show.
        typed.default_to(
            DECLARED,
            self.score(formula)
                .unwrap_or_default()
                .min(Hundredths(99_999)),
        );
        let member = |field: &Field| {
            (
                name(*field).to_owned(),
                serde_json::Value::from(typed.cell(*field)),
            )
        };
        serde_json::Value::Object(
            NEDOCS.layout()[SNAPSHOT]
                .children
                .iter()
                .map(member)
                .collect(),
        )
        .to_string()
    }

    pub fn digest(&self) -> String {
        hex::encode(&Sha256::digest(self.as_json(Formula::default()))[..8])
    }
}
