//! Gathers what a notification says, when it is queued and again when it is sent.

use anyhow::Result;

use crate::checks::reference::{department_name, short_department_name};
use crate::config::Config;
use crate::crowding::alerts::{Notification, NotificationState, NotificationStatus};
use crate::domain::model::{Alert, AlertKind, Department, EndReason, Reading, doubt};
use crate::domain::time::{TimeDelta, Timestamp, Wall};
use crate::service::Service;
use crate::store::{Queued, Tables};

/// After a longer wait, a reminder or the start of what has since ended is no longer worth sending.
const BRIEF_WAIT: TimeDelta = TimeDelta::minutes(5);
const OUTLOOK_HOURS: usize = 4;

/// Why a receiver hears of an alert.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    StartOrEnd,
    /// Counted from 1.
    Reminder(u32),
    Taken,
    Released,
}

impl Occasion {
    fn of(notification: &Notification) -> Occasion {
        match (notification.state, notification.reminder) {
            (NotificationState::Taken, _) => Occasion::Taken,
            (NotificationState::Released, _) => Occasion::Released,
            (_, 0) => Occasion::StartOrEnd,
            (_, count) => Occasion::Reminder(count),
        }
    }
}

/// Composes notifications from what the store holds at one moment.
pub struct Composer<'a> {
    pub service: &'a Service,
    pub tables: Tables<'a>,
    pub now: Timestamp,
}

