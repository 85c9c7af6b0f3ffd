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
}
