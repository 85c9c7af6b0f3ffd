//! The few values that the analyses need of each record.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;

use super::standing::StandingRecords;
use crate::checks::engine::{NothingStored, View};
use crate::checks::flows::ems118::layout as ems;
use crate::checks::flows::nedocs::snapshot_of;
use crate::checks::flows::ps::layout as ps;
use crate::checks::flows::{MISSIONS, PS};
use crate::domain::model::{Department, Snapshot};
use crate::domain::time::{MINUTE, Period, Wall};
use crate::service::ServiceResult;
use crate::service::intake::Document;
use crate::store::Store;

/// A dispatch centre and a mission's code.
pub type MissionKey = (String, String);

/// Whether a record is in the period's own file, or in a neighbouring month's.
#[derive(Clone, Copy, PartialEq)]
pub enum Filed {
    InPeriod,
    Elsewhere,
}

impl Filed {
    fn of(month: Option<Period>, period: Period) -> Filed {
        if month == Some(period) {
            Filed::InPeriod
        } else {
            Filed::Elsewhere
        }
    }
}

pub struct PsVisit {
    pub id: String,
    pub filed: Filed,
    pub triage: char,
    pub outcome: i64,
    pub by_ambulance: bool,
    pub mission: Option<MissionKey>,
    pub entry: Wall,
    pub seen: Option<Wall>,
    pub decision: Option<Wall>,
    pub exit: Option<Wall>,
}

impl PsVisit {
    pub(super) fn of(view: &View, filed: Filed) -> Option<PsVisit> {
        Some(PsVisit {
            id: view.raw(ps::ID).to_owned(),
            filed,
            triage: view.raw(ps::TRIAGE).chars().next()?,
            outcome: view.number(ps::OUTCOME)?,
            by_ambulance: view.is(ps::ARRIVAL_MODE, &["1", "4", "6"]),
            mission: view
                .text(ps::CENTRE)
                .zip(view.text(ps::MISSION))
                .map(|(centre, mission)| (centre.into(), mission.into())),
            entry: ps::ENTRY.of(view)?,
            seen: ps::SEEN.of(view),
            decision: ps::DECISION.of(view),
            exit: ps::EXIT.of(view).or(ps::OBI_EXIT.of(view)),
        })
    }

    pub fn boarding_minutes(&self) -> Option<i64> {
        Some(super::statistics::minutes(
            self.boarding_from()?,
            self.exit?,
        ))
        .filter(|minutes| *minutes >= 0)
    }

    /// When the wait for a bed began: at the decision to admit (2) or to transfer (3).
    pub fn boarding_from(&self) -> Option<Wall> {
        if matches!(self.outcome, 2 | 3) {
            self.decision
        } else {
            None
        }
    }
}

/// A patient whom a mission took to an emergency department.
pub struct Handover {
    pub facility: String,
    pub time: Option<Wall>,
    pub filed: Filed,
}

fn missions_of(intervention: &View, filed: Filed) -> Vec<(MissionKey, Vec<Handover>)> {
    let handover = |patient: View| Handover {
        facility: patient.raw(ems::FACILITY).to_owned(),
        time: ems::HANDOVER.of(&patient),
        filed,
    };
    let of_mission = |mission: View| {
        let taken_in = mission
            .each(ems::PATIENT)
            .filter(|patient| patient.is(ems::TREATMENT, &["1"]));
        (
            (
                mission.raw(ems::CENTRE).into(),
                mission.raw(ems::MISSION_ID).into(),
            ),
            taken_in.map(handover).collect(),
        )
    };
    intervention.each(ems::MISSION).map(of_mission).collect()
}

/// A month's visits, missions and snapshots, gathered for comparison.
pub struct ReconcileInput {
    pub period: Period,
    /// By hospital.
    pub(super) visits: BTreeMap<String, Vec<PsVisit>>,
    pub(super) missions: HashMap<MissionKey, Vec<Handover>>,
    pub(super) has_missions: bool,
    pub(super) snapshots: BTreeMap<Department, Vec<Snapshot>>,
}

