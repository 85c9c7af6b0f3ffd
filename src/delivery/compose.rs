//! Gathers what a notification says.

use anyhow::Result;

use crate::alerts::{Notification, Status};
use crate::config::Config;
use crate::model::{Alert, Department, Kind, doubt};
use crate::reference::department_name;
use crate::service::Service;
use crate::store::Tables;
use crate::time::Wall;

fn bare(config: &Config, alert: &Alert, name: String) -> Notification {
    let (status, suffix) =
        if alert.ended.is_some() { (Status::Resolved, "resolved") } else { (Status::Firing, "firing") };
    let Department { hospital, specialty } = &alert.department;
    Notification {
        id: format!("{}-{suffix}", alert.id),
        alert_id: alert.id.clone(),
        status,
        kind: alert.kind,
        department: alert.department.clone(),
        name,
        since: alert.since,
        ended: alert.ended,
        end_reason: alert.end_reason,
        suspect: Vec::new(),
        suspect_reasons: Vec::new(),
        time: None,
        score: None,
        level: None,
        drivers: Vec::new(),
        surge_plan: None,
        link: format!("{}/departments/{hospital}/{specialty}", config.base_url()),
        test: false,
        text: String::new(),
    }
}

pub fn notification_about(service: &Service, tables: Tables, alert: &Alert) -> Result<Notification> {
    let config = &service.config;
    let mut notification =
        bare(config, alert, department_name(&service.reference.current(), &alert.department, config.language));
    // One file can end an episode and go on to start the next; the end is told with the snapshot that caused it.
    let ending = alert
        .ended
        .map(|ended| tables.snapshots(&alert.department, ended, ended, None))
        .transpose()?
        .and_then(|mut found| found.pop());
    if let Some(snapshot) = ending.or(tables.department(&alert.department)?.and_then(|state| state.latest)) {
        let level = config.score.levels.of(snapshot.score);
        (notification.time, notification.score, notification.level) =
            (Some(snapshot.time), Some(snapshot.score), Some(level));
        notification.drivers = config.formula().shares(&snapshot.indicators);
        notification.suspect = doubt::codes(&snapshot.suspect);
        notification.suspect_reasons = doubt::reasons(&snapshot.suspect, config.language);
        let calls_for_action = alert.ended.is_none() && alert.kind != Kind::Silent;
        notification.surge_plan =
            config.surge_plan(&alert.department, level).filter(|_| calls_for_action).map(str::to_owned);
    }
    notification.text = notification.in_words(config.language, alert.peak);
    Ok(notification)
}

pub fn test_notification(config: &Config, now: i64) -> Notification {
    let alert = Alert::new(Kind::Sustained, &Department::new("00000000", "106"), Wall::at(now), None);
    let alert = Alert { id: uuid::Uuid::now_v7().to_string(), ..alert };
    let text = config.language.pick(
        "Test notification from nedocs. No action is needed.",
        "Notifica di prova da nedocs. Non serve alcun intervento.",
    );
    Notification { test: true, text: text.into(), link: config.base_url(), ..bare(config, &alert, "Test".into()) }
}
