//! 118 missions and PS visits, joined by dispatch centre and mission code.

use std::collections::HashSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::input::{Filed, Handover, MissionKey, PsVisit, ReconcileInput};
use super::statistics::{Spread, minutes, percent};
use crate::domain::score::Hundredths;

#[derive(Serialize, ToSchema)]
pub struct Linkage {
    /// Visits that came by 118 or name a mission.
    pub visits: usize,
    pub linked: usize,
    pub linked_percent: Option<Hundredths>,
    /// They name no mission, or one that is not loaded.
    pub visits_unmatched: usize,
    /// Missions that took a patient to this hospital's emergency department.
    pub missions: usize,
    pub missions_unmatched: usize,
    /// From the ambulance's arrival to the visit's entry, which is its triage.
    pub arrival_to_triage_minutes: Spread,
    /// The visits' identifiers and the missions' `centre/code`. Patient-level, so the API shows them to admins only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unmatched_visit_keys: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unmatched_mission_keys: Option<Vec<String>>,
}

pub fn of(hospital: &str, visits: &[PsVisit], input: &ReconcileInput) -> Option<Linkage> {
    // Another region's missions say nothing of a hospital, unless its visits name their centre.
    let serves = |centre: &String| {
        let mut named = visits.iter().filter_map(|visit| visit.mission.as_ref());
        centre.get(..3) == hospital.get(..3) || named.any(|(own, _)| own == centre)
    };
    if !input.centres.iter().any(serves) {
        return None;
    }
    // One flow may name the hospital where the other names its site.
    let is_here = |handover: &&Handover| {
        handover.facility.len() >= 6
            && (handover.facility.starts_with(hospital) || hospital.starts_with(&handover.facility))
    };
    let handovers = |visit: &PsVisit| input.missions.get(visit.mission.as_ref()?);
    let by_ambulance = visits.iter().filter(|visit| {
        visit.filed == Filed::InPeriod && (visit.by_ambulance || visit.mission.is_some())
    });
    let (linked, unmatched): (Vec<&PsVisit>, Vec<&PsVisit>) =
        by_ambulance.partition(|visit| handovers(visit).is_some());
    let delay = |visit: &&PsVisit| {
        Some(minutes(
            handovers(visit)?.iter().find(is_here)?.time?,
            visit.entry,
        ))
    };

    let named: HashSet<&MissionKey> = visits
        .iter()
        .filter_map(|visit| visit.mission.as_ref())
        .collect();
    let arrivals = input.missions.iter().filter(|(_, handovers)| {
        handovers
            .iter()
            .filter(is_here)
            .any(|handover| handover.filed == Filed::InPeriod)
    });
    let mut unmatched_missions: Vec<String> = arrivals
        .clone()
        .filter(|(key, _)| !named.contains(key))
        .map(|((centre, code), _)| format!("{centre}/{code}"))
        .collect();
    unmatched_missions.sort();
    Some(Linkage {
        visits: linked.len() + unmatched.len(),
        linked: linked.len(),
        linked_percent: percent(linked.len(), linked.len() + unmatched.len()),
        visits_unmatched: unmatched.len(),
        missions: arrivals.count(),
        missions_unmatched: unmatched_missions.len(),
        arrival_to_triage_minutes: Spread::of(linked.iter().filter_map(delay).collect()),
        unmatched_visit_keys: Some(unmatched.iter().map(|visit| visit.id.clone()).collect()),
        unmatched_mission_keys: Some(unmatched_missions),
    })
}
