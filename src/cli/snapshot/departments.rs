//! Sorting a list's visits into departments, and making each one's snapshots.

use std::collections::BTreeMap;

use anyhow::Result;

use super::settings::SnapshotSettings;
use crate::cli::note;
use crate::crowding::visits::columns::VisitField;
use crate::crowding::visits::list::{ListedVisit, VisitList};
use crate::crowding::visits::{self, Census, Stay};
use crate::domain::model::{Department, GENERAL_SPECIALTY, Snapshot, Triage};
use crate::domain::score::Hundredths;
use crate::domain::time::{Timestamp, Wall};

/// The most that the fields E and G hold.
const LONGEST_WAIT: Hundredths = Hundredths(9999);

pub fn keep_chosen_specialty(list: &mut VisitList, settings: &SnapshotSettings) {
    let Some(chosen) = &settings.specialty else {
        return;
    };
    if list.columns.contains_key(&VisitField::Specialty) && !list.visits.is_empty() {
        list.visits
            .retain(|visit| visit.recorded.department() == chosen);
        if list.visits.is_empty() {
            note(format_args!("no visit is of the specialty {chosen}"));
        }
    }
}

/// A department that the settings name gets its snapshot even when it is empty.
pub fn by_department<'a>(
    list: &'a VisitList,
    settings: &SnapshotSettings,
) -> BTreeMap<Department, Vec<&'a ListedVisit>> {
    let department = |specialty: &str| {
        Department::new(
            &settings.hospital,
            settings.specialty.as_deref().unwrap_or(specialty),
        )
    };
    let mut departments: BTreeMap<&str, Vec<&ListedVisit>> = BTreeMap::new();
    list.visits.iter().for_each(|visit| {
        departments
            .entry(visit.recorded.department())
            .or_default()
            .push(visit)
    });
    if settings.specialty.is_none()
        && (list.columns.contains_key(&VisitField::Specialty) || list.visits.is_empty())
    {
        settings
            .places
            .keys()
            .for_each(|specialty| _ = departments.entry(specialty).or_default());
    }
    if departments.is_empty() {
        departments.insert(GENERAL_SPECIALTY, Vec::new());
    }
    if departments
        .keys()
        .filter(|specialty| !settings.places.contains_key(**specialty))
        .count()
        > 1
    {
        note(
            "several departments get the same A; give each its own under [places] in the settings",
        );
    }
    departments
        .into_iter()
        .map(|(specialty, visits)| (department(specialty), visits))
        .collect()
}

pub fn snapshots_of(
    department: &Department,
    visits: &[&ListedVisit],
    times: &[Timestamp],
    settings: &SnapshotSettings,
) -> Result<Vec<Snapshot>> {
    let (a, b) = settings.capacity(&department.specialty)?;
    let stays: Vec<Stay> = visits.iter().map(|visit| visit.stay).collect();
    let counts = visits::tally(stays.iter(), times)
        .into_iter()
        .zip(visits::tally(
            stays.iter().filter(|stay| stay.is_covid),
            times,
        ));
    let snapshot = |((time, census), (total, covid)): ((&Timestamp, Census), (Triage, Triage))| {
        let indicators = Census {
            e: census.e.min(LONGEST_WAIT),
            g: census.g.min(LONGEST_WAIT),
            ..census
        }
        .with_capacity(a, b);
        let score = settings.formula().score(&indicators);
        Snapshot {
            time: Wall::at(*time),
            score,
            declared: score,
            indicators,
            total,
            covid,
            ..Snapshot::default()
        }
    };
    Ok(times
        .iter()
        .zip(visits::count(&stays, times, settings.limits()))
        .zip(counts)
        .map(snapshot)
        .collect())
}
