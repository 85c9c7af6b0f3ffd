//! Gathers what a notification says, when it is queued and again when it is sent.

use anyhow::Result;

use crate::checks::reference::department_name;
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
    fn of(told: &Notification) -> Occasion {
        match (told.state, told.reminder) {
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
        let name = department_name(
            &self.service.reference.current(),
            department,
            config.language,
        );
        let link = format!("{}/departments/{department}", config.base_url());
        let mut told = Notification::of(alert, name, link);
        let active = self.tables.episodes(department, Wall::END)?;
        told.still_active = active
            .iter()
            .filter(|other| other.kind.is_crowding() && other.id != alert.id)
            .map(|other| other.kind)
            .collect();
        self.add_readings(&mut told, alert)?;
        if alert.is_active() && alert.kind != AlertKind::Silent {
            self.add_outlook(&mut told)?;
            let plan = config.surge_plan_during(department, told.level, &active, config.language);
            told.surge_plan = plan.map(str::to_owned);
        }
        told.state = self.state(&told, alert)?;
        let last_event = alert.timeline.0.last().map_or(0, |event| event.number);
        match occasion {
            Occasion::StartOrEnd => {}
            Occasion::Reminder(count) => {
                told.id = format!("{}-reminder-{count}", alert.id);
                told.reminder = count;
            }
            Occasion::Taken => {
                told.id = format!("{}-taken-{last_event}", alert.id);
                told.status = NotificationStatus::Taken;
                told.state = NotificationState::Taken;
            }
            Occasion::Released => {
                told.id = format!("{}-released-{last_event}", alert.id);
                told.state = NotificationState::Released;
            }
        }
        told.text = told.in_words(config.language, Wall::at(self.now));
        Ok(told)
    }

    fn state(&self, told: &Notification, alert: &Alert) -> Result<NotificationState> {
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
                    if told.still_active.contains(&AlertKind::Critical)
                        && earlier.any(|other| other.notified) =>
                {
                    NotificationState::StillCrowded
                }
                _ => NotificationState::Started,
            });
        }
        let settings = self.service.config.alerts.of(&alert.department);
        let is_high = told.score > Some(settings.sustained_above.min(settings.critical_above));
        let is_critical = told.score > Some(settings.critical_above);
        let has_recovered = alert.end_reason == Some(EndReason::Recovered);
        Ok(if told.still_active.is_empty() && !is_high {
            NotificationState::Over
        } else if alert.kind == AlertKind::Critical && has_recovered && !is_critical {
            NotificationState::Lower
        } else {
            NotificationState::StillCrowded
        })
    }

    fn add_readings(&self, told: &mut Notification, alert: &Alert) -> Result<()> {
        let config = &self.service.config;
        let department = &alert.department;
        let state = self.tables.department_state(department, self.now)?;
        let Some(latest) = state.and_then(|state| state.latest) else {
            return Ok(());
        };
        let latest = latest.reading();
        let believed = self.tables.last_believed(department, latest.time)?;
        let believed = believed.as_ref().unwrap_or(&latest);
        told.time = Some(believed.time);
        told.score = Some(believed.score);
        told.level = Some(config.score.levels.of(believed.score));
        told.drivers = config.formula().shares(&believed.indicators);
        told.indicators = Some(believed.indicators);
        told.left_out = (latest.time > believed.time).then_some(latest.time);
        told.stale = !self.service.is_fresh(latest.time, self.now);
        let mut doubts = latest.suspect.clone();
        if doubts.is_empty() && alert.is_active() && !alert.suspect.is_empty() {
            // The latest snapshot is sound, but one of the streak that fired the alert is not.
            let episode = self.tables.readings(department, alert.since, latest.time)?;
            let mut all = episode.into_iter().map(|Reading { suspect, .. }| suspect);
            doubts = all.find(|own| !own.is_empty()).unwrap_or_default();
        }
        told.suspect = doubt::codes(&doubts);
        told.suspect_reasons = doubt::reasons(&doubts, config.language);
        Ok(())
    }

    fn add_outlook(&self, told: &mut Notification) -> Result<()> {
        let config = &self.service.config;
        let Some(latest) = told.left_out.or(told.time) else {
            return Ok(());
        };
        let forecast = self
            .service
            .forecast(self.tables, &told.department, latest)?;
        let odds = forecast.in_words(&config.score.levels, Wall::at(self.now));
        told.outlook = forecast.points.get(OUTLOOK_HOURS - 1).copied();
        told.odds = odds.map(|odds| odds.get(config.language).to_owned());
        Ok(())
    }

    /// What a queued notification should say now; `None` if it would only mislead.
    pub fn as_of_now(&self, queued: &Queued) -> Result<Option<Notification>> {
        let told = &queued.notification;
        let Some(alert) = self.tables.alert(&told.alert_id)? else {
            return Ok(Some(told.clone()));
        };
        if !self.still_holds(queued, &alert)? {
            return Ok(None);
        }
        Ok(Some(Notification {
            id: told.id.clone(),
            status: told.status,
            ..self.about(&alert, Occasion::of(told))?
        }))
    }

    fn still_holds(&self, queued: &Queued, alert: &Alert) -> Result<bool> {
        let told = &queued.notification;
        let was_set_aside = queued.refusal.is_some();
        let has_waited = self.now - queued.since > BRIEF_WAIT;
        let holder = alert.acknowledged.as_ref().map(|taken| &taken.by);
        Ok(match Occasion::of(told) {
            Occasion::StartOrEnd if told.is_resolved() => {
                // Once a later episode has overtaken it, it would seem to end that one.
                let active = self.tables.episodes(&alert.department, Wall::END)?;
                !was_set_aside || active.iter().all(|later| later.kind != alert.kind)
            }
            // If it has ended, its end follows and tells the whole episode.
            Occasion::StartOrEnd => alert.is_active() || !(has_waited || was_set_aside),
            Occasion::Reminder(_) => alert.is_active() && holder.is_none() && !has_waited,
            Occasion::Taken | Occasion::Released => {
                alert.is_active() && holder == told.acknowledged.as_ref().map(|taken| &taken.by)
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
