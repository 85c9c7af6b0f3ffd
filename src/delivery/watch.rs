//! Opens and ends alerts inside the transaction that brings their cause, and fills the outbox in the same one.

use anyhow::Result;

use super::compose::notification_about;
use super::lookout::{Change, Lookout, Prompt};
use crate::alerts::Transition;
use crate::forecast::Forecast;
use crate::model::{Alert, Department, Snapshot};
use crate::service::Service;
use crate::store::Tables;
use crate::time::Wall;

pub struct Watch<'a> {
    pub(super) lookout: Lookout<'a>,
    events: Events,
}

/// What fired or ended, to be announced once it is committed.
#[must_use]
pub struct Events(Vec<Alert>);

impl Events {
    pub fn announce(self, service: &Service) {
        for Alert { kind, department, since, end_reason, .. } in &self.0 {
            let (state, reason) =
                (if end_reason.is_some() { "resolved" } else { "firing" }, end_reason.map(<&str>::from));
            let Department { hospital, specialty } = department;
            tracing::info!(kind = kind.name(), hospital, specialty, %since, state, end_reason = reason, "alert");
            service.telemetry.alerts_fired.with_label_values(&[kind.name()]).inc_by(end_reason.is_none().into());
        }
        if !self.0.is_empty() {
            service.outbox.send_replace(());
        }
    }
}

impl<'a> Watch<'a> {
    pub fn new(service: &'a Service, tables: Tables<'a>, now: i64) -> Watch<'a> {
        Watch { lookout: Lookout::new(service, tables, now), events: Events(Vec::new()) }
    }

    pub fn finish(self) -> Events {
        self.events
    }

    /// Whether snapshots that follow all stored ones can neither start nor end anything, as is usual.
    pub fn is_uneventful(&self, department: &Department, appended: &[&Snapshot]) -> Result<bool> {
        let settings = self.lookout.service.config.alerts.of(department);
        let lowest_threshold = settings.sustained_above.min(settings.critical_above);
        Ok(appended.iter().all(|snapshot| snapshot.score <= lowest_threshold)
            && self.lookout.tables.episodes(department, Wall::END)?.is_empty())
    }

    pub fn after_change(&mut self, department: &Department, change: &Change) -> Result<()> {
        self.look(department, *change.times.start(), Prompt::Series(change))
    }

    /// After it was taken off the watch, or put back.
    pub fn afresh(&mut self, department: &Department) -> Result<()> {
        self.look(department, Wall::END, Prompt::Afresh)
    }

    pub fn after_forecast(&mut self, department: &Department, forecast: &Forecast) -> Result<()> {
        self.look(department, Wall::END, Prompt::Forecast(forecast))
    }

    fn look(&mut self, department: &Department, from: Wall, prompt: Prompt) -> Result<()> {
        let tables = self.lookout.tables;
        let Some(state) = tables.department(department)? else { return Ok(()) };
        let transitions = self.lookout.transitions(&state, &tables.episodes(department, from)?, prompt)?;
        transitions.into_iter().try_for_each(|transition| self.apply(transition))
    }

    pub(super) fn apply(&mut self, transition: Transition) -> Result<()> {
        let Lookout { service, tables, now, .. } = self.lookout;
        let alert = tables.save_alert(transition.alert().clone())?;
        if matches!(transition, Transition::Recorded(_)) {
            return Ok(());
        }
        for receiver in
            service.config.alerts.receivers.iter().filter(|receiver| receiver.wants(alert.kind, &alert.department))
        {
            tables.enqueue(&receiver.name, &notification_about(service, tables, &alert)?, now)?;
        }
        self.events.0.push(alert);
        Ok(())
    }
}
