//! The 118 flow of the Province of Bolzano: calls, missions and patients in three fixed-width
//! files.

mod call_rules;
mod event;
mod event_line;
mod export;
mod identifiers;
mod joins;
pub mod layout;
mod ministry;
mod mission_rules;
mod observatory;
mod output;
mod patient_rules;
mod sample;

use layout::*;

use crate::checks::engine::{
    Cadence, Events, Field, Flow, Moment, RecordIdentity, RecordKey, Rules, View,
};
use crate::checks::flows::ems118::{RescueTime, day_in_code};
use crate::checks::flows::extras::{Extras, KeyEnds, PatientFields, Sample};
use crate::domain::lang::tr;
use crate::domain::time::{Day, Period};

/// What turns the STS11 code of a local facility into a national one: the province and its health
/// authority.
const STS11_PREFIX: &str = "041201";

pub static EXTRAS: Extras = Extras {
    samples: &[
        Sample {
            file: "bolzano-1.txt",
            write: |month, out| sample::write(month, 0, out),
        },
        Sample {
            file: "bolzano-2.txt",
            write: |month, out| sample::write(month, 1, out),
        },
        Sample {
            file: "bolzano-3.txt",
            write: |month, out| sample::write(month, 2, out),
        },
    ],
    has_faults: false,
    events: Some(Events::of::<event_line::EventLine>()),
    exports: export::ALL,
    patient: PatientFields {
        identifiers: &[PATIENT_ID],
        companions: mission_lines,
    },
};

pub fn flow() -> Flow {
    let layout = layout::build();
    let mut rules = Rules::with_events(&layout);
    call_rules::add(&mut rules);
    mission_rules::add(&mut rules);
    patient_rules::add(&mut rules);
    joins::add(&mut rules);
    Flow {
        name: "bolzano-118",
        title: crate::domain::lang::tr!("118 (Bolzano)", "118 (Bolzano)"),
        rules: rules.finish(),
        dialects: vec![("provincial", layout)],
        identities: &[
            RecordIdentity {
                record: CALL,
                key: &[CALL_CENTRE, CALL_ID],
                operation: Some(CALL_OPERATION),
                owner: CALL_CENTRE,
            },
            RecordIdentity {
                record: MISSION,
                key: &[MISSION_CENTRE, MISSION_ID, MISSION_CASE],
                operation: Some(MISSION_OPERATION),
                owner: MISSION_CENTRE,
            },
            RecordIdentity {
                record: PATIENT,
                key: &[PATIENT_CENTRE, PATIENT_CASE, PATIENT_MISSION],
                operation: Some(PATIENT_OPERATION),
                owner: PATIENT_CENTRE,
            },
        ],
        cadence: Cadence::Monthly {
            deadlines,
            replaces: true,
            has_region: false,
        },
        day,
        claims: |_| Vec::new(),
        inner_key: None,
        parent: None,
    }
}

fn day(view: &View) -> Option<Day> {
    match view.group() {
        CALL => view.date(START_DATE),
        MISSION => day_in_code(view.text(INTERVENTION)?),
        _ => day_in_code(view.text(PATIENT_INTERVENTION)?),
    }
}

/// Of a call or a mission.
pub fn event_of(line: &View) -> Option<RescueTime> {
    let call = |centre: Field, id: Field| (line.raw(centre).into(), line.raw(id).into());
    Some(match line.group() {
        CALL => RescueTime::Call {
            call: call(CALL_CENTRE, CALL_ID),
            began: Moment(START_DATE, START_TIME).of(line)?,
        },
        MISSION => RescueTime::Arrival {
            call: call(MISSION_CENTRE, MISSION_CALL),
            urgency: line.raw(PRESUMED_URGENCY).chars().next()?,
            time: ON_SCENE.of(line)?,
        },
        _ => return None,
    })
}

/// Annex 5: days of the second month after, for the centre and then for the Ministry.
fn deadlines(period: Period) -> (Day, Day) {
    const DAYS: [(i64, i64); 12] = [
        (25, 31),
        (24, 30),
        (25, 31),
        (25, 30),
        (25, 31),
        (25, 30),
        (24, 30),
        (25, 31),
        (24, 29),
        (23, 31),
        (25, 31),
        (23, 28),
    ];
    let (due, last) = DAYS[period.month() as usize - 1];
    let eve = period.plus(1).last_day();
    (eve.plus(due), eve.plus(last))
}

/// The checks that every file has: sender, V and C, and a unique key.
#[rustfmt::skip]
fn key_rules(rules: &mut Rules, [sender, exists, unique]: [(&'static str, Field); 3]) {
    let message = tr!(
        "@ must be the sender's",
        "@ deve appartenere all'inviante",
        "@ muss dem Absender gehören"
    );
    rules.reject(sender.0, sender.1).check(message, move |cx| Some(!cx.is_senders(cx.text(sender.1)?)));
    rules.reject(exists.0, exists.1).key_exists();
    rules.reject(unique.0, unique.1).key_is_new();
}

#[rustfmt::skip]
fn valid_date_in_code(rules: &mut Rules, code: &'static str, field: Field) {
    let message = tr!(
        "characters 6 to 15 of @ must be a date as YYYY-MM-DD",
        "i caratteri da 6 a 15 di @ devono essere una data AAAA-MM-GG",
        "die Zeichen 6 bis 15 von @ müssen ein Datum im Format JJJJ-MM-TT sein"
    );
    rules.reject(code, field).among(message, |code| day_in_code(code).is_some());
}

/// The key under which a mission's call is stored.
fn call_key(mission: &View) -> RecordKey {
    RecordKey::of([
        mission.layout[CALL].name,
        mission.raw(MISSION_CENTRE),
        mission.raw(MISSION_CALL),
    ])
}

/// A patient who is passed on has a line in each vehicle's mission, though file 3 may name only one.
fn mission_lines(patient: &View) -> Option<KeyEnds> {
    let kind = patient.layout[MISSION].name;
    Some(KeyEnds {
        start: format!("{kind}|{}|", patient.raw(PATIENT_CENTRE)),
        end: format!("|{}", patient.raw(PATIENT_CASE)),
    })
}
