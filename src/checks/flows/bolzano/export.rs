//! The exports, and finding the lines that they join.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::HashSet;

use anyhow::Result;

use super::identifiers::Identifiers;
use super::layout::*;
use crate::checks::engine::{Field, RecordKey, View};
use crate::checks::flows::BOLZANO;
use crate::checks::flows::extras::{Export, ExportRecord, ExportWriter, Exported, StoredMonth};
use crate::domain::time::Period;

pub const ALL: &[Export] = &[
    Export {
        name: "annex3",
        about: "Bolzano: the record for the health observatory",
        write: ExportWriter::Month(|month| export(month, None, |annexes| annexes.observatory())),
    },
    Export {
        name: "annex4-calls",
        about: "Bolzano: the Ministry's file 1",
        write: ExportWriter::Month(|month| {
            export(month, Some(month.period), |annexes| {
                annexes.ministry_calls()
            })
        }),
    },
    Export {
        name: "annex4-missions",
        about: "Bolzano: the Ministry's file 2",
        write: ExportWriter::Month(|month| {
            export(month, Some(month.period), |annexes| {
                annexes.ministry_missions()
            })
        }),
    },
];

/// An annex shows the records as they stand at the end of the month `through` or, without one, now.
fn export(
    month: &StoredMonth,
    through: Option<Period>,
    write: fn(&Annexes) -> Result<String>,
) -> Result<Exported> {
    let annexes = Annexes {
        month,
        identifiers: Identifiers::new(month.pseudonymiser, month.mapping)?,
        keys: month.lines.iter().map(|line| &line.key).collect(),
        left_out: RefCell::default(),
    };
    let text = write(&annexes)?;
    let remark = |derived: usize| {
        format!(
            "{derived} values of CUNI, ID_REC or MATR_SAN are pseudonyms derived from the data folder's key. \
             The Ministry and the province will not recognise them; give the real ones with --mapping"
        )
    };
    let remarks = Some(annexes.identifiers.derived())
        .filter(|count| *count > 0)
        .map(remark)
        .into_iter()
        .collect();
    let mut problems = annexes.left_out.into_inner();
    for misfit in month.months.misfits(through)? {
        problems.push(format!("stored records disagree: {misfit}"));
    }
    Ok(Exported {
        text,
        remarks,
        problems,
    })
}

pub struct Annexes<'a> {
    pub month: &'a StoredMonth<'a>,
    pub identifiers: Identifiers<'a>,
    keys: HashSet<&'a RecordKey>,
    left_out: RefCell<Vec<String>>,
}

impl Annexes<'_> {
    /// Whether the month has a line with this key.
    pub fn has(&self, key: &RecordKey) -> bool {
        self.keys.contains(key)
    }

    pub fn of_kind(&self, group: Field) -> impl Iterator<Item = &ExportRecord> {
        self.month
            .lines
            .iter()
            .filter(move |line| line.view().group() == group)
    }

    pub fn leave_out(&self, line: &ExportRecord, reason: &str) {
        self.left_out.borrow_mut().push(format!(
            "the {} of {} is left out: {reason}",
            line.operation.letter(),
            line.key
        ));
    }

    /// The last version of a key, even if that cancels it; with `through`, as of the end of that
    /// month.
    pub fn version(
        &self,
        key: &RecordKey,
        through: Option<Period>,
    ) -> Result<Option<ExportRecord>> {
        Ok(self
            .month
            .months
            .latest(key, through, &|found| found == key)?
            .pop())
    }

    /// Every month's last line for a case code, even one that cancels.
    pub fn patients(
        &self,
        centre: &str,
        case: &str,
        through: Option<Period>,
    ) -> Result<Vec<ExportRecord>> {
        let prefix = [BOLZANO.layout()[PATIENT].name, centre, case, ""].join("|");
        self.month.months.latest(&prefix, through, &|_| true)
    }

    /// File 3 may name only one of a patient's missions, and in the records of earlier releases another
    /// person may have the same case code.
    pub fn patient_of(
        &self,
        mission: &View,
        through: Option<Period>,
    ) -> Result<Option<ExportRecord>> {
        let Some(case) = mission.text(MISSION_CASE) else {
            return Ok(None);
        };
        let day = |line: &View| super::day(line).unwrap_or_default();
        let closeness = |line: &ExportRecord| {
            let patient = line.view();
            let own_mission = patient.raw(PATIENT_MISSION) == mission.raw(MISSION_ID);
            let own_intervention = patient.raw(PATIENT_INTERVENTION) == mission.raw(INTERVENTION);
            let days_apart = (day(&patient).date() - day(mission).date()).abs();
            (
                line.stands(),
                own_mission,
                own_intervention,
                Reverse(days_apart),
            )
        };
        let patients = self.patients(mission.raw(MISSION_CENTRE), case, through)?;
        Ok(patients.into_iter().max_by_key(closeness))
    }
}
