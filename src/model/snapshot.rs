//! What a department reports at one moment.

use serde::Serialize;
use utoipa::ToSchema;

use crate::score::{Hundredths, Indicators};
use crate::time::Wall;

/// Visits, and those discharged by triage colour.
#[derive(Clone, Copy, Debug, Default, Serialize, ToSchema)]
pub struct Triage {
    pub visits: i64,
    pub red: i64,
    pub orange: i64,
    pub blue: i64,
    pub green: i64,
    pub white: i64,
}

impl Triage {
    pub const COLOURS: [&str; 5] = ["red", "orange", "blue", "green", "white"];

    pub fn new([visits, red, orange, blue, green, white]: [i64; 6]) -> Triage {
        Triage { visits, red, orange, blue, green, white }
    }

    pub fn counts(self) -> [i64; 6] {
        [self.visits, self.red, self.orange, self.blue, self.green, self.white]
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
}
