//! Opens and ends alerts inside the transaction that brings their cause, and fills the outbox in the same one.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::Result;

use super::compose::notification_about;
use crate::alerts::{Threshold, advance};
use crate::forecast::Forecast;
use crate::model::{Alert, Department, Kind, Snapshot};
use crate::reference::{Reference, Table};
use crate::service::Service;
use crate::store::{DepartmentState, Tables};
use crate::time::{HOUR, Wall};

pub struct Watch<'a> {
    service: &'a Service,
    tables: Tables<'a>,
    now: i64,
    events: Events,
}

/// What fired or ended, to be announced once it is committed.
#[must_use]
pub struct Events(Vec<Alert>);

impl Events {
    pub fn announce(self, service: &Service) {
        for Alert { kind, department, since, ended, .. } in &self.0 {
            let state = if ended.is_some() { "resolved" } else { "firing" };
            tracing::info!(kind = kind.name(), hospital = department.hospital, specialty = department.specialty, %since, state, "alert");
            service.telemetry.alerts_fired.with_label_values(&[kind.name()]).inc_by(ended.is_none().into());
        }
        if !self.0.is_empty() {
            service.outbox.send_replace(());
        }
    }
}

impl<'a> Watch<'a> {
    pub fn new(service: &'a Service, tables: Tables<'a>, now: i64) -> Watch<'a> {
        Watch { service, tables, now, events: Events(Vec::new()) }
    }

    pub fn finish(self) -> Events {
        self.events
    }

    /// Saves an alert that has just fired or ended, and queues its notifications.
    fn tell(&mut self, alert: Alert) -> Result<()> {
        self.tables.save_alert(&alert)?;
        let mut receivers = self
            .service
            .config
            .alerts
            .receivers
            .iter()
            .filter(|receiver| receiver.wants(alert.kind, &alert.department))
            .peekable();
        if receivers.peek().is_some() {
            let notification = notification_about(self.service, self.tables, &alert)?;
            receivers.try_for_each(|receiver| self.tables.enqueue(&receiver.name, &notification, self.now))?;
        }
        self.events.0.push(alert);
        Ok(())
    }

    /// `previous` is the department's latest snapshot before the new ones.
    pub fn after_snapshots(
        &mut self,
        department: &Department,
        new: &[&Snapshot],
        previous: Option<Wall>,
    ) -> Result<()> {
        let earliest = new.iter().map(|snapshot| snapshot.time).min().unwrap_or(Wall::END);
        let settings = self.service.config.alerts.of(department);
        if !settings.enabled {
            return Ok(());
        }
        // One hour more than a streak needs, for the hour that spring skips.
        let from = Wall((earliest.hour() - settings.sustained_hours as i64) * HOUR);
        let (stored, calm) =
            (self.tables.episodes(department, from)?, settings.sustained_above.min(settings.critical_above));
        if stored.is_empty() && new.iter().all(|snapshot| snapshot.score <= calm) {
            return Ok(());
        }
        let series = self.tables.hourly_scores(department, from)?;
        let silence = stored.iter().find(|alert| alert.kind == Kind::Silent && alert.ended.is_none());
        let latest = series.last().map_or(earliest, |(time, _)| *time);
        if let Some(silence) = silence.filter(|_| (latest.age(self.now) as u64) < settings.silent_after.as_secs()) {
            self.tell(Alert { ended: Some(latest.max(silence.since)), ..silence.clone() })?;
        }
        for threshold in [
            Threshold {
                kind: Kind::Sustained,
                above: settings.sustained_above,
                hours: settings.sustained_hours,
                clear: settings.sustained_clear,
            },
            Threshold {
                kind: Kind::Critical,
                above: settings.critical_above,
                hours: 1,
                clear: settings.critical_above,
            },
        ] {
            let before: Vec<Alert> = stored.iter().filter(|alert| alert.kind == threshold.kind).cloned().collect();
            // Hours that cannot share a streak with a new snapshot were judged already, or were imported.
            let reaches = |(time, _): &(Wall, _)| {
                earliest.hour() - time.hour() < threshold.hours as i64 + skipped_between(*time, earliest)
            };
            let mut after = before.clone();
            advance(
                &threshold,
                department,
                &series[series.iter().position(reaches).unwrap_or(0)..],
                &mut after,
                previous,
            );
            for (index, alert) in
                after.into_iter().enumerate().filter(|(index, alert)| before.get(*index) != Some(alert))
            {
                let was_firing = before.get(index).is_some_and(|earlier| earlier.ended.is_none());
                if was_firing == alert.ended.is_some() { self.tell(alert)? } else { self.tables.save_alert(&alert)? }
            }
        }
        Ok(())
    }

    /// `early_warning` fires while the score is still under the threshold, and ends when the forecast falls back.
    pub fn after_forecast(&mut self, department: &Department, forecast: &Forecast) -> Result<()> {
        let settings = self.service.config.alerts.of(department);
        if !settings.enabled || settings.early_warning_hours == 0 {
            return Ok(());
        }
        let Some(DepartmentState { latest: Some(latest), live: true, .. }) = self.tables.department(department)? else {
            return Ok(());
        };
        let peak = forecast.points.iter().take(settings.early_warning_hours).map(|point| point.score).max();
        let active = self.tables.episodes(department, Wall::END)?;
        let crowded =
            latest.score > settings.sustained_above || active.iter().any(|alert| alert.kind == Kind::Sustained);
        match active.into_iter().find(|alert| alert.kind == Kind::EarlyWarning) {
            Some(alert) if peak <= Some(settings.sustained_clear) => {
                self.tell(Alert { ended: Some(latest.time), ..alert })
            }
            None if peak > Some(settings.sustained_above)
                && !crowded
                && self.service.is_fresh(latest.time, self.now) =>
            {
                self.tell(Alert::new(Kind::EarlyWarning, department, latest.time, peak))
            }
            _ => Ok(()),
        }
    }
}

