//! The record for the health observatory (Annex 3) and the two files for the Ministry (Annex 4).

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use anyhow::{Context, Result, ensure};

use super::identifiers::Identifiers;
use super::layout::*;
use super::{STS11_PREFIX, call_key};
use crate::engine::{Field, Kind, View};
use crate::flows::BOLZANO;
use crate::flows::extras::{Export, Exported, Latest, Line, StoredMonth, Writer};
use crate::reference::{Reference, Table};
use crate::time::{Wall, date};

pub const ALL: &[Export] = &[
    Export {
        name: "annex3",
        about: "Bolzano: the record for the health observatory",
        write: Writer::Month(|month| export(month, |annexes| annexes.observatory())),
    },
    Export {
        name: "annex4-calls",
        about: "Bolzano: the Ministry's file 1",
        write: Writer::Month(|month| export(month, |annexes| Ok(annexes.ministry_calls()))),
    },
    Export {
        name: "annex4-missions",
        about: "Bolzano: the Ministry's file 2",
        write: Writer::Month(|month| export(month, |annexes| annexes.ministry_missions())),
    },
];

fn export(month: &StoredMonth, write: fn(&Annexes) -> Result<String>) -> Result<Exported> {
    let identifiers = Identifiers::new(month.pseudonymiser, month.mapping)?;
    let text = write(&Annexes::new(month.lines, month.latest, &identifiers, month.reference))?;
    let remark = |derived: usize| {
        format!(
            "{derived} values of CUNI, ID_REC or MATR_SAN are pseudonyms derived from the data folder's key. \
             The Ministry and the province will not recognise them; give the real ones with --mapping"
        )
    };
    Ok(Exported {
        text,
        remarks: Some(identifiers.derived()).filter(|count| *count > 0).map(remark).into_iter().collect(),
    })
}

struct Annexes<'a> {
    /// The month's lines, in the order they were sent.
    lines: &'a [Line],
    by_key: HashMap<&'a str, &'a Line>,
    latest: Latest<'a>,
    identifiers: &'a Identifiers<'a>,
    reference: &'a Reference,
}

/// File 3 may name only one of a patient's missions, and another intervention may have used the same case code.
fn patient_among(lines: impl IntoIterator<Item = Line>, mission: &View) -> Result<Option<Line>> {
    let closeness = |line: &Line| {
        let patient = line.view();
        let own_mission = patient.raw(PATIENT_MISSION) == mission.raw(MISSION_ID);
        let own_intervention = own_mission || patient.raw(PATIENT_INTERVENTION) == mission.raw(INTERVENTION);
        (own_intervention, line.operation != "C", own_mission)
    };
    let patient = lines.into_iter().max_by_key(closeness);
    ensure!(
        patient.is_some() || !mission.has(MISSION_CASE),
        "mission {}: its patient is in none of the lines at hand",
        mission.raw(MISSION_ID)
    );
    Ok(patient)
}

/// One output record, written from left to right.
#[derive(Default)]
struct Output(String);

impl Output {
    fn text(&mut self, value: &str, width: usize) {
        _ = write!(self.0, "{value:<width$.width$}");
    }

    fn number(&mut self, value: Option<i64>, width: usize) {
        self.text(&value.map(|number| format!("{number:0width$}")).unwrap_or_default(), width);
    }

    /// The fields from `first` to `last` of a line, in their own widths; blank without the line.
    /// For the Ministry, dates become YYYY-MM-DD and times HH:MM.
    fn copy(&mut self, view: Option<&View>, first: Field, last: Field, for_ministry: bool) {
        for field in (first.0..=last.0).map(Field) {
            let node = &BOLZANO.layout()[field];
            let width = node.columns.map_or(0, |(first, last)| last - first + 1);
            let number = view.and_then(|view| view.number(field));
            match node.kind {
                Some(Kind::PackedDate) if for_ministry => {
                    self.text(&number.map(|day| date(day).to_string()).unwrap_or_default(), 10)
                }
                Some(Kind::PackedTime) if for_ministry => {
                    self.text(&number.map(|minutes| Wall(minutes).clock()).unwrap_or_default(), 5)
                }
                Some(Kind::NumberIn(_)) => self.number(number, width),
                _ => self.text(view.map_or("", |view| view.raw(field)), width),
            }
        }
    }

