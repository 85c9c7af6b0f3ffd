//! Indicators C to G for every hour, from the visits, by the definitions of Annex 1 of the NEDOCS
//! specification.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::ReconcileSettings;
use super::input::{Filed, PsVisit, ReconcileInput};
use super::statistics::percentile;
use crate::crowding::visits::{self, Census, Stay, StayLimits};
use crate::domain::model::GENERAL_SPECIALTY;
use crate::domain::score::{Hundredths, Indicators};
use crate::domain::time::{TimeDelta, Timestamp, Wall, latest_each_hour};

/// What a hospital's departments declared in one hour, taken together.
#[derive(Clone, Copy, Serialize, ToSchema)]
pub struct Declared {
    #[serde(flatten)]
    pub indicators: Indicators,
    /// Computed from these indicators.
    pub score: Hundredths,
}

/// One hour's indicators as rebuilt from the PS visits.
#[derive(Clone, Default, Serialize, ToSchema)]
pub struct Hour {
    /// The minute of the hour's snapshot or, without one, the hour itself.
    pub time: Wall,
    pub a: Option<i64>,
    pub b: Option<i64>,
    pub c: i64,
    pub d: i64,
    pub e: Hundredths,
    pub f: i64,
    pub g: Hundredths,
    /// `None` where A and B are unknown.
    pub score: Option<Hundredths>,
    /// How many of C have no exit time on record, and are counted by assumption.
    pub assumed: i64,
    /// Stays that end later than the loaded records reach are missing from it.
    pub incomplete: bool,
    pub declared: Option<Declared>,
}

/// PS records carry no specialty, so a hospital's departments are added up, in the hours when all of them sent.
fn declared_by_hour(hospital: &str, input: &ReconcileInput) -> BTreeMap<i64, (Wall, Indicators)> {
    let departments: Vec<_> = input
        .snapshots
        .iter()
        .filter(|(department, sent)| department.hospital.starts_with(hospital) && !sent.is_empty())
        .collect();
    let mut hours: BTreeMap<i64, (usize, Wall, Indicators)> = BTreeMap::new();
    for (department, snapshots) in &departments {
        for snapshot in latest_each_hour(snapshots.iter().collect(), |snapshot| snapshot.time) {
            let (count, time, sum) = hours.entry(snapshot.time.hour()).or_insert((
                0,
                snapshot.time,
                Indicators::default(),
            ));
            let x = snapshot.indicators;
            *sum = Indicators {
                a: sum.a + x.a,
                b: sum.b.max(x.b),
                c: sum.c + x.c,
                d: sum.d + x.d,
                e: sum.e.max(x.e),
                f: sum.f + x.f,
                g: sum.g.max(x.g),
            };
            *count += 1;
            if department.specialty == GENERAL_SPECIALTY {
                *time = snapshot.time;
            }
        }
    }
    hours
        .into_iter()
        .filter(|(_, (count, ..))| *count == departments.len())
        .map(|(hour, (_, time, sum))| (hour, (time, sum)))
        .collect()
}

pub fn hours(
    hospital: &str,
    visits: &[PsVisit],
    input: &ReconcileInput,
    settings: &ReconcileSettings,
) -> Vec<Hour> {
    let start = input.period.start();
    let end = input.period.plus(1).start();
    let declared = declared_by_hour(hospital, input);
    let times = (start.hour()..end.hour()).map(|hour| {
        declared
            .get(&hour)
            .map_or(Wall::of_hour(hour), |(time, _)| *time)
    });
    let mut hours: Vec<Hour> = times
        .filter(|time| !time.is_skipped())
        .map(|time| Hour {
            time,
            ..Hour::default()
        })
        .collect();
    count(
        visits,
        &mut hours,
        TimeDelta::minutes(settings.walkout_minutes),
    );
    let has_next_month = visits.iter().any(|visit| visit.filed != Filed::InPeriod);
    let last_day = visits
        .iter()
        .map(|visit| visit.exit.unwrap_or(visit.entry).day())
        .max()
        .unwrap_or_default();
    let complete_until = if has_next_month {
        end
    } else {
        end.min(Wall::midnight(last_day.plus(1)))
            .minus(long_stay(visits))
    };
    for hour in &mut hours {
        let clock = hour.time.hour();
        let capacity = |(_, (_, sent)): (&i64, &(Wall, Indicators))| (sent.a, sent.b);
        let registered = || {
            settings
                .reference
                .hospital(hospital, hour.time.day())
                .and_then(|entry| entry.places.zip(entry.beds))
        };
        let nearest = declared
            .range(..=clock)
            .next_back()
            .or(declared.iter().next())
            .map(capacity);
        (hour.a, hour.b) = nearest.or_else(registered).or(settings.capacity).unzip();
        let Hour { c, d, e, f, g, .. } = *hour;
        hour.score = hour.a.zip(hour.b).map(|(a, b)| {
            settings.formula.score(&Indicators {
                a,
                b,
                c,
                d,
                e,
                f,
                g,
            })
        });
        hour.declared = declared.get(&clock).map(|(_, indicators)| Declared {
            indicators: *indicators,
            score: settings.formula.score(indicators),
        });
        hour.incomplete = hour.time >= complete_until;
    }
    hours
}

fn count(visits: &[PsVisit], hours: &mut [Hour], walkout_stay: TimeDelta) {
    let stay = |visit: &PsVisit| {
        let arrival = visit.entry.timestamp();
        let seen = visit.seen.map(Wall::timestamp);
        let assumed_exit = || {
            visits::assumed_departure(
                arrival,
                seen,
                visit.decision.map(Wall::timestamp),
                walkout_stay,
            )
        };
        Stay {
            arrival,
            triage: matches!(visit.triage, '1' | 'R').then_some(1),
            seen,
            boards_from: visit.boarding_from().map(Wall::timestamp),
            departure: Some(visit.exit.map_or_else(assumed_exit, Wall::timestamp)),
            ..Stay::default()
        }
    };
    let times: Vec<Timestamp> = hours.iter().map(|hour| hour.time.timestamp()).collect();
    let census_of = |wanted: fn(&&PsVisit) -> bool| {
        visits::count(
            &visits.iter().filter(wanted).map(stay).collect::<Vec<_>>(),
            &times,
            StayLimits::default(),
        )
    };
    let all = census_of(|_| true);
    let without_exit = census_of(|visit| visit.exit.is_none());
    for (hour, (Census { c, d, e, f, g }, assumed)) in
        hours.iter_mut().zip(all.into_iter().zip(without_exit))
    {
        *hour = Hour {
            c,
            d,
            e,
            f,
            g,
            assumed: assumed.c,
            time: hour.time,
            ..Hour::default()
        };
    }
}

/// The length that 99% of the stays keep within.
fn long_stay(visits: &[PsVisit]) -> TimeDelta {
    let mut stays: Vec<i64> = visits
        .iter()
        .filter_map(|visit| Some(visit.exit?.0 - visit.entry.0))
        .collect();
    stays.sort_unstable();
    TimeDelta::minutes(percentile(&stays, 99).map_or(0, |minutes| minutes.0 / 100))
}
