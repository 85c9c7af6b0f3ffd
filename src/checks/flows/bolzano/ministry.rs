//! Annex 4: the two files for the Ministry.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};

use super::STS11_PREFIX;
use super::export::Annexes;
use super::identifiers::Identifiers;
use super::layout::*;
use super::output::{Output, Recipient};
use crate::checks::engine::{Field, Operation, RecordKey, View};
use crate::checks::flows::BOLZANO;
use crate::checks::flows::extras::ExportRecord;
use crate::checks::reference::Table;
use crate::domain::time::Period;

const NO_ORIGINAL: &str = "the record that it changes is in no stored month";

/// What the Ministry has one record for: a mission with one of its patients.
struct Ride {
    mission: ExportRecord,
    patient: Option<ExportRecord>,
}

impl Ride {
    fn identity(&self) -> String {
        Identifiers::behind_id_rec(
            &self.mission.view(),
            self.patient.as_ref().map(ExportRecord::view).as_ref(),
        )
    }
}

/// A C and an I of what is one record for the Ministry become a V, even where their keys differ here.
fn on_balance(changes: Vec<(Ride, Operation)>) -> Vec<(Ride, Operation)> {
    let identities = |wanted: Operation| {
        let rides = changes.iter().filter(|(_, operation)| *operation == wanted);
        rides
            .map(|(ride, _)| ride.identity())
            .collect::<HashSet<_>>()
    };
    let varied = &identities(Operation::Cancel) & &identities(Operation::Insert);
    let balance = |(ride, operation): (Ride, Operation)| match operation {
        _ if !varied.contains(&ride.identity()) => Some((ride, operation)),
        Operation::Cancel => None,
        _ => Some((ride, Operation::Vary)),
    };
    changes.into_iter().filter_map(balance).collect()
}

