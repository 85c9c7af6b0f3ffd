//! Opens and ends alerts inside the transaction that brings their cause, and fills the outbox in the same one.

use std::sync::Arc;

use anyhow::Result;

use super::compose::notification_about;
use super::dispatch::{self, Telling};
use super::lookout::{Change, Lookout, Prompt};
use crate::crowding::alerts::Transition;
use crate::crowding::forecast::Forecast;
use crate::domain::model::{Alert, Department, Snapshot};
use crate::domain::time::Wall;
use crate::service::{Purpose, Service};
use crate::store::Tables;

pub struct Watch<'a> {
    pub(super) lookout: Lookout<'a>,
    events: Events,
}

/// What fired or ended, to be announced once it is committed.
#[must_use]
#[derive(Default)]
pub struct Events {
    alerts: Vec<Alert>,
    has_queued: bool,
}

impl Events {
    pub fn announce(self, service: &Service) {
        for Alert { kind, department, since, end_reason, .. } in &self.alerts {
            let (state, reason) =
                (if end_reason.is_some() { "resolved" } else { "firing" }, end_reason.map(<&str>::from));
            let Department { hospital, specialty } = department;
            tracing::info!(kind = kind.name(), hospital, specialty, %since, state, end_reason = reason, "alert");
            service.telemetry.alerts_fired.with_label_values(&[kind.name()]).inc_by(end_reason.is_none().into());
        }
        if self.has_queued {
            service.outbox.send_replace(());
        }
    }
}

/// Runs a change on the writer, and announces the alerts that follow from it once it is committed.
pub fn write_watched<T: Send + 'static>(
    service: &Arc<Service>,
    now: i64,
    change: impl FnOnce(Tables, &mut Watch) -> Result<T> + Send + 'static,
) -> Result<T> {
    let shared = service.clone();
    let (value, events) = service.store.write_hourly(move |tables| {
        let mut watch = Watch::new(&shared, tables, now);
        Ok((change(tables, &mut watch)?, watch.finish()))
    })?;
    events.announce(service);
    Ok(value)
}

impl<'a> Watch<'a> {
    pub fn new(service: &'a Service, tables: Tables<'a>, now: i64) -> Watch<'a> {
        Watch { lookout: Lookout::new(service, tables, now), events: Events::default() }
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
        if self.lookout.service.purpose == Purpose::Command {
            return self.lookout.tables.leave_unjudged(department, &change.corrected);
        }
        self.look(department, *change.times.start(), Prompt::Series(change))
    }

    /// After it was taken off the watch, or put back.
    pub fn afresh(&mut self, department: &Department) -> Result<()> {
        // The daemon's sweep notices what a command has done.
        if self.lookout.service.purpose == Purpose::Command {
            return Ok(());
        }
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
        let alert = self.lookout.tables.save_alert(transition.alert().clone())?;
        if !matches!(transition, Transition::Recorded(_)) {
            self.tell(&alert)?;
            self.events.alerts.push(alert);
        }
        Ok(())
    }

    /// Queues what is due to be said of an alert.
    pub(super) fn tell(&mut self, alert: &Alert) -> Result<()> {
        let Lookout { service, tables, now, .. } = self.lookout;
        for Telling { receiver, reminder } in dispatch::due(&self.lookout, alert)? {
            tables.enqueue(&receiver, &notification_about(service, tables, alert, reminder)?, now)?;
            self.events.has_queued = true;
        }
        Ok(())
    }
}
