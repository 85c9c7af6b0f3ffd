//! Marche's monthly emergency-department flow (Pronto Soccorso), and its national dialect.

mod arrival_rules;
mod care_rules;
pub mod layout;
mod ministry_rules;
mod obi_rules;
mod patient_rules;
pub mod sample;
mod tables;

use layout::{
    APPROPRIATENESS, CUNI, ENTRY_DATE, EXIT_DATE, HOSPITAL, ID, OBI_OUTCOME, OPERATION, TRIAGE,
    VISIT,
};

use crate::checks::engine::{Flow, Layout, RecordIdentity, Rule};
use crate::checks::flows::extras::{Export, ExportWriter, Extras, PatientFields, Sample};
use crate::checks::flows::marche;
use crate::domain::lang::{Text, tr};

pub static EXTRAS: Extras = Extras {
    samples: &[Sample {
        file: "ps.xml",
        write: sample::write,
    }],
    has_faults: true,
    events: None,
    patient: PatientFields::of(&[layout::PATIENT_ID, layout::CUNI]),
    exports: &[Export {
        name: "ps-xml",
        about: "PS: the Ministry's XML, from a file in the national dialect",
        write: ExportWriter::Xml {
            dialect: "national",
        },
    }],
};

pub fn flow() -> Flow {
    let regional = layout::build(layout::Dialect::Regional);
    let national = layout::build(layout::Dialect::National);
    let mut rules = marche::rules_allowing_none(&regional);
    arrival_rules::add(&mut rules);
    patient_rules::add(&mut rules);
    care_rules::add(&mut rules);
    obi_rules::add(&mut rules);
    ministry_rules::add(&mut rules);
    rules.broken_records();
    let mut rules = rules.finish();
    mention_national_values(&mut rules, &national);
    Flow {
        name: "ps",
        title: tr!("Pronto Soccorso (Marche)", "Pronto Soccorso (Marche)"),
        rules,
        dialects: vec![("regional", regional), ("national", national)],
        identities: &[RecordIdentity {
            record: VISIT,
            key: &[HOSPITAL, ID],
            operation: Some(OPERATION),
            owner: HOSPITAL,
        }],
        cadence: marche::CADENCE,
        day: |view| view.date(EXIT_DATE).or(view.date(ENTRY_DATE)),
        claims: |_| Vec::new(),
        inner_key: None,
        parent: None,
    }
}

/// The dialects share their codes, so a message must name what each of them takes.
fn mention_national_values(rules: &mut [Rule], national: &Layout) {
    for node in [CUNI, TRIAGE, APPROPRIATENESS, OBI_OUTCOME].map(|field| &national[field]) {
        let rule = rules
            .iter_mut()
            .find(|rule| Some(rule.code) == node.length.or(node.invalid));
        let (Some(rule), Some(kind)) = (rule, &node.kind) else {
            continue;
        };
        let name = node.name;
        let aside = tr!(
            " (national dialect: {name} must be %)",
            " (tracciato nazionale: {name} deve essere %)"
        )
        .with("%", &kind.expected());
        rule.message = Text::each(|lang| [rule.message.get(lang), aside.get(lang)].concat());
    }
}
