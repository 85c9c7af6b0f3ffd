//! The few values that the analyses need of each record.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::Result;

use super::standing::StandingRecords;
use crate::checks::engine::{Flow, NothingStored, Operation, View};
use crate::checks::flows::bolzano::layout as bz;
use crate::checks::flows::ems118::layout as ems;
use crate::checks::flows::nedocs::snapshot_of;
use crate::checks::flows::ps::layout as ps;
use crate::checks::flows::{BOLZANO, MISSIONS, PS};
use crate::domain::model::{Department, Snapshot};
use crate::domain::time::{MINUTE, Period, Wall};
use crate::service::ServiceResult;
use crate::service::intake::Document;
use crate::store::{Store, StoredRecord, Tables};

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

type Missions = Vec<(MissionKey, Vec<Handover>)>;

fn missions_of(intervention: &View, filed: Filed) -> Missions {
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

/// A line of Bolzano's file 2. It may come with a later month, so its date says which it is of.
fn bolzano_mission(line: &View, period: Period) -> Option<Missions> {
    let key = (
        line.text(bz::MISSION_CENTRE)?.into(),
        line.text(bz::MISSION_ID)?.into(),
    );
    let handover = line.is(bz::TREATMENT, &["1"]).then(|| Handover {
        facility: line.raw(bz::FACILITY).to_owned(),
        time: bz::HANDOVER.of(line),
        filed: Filed::of((BOLZANO.day)(line).map(Period::of), period),
    });
    Some(vec![(key, handover.into_iter().collect())])
}

/// A month's visits, missions and snapshots, gathered for comparison.
pub struct ReconcileInput {
    pub period: Period,
    /// By hospital.
    pub(super) visits: BTreeMap<String, Vec<PsVisit>>,
    pub(super) missions: HashMap<MissionKey, Vec<Handover>>,
    /// The dispatch centres that have sent missions for the period.
    pub(super) centres: HashSet<String>,
    pub(super) snapshots: BTreeMap<Department, Vec<Snapshot>>,
}

impl ReconcileInput {
    fn new(period: Period) -> ReconcileInput {
        ReconcileInput {
            period,
            visits: BTreeMap::new(),
            missions: HashMap::new(),
            centres: HashSet::new(),
            snapshots: BTreeMap::new(),
        }
    }

    fn add_visit(&mut self, hospital: &str, visit: PsVisit) {
        match self.visits.get_mut(hospital) {
            Some(visits) => visits.push(visit),
            None => _ = self.visits.insert(hospital.to_owned(), vec![visit]),
        }
    }

    /// Takes a record of Marche's missions or of Bolzano's flow, sent with `month`.
    fn note_missions(
        &mut self,
        standing: &mut StandingRecords<Missions>,
        flow: &Flow,
        record: &View,
        operation: Operation,
        month: Option<Period>,
    ) {
        let filed = Filed::of(month, self.period);
        let missions = if flow.name == MISSIONS.name {
            Some(missions_of(record, filed))
        } else {
            bolzano_mission(record, self.period)
        };
        // Bolzano's V and C lines are of other months.
        let is_the_months = operation == Operation::Insert || !flow.replaces_month();
        if missions.is_some() && filed == Filed::InPeriod && is_the_months {
            self.centres.insert(flow.owner(record).to_owned());
        }
        standing.apply(flow, record, operation, missions);
    }

    fn add_missions(&mut self, standing: StandingRecords<Missions>) {
        for (key, handovers) in standing.into_sorted().flatten() {
            self.missions.entry(key).or_default().extend(handovers);
        }
    }

    fn add_stored_missions(&mut self, tables: Tables) -> Result<()> {
        let period = self.period;
        let mut standing = StandingRecords::default();
        for flow in [&*MISSIONS, &*BOLZANO] {
            let mut note = |stored: StoredRecord| {
                self.note_missions(
                    &mut standing,
                    flow,
                    &stored.view,
                    stored.operation,
                    Some(stored.period),
                );
                Ok(())
            };
            // A mission and its visit can fall on either side of the month's end.
            for month in [period.plus(-1), period, period.plus(1)] {
                tables.each_record(flow, month, &mut note)?;
            }
            if flow.replaces_month() {
                tables.each_record_after(flow, period.plus(1), &mut note)?;
            }
        }
        self.add_missions(standing);
        Ok(())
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
            input.add_stored_missions(tables)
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

    /// From the accepted records of PS, 118 and NEDOCS files. `on_report` hears how each file fared.
    pub fn from_documents(
        period: Period,
        documents: &[Document],
        on_report: &mut dyn FnMut(&Document, &crate::service::intake::Checked) -> Result<()>,
    ) -> ServiceResult<ReconcileInput> {
        let mut input = ReconcileInput::new(period);
        let mut visits = StandingRecords::default();
        let mut missions = StandingRecords::default();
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
                } else if flow.is_monthly() {
                    input.note_missions(
                        &mut missions,
                        flow,
                        view,
                        operation,
                        document.context.period,
                    );
                } else if let Some((department, snapshot)) = snapshot_of(view, document.formula()) {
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
        input.add_missions(missions);
        input
            .snapshots
            .values_mut()
            .for_each(|snapshots| snapshots.sort_by_key(|snapshot| snapshot.time));
        Ok(input)
    }
}
