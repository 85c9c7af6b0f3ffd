//! An accepted record as typed values.

use super::layout::*;
use crate::checks::engine::{Field, View};
use crate::checks::flows::NEDOCS;
use crate::domain::model::{Department, Snapshot, Triage};
use crate::domain::score::{Formula, Hundredths, Indicators};
use crate::domain::time::Wall;

/// `None` unless all seven are valid.
pub fn indicators(view: &View) -> Option<Indicators> {
    let [a, b, c, d, e, f, g] = [A, B, C, D, E, F, G].map(|field| view.number(field));
    Some(Indicators {
        a: a?,
        b: b?,
        c: c?,
        d: d?,
        e: Hundredths(e?),
        f: f?,
        g: Hundredths(g?),
    })
}

pub fn snapshot_of(view: &View, formula: Formula) -> Option<(Department, Snapshot)> {
    let indicators = indicators(view)?;
    let triage = |fields: [Field; 6]| Triage::new(fields.map(|field| view.number(field)));
    let snapshot = Snapshot {
        time: Wall(view.number(TIME)?),
        score: formula.score(&indicators),
        declared: Hundredths(view.number(DECLARED)?),
        indicators,
        total: triage(TOTALS),
        covid: triage(COVID_COUNTS),
        generic_number: view.number(GENERIC_NUMBER),
        generic_code: view.text(GENERIC_CODE).map(str::to_owned),
        ..Snapshot::default()
    };
    Some((
        Department::new(view.text(HOSPITAL)?, view.text(SPECIALTY)?),
        snapshot,
    ))
}

/// The names of the 25 fields, in the specification's order.
pub fn columns() -> impl Iterator<Item = &'static str> {
    let layout = NEDOCS.layout();
    layout[SNAPSHOT]
        .children
        .iter()
        .map(|field| layout[*field].name)
}

/// The 25 fields as text, in the same order.
pub fn cells(department: &Department, snapshot: &Snapshot) -> Vec<String> {
    let Indicators {
        a,
        b,
        c,
        d,
        e,
        f,
        g,
    } = snapshot.indicators;
    let total = snapshot.total.counts();
    let covid = snapshot.covid.counts();
    let leading: [&dyn ToString; 11] = [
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
    ];
    let numbers = [
        &[covid[0], total[0]],
        &total[1..],
        &covid[1..],
        &[snapshot.generic_number],
    ]
    .concat();
    let numbers = numbers
        .into_iter()
        .map(|number| number.map(|number| number.to_string()));
    let optional = numbers
        .chain([snapshot.generic_code.clone()])
        .map(Option::unwrap_or_default);
    leading
        .iter()
        .map(|value| value.to_string())
        .chain(optional)
        .collect()
}

/// The department and time in a key that the engine wrote.
pub fn key_of(key: &str) -> Option<(Department, Wall)> {
    let mut parts = key.split('|');
    Some((
        Department::new(parts.next()?, parts.next()?),
        Wall::parse(parts.next()?)?,
    ))
}
