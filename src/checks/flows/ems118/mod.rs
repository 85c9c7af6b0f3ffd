//! Marche's 118 flows: the calls, and the missions (tracciato 2) that follow from them.

pub mod calls;
mod intervention_rules;
pub mod layout;
mod mission_rules;
mod patient_rules;
pub mod sample;
pub mod tables;

use layout::*;

use crate::checks::engine::{Flow, Identify, KeyHash, Moment, RecordIdentity, View};
use crate::checks::flows::extras::{Extras, PatientFields, Sample};
use crate::checks::flows::marche;
use crate::domain::lang::tr;
use crate::domain::time::{Day, Wall, digits};

const NAME: &str = "118-missions";

pub static CALL_EXTRAS: Extras = Extras {
    samples: &[Sample {
        file: "118-calls.xml",
        write: sample::write_calls,
    }],
    ..Extras::NONE
};
pub static MISSION_EXTRAS: Extras = Extras {
    samples: &[Sample {
        file: "118-missions.xml",
        write: sample::write_missions,
    }],
    patient: PatientFields::of(&[PATIENT_ID]),
    ..Extras::NONE
};

pub fn flow() -> Flow {
    let layout = layout::build();
    let mut rules = marche::rules(&layout);
    intervention_rules::add(&mut rules);
    mission_rules::add(&mut rules);
    patient_rules::add(&mut rules);
    Flow {
        name: NAME,
        title: tr!("118 missions (Marche)", "Missioni 118 (Marche)"),
        rules: rules.finish(),
        dialects: vec![("regional", layout)],
        identities: &[RecordIdentity {
            record: INTERVENTION,
            key: &[CENTRE, CALL_ID, CODE],
            operation: Some(OPERATION),
            owner: CENTRE,
        }],
        cadence: marche::CADENCE,
        day: |view| last_return(view).or_else(|| intervention_day(view)),
        claims,
        inner_key: Some(inner_key),
        parent: Some(calls::NAME),
    }
}

/// The date in characters 6 to 15 of an intervention's code.
pub fn day_in_code(code: &str) -> Option<Day> {
    let date = code
        .get(5..15)
        .filter(|date| date.is_ascii() && &date[4..5] == "-" && &date[7..8] == "-")?;
    Day::of(
        digits(&date[..4])?,
        digits(&date[5..7])?,
        digits(&date[8..])?,
    )
}

/// What a record says of how fast help came. A call is known by its centre and its identifier.
pub enum RescueTime {
    Call {
        call: (String, String),
        began: Wall,
    },
    Arrival {
        call: (String, String),
        urgency: char,
        time: Wall,
    },
}

/// Of a call or an intervention.
pub fn event_of(flow: &Flow, view: &View) -> Option<RescueTime> {
    if flow.name == calls::NAME {
        let began = Moment(calls::START_DATE, calls::START_TIME).of(view)?;
        return Some(RescueTime::Call {
            call: (view.raw(calls::CENTRE).into(), view.raw(calls::ID).into()),
            began,
        });
    }
    Some(RescueTime::Arrival {
        call: (view.raw(CENTRE).into(), view.raw(CALL_ID).into()),
        urgency: view.raw(PRESUMED_URGENCY).chars().next()?,
        time: view
            .each(MISSION)
            .filter_map(|mission| ON_SCENE.of(&mission))
            .min()?,
    })
}

fn intervention_day(view: &View) -> Option<Day> {
    day_in_code(view.raw(CODE))
}

/// When the last mission that was not cancelled came back.
fn last_return(intervention: &View) -> Option<Day> {
    intervention
        .each(MISSION)
        .filter(|mission| !mission.is(OUTCOME, &["1"]))
        .filter_map(|mission| mission.date(RETURN_DATE))
        .max()
}

fn code_claim(view: &View) -> String {
    format!("intervention|{}|{}", view.raw(CENTRE), view.raw(CODE))
}

fn mission_claim(mission: &View) -> String {
    format!(
        "mission|{}|{}",
        mission.raw(CENTRE),
        mission.raw(MISSION_ID)
    )
}

/// Anonymous patients all have the same blank identifier, so they claim nothing.
fn patient_claim(patient: &View) -> Option<String> {
    let id = patient.raw(PATIENT_ID).trim();
    (!id.is_empty()).then(|| format!("{}|{id}", mission_claim(patient)))
}

/// Section 2.10 makes the missions and the patients part of the key, the anonymous ones included.
fn inner_key(intervention: &View, identify: Identify) -> KeyHash {
    let mission_of = |row: &View| KeyHash::of(row.raw(MISSION_ID));
    let missions = intervention
        .each(MISSION)
        .map(|mission| [mission_of(&mission), KeyHash::ZERO]);
    let person = |patient: &View| match patient.text(PATIENT_ID) {
        Some(identifier) => identify(identifier.trim()),
        None => KeyHash::of("anonymous"),
    };
    let patients = intervention
        .each(PATIENT)
        .map(|patient| [mission_of(&patient), person(&patient)]);
    KeyHash::of_unordered(missions.chain(patients))
}

fn claims(view: &View) -> Vec<String> {
    let missions = view.each(MISSION).map(|mission| mission_claim(&mission));
    missions
        .chain(
            view.each(PATIENT)
                .filter_map(|patient| patient_claim(&patient)),
        )
        .chain([code_claim(view)])
        .collect()
}
