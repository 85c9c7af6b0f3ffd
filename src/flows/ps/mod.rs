//! Marche's monthly emergency-department flow (Pronto Soccorso), and its national dialect.

mod arrival_rules;
mod care_rules;
pub mod layout;
mod obi_rules;
mod patient_rules;
mod tables;

use layout::{ENTRY_DATE, EXIT_DATE, HOSPITAL, ID, OPERATION, VISIT};

use crate::engine::{Flow, Identity};
use crate::flows::marche;

pub fn flow() -> Flow {
    let regional = layout::build(false);
    let mut rules = marche::rules_allowing_none(&regional);
    arrival_rules::add(&mut rules);
    patient_rules::add(&mut rules);
    care_rules::add(&mut rules);
    obi_rules::add(&mut rules);
    Flow {
        name: "ps",
        title: "Pronto Soccorso (Marche)",
        rules: rules.finish(),
        dialects: vec![("regional", regional), ("national", layout::build(true))],
        identities: &[Identity { record: VISIT, key: &[HOSPITAL, ID], operation: Some(OPERATION), owner: HOSPITAL }],
        cadence: marche::CADENCE,
        day: |view| view.number(EXIT_DATE).or(view.number(ENTRY_DATE)),
        claims: |_| Vec::new(),
        surveys: &[],
    }
}
