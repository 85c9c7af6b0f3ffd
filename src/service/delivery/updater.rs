//! Opens and ends alerts inside the transaction that brings their cause, and fills the outbox in
//! the same one.

use std::sync::Arc;

use anyhow::Result;

use super::compose::notification_about;
use super::dispatch::{self, PendingNotification};
use super::evaluator::{Evaluator, SeriesChange, Trigger};
use crate::crowding::alerts::Transition;
use crate::crowding::forecast::Forecast;
use crate::domain::model::{Alert, Department, Snapshot};
use crate::domain::time::{Timestamp, Wall};
use crate::service::{Purpose, Service};
use crate::store::Tables;

pub struct AlertUpdater<'a> {
    pub(super) evaluator: Evaluator<'a>,
    events: AlertEvents,
}

/// What fired or ended, to be announced once it is committed.
#[must_use]
#[derive(Default)]
pub struct AlertEvents {
    alerts: Vec<Alert>,
    has_queued: bool,
}

impl AlertEvents {
    pub fn announce(self, service: &Service) {
        for Alert {
            kind,
            department,
            since,
            end_reason,
            ..
        } in &self.alerts
        {
            let state = if end_reason.is_some() {
                "resolved"
            } else {
                "firing"
            };
            let reason = end_reason.map(<&str>::from);
            let Department {
                hospital,
                specialty,
            } = department;
            tracing::info!(kind = kind.name(), hospital = hospital.as_str(), specialty, %since, state, end_reason = reason, "alert");
            service
                .telemetry
                .alerts_fired
                .with_label_values(&[kind.name()])
                .inc_by(end_reason.is_none().into());
        }
        if self.has_queued {
            service.outbox.send_replace(());
        }
    }
}

/// Runs a change on the writer, and announces the alerts that follow from it once it is committed.
pub fn write_with_alerts<T: Send + 'static, E: From<anyhow::Error> + Send + 'static>(
    service: &Arc<Service>,
    now: Timestamp,
    change: impl FnOnce(Tables, &mut AlertUpdater) -> Result<T, E> + Send + 'static,
) -> Result<T, E> {
    let shared = service.clone();
    let (value, events) = service.store.write_hourly(move |tables| {
        let mut updater = AlertUpdater::new(&shared, tables, now);
        Ok::<_, E>((change(tables, &mut updater)?, updater.finish()))
    })?;
    events.announce(service);
    Ok(value)
}

impl<'a> AlertUpdater<'a> {
    pub fn new(service: &'a Service, tables: Tables<'a>, now: Timestamp) -> AlertUpdater<'a> {
        AlertUpdater {
            evaluator: Evaluator::new(service, tables, now),
            events: AlertEvents::default(),
        }
    }

    pub fn finish(self) -> AlertEvents {
        self.events
    }

    /// Whether snapshots that follow all stored ones can neither start nor end anything, as is
    /// usual.
    pub fn is_uneventful(&self, department: &Department, appended: &[&Snapshot]) -> Result<bool> {
        let settings = self.evaluator.service.config.alerts.of(department);
        let lowest_threshold = settings.sustained_above.min(settings.critical_above);
        Ok(appended
            .iter()
            .all(|snapshot| snapshot.score <= lowest_threshold)
            && self
                .evaluator
                .tables
                .episodes(department, Wall::END)?
                .is_empty())
    }

    pub fn after_change(&mut self, department: &Department, change: &SeriesChange) -> Result<()> {
        if self.evaluator.service.purpose == Purpose::Command {
            return self
                .evaluator
                .tables
                .leave_unjudged(department, &change.corrected);
        }
        self.look(department, *change.times.start(), Trigger::Series(change))
    }

    /// After it was taken off the watch, or put back.
    pub fn afresh(&mut self, department: &Department) -> Result<()> {
        // The daemon's sweep notices what a command has done.
        if self.evaluator.service.purpose == Purpose::Command {
            return Ok(());
        }
        self.look(department, Wall::END, Trigger::Afresh)
    }

    pub fn after_forecast(&mut self, department: &Department, forecast: &Forecast) -> Result<()> {
        self.look(department, Wall::END, Trigger::Forecast(forecast))
    }

    fn look(&mut self, department: &Department, from: Wall, trigger: Trigger) -> Result<()> {
        let tables = self.evaluator.tables;
        let Some(state) = tables.department(department)? else {
            return Ok(());
        };
        let transitions =
            self.evaluator
                .transitions(&state, &tables.episodes(department, from)?, trigger)?;
        transitions
            .into_iter()
            .try_for_each(|transition| self.apply(transition))
    }

    pub(super) fn apply(&mut self, transition: Transition) -> Result<()> {
        let alert = self
            .evaluator
            .tables
            .save_alert(transition.alert().clone())?;
        if !matches!(transition, Transition::Recorded(_)) {
            self.tell(&alert)?;
            self.events.alerts.push(alert);
        }
        Ok(())
    }

    /// Queues what is due to be said of an alert.
    pub(super) fn tell(&mut self, alert: &Alert) -> Result<()> {
        let Evaluator {
            service,
            tables,
            now,
            ..
        } = self.evaluator;
        for PendingNotification { receiver, reminder } in dispatch::due(&self.evaluator, alert)? {
            tables.enqueue(
                &receiver,
                &notification_about(service, tables, alert, reminder)?,
                now,
            )?;
            self.events.has_queued = true;
        }
        Ok(())
    }
}
