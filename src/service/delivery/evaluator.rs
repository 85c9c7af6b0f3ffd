//! Gathers a department's situation from the store, and has it judged.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;

use crate::checks::reference::{Reference, Table};
use crate::crowding::alerts::{AlertSettings, Situation, Stretch, Transition, judge};
use crate::crowding::forecast::Forecast;
use crate::domain::model::{Alert, Snapshot};
use crate::domain::time::{Timestamp, Wall, span_of};
use crate::service::Service;
use crate::store::{DepartmentState, Tables};

/// What has happened to a department's series.
pub struct SeriesChange {
    pub times: RangeInclusive<Wall>,
    /// It is an ordinary post, whose snapshots are news even if they come late.
    pub is_timely: bool,
}

impl SeriesChange {
    pub fn correction_of(time: Wall) -> SeriesChange {
        SeriesChange {
            times: time..=time,
            is_timely: false,
        }
    }
}

/// What has prompted a look at a department.
#[derive(Clone, Copy)]
pub enum Trigger<'a> {
    Time,
    /// No snapshot has changed, but the settings may have, or the department was not watched
    /// meanwhile.
    Afresh,
    Series(&'a SeriesChange),
    Forecast(&'a Forecast),
}

pub struct Evaluator<'a> {
    pub service: &'a Service,
    pub tables: Tables<'a>,
    pub reference: Arc<Reference>,
    pub now: Timestamp,
}

impl<'a> Evaluator<'a> {
    pub fn new(service: &'a Service, tables: Tables<'a>, now: Timestamp) -> Evaluator<'a> {
        Evaluator {
            service,
            tables,
            reference: service.reference.current(),
            now,
        }
    }

    /// With a registry, those in it are watched; without one, those that have posted.
    pub fn is_watched(&self, state: &DepartmentState, settings: &AlertSettings) -> bool {
        let is_expected = if self.reference.has(Table::Hospitals) {
            self.reference
                .lists(&state.department, Wall::at(self.now).day())
        } else {
            state.has_posted
        };
        is_expected && settings.enabled && state.retired.is_none()
    }

    /// `episodes` are the active ones, and those that ended within a change.
    pub fn transitions(
        &self,
        state: &DepartmentState,
        episodes: &[Alert],
        trigger: Trigger,
    ) -> Result<Vec<Transition>> {
        let settings = self.service.config.alerts.of(&state.department);
        let is_watched = self.is_watched(state, &settings);
        // After every snapshot, so that only the end of the series is judged.
        let nothing = SeriesChange {
            times: Wall::END..=Wall::END,
            is_timely: false,
        };
        let (change, forecast) = match trigger {
            Trigger::Time => (None, None),
            Trigger::Afresh => (Some(&nothing), None),
            Trigger::Series(change) => (Some(change), None),
            Trigger::Forecast(forecast) => (None, Some(forecast)),
        };
        let readings = match change {
            Some(change) if is_watched && state.has_posted => {
                let sinces = episodes.iter().map(|episode| episode.since);
                let from = sinces.fold(*change.times.start(), Wall::min);
                let to = Wall::reached(self.now);
                self.tables
                    .readings_since_calm(&state.department, from, to, settings.calm())?
            }
            _ => Vec::new(),
        };
        let latest = state.latest.as_ref().map(Snapshot::reading);
        let last_posted = readings
            .iter()
            .chain(&latest)
            .rfind(|reading| !reading.is_imported);
        let is_fresh =
            last_posted.is_some_and(|posted| self.service.is_fresh(posted.time, self.now));
        Ok(judge(&Situation {
            department: &state.department,
            settings: &settings,
            is_watched,
            now: self.now,
            latest: latest.as_ref(),
            heard: heard(state),
            // Whoever is sending right now is not silent.
            patient_until: if matches!(trigger, Trigger::Series(_)) {
                Timestamp::MAX
            } else {
                self.patient_until(&settings)
            },
            is_news: is_fresh || change.is_some_and(|change| change.is_timely),
            episodes,
            stretch: change.map(|change| Stretch {
                readings: &readings,
                changed: change.times.clone(),
            }),
            forecast,
        }))
    }

    fn patient_until(&self, settings: &AlertSettings) -> Timestamp {
        // A start while the clock was ahead must not excuse silence until that day.
        let resumed = self
            .service
            .resumed
            .get()
            .filter(|resumed| **resumed <= self.now);
        resumed.map_or(Timestamp::MIN, |resumed| {
            *resumed + span_of(settings.grace())
        })
    }
}

/// Since when nothing has come.
fn heard(state: &DepartmentState) -> Option<Wall> {
    let time = state.latest.as_ref().map(|latest| latest.time);
    match time {
        Some(time) if state.writes_utc(time) => Some(Wall::at(time.read_as_utc())),
        _ if state.has_posted => time.or(state.registered),
        _ => time.max(state.registered),
    }
}
