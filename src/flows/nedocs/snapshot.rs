//! An accepted record as typed values.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::layout::*;
use crate::engine::{Field, ScoreLine, View};
use crate::flows::NEDOCS;
use crate::score::{Formula, Hundredths, Indicators, Levels};
use crate::time::Wall;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema, utoipa::IntoParams)]
#[into_params(parameter_in = Path)]
pub struct Department {
    pub hospital: String,
    pub specialty: String,
}

impl Department {
    pub fn new(hospital: &str, specialty: &str) -> Department {
        Department { hospital: hospital.into(), specialty: specialty.into() }
    }

    /// What is not given matches any.
    pub fn matches(&self, hospital: Option<&str>, specialty: Option<&str>) -> bool {
        hospital.is_none_or(|wanted| wanted == self.hospital) && specialty.is_none_or(|wanted| wanted == self.specialty)
    }
}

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

/// `None` unless all seven are valid.
pub fn indicators(view: &View) -> Option<Indicators> {
    let [a, b, c, d, e, f, g] = [A, B, C, D, E, F, G].map(|field| view.number(field));
    Some(Indicators { a: a?, b: b?, c: c?, d: d?, e: Hundredths(e?), f: f?, g: Hundredths(g?) })
}

impl Snapshot {
    pub fn of(view: &View, formula: Formula) -> Option<(Department, Snapshot)> {
        let indicators = indicators(view)?;
        let triage = |fields: [Field; 6]| Triage::new(fields.map(|field| view.number(field).unwrap_or_default()));
        let snapshot = Snapshot {
            time: Wall(view.number(TIME)?),
            score: formula.score(&indicators),
            declared: Hundredths(view.number(DECLARED)?),
            indicators,
            total: triage(TOTALS),
            covid: triage(COVID_COUNTS),
            generic_number: view.number(GENERIC_NUMBER),
            generic_code: view.text(GENERIC_CODE).map(str::to_owned),
        };
        Some((Department::new(view.text(HOSPITAL)?, view.text(SPECIALTY)?), snapshot))
    }

    /// The names of the 25 fields, in the specification's order.
    pub fn columns() -> impl Iterator<Item = &'static str> {
        let layout = NEDOCS.layout();
        layout[SNAPSHOT].children.iter().map(|field| layout[*field].name)
    }

    /// The 25 fields as text, in the same order.
    pub fn cells(&self, department: &Department) -> Vec<String> {
        let Indicators { a, b, c, d, e, f, g } = self.indicators;
        let (total, covid) = (self.total.counts(), self.covid.counts());
        let leading: [&dyn ToString; 13] = [
            &department.hospital,
            &department.specialty,
            &self.time,
            &a,
            &b,
            &c,
            &d,
            &e,
            &f,
            &g,
            &self.declared,
            &covid[0],
            &total[0],
        ];
        let generic = [self.generic_number.map(|number| number.to_string()), self.generic_code.clone()];
        let by_colour = total[1..].iter().chain(&covid[1..]).map(i64::to_string);
        leading
            .iter()
            .map(|value| value.to_string())
            .chain(by_colour)
            .chain(generic.map(Option::unwrap_or_default))
            .collect()
    }

    pub fn score_line(&self, department: &Department, formula: Formula, levels: &Levels) -> ScoreLine {
        ScoreLine {
            hospital: department.hospital.clone(),
            specialty: department.specialty.clone(),
            time: self.time,
            declared: self.declared,
            score: self.score,
            level: levels.of(self.score),
            terms: formula.shares(&self.indicators),
        }
    }
}
