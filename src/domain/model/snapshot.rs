//! What a department reports at one moment.

use serde::Serialize;
use utoipa::ToSchema;

use super::doubt::{self, Doubt};
use crate::domain::score::{Hundredths, Indicators};
use crate::domain::time::Wall;

/// Visits, and those discharged by triage colour. `null` where the form was left empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Triage {
    pub visits: Option<i64>,
    pub red: Option<i64>,
    pub orange: Option<i64>,
    pub blue: Option<i64>,
    pub green: Option<i64>,
    pub white: Option<i64>,
}

impl Triage {
    pub const COLOURS: [&str; 5] = ["red", "orange", "blue", "green", "white"];

    pub fn new([visits, red, orange, blue, green, white]: [Option<i64>; 6]) -> Triage {
        Triage {
            visits,
            red,
            orange,
            blue,
            green,
            white,
        }
    }

    pub fn counts(self) -> [Option<i64>; 6] {
        [
            self.visits,
            self.red,
            self.orange,
            self.blue,
            self.green,
            self.white,
        ]
    }
}

/// A department's numbers at one minute, with their score.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Snapshot {
    pub time: Wall,
    /// Recomputed from the indicators.
    pub score: Hundredths,
    pub declared: Hundredths,
    #[serde(flatten)]
    pub indicators: Indicators,
    pub total: Triage,
    pub covid: Triage,
    pub generic_number: Option<i64>,
    pub generic_code: Option<String>,
    /// The codes of the notices that doubt it; empty if none does.
    #[serde(serialize_with = "doubt::serialize_codes")]
    #[schema(value_type = Vec<String>)]
    pub suspect: Vec<Doubt>,
    /// A person has said that its numbers are right, in spite of the doubts.
    #[serde(rename = "confirmed")]
    pub is_confirmed: bool,
    #[serde(skip)]
    pub is_imported: bool,
}

impl Snapshot {
    /// Whether all that the sender gives is equal.
    pub fn says_the_same(&self, other: &Snapshot) -> bool {
        (
            self.time,
            self.declared,
            self.indicators,
            self.total,
            self.covid,
        ) == (
            other.time,
            other.declared,
            other.indicators,
            other.total,
            other.covid,
        ) && (self.generic_number, &self.generic_code)
            == (other.generic_number, &other.generic_code)
    }

    pub fn reading(&self) -> Reading {
        Reading {
            time: self.time,
            score: self.score,
            indicators: self.indicators,
            suspect: self.suspect.clone(),
            is_confirmed: self.is_confirmed,
            is_imported: self.is_imported,
        }
    }
}

/// What doubts, alerts and forecasts need of a snapshot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reading {
    pub time: Wall,
    pub score: Hundredths,
    pub indicators: Indicators,
    pub suspect: Vec<Doubt>,
    pub is_confirmed: bool,
    pub is_imported: bool,
}

/// The part of a snapshot that a report counts.
#[derive(Clone, Copy)]
pub struct Scored {
    pub time: Wall,
    pub score: Hundredths,
    pub is_suspect: bool,
    pub is_imported: bool,
}

impl Reading {
    pub fn scored(&self) -> Scored {
        Scored {
            time: self.time,
            score: self.score,
            is_suspect: !self.suspect.is_empty(),
            is_imported: self.is_imported,
        }
    }

    /// Whether it is doubted for a fall that nobody has confirmed. It is then no evidence of calm.
    pub fn is_doubted_fall(&self) -> bool {
        !self.is_confirmed && self.suspect.iter().any(Doubt::may_hide_crowding)
    }
}