impl ReconcileInput {
    fn new(period: Period) -> ReconcileInput {
        ReconcileInput {
            period,
            visits: BTreeMap::new(),
            missions: HashMap::new(),
            has_missions: false,
            snapshots: BTreeMap::new(),
        }
    }

    fn add_visit(&mut self, hospital: &str, visit: PsVisit) {
        match self.visits.get_mut(hospital) {
            Some(visits) => visits.push(visit),
            None => _ = self.visits.insert(hospital.to_owned(), vec![visit]),
        }
    }

    pub fn from_store(
        store: &Store,
        period: Period,
        wanted: &dyn Fn(&str) -> bool,
    ) -> Result<ReconcileInput> {
        let mut input = ReconcileInput::new(period);
        store.monthly.read(|tables| {
            for month in [period, period.plus(1)] {
                tables.each_record(&PS, month, &mut |stored| {
                    let hospital = stored.view.raw(ps::HOSPITAL);
                    if wanted(hospital)
                        && let Some(visit) =
                            PsVisit::of(&stored.view, Filed::of(Some(month), period))
                    {
                        input.add_visit(hospital, visit);
                    }
                    Ok(())
                })?;
            }
            // A mission and its visit can fall on either side of the month's end.
            for month in [period.plus(-1), period, period.plus(1)] {
                tables.each_record(&MISSIONS, month, &mut |stored| {
                    input.has_missions |= month == period;
                    input
                        .missions
                        .extend(missions_of(&stored.view, Filed::of(Some(month), period)));
                    Ok(())
                })?;
            }
            anyhow::Ok(())
        })?;
        store.hourly.read(|tables| {
            for state in tables.departments()? {
                if input
                    .visits
                    .keys()
                    .any(|hospital| state.department.hospital.starts_with(hospital))
                {
                    let snapshots = tables.snapshots(
                        &state.department,
                        period.start(),
                        period.plus(1).start().minus(MINUTE),
                        None,
                    )?;
                    input.snapshots.insert(state.department, snapshots);
                }
            }
            Ok(input)
        })
    }

    /// From the accepted records of PS, 118-missions and NEDOCS files. `on_report` hears how each
    /// file fared.
    pub fn from_documents(
        period: Period,
        documents: &[Document],
        on_report: &mut dyn FnMut(&Document, &crate::service::intake::Checked) -> Result<()>,
    ) -> ServiceResult<ReconcileInput> {
        let mut input = ReconcileInput::new(period);
        let mut visits = StandingRecords::default();
        let mut interventions = StandingRecords::default();
        for document in documents {
            let flow = document.flow;
            let filed = Filed::of(document.context.period, period);
            let checked = document.check(&NothingStored, &mut |view, accepted| {
                if !accepted {
                    return Ok(());
                }
                let operation = flow.operation(view);
                if flow.name == PS.name {
                    let visit =
                        PsVisit::of(view, filed).map(|visit| (flow.owner(view).to_owned(), visit));
                    visits.apply(flow, view, operation, visit);
                } else if flow.name == MISSIONS.name {
                    input.has_missions |= filed == Filed::InPeriod;
                    interventions.apply(flow, view, operation, Some(missions_of(view, filed)));
                } else if !flow.is_monthly()
                    && let Some((department, snapshot)) = snapshot_of(view, document.formula())
                {
                    input
                        .snapshots
                        .entry(department)
                        .or_default()
                        .extend(period.contains(snapshot.time.day()).then_some(snapshot));
                }
                Ok(())
            })?;
            on_report(document, &checked)?;
        }
        for (hospital, visit) in visits.into_sorted() {
            input.add_visit(&hospital, visit);
        }
        input.missions.extend(interventions.into_sorted().flatten());
        input
            .snapshots
            .values_mut()
            .for_each(|snapshots| snapshots.sort_by_key(|snapshot| snapshot.time));
        Ok(input)
    }
}