impl Composer<'_> {
    /// It speaks of the department as it is now, whenever the alert began or ended.
    pub fn about(&self, alert: &Alert, occasion: Occasion) -> Result<Notification> {
        let config = &self.service.config;
        let department = &alert.department;
        let reference = self.service.reference.current();
        let name = department_name(&reference, department, config.language);
        let link = format!("{}/departments/{department}", config.base_url());
        let mut notification = Notification::of(alert, name, link);
        let active = self.tables.active_episodes(department)?;
        notification.still_active = active
            .iter()
            .filter(|other| other.kind.is_crowding() && other.id != alert.id)
            .map(|other| other.kind)
            .collect();
        self.add_readings(&mut notification, alert)?;
        if alert.is_active() && alert.kind != AlertKind::Silent {
            self.add_outlook(&mut notification)?;
            let plan =
                config.surge_plan_during(department, notification.level, &active, config.language);
            notification.surge_plan = plan.map(str::to_owned);
        }
        notification.state = self.state(&notification, alert)?;
        let last_event = alert.timeline.0.last().map_or(0, |event| event.number);
        match occasion {
            Occasion::StartOrEnd => {}
            Occasion::Reminder(count) => {
                notification.id = format!("{}-reminder-{count}", alert.id);
                notification.reminder = count;
            }
            Occasion::Taken => {
                notification.id = format!("{}-taken-{last_event}", alert.id);
                notification.status = NotificationStatus::Taken;
                notification.state = NotificationState::Taken;
            }
            Occasion::Released => {
                notification.id = format!("{}-released-{last_event}", alert.id);
                notification.state = NotificationState::Released;
            }
        }
        // An official name would push the score off a lock screen.
        let brief = Notification {
            name: short_department_name(&reference, department, config.language),
            ..notification.clone()
        };
        notification.text = brief.in_words(config.language, Wall::at(self.now));
        Ok(notification)
    }

    fn state(&self, notification: &Notification, alert: &Alert) -> Result<NotificationState> {
        if alert.is_active() {
            let incident = self.tables.alerts_of_incident(&alert.incident)?;
            let mut earlier = incident.iter().take_while(|other| other.id != alert.id);
            return Ok(match alert.kind {
                AlertKind::Critical
                    if earlier.any(|other| other.notified && other.kind != alert.kind) =>
                {
                    NotificationState::Worse
                }
                AlertKind::Sustained
                    if notification.still_active.contains(&AlertKind::Critical)
                        && earlier.any(|other| other.notified) =>
                {
                    NotificationState::StillCrowded
                }
                _ => NotificationState::Started,
            });
        }
        let settings = self.service.config.alerts.of(&alert.department);
        let is_high =
            notification.score > Some(settings.sustained_above.min(settings.critical_above));
        let is_critical = notification.score > Some(settings.critical_above);
        let has_recovered = alert.end_reason == Some(EndReason::Recovered);
        Ok(if notification.still_active.is_empty() && !is_high {
            NotificationState::Over
        } else if alert.kind == AlertKind::Critical && has_recovered && !is_critical {
            NotificationState::Lower
        } else {
            NotificationState::StillCrowded
        })
    }

    fn add_readings(&self, notification: &mut Notification, alert: &Alert) -> Result<()> {
        let config = &self.service.config;
        let department = &alert.department;
        let state = self.tables.department_state(department, self.now)?;
        let Some(latest) = state.and_then(|state| state.latest) else {
            return Ok(());
        };
        let latest = latest.reading();
        let believed = self.tables.last_believed(department, latest.time)?;
        let believed = believed.as_ref().unwrap_or(&latest);
        notification.time = Some(believed.time);
        notification.score = Some(believed.score);
        notification.level = Some(config.score.levels.of(believed.score));
        notification.drivers = config.formula().shares(&believed.indicators);
        notification.indicators = Some(believed.indicators);
        notification.left_out = (latest.time > believed.time).then_some(latest.time);
        notification.stale = !self.service.is_fresh(latest.time, self.now);
        notification.confirmed = latest.is_confirmed && !latest.suspect.is_empty();
        let mut doubts = latest.suspect.clone();
        if doubts.is_empty() && alert.is_active() && !alert.suspect.is_empty() {
            // The latest snapshot is sound, but one of the streak that fired the alert is not.
            let episode = self.tables.readings(department, alert.since, latest.time)?;
            let mut all = episode.into_iter().map(|Reading { suspect, .. }| suspect);
            doubts = all.find(|own| !own.is_empty()).unwrap_or_default();
        }
        notification.suspect = doubt::codes(&doubts);
        notification.suspect_reasons = doubt::reasons(&doubts, config.language);
        Ok(())
    }

    fn add_outlook(&self, notification: &mut Notification) -> Result<()> {
        let config = &self.service.config;
        let Some(latest) = notification.left_out.or(notification.time) else {
            return Ok(());
        };
        let forecast = self
            .service
            .forecast(self.tables, &notification.department, latest)?;
        let odds = forecast.in_words(&config.score.levels, Wall::at(self.now));
        notification.outlook = forecast.points.get(OUTLOOK_HOURS - 1).copied();
        notification.odds = odds.map(|odds| odds.get(config.language).to_owned());
        Ok(())
    }

    /// What a queued notification should say now; `None` if it would only mislead.
    pub fn as_of_now(&self, queued: &Queued) -> Result<Option<Notification>> {
        let notification = &queued.notification;
        let Some(alert) = self.tables.alert(&notification.alert_id)? else {
            return Ok(Some(notification.clone()));
        };
        if !self.still_holds(queued, &alert)? {
            return Ok(None);
        }
        Ok(Some(Notification {
            id: notification.id.clone(),
            status: notification.status,
            ..self.about(&alert, Occasion::of(notification))?
        }))
    }

    fn still_holds(&self, queued: &Queued, alert: &Alert) -> Result<bool> {
        let notification = &queued.notification;
        let was_set_aside = queued.refusal.is_some();
        let has_waited = self.now - queued.since > BRIEF_WAIT;
        let holder = alert.acknowledged.as_ref().map(|taken| &taken.by);
        Ok(match Occasion::of(notification) {
            Occasion::StartOrEnd if notification.is_resolved() => {
                // Once a later episode has overtaken it, it would seem to end that one.
                let active = self.tables.active_episodes(&alert.department)?;
                !was_set_aside || active.iter().all(|later| later.kind != alert.kind)
            }
            // If it has ended, its end follows and tells the whole episode.
            Occasion::StartOrEnd => alert.is_active() || !(has_waited || was_set_aside),
            Occasion::Reminder(_) => alert.is_active() && holder.is_none() && !has_waited,
            Occasion::Taken | Occasion::Released => {
                alert.is_active()
                    && holder == notification.acknowledged.as_ref().map(|taken| &taken.by)
            }
        })
    }
}

pub fn test_notification(config: &Config, now: Timestamp) -> Notification {
    let alert = Alert::new(
        AlertKind::Sustained,
        &Department::new("00000000", "106"),
        Wall::at(now),
        None,
    );
    let alert = Alert {
        id: uuid::Uuid::now_v7().to_string(),
        ..alert
    };
    let text = config.language.pick(
        "Test notification from nedocs. No action is needed.",
        "Notifica di prova da nedocs. Non serve alcun intervento.",
    );
    Notification {
        test: true,
        text: text.into(),
        ..Notification::of(&alert, "Test".into(), config.base_url())
    }
}
