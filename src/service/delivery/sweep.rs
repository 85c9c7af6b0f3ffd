//! What time, the registry or the settings have changed, with no snapshot to prompt it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use anyhow::Result;

use super::evaluator::{Evaluator, Trigger};
use super::{AlertUpdater, SeriesChange, dispatch};
use crate::checks::reference::Reference;
use crate::crowding::alerts::Transition;
use crate::domain::model::{Alert, Department};
use crate::domain::time::Wall;
use crate::service::Service;

/// The daemon's regular look at every department.
#[derive(Clone, Default)]
pub struct Sweep {
    /// Those watched at the last round. Any other has its series judged afresh: at start-up, and
    /// when it returns.
    watched: Arc<HashSet<Department>>,
    /// Those that then had a snapshot dated after now, each with the time of its latest. That can
    /// change with the clock alone.
    ahead: Arc<HashMap<Department, Option<Wall>>>,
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
    /// Those whose latest snapshot the clock has changed.
    moved: Vec<Department>,
    watched: HashSet<Department>,
    ahead: HashMap<Department, Option<Wall>>,
}

impl Due {
    fn needs_writing(&self) -> bool {
        self.has_more
            || !self.registrations.is_empty()
            || !self.transitions.is_empty()
            || !self.moved.is_empty()
    }
}

impl Sweep {
    /// Call it every second or so. It writes only when something is due.
    pub fn run(&mut self, service: &Arc<Service>) -> Result<()> {
        let now = service.clock.now();
        let reference = service.reference.current();
        if !Arc::ptr_eq(&reference, &self.reference) {
            self.watched = Arc::default();
            self.reference = reference;
        }
        let mut due = service
            .store
            .hourly
            .read(|tables| self.due(&Evaluator::new(service, tables, now)))?;
        if due.needs_writing() {
            let sweep = self.clone();
            due = super::write_with_alerts(service, now, move |_, updater| sweep.write(updater))?;
        }
        for department in due
            .ahead
            .keys()
            .filter(|department| !self.ahead.contains_key(department))
        {
            tracing::warn!(
                %department,
                "a snapshot is dated after now and is ignored; check this machine's clock, or withdraw it"
            );
        }
        self.watched = Arc::new(due.watched);
        self.ahead = Arc::new(due.ahead);
        Ok(())
    }

    fn write(&self, updater: &mut AlertUpdater) -> Result<Due> {
        let tables = updater.evaluator.tables;
        judge_corrections(updater)?;
        // Worked out again, in case a snapshot has come in meanwhile.
        let mut due = self.due(&updater.evaluator)?;
        for (department, since) in &due.registrations {
            tables.set_registered(department, *since)?;
        }
        for department in &due.moved {
            tables.drop_forecast(department)?;
        }
        updater.apply(std::mem::take(&mut due.transitions))?;
        updater.tell_handovers()?;
        for alert in tables.active_alerts()? {
            updater.tell(&alert)?;
        }
        Ok(due)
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
        due.has_more |= !evaluator.tables.untold_handovers()?.is_empty();
        for alert in &active {
            due.has_more |= !dispatch::due(evaluator, alert)?.is_empty();
        }
        for mut state in evaluator.tables.department_states(evaluator.now)? {
            let is_listed = listed.remove(&state.department);
            let was_registered_ahead = state
                .registered
                .is_some_and(|since| since.is_after(evaluator.now));
            if is_listed != state.registered.is_some() || was_registered_ahead {
                state.registered = is_listed.then_some(wall);
                due.registrations
                    .push((state.department.clone(), state.registered));
            }
            let own = Alert::of_department(&active, &state.department);
            if state.ahead.is_some() {
                let latest = state.latest.as_ref().map(|latest| latest.time);
                due.ahead.insert(state.department.clone(), latest);
            }
            let has_moved = due.ahead.get(&state.department) != self.ahead.get(&state.department);
            if has_moved {
                due.moved.push(state.department.clone());
            }
            let trigger = if self.watched.contains(&state.department) && !has_moved {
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
        let times = own[0].1..=own[own.len() - 1].1;
        updater.after_change(
            &own[0].0,
            &SeriesChange {
                times,
                is_timely: false,
            },
        )?;
    }
    tables.clear_unjudged()
}