impl Annexes<'_> {
    fn before(&self) -> Option<Period> {
        Some(self.month.period.plus(-1))
    }

    /// File 1.
    pub fn ministry_calls(&self) -> Result<String> {
        let mut out = Output::default();
        for line in self.of_kind(CALL) {
            if line.operation != Operation::Insert
                && self.version(&line.key, self.before())?.is_none()
            {
                self.leave_out(line, NO_ORIGINAL);
                continue;
            }
            let call = line.view();
            out.text(call.raw(CALL_CENTRE), 5);
            out.text(line.operation.letter(), 1);
            out.copy(Some(&call), CALL_ID, END_TIME, Recipient::Ministry);
            // The Ministry has no code for questions about pharmacies.
            out.number(call.number(RESPONSE).filter(|response| *response != 8), 1);
            out.end();
        }
        Ok(out.0)
    }

    /// File 2 takes the Ministry from what it had before this month to what stands after it.
    pub fn ministry_missions(&self) -> Result<String> {
        let mut changes = Vec::new();
        for line in self
            .of_kind(MISSION)
            .chain(&self.missions_of_changed_patients()?)
        {
            let earlier = self.version(&line.key, self.before())?;
            if earlier.is_none() && line.operation != Operation::Insert {
                self.leave_out(line, NO_ORIGINAL);
                continue;
            }
            let old = earlier
                .map(|earlier| self.ride(earlier, self.before()))
                .transpose()?
                .flatten();
            let new = self.ride(line.clone(), Some(self.month.period))?;
            if old.is_none() && new.is_none() && line.stands() && self.has(&line.key) {
                self.leave_out(line, "its patient is cancelled, or in no stored month");
            }
            changes.extend(old.map(|old| (old, Operation::Cancel)));
            changes.extend(new.map(|new| (new, Operation::Insert)));
        }
        let mut out = Output::default();
        for (ride, operation) in on_balance(changes) {
            self.ministry_record(&mut out, &ride, operation)?;
        }
        Ok(out.0)
    }

    /// `None` if the mission or its patient does not stand at the end of the month `through`.
    fn ride(&self, mission: ExportRecord, through: Option<Period>) -> Result<Option<Ride>> {
        let patient = self
            .patient_of(&mission.view(), through)?
            .filter(ExportRecord::stands);
        let is_whole = mission.stands() && (patient.is_some() || !mission.view().has(MISSION_CASE));
        Ok(is_whole.then_some(Ride { mission, patient }))
    }

    /// The Ministry has no record for a patient alone, so a change to one goes with their missions
    /// of earlier months.
    fn missions_of_changed_patients(&self) -> Result<Vec<ExportRecord>> {
        let mut cases = HashSet::new();
        for line in self.of_kind(PATIENT) {
            let patient = line.view();
            let case = patient.raw(PATIENT_CASE);
            let earlier = self.patients(patient.raw(PATIENT_CENTRE), case, self.before())?;
            if line.operation != Operation::Insert
                && earlier.iter().all(|other| other.key != line.key)
            {
                self.leave_out(line, NO_ORIGINAL);
            }
            if !earlier.is_empty() {
                cases.insert(case);
            }
        }
        if cases.is_empty() {
            return Ok(Vec::new());
        }
        let wanted = |key: &RecordKey| {
            key.splitn(4, '|')
                .last()
                .is_some_and(|case| cases.contains(case))
                && !self.has(key)
        };
        let mut missions = Vec::new();
        for line in
            self.month
                .months
                .latest(BOLZANO.layout()[MISSION].name, self.before(), &wanted)?
        {
            let patient_at = |through: Option<Period>| self.patient_of(&line.view(), through);
            let patients = [
                patient_at(self.before())?,
                patient_at(Some(self.month.period))?,
            ];
            if line.stands()
                && patients
                    .iter()
                    .flatten()
                    .any(|patient| self.has(&patient.key))
            {
                missions.push(line);
            }
        }
        Ok(missions)
    }

    fn ministry_record(&self, out: &mut Output, ride: &Ride, operation: Operation) -> Result<()> {
        let mission = &ride.mission.view();
        let patient = ride.patient.as_ref().map(ExportRecord::view);
        let patient = patient.as_ref();
        let of_patient = |field: Field| patient.map_or("", |patient| patient.raw(field));
        let country = |field: Field| {
            self.alpha2(of_patient(field), mission).with_context(|| {
                format!(
                    "mission {}, {}",
                    mission.raw(MISSION_ID),
                    mission.layout[field].name
                )
            })
        };
        let abroad = of_patient(REGION) == "999" && of_patient(MUNICIPALITY) == "999999";
        let state = country(FOREIGN_STATE)?;
        out.text(mission.raw(MISSION_CENTRE), 5);
        out.text(operation.letter(), 1);
        out.copy(Some(mission), MISSION_CALL, OUTCOME, Recipient::Ministry);
        out.text(&self.identifiers.id_rec(mission, patient), 88);
        out.copy(patient, TEAM, PRESUMED_AGE, Recipient::Ministry);
        let is_unknown =
            (abroad || of_patient(ID_TYPE) == "3") && of_patient(CITIZENSHIP).is_empty();
        out.text(
            if is_unknown {
                "XX"
            } else {
                country(CITIZENSHIP)?
            },
            2,
        );
        out.text(
            if state.is_empty() {
                of_patient(REGION)
            } else {
                ""
            },
            3,
        );
        out.text(
            if state.is_empty() && of_patient(MUNICIPALITY) != "999997" {
                of_patient(MUNICIPALITY)
            } else {
                ""
            },
            6,
        );
        out.text(state, 2);
        out.text(
            &patient
                .map(|patient| self.identifiers.cuni(patient))
                .unwrap_or_default(),
            88,
        );
        out.copy(patient, ID_VALIDITY, ID_STATUS, Recipient::Ministry);
        out.copy(
            Some(mission),
            ASSESSMENT,
            FINAL_URGENCY,
            Recipient::Ministry,
        );
        let facility = [
            if mission.is(TREATMENT, &["9"]) {
                STS11_PREFIX
            } else {
                ""
            },
            mission.raw(FACILITY),
        ]
        .concat();
        ensure!(
            facility.len() <= 12,
            "mission {}, ISTITUTO: an STS11 code has 6 characters",
            mission.raw(MISSION_ID)
        );
        out.text(&facility, 12);
        out.copy(Some(mission), HANDOVER_DATE, WARD, Recipient::Ministry);
        out.end();
        Ok(())
    }

    /// From the Interior Ministry's code of a country to ISO 3166.
    fn alpha2(&self, code: &str, mission: &View) -> Result<&str> {
        Ok(match code {
            "" => "",
            "100" => "IT",
            "998" => "XX",
            "999" => "ZZ",
            _ => {
                let mut entries = self.month.reference.valid(
                    Table::ForeignStates,
                    code,
                    super::day(mission).unwrap_or_default(),
                );
                let found = entries
                    .find(|entry| entry.alpha2.len() == 2)
                    .map(|entry| entry.alpha2.as_str());
                found.with_context(|| format!("country code {code} has no ISO code in the reference table `foreign-states`; load ISTAT's list of foreign states"))?
            }
        })
    }
}