    fn end(&mut self) {
        self.0.push_str("\r\n");
    }
}

impl<'a> Annexes<'a> {
    pub fn new(lines: &'a [Line], latest: Latest<'a>, identifiers: &'a Identifiers, reference: &'a Reference) -> Self {
        let by_key = lines.iter().map(|line| (line.key.as_str(), line)).collect();
        Annexes { lines, by_key, latest, identifiers, reference }
    }

    fn of_kind(&self, group: Field) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(move |line| line.view().group() == group)
    }

    /// The last version of a key, even if that cancels it.
    fn latest(&self, key: &str) -> Result<Option<Line>> {
        Ok((self.latest)(key, &|found| found == key)?.pop())
    }

    /// The last version of each line of file 3 with the mission's case code.
    fn patients(&self, mission: &View) -> Result<Vec<Line>> {
        let Some(case) = mission.text(MISSION_CASE) else { return Ok(Vec::new()) };
        (self.latest)(&[mission.layout[PATIENT].name, mission.raw(MISSION_CENTRE), case, ""].join("|"), &|_| true)
    }

    /// The patient as this month sent it, so that a later month's V does not change this month's file.
    fn patient_as_sent(&self, mission: &View) -> Result<Option<Line>> {
        let as_sent = |line: Line| self.by_key.get(line.key.as_str()).map_or(line, |own| (*own).clone());
        patient_among(self.patients(mission)?.into_iter().map(as_sent), mission)
    }

    /// The month's insertions as they stand after any later V or C.
    fn standing(&self, group: Field) -> Result<Vec<Line>> {
        let inserted = self.of_kind(group).filter(|line| line.operation == "I");
        let latest = inserted.map(|line| self.latest(&line.key)).collect::<Result<Vec<_>>>()?;
        Ok(latest.into_iter().flatten().filter(|line| line.operation != "C").collect())
    }

    /// Annex 3: a record for each mission and patient, then one for each call without a mission.
    pub fn observatory(&self) -> Result<String> {
        let (mut out, mut served) = (Output::default(), HashSet::new());
        for mission in self.standing(MISSION)? {
            let mission = mission.view();
            let key = call_key(&mission);
            let call = self.latest(&key)?.with_context(|| {
                format!("mission {}: its call is in none of the lines at hand", mission.raw(MISSION_ID))
            })?;
            let patient = patient_among(self.patients(&mission)?, &mission)?.filter(|patient| patient.operation != "C");
            if call.operation != "C" {
                self.observatory_record(
                    &mut out,
                    &call.view(),
                    Some(&mission),
                    patient.as_ref().map(Line::view).as_ref(),
                );
            }
            served.insert(key);
        }
        for call in self.standing(CALL)?.iter().filter(|call| !served.contains(&call.key)) {
            self.observatory_record(&mut out, &call.view(), None, None);
        }
        Ok(out.0)
    }

    fn observatory_record(&self, out: &mut Output, call: &View, mission: Option<&View>, patient: Option<&View>) {
        out.copy(Some(call), CALL_CENTRE, CALL_CENTRE, false);
        out.copy(Some(call), CALL_ID, RESPONSE, false);
        out.copy(mission, INTERVENTION, MISSION_ID, false);
        out.number(mission.and_then(|mission| mission.number(VEHICLE_TYPE)), 3);
        out.copy(mission, VEHICLE_OWNER, WARD, false);
        out.copy(patient, ID_TYPE, ID_TYPE, false);
        out.text(&patient.map(|patient| self.identifiers.matr_san(patient)).unwrap_or_default(), 32);
        out.copy(patient, TEAM, FOREIGN_STATE, false);
        out.copy(mission, MISSION_CASE, ACCIDENT, false);
        out.copy(patient, ID_VALIDITY, ID_STATUS, false);
        out.text(&self.identifiers.id_rec(mission.unwrap_or(call), patient), 88);
        out.end();
    }

    /// Annex 4, file 1.
    pub fn ministry_calls(&self) -> String {
        let mut out = Output::default();
        for line in self.of_kind(CALL) {
            let call = line.view();
            out.text(call.raw(CALL_CENTRE), 5);
            out.text(&line.operation, 1);
            out.copy(Some(&call), CALL_ID, END_TIME, true);
            // The Ministry has no code for questions about pharmacies.
            out.number(call.number(RESPONSE).filter(|response| *response != 8), 1);
            out.end();
        }
        out.0
    }

    /// Annex 4, file 2. It has no record for a patient alone, so a change to one goes as a V of each of their missions.
    pub fn ministry_missions(&self) -> Result<String> {
        let mut out = Output::default();
        for line in self.of_kind(MISSION) {
            self.ministry_record(&mut out, &line.view(), self.patient_as_sent(&line.view())?, &line.operation)?;
        }
        for line in self.missions_of_changed_patients()? {
            let patient = self.patient_as_sent(&line.view())?;
            if patient.as_ref().is_some_and(|patient| self.by_key.contains_key(patient.key.as_str())) {
                self.ministry_record(&mut out, &line.view(), patient, "V")?;
            }
        }
        Ok(out.0)
    }

    /// Other months' missions with the case code of a patient whom this month changes.
    fn missions_of_changed_patients(&self) -> Result<Vec<Line>> {
        let changed = self.of_kind(PATIENT).filter(|line| line.operation == "V");
        let cases: HashSet<&str> = changed.map(|line| line.view().raw(PATIENT_CASE)).collect();
        if cases.is_empty() {
            return Ok(Vec::new());
        }
        let wanted = |key: &str| {
            key.splitn(4, '|').last().is_some_and(|case| cases.contains(case)) && !self.by_key.contains_key(key)
        };
        let mut missions = (self.latest)(BOLZANO.layout()[MISSION].name, &wanted)?;
        missions.retain(|line| line.operation != "C");
        Ok(missions)
    }

    fn ministry_record(&self, out: &mut Output, mission: &View, patient: Option<Line>, operation: &str) -> Result<()> {
        let patient = patient.as_ref().map(Line::view);
        let patient = patient.as_ref();
        let of_patient = |field: Field| patient.map_or("", |patient| patient.raw(field));
        let country = |field: Field| {
            self.alpha2(of_patient(field), mission)
                .with_context(|| format!("mission {}, {}", mission.raw(MISSION_ID), mission.layout[field].name))
        };
        let (abroad, state) =
            (of_patient(REGION) == "999" && of_patient(MUNICIPALITY) == "999999", country(FOREIGN_STATE)?);
        out.text(mission.raw(MISSION_CENTRE), 5);
        out.text(operation, 1);
        out.copy(Some(mission), MISSION_CALL, OUTCOME, true);
        out.text(&self.identifiers.id_rec(mission, patient), 88);
        out.copy(patient, TEAM, PRESUMED_AGE, true);
        out.text(if abroad && of_patient(CITIZENSHIP).is_empty() { "XX" } else { country(CITIZENSHIP)? }, 2);
        out.text(if state.is_empty() { of_patient(REGION) } else { "" }, 3);
        out.text(
            if state.is_empty() && of_patient(MUNICIPALITY) != "999997" { of_patient(MUNICIPALITY) } else { "" },
            6,
        );
        out.text(state, 2);
        out.text(&patient.map(|patient| self.identifiers.cuni(patient)).unwrap_or_default(), 88);
        out.copy(patient, ID_VALIDITY, ID_STATUS, true);
        out.copy(Some(mission), ASSESSMENT, FINAL_URGENCY, true);
        let facility = [if mission.is(TREATMENT, &["9"]) { STS11_PREFIX } else { "" }, mission.raw(FACILITY)].concat();
        ensure!(facility.len() <= 12, "mission {}, ISTITUTO: an STS11 code has 6 characters", mission.raw(MISSION_ID));
        out.text(&facility, 12);
        out.copy(Some(mission), HANDOVER_DATE, WARD, true);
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
                let mut entries =
                    self.reference.valid(Table::ForeignStates, code, super::day(mission).unwrap_or_default());
                let found = entries.find(|entry| entry.alpha2.len() == 2).map(|entry| entry.alpha2.as_str());
                found.with_context(|| format!("country code {code} has no ISO code in the reference table `foreign-states`; load ISTAT's list of foreign states"))?
            }
        })
    }
}
