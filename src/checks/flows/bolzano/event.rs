//! An event is a call with its missions and patients.

use super::event_line::{CallLine, EventLine, MissionLine, PatientLine};
use super::joins;
use super::layout::*;
use crate::checks::engine::{Breach, Event, EventPart, Field, Identify, KeyHash, View};
use crate::domain::time::Period;

fn course(line: &View) -> KeyHash {
    let mut course = String::new();
    for field in MISSION_COUNT.0..=OUTCOME.0 {
        course.push_str(line.raw(Field(field)));
        course.push('|');
    }
    KeyHash::of(&course)
}

impl EventPart for EventLine {
    const MISDATED: &'static str = "1044";

    fn of(line: &View, identify: Identify) -> EventLine {
        let hash = |field: Field| KeyHash::of(line.raw(field));
        match line.group() {
            CALL => EventLine::Call(CallLine {
                id: hash(CALL_ID),
                dispatches: line.is(RESPONSE, &["3"]),
            }),
            MISSION => EventLine::Mission(MissionLine {
                id: hash(MISSION_ID),
                call: hash(MISSION_CALL),
                intervention: hash(INTERVENTION),
                case: line.text(MISSION_CASE).map(KeyHash::of),
                course: course(line),
                carried: match line.number(CARRIED) {
                    // 9 stands for more than five.
                    Some(carried) if line.is(OUTCOME, &["3", "4"]) => carried.min(6) as usize,
                    _ => 0,
                },
            }),
            _ => EventLine::Patient(PatientLine {
                case: hash(PATIENT_CASE),
                mission: hash(PATIENT_MISSION),
                intervention: hash(PATIENT_INTERVENTION),
                person: identify(line.raw(PATIENT_ID)),
            }),
        }
    }

    /// They are stored, so their form is part of the storage format.
    fn links(line: &View) -> Vec<String> {
        let fields: &[(&str, Field)] = match line.group() {
            CALL => &[("c", CALL_ID)],
            MISSION => &[
                ("c", MISSION_CALL),
                ("i", INTERVENTION),
                ("m", MISSION_ID),
                ("p", MISSION_CASE),
            ],
            _ => &[("p", PATIENT_CASE)],
        };
        let given = fields.iter().filter(|(_, field)| line.has(*field));
        given
            .map(|(kind, field)| [kind, line.raw(*field)].concat())
            .collect()
    }

    fn month(line: &View, period: Period) -> Option<Period> {
        let start = line.date(START_DATE)?;
        let ends_in_period = line.date(END_DATE).is_some_and(|end| period.contains(end));
        Some(if ends_in_period {
            period
        } else {
            Period::of(start)
        })
    }

    fn taken_key_code(&self) -> &'static str {
        match self {
            EventLine::Call(_) => "1033",
            EventLine::Mission(_) => "2103",
            EventLine::Patient(_) => "3193",
        }
    }

    fn judge(event: &Event<EventLine>) -> Vec<Breach> {
        joins::judge(event)
    }
}
