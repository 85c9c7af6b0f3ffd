//! An accepted record as typed values.

use super::layout::*;
use crate::engine::{Field, View};
use crate::flows::NEDOCS;
use crate::model::{Department, Snapshot, Triage};
use crate::score::{Formula, Hundredths, Indicators};
use crate::time::Wall;

/// `None` unless all seven are valid.
pub fn indicators(view: &View) -> Option<Indicators> {
    let [a, b, c, d, e, f, g] = [A, B, C, D, E, F, G].map(|field| view.number(field));
    Some(Indicators { a: a?, b: b?, c: c?, d: d?, e: Hundredths(e?), f: f?, g: Hundredths(g?) })
}

pub fn snapshot_of(view: &View, formula: Formula) -> Option<(Department, Snapshot)> {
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
pub fn cells(department: &Department, snapshot: &Snapshot) -> Vec<String> {
    let Indicators { a, b, c, d, e, f, g } = snapshot.indicators;
    let (total, covid) = (snapshot.total.counts(), snapshot.covid.counts());
    let leading: [&dyn ToString; 13] = [
        &department.hospital,
        &department.specialty,
        &snapshot.time,
        &a,
        &b,
        &c,
        &d,
        &e,
        &f,
        &g,
        &snapshot.declared,
        &covid[0],
        &total[0],
    ];
    let generic = [snapshot.generic_number.map(|number| number.to_string()), snapshot.generic_code.clone()];
    let by_colour = total[1..].iter().chain(&covid[1..]).map(i64::to_string);
    leading
        .iter()
        .map(|value| value.to_string())
        .chain(by_colour)
        .chain(generic.map(Option::unwrap_or_default))
        .collect()
}
