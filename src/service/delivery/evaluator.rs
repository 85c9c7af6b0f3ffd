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
    /// Those amended or withdrawn.
    pub corrected: Vec<Wall>,
    /// It is an ordinary post, whose snapshots are news even if they come late.
    pub is_timely: bool,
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
            state.posted.is_some()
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
        let nothing = SeriesChange {
            times: Wall::END..=Wall::END,
            corrected: Vec::new(),
            is_timely: false,
        };
        let (change, forecast) = match trigger {
            Trigger::Time => (None, None),
            Trigger::Afresh => (Some(&nothing), None),
            Trigger::Series(change) => (Some(change), None),
            Trigger::Forecast(forecast) => (None, Some(forecast)),
        };
        // Imported history raises nothing, so the series is judged only as far as it was posted.
        let readings = match (change, state.posted) {
            (Some(change), Some(posted)) if is_watched => {
                let from = episodes
                    .iter()
                    .map(|episode| episode.since)
                    .fold(*change.times.start(), Wall::min);
                self.tables
                    .readings_since_calm(&state.department, from, posted, settings.calm())?
            }
            _ => Vec::new(),
        };
        let latest = state.latest.as_ref().map(Snapshot::reading);
        let time = latest.as_ref().map(|latest| latest.time);
        let is_fresh = time.is_some_and(|time| self.service.is_fresh(time, self.now));
        Ok(judge(&Situation {
            department: &state.department,
            settings: &settings,
            is_watched,
            now: self.now,
            latest: latest.as_ref(),
            heard: if state.posted.is_some() {
                time.or(state.registered)
            } else {
                time.max(state.registered)
            },
            // Whoever is sending right now is not silent.
            patient_until: if matches!(trigger, Trigger::Series(_)) {
                Timestamp::MAX
            } else {
                self.patient_until(&settings)
            },
            is_news: state.posted.is_some()
                && (is_fresh || change.is_some_and(|change| change.is_timely)),
            episodes,
            stretch: change.map(|change| Stretch {
                readings: &readings,
                changed: change.times.clone(),
                corrected: &change.corrected,
            }),
            forecast,
        }))
    }

    fn patient_until(&self, settings: &AlertSettings) -> Timestamp {
        let resumed = self.service.resumed.get();
        resumed.map_or(Timestamp::MIN, |resumed| {
            *resumed + span_of(settings.grace())
        })
    }
}