fn skipped_between(earlier: Wall, later: Wall) -> i64 {
    (earlier.hour() + 1..later.hour()).filter(|hour| Wall(hour * HOUR).is_skipped()).count() as i64
}

enum Change {
    Register(Department, Option<Wall>),
    Tell(Alert),
}

/// What time, the registry or the settings have changed, with no snapshot to prompt it.
fn due_changes(service: &Service, tables: Tables, reference: &Reference, now: i64) -> Result<Vec<Change>> {
    let wall = Wall::at(now);
    let mut listed: HashSet<Department> = reference
        .departments(wall.day())
        .into_iter()
        .map(|(hospital, specialty)| Department { hospital, specialty })
        .collect();
    let active = tables.active_alerts()?;
    let mut changes = Vec::new();
    for DepartmentState { department, latest, live, registered } in tables.departments()? {
        let is_listed = listed.remove(&department);
        if is_listed != registered.is_some() {
            changes.push(Change::Register(department.clone(), is_listed.then_some(wall)));
        }
        let settings = service.config.alerts.of(&department);
        let watched = settings.enabled && (is_listed || (live && !reference.has(Table::Hospitals)));
        let latest = latest.map(|snapshot| snapshot.time);
        let heard = if live { latest } else { latest.max(registered.or(Some(wall))) };
        let silent_since = heard.filter(|heard| watched && heard.age(now) as u64 >= settings.silent_after.as_secs());
        let first = active.partition_point(|alert| alert.department < department);
        let own: Vec<&Alert> = active[first..].iter().take_while(|alert| alert.department == department).collect();
        for alert in &own {
            let over = match alert.kind {
                Kind::Silent => silent_since.is_none(),
                Kind::EarlyWarning => !watched || settings.early_warning_hours == 0,
                // Silence never resolves these; taking the department off the watch does.
                Kind::Sustained | Kind::Critical => !watched,
            };
            changes
                .extend(over.then(|| Change::Tell(Alert { ended: Some(wall.max(alert.since)), ..(*alert).clone() })));
        }
        if let Some(since) = silent_since.filter(|_| own.iter().all(|alert| alert.kind != Kind::Silent)) {
            changes.push(Change::Tell(Alert::new(Kind::Silent, &department, since, None)));
        }
    }
    changes.extend(listed.into_iter().map(|department| Change::Register(department, Some(wall))));
    Ok(changes)
}

/// Call it every second or so. It writes only when something is due.
pub fn sweep(service: &Arc<Service>) -> Result<()> {
    let (reference, now) = (service.reference.current(), service.clock.now());
    if service.store.hourly.read(|tables| due_changes(service, tables, &reference, now))?.is_empty() {
        return Ok(());
    }
    let shared = service.clone();
    let events = service.store.write_hourly(move |tables| {
        let mut watch = Watch::new(&shared, tables, now);
        // Worked out again, in case a snapshot has come in meanwhile.
        for change in due_changes(&shared, tables, &reference, now)? {
            match change {
                Change::Register(department, since) => tables.set_registered(&department, since)?,
                Change::Tell(alert) => watch.tell(alert)?,
            }
        }
        Ok(watch.finish())
    })?;
    events.announce(service);
    Ok(())
}
