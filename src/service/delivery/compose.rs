//! Gathers what a notification says, when it is queued and again when it has waited.

use anyhow::Result;

use crate::checks::reference::department_name;
use crate::config::Config;
use crate::crowding::alerts::{Notification, NotificationStatus};
use crate::domain::model::{Alert, AlertKind, Department, EndReason, Snapshot, doubt};
use crate::domain::time::{TimeDelta, Timestamp, Wall};
use crate::service::Service;
use crate::store::{Queued, Tables};

/// In seconds. A notification that has waited longer is checked against the present.
const BRIEF_WAIT: TimeDelta = TimeDelta::minutes(5);
const OUTLOOK_HOURS: usize = 4;

/// With a `reminder` above 0, it is that reminder.
pub fn notification_about(
    service: &Service,
    tables: Tables,
    alert: &Alert,
    reminder: u32,
) -> Result<Notification> {
    let config = &service.config;
    let department = &alert.department;
    let name = department_name(&service.reference.current(), department, config.language);
    let mut told = Notification::of(
        alert,
        name,
        format!("{}/departments/{department}", config.base_url()),
    );
    if reminder > 0 {
        told.id = format!("{}-reminder-{reminder}", alert.id);
        told.reminder = reminder;
    }
    if let Some(snapshot) = snapshot_for(tables, alert)? {
        let level = config.score.levels.of(snapshot.score);
        told.time = Some(snapshot.time);
        told.score = Some(snapshot.score);
        told.level = Some(level);
        told.drivers = config.formula().shares(&snapshot.indicators);
        told.indicators = Some(snapshot.indicators);
        if alert.is_active() && alert.kind != AlertKind::Silent {
            told.surge_plan = config
                .surge_plan(department, level, config.language)
                .map(str::to_owned);
            let forecast = service.forecast(tables, department, snapshot.time)?;
            let odds = forecast.in_words(&config.score.levels, snapshot.time);
            told.outlook = forecast.points.get(OUTLOOK_HOURS - 1).copied();
            told.odds = odds.map(|odds| odds.get(service.config.language).to_owned());
        }
        let mut doubts = snapshot.suspect;
        if doubts.is_empty() && alert.is_active() && !alert.suspect.is_empty() {
            // The latest snapshot is sound, but one of the streak that fired the alert is not.
            let episode = tables.readings(department, alert.since, snapshot.time)?;
            doubts = episode
                .into_iter()
                .map(|reading| reading.suspect)
                .find(|own| !own.is_empty())
                .unwrap_or_default();
        }
        told.suspect = doubt::codes(&doubts);
        told.suspect_reasons = doubt::reasons(&doubts, config.language);
    }
    told.text = told.in_words(config.language);
    Ok(told)
}

/// One file can end an episode and go on to start the next; a recovery is told with the snapshot
/// that showed it.
fn snapshot_for(tables: Tables, alert: &Alert) -> Result<Option<Snapshot>> {
    let recovery = alert
        .ended
        .filter(|_| alert.end_reason == Some(EndReason::Recovered));
    match recovery
        .map(|ended| tables.snapshot(&alert.department, ended))
        .transpose()?
        .flatten()
    {
        Some(snapshot) => Ok(Some(snapshot)),
        None => Ok(tables
            .department(&alert.department)?
            .and_then(|state| state.latest)),
    }
}

/// What a queued notification should say now; `None` if it would only mislead.
pub fn as_of_now(
    service: &Service,
    tables: Tables,
    queued: &Queued,
    now: Timestamp,
) -> Result<Option<Notification>> {
    let told = &queued.notification;
    let Some(alert) = tables.alert(&told.alert_id)? else {
        return Ok(Some(told.clone()));
    };
    let was_set_aside = queued.refusal.is_some();
    let has_waited = now - queued.since > BRIEF_WAIT;
    let is_reminder = told.reminder > 0;
    Ok(match (told.status, alert.is_active()) {
        (NotificationStatus::Resolved, _) => {
            // A later episode has overtaken it, and this would seem to end that one.
            let is_same_kind = |active: &Alert| active.kind == alert.kind;
            let is_overtaken = was_set_aside
                && tables
                    .episodes(&alert.department, Wall::END)?
                    .iter()
                    .any(is_same_kind);
            (!is_overtaken).then(|| told.clone())
        }
        (NotificationStatus::Firing, true)
            if is_reminder && (has_waited || alert.acknowledged.is_some()) =>
        {
            None
        }
        (NotificationStatus::Firing, true) if has_waited => {
            Some(notification_about(service, tables, &alert, told.reminder)?)
        }
        (NotificationStatus::Firing, true) => Some(told.clone()),
        // Its end follows, and tells the whole episode.
        (NotificationStatus::Firing, false) if has_waited || was_set_aside || is_reminder => None,
        (NotificationStatus::Firing, false) => {
            let over = Notification {
                ended: alert.ended,
                end_reason: alert.end_reason,
                surge_plan: None,
                ..told.clone()
            };
            Some(Notification {
                text: over.in_words(service.config.language),
                ..over
            })
        }
    })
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
