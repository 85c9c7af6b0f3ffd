//! What time, the registry or the settings have changed, with no snapshot to prompt it.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::Result;

use super::evaluator::{Evaluator, Trigger};
use super::{AlertUpdater, SeriesChange, dispatch};
use crate::checks::reference::Reference;
use crate::crowding::alerts::Transition;
use crate::domain::model::{Alert, Department};
use crate::domain::time::Wall;
use crate::service::Service;

#[derive(Clone, Default)]
pub struct Sweep {
    /// Those watched at the last round. Any other has its series judged afresh: at start-up, and
    /// when it returns.
    watched: Arc<HashSet<Department>>,
    /// The tables at that round. With others, a department may have left and returned between two
    /// rounds.
    reference: Arc<Reference>,
}

#[derive(Default)]
struct Due {
    /// With `None`, the department has left the registry.
    registrations: Vec<(Department, Option<Wall>)>,
    transitions: Vec<Transition>,
    /// Corrections that a command left, or notifications that time has made due.
    has_more: bool,
    watched: HashSet<Department>,
}

impl Sweep {
    /// Call it every second or so. It writes only when something is due.
    pub fn run(&mut self, service: &Arc<Service>) -> Result<()> {
        let now = service.clock.now();
        let reference = service.reference.current();
        if !Arc::ptr_eq(&reference, &self.reference) {
            *self = Sweep {
                watched: Arc::default(),
                reference,
            };
        }
        let mut due = service
            .store
            .hourly
            .read(|tables| self.due(&Evaluator::new(service, tables, now)))?;
        if due.has_more || !due.registrations.is_empty() || !due.transitions.is_empty() {
            let sweep = self.clone();
            due = super::write_with_alerts(service, now, move |tables, updater| {
                judge_corrections(updater)?;
                // Worked out again, in case a snapshot has come in meanwhile.
                let mut due = sweep.due(&updater.evaluator)?;
                due.registrations
                    .iter()
                    .try_for_each(|(department, since)| {
                        tables.set_registered(department, *since)
                    })?;
                due.transitions
                    .drain(..)
                    .try_for_each(|transition| updater.apply(transition))?;
                tables
                    .active_alerts()?
                    .iter()
                    .try_for_each(|alert| updater.tell(alert))?;
                anyhow::Ok(due)
            })?;
        }
        self.watched = Arc::new(due.watched);
        Ok(())
    }

    fn due(&self, evaluator: &Evaluator) -> Result<Due> {
        let wall = Wall::at(evaluator.now);
        let mut due = Due::default();
        let mut listed: HashSet<Department> = evaluator
            .reference
            .departments(wall.day())
            .into_iter()
            .collect();
        let active = evaluator.tables.active_alerts()?;
        due.has_more = !evaluator.tables.unjudged()?.is_empty();
        for alert in &active {
            due.has_more |= !dispatch::due(evaluator, alert)?.is_empty();
        }
        for mut state in evaluator.tables.departments()? {
            let is_listed = listed.remove(&state.department);
            if is_listed != state.registered.is_some() {
                state.registered = is_listed.then_some(wall);
                due.registrations
                    .push((state.department.clone(), state.registered));
            }
            let own = Alert::of_department(&active, &state.department);
            let trigger = if self.watched.contains(&state.department) {
                Trigger::Time
            } else {
                Trigger::Afresh
            };
            due.transitions
                .extend(evaluator.transitions(&state, own, trigger)?);
            if evaluator.is_watched(
                &state,
                &evaluator.service.config.alerts.of(&state.department),
            ) {
                due.watched.insert(state.department);
            }
        }
        due.registrations.extend(
            listed
                .into_iter()
                .map(|department| (department, Some(wall))),
        );
        Ok(due)
    }
}

fn judge_corrections(updater: &mut AlertUpdater) -> Result<()> {
    let tables = updater.evaluator.tables;
    for own in tables.unjudged()?.chunk_by(|a, b| a.0 == b.0) {
        let corrected: Vec<Wall> = own.iter().map(|(_, time)| *time).collect();
        let times = corrected[0]..=corrected[corrected.len() - 1];
        updater.after_change(
            &own[0].0,
            &SeriesChange {
                times,
                corrected,
                is_timely: false,
            },
        )?;
    }
    tables.clear_unjudged()
}
