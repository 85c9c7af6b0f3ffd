//! What the three files say of each other, for the rules in `joins`.
//!
//! It takes three passes: what is there; which calls and patients are acceptable; which missions
//! then are. So a rejection carries over to the lines that depend on it, and what is stored always
//! joins up.

use std::sync::Arc;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::layout::*;
use crate::checks::engine::{Facts, Field, KeyHash, Operation, Pass, View};
use crate::checks::flows::BOLZANO;

/// What a pass has not yet found out is `None`.
#[derive(Clone)]
pub struct Joins {
    pub sent: Arc<SentLines>,
    pub calls_and_patients: Option<Arc<AcceptedLines>>,
    pub missions: Option<Arc<AcceptedLines>>,
}

pub fn run(pass: Pass) -> Result<Facts> {
    let mut sent = SentLines::default();
    pass(Facts::default(), &mut |line, accepted| {
        sent.add(line, accepted)
    })?;
    sent.compare_missions();
    let mut survey = Joins {
        sent: Arc::new(sent),
        calls_and_patients: None,
        missions: None,
    };
    survey.calls_and_patients = Some(accepted(pass, &survey, &[CALL, PATIENT])?);
    survey.missions = Some(accepted(pass, &survey, &[MISSION])?);
    Ok(Facts::of(survey))
}

fn accepted(pass: Pass, so_far: &Joins, files: &[Field]) -> Result<Arc<AcceptedLines>> {
    let mut found = AcceptedLines::default();
    pass(Facts::of(so_far.clone()), &mut |line, accepted| {
        if accepted && files.contains(&line.group()) {
            found.add(line);
        }
    })?;
    Ok(Arc::new(found))
}

/// The lines of one file that their partners find under one value: a call's identifier, or else a
/// case code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Partner(Field, KeyHash);

impl Partner {
    pub fn new(file: Field, value: &str) -> Partner {
        Partner(file, KeyHash::of(value))
    }
}

/// One record, whichever of its I, V and C lines is in hand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Subject {
    partner: Partner,
    mission: KeyHash,
}

impl Subject {
    fn of(line: &View) -> Subject {
        let (value, mission) = match line.group() {
            CALL => (line.raw(CALL_ID), ""),
            MISSION => (line.raw(MISSION_CASE), line.raw(MISSION_ID)),
            _ => (line.raw(PATIENT_CASE), line.raw(PATIENT_MISSION)),
        };
        Subject {
            partner: Partner::new(line.group(), value),
            mission: KeyHash::of(mission),
        }
    }
}

/// How many different values stand beside each key.
#[derive(Default)]
pub struct Distinct {
    pairs: HashSet<(KeyHash, KeyHash)>,
    counts: HashMap<KeyHash, u32>,
}

impl Distinct {
    fn add(&mut self, key: KeyHash, value: KeyHash) {
        if self.pairs.insert((key, value)) {
            *self.counts.entry(key).or_default() += 1;
        }
    }

    pub fn count(&self, key: &str) -> u32 {
        self.counts.get(&KeyHash::of(key)).copied().unwrap_or(0)
    }
}

/// Returns whether that changed the set.
fn set_membership<T: Eq + std::hash::Hash>(set: &mut HashSet<T>, item: T, is_member: bool) -> bool {
    if is_member {
        set.insert(item)
    } else {
        set.remove(&item)
    }
}

/// What a line of file 2 says of its mission, which all the mission's lines must say alike.
struct MissionClaim {
    call: KeyHash,
    intervention: KeyHash,
    /// The fields from NUMERO_MISSIONI to ESITO.
    course: KeyHash,
}

impl MissionClaim {
    fn of(line: &View) -> MissionClaim {
        let course: Vec<_> = (MISSION_COUNT.0..=OUTCOME.0)
            .map(|field| line.canonical(Field(field)))
            .collect();
        MissionClaim {
            call: KeyHash::of(line.raw(MISSION_CALL)),
            intervention: KeyHash::of(line.raw(INTERVENTION)),
            course: KeyHash::of(&course.join("|")),
        }
    }
}

