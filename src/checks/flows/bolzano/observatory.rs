//! Annex 3: the record for the health observatory.

use std::collections::HashSet;

use anyhow::Result;

use super::call_key;
use super::export::Annexes;
use super::layout::*;
use super::output::{Output, Recipient};
use crate::checks::engine::{Field, Operation, RecordKey, View};
use crate::checks::flows::extras::ExportRecord;

impl Annexes<'_> {
    /// A record for each mission and patient, then one for each call without a mission.
    pub fn observatory(&self) -> Result<String> {
        let mut out = Output::default();
        let mut served = self.calls_served_elsewhere()?;
        for line in self.standing(MISSION)? {
            let mission = line.view();
            let key = call_key(&line.view());
            match (self.version(&key, None)?, self.patient_of(&mission, None)?) {
                (None, _) => self.leave_out(&line, "its call is in no stored month"),
                (_, None) if mission.has(MISSION_CASE) => {
                    self.leave_out(&line, "its patient is in no stored month")
                }
                (Some(call), patient) if call.stands() => {
                    let patient = patient
                        .as_ref()
                        .filter(|patient| patient.stands())
                        .map(ExportRecord::view);
                    self.observatory_record(
                        &mut out,
                        &call.view(),
                        Some(&mission),
                        patient.as_ref(),
                    );
                }
                _ => {}
            }
            served.insert(key);
        }
        for call in self
            .standing(CALL)?
            .iter()
            .filter(|call| !served.contains(&call.key))
        {
            self.observatory_record(&mut out, &call.view(), None, None);
        }
        Ok(out.0)
    }

    /// The month's insertions as they stand after any later V or C. One that was cancelled and then
    /// inserted again belongs to the month that did so.
    fn standing(&self, group: Field) -> Result<Vec<ExportRecord>> {
        let inserted = self
            .of_kind(group)
            .filter(|line| line.operation == Operation::Insert);
        let latest = inserted
            .map(|line| self.version(&line.key, None))
            .collect::<Result<Vec<_>>>()?;
        Ok(latest
            .into_iter()
            .flatten()
            .filter(|line| line.stands() && line.inserted == Some(self.month.period))
            .collect())
    }

    /// The keys of this month's calls that another month writes with their missions.
    fn calls_served_elsewhere(&self) -> Result<HashSet<RecordKey>> {
        let serves_ours = |line: &View| line.group() == MISSION && self.has(&call_key(line));
        let later = self.month.months.after(self.month.period, &serves_ours)?;
        let varied = self
            .of_kind(MISSION)
            .filter(|line| line.operation == Operation::Vary);
        let mut served = HashSet::new();
        for line in varied.chain(&later) {
            let mission = self.version(&line.key, None)?.filter(ExportRecord::stands);
            served.extend(mission.map(|mission| call_key(&mission.view())));
        }
        Ok(served)
    }

    fn observatory_record(
        &self,
        out: &mut Output,
        call: &View,
        mission: Option<&View>,
        patient: Option<&View>,
    ) {
        out.copy(Some(call), CALL_CENTRE, CALL_CENTRE, Recipient::Observatory);
        out.copy(Some(call), CALL_ID, RESPONSE, Recipient::Observatory);
        out.copy(mission, INTERVENTION, MISSION_ID, Recipient::Observatory);
        out.number(mission.and_then(|mission| mission.number(VEHICLE_TYPE)), 3);
        out.copy(mission, VEHICLE_OWNER, WARD, Recipient::Observatory);
        out.copy(patient, ID_TYPE, ID_TYPE, Recipient::Observatory);
        out.text(
            &patient
                .map(|patient| self.identifiers.matr_san(patient))
                .unwrap_or_default(),
            32,
        );
        out.copy(patient, TEAM, FOREIGN_STATE, Recipient::Observatory);
        out.copy(mission, MISSION_CASE, ACCIDENT, Recipient::Observatory);
        out.copy(patient, ID_VALIDITY, ID_STATUS, Recipient::Observatory);
        out.text(
            &self.identifiers.id_rec(mission.unwrap_or(call), patient),
            88,
        );
        out.end();
    }
}
