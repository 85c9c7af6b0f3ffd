//! Opens and ends alerts inside the transaction that brings their cause, and fills the outbox in
//! the same one.

use std::sync::Arc;

use anyhow::{Context, Result};

use super::compose::{Composer, Occasion};
use super::dispatch::{self, PendingNotification};
use super::evaluator::{Evaluator, SeriesChange, Trigger};
use crate::crowding::alerts::{Transition, incident_joined};
use crate::crowding::forecast::Forecast;
use crate::domain::model::{Alert, Department, IncidentAction, Snapshot};
use crate::domain::time::{DAY, Timestamp, Wall};
use crate::service::{Purpose, Service};
use crate::store::Tables;

/// Lets the alerts follow the changes of one transaction.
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
                .active_episodes(department)?
                .is_empty())
    }

    pub fn after_change(&mut self, department: &Department, change: &SeriesChange) -> Result<()> {
        if self.evaluator.service.purpose == Purpose::Command {
            let ends = [*change.times.start(), *change.times.end()];
            return self.evaluator.tables.leave_unjudged(department, &ends);
        }
        self.look(department, *change.times.start(), Trigger::Series(change))
    }

    /// After it was taken off the watch, or put back.
    pub fn afresh(&mut self, department: &Department) -> Result<()> {
        if self.evaluator.service.purpose == Purpose::Command {
            return self
                .evaluator
                .tables
                .leave_unjudged(department, &[Wall::END]);
        }
        self.look(department, Wall::END, Trigger::Afresh)
    }

    pub fn after_forecast(&mut self, department: &Department, forecast: &Forecast) -> Result<()> {
        self.look(department, Wall::END, Trigger::Forecast(forecast))
    }

    fn look(&mut self, department: &Department, from: Wall, trigger: Trigger) -> Result<()> {
        let tables = self.evaluator.tables;
        let Some(state) = tables.department_state(department, self.evaluator.now)? else {
            return Ok(());
        };
        let transitions =
            self.evaluator
                .transitions(&state, &tables.episodes(department, from)?, trigger)?;
        self.apply(transitions)
    }

    /// Stores them all before anybody is told, so that each message knows of the others.
    pub(super) fn apply(&mut self, transitions: Vec<Transition>) -> Result<()> {
        let mut news = Vec::new();
        for transition in transitions {
            let id = self.save(transition.alert().clone())?;
            if !matches!(transition, Transition::Recorded(_)) {
                news.push(id);
            }
        }
        for id in news {
            let alert = self.evaluator.tables.alert(&id)?;
            let alert = alert.context("an alert that was just stored is missing")?;
            self.tell(&alert)?;
            self.events.alerts.push(alert);
        }
        Ok(())
    }

    fn save(&self, mut alert: Alert) -> Result<String> {
        let Evaluator { tables, now, .. } = self.evaluator;
        if alert.id.is_empty() {
            let others = tables.episodes(&alert.department, alert.since.minus(DAY))?;
            alert.incident = incident_joined(&alert, &others, now)
                .unwrap_or_default()
                .to_owned();
        }
        tables.save_alert(&alert)
    }

    /// Queues what is due to be said of an alert.
    pub(super) fn tell(&mut self, alert: &Alert) -> Result<()> {
        for PendingNotification { receiver, occasion } in dispatch::due(&self.evaluator, alert)? {
            self.enqueue(&receiver, alert, occasion)?;
        }
        Ok(())
    }

    /// Tells who has taken an incident, or that nobody has it any more: once to each receiver that
    /// knows of it.
    pub(super) fn tell_handovers(&mut self) -> Result<()> {
        let Evaluator {
            service, tables, ..
        } = self.evaluator;
        for (incident, event) in tables.untold_handovers()? {
            let occasion = match event.action {
                IncidentAction::Released => Occasion::Released,
                _ => Occasion::Taken,
            };
            let receivers = service.config.alerts.receivers.iter();
            let mut waiting: Vec<_> = receivers
                .filter(|receiver| receiver.tells_taken())
                .collect();
            let alerts = tables.alerts_of_incident(&incident)?;
            let stands = |alert: &&Alert| {
                alert.is_active() && alert.acknowledged.is_some() == (occasion == Occasion::Taken)
            };
            for alert in alerts.iter().filter(stands) {
                let told = tables.told_of(&alert.id)?;
                for receiver in waiting.extract_if(.., |receiver| told.contains_key(&receiver.name))
                {
                    self.enqueue(&receiver.name, alert, occasion)?;
                }
            }
        }
        tables.mark_handovers_told()
    }

    fn enqueue(&mut self, receiver: &str, alert: &Alert, occasion: Occasion) -> Result<()> {
        let Evaluator {
            service,
            tables,
            now,
            ..
        } = self.evaluator;
        // The note is added when it is sent, so that erasing it leaves no copy in the outbox.
        let mut alert = alert.clone();
        if let Some(taken) = &mut alert.acknowledged {
            taken.note = None;
        }
        let composer = Composer {
            service,
            tables,
            now,
        };
        tables.enqueue(receiver, &composer.about(&alert, occasion)?, now)?;
        self.events.has_queued = true;
        Ok(())
    }
}