/// Every line, acceptable or not.
#[derive(Default)]
pub struct SentLines {
    pub partners: HashSet<Partner>,
    /// Records whose last line is a C.
    withdrawn: HashSet<Subject>,
    pub missions_of_call: Distinct,
    pub cases_of_mission: Distinct,
    /// The insertions of file 2 that no later C takes back.
    claims: HashMap<Subject, Vec<MissionClaim>>,
    pub calls_of_mission: Distinct,
    pub interventions_of_mission: Distinct,
    pub courses_of_mission: Distinct,
    pub calls_of_intervention: Distinct,
    /// The case code, intervention and mission of each line of file 2.
    rides: HashSet<KeyHash>,
    pub people_of_case: Distinct,
}

impl SentLines {
    fn add(&mut self, line: &View, accepted: bool) {
        let subject = Subject::of(line);
        let operation = BOLZANO.operation(line);
        self.partners.insert(subject.partner);
        if accepted {
            set_membership(&mut self.withdrawn, subject, operation == Operation::Cancel);
        }
        let is_insertion = line.is(operation_field(line), &["I"]);
        match line.group() {
            MISSION if operation != Operation::Cancel => self.add_mission(line, is_insertion),
            MISSION if accepted => _ = self.claims.remove(&subject),
            PATIENT if is_insertion => {
                self.people_of_case.add(
                    KeyHash::of(line.raw(PATIENT_CASE)),
                    KeyHash::of(line.raw(PATIENT_ID)),
                );
            }
            _ => {}
        }
    }

    fn add_mission(&mut self, line: &View, is_insertion: bool) {
        let mission = line.raw(MISSION_ID);
        let call = line.raw(MISSION_CALL);
        let case = line.raw(MISSION_CASE);
        self.missions_of_call
            .add(KeyHash::of(call), KeyHash::of(mission));
        if !case.is_empty() {
            self.cases_of_mission
                .add(KeyHash::of(mission), KeyHash::of(case));
            self.rides
                .insert(KeyHash::joined(&[case, line.raw(INTERVENTION), mission]));
        }
        if is_insertion {
            self.claims
                .entry(Subject::of(line))
                .or_default()
                .push(MissionClaim::of(line));
        }
    }

    fn compare_missions(&mut self) {
        for (Subject { mission, .. }, claims) in std::mem::take(&mut self.claims) {
            for MissionClaim {
                call,
                intervention,
                course,
            } in claims
            {
                self.calls_of_mission.add(mission, call);
                self.interventions_of_mission.add(mission, intervention);
                self.courses_of_mission.add(mission, course);
                self.calls_of_intervention.add(intervention, call);
            }
        }
    }

    /// Whether file 2 has this patient on the mission and intervention that their own line names.
    pub fn agrees_on(&self, patient: &View) -> bool {
        self.rides.contains(&KeyHash::joined(
            &[PATIENT_CASE, PATIENT_INTERVENTION, PATIENT_MISSION].map(|field| patient.raw(field)),
        ))
    }

    /// Whether a later C of the same file takes this line back.
    pub fn is_withdrawn(&self, line: &View) -> bool {
        self.withdrawn.contains(&Subject::of(line))
    }
}

fn operation_field(line: &View) -> Field {
    BOLZANO.identity(line).operation.unwrap_or_default()
}

/// What stands once the acceptable I, V and C lines are applied in order.
#[derive(Default)]
pub struct AcceptedLines {
    subjects: HashSet<Subject>,
    subjects_of_partner: HashMap<Partner, i32>,
    /// Calls with TIPO_INTERVENTO 3.
    dispatching: HashSet<KeyHash>,
}

impl AcceptedLines {
    fn add(&mut self, line: &View) {
        let subject = Subject::of(line);
        let stands = BOLZANO.operation(line) != Operation::Cancel;
        if set_membership(&mut self.subjects, subject, stands) {
            *self.subjects_of_partner.entry(subject.partner).or_default() +=
                if stands { 1 } else { -1 };
        }
        if line.group() == CALL {
            set_membership(
                &mut self.dispatching,
                KeyHash::of(line.raw(CALL_ID)),
                line.is(RESPONSE, &["3"]),
            );
        }
    }

    pub fn has(&self, partner: Partner) -> bool {
        self.subjects_of_partner
            .get(&partner)
            .is_some_and(|count| *count > 0)
    }

    pub fn dispatches(&self, call: &str) -> bool {
        self.dispatching.contains(&KeyHash::of(call))
    }
}
