//! Alerts as Alertmanager's API v2 takes them. It keeps none over a restart, so they are said again
//! and again.

use std::time::Duration;

use anyhow::Result;
use chrono::{SecondsFormat, Utc};
use reqwest::Url;
use serde_json::{Value, json};

use super::compose::{Composer, Occasion};
use crate::config::Receiver;
use crate::crowding::alerts::{Notification, inert};
use crate::domain::lang::Lang;
use crate::domain::model::{Alert, AlertKind};
use crate::domain::time::Timestamp;
use crate::service::Service;
use crate::store::Tables;

const PATH: &str = "/api/v2/alerts";
/// Alertmanager holds an alert this long without hearing of it, so a restart of the daemon does not
/// resolve it.
const LIFETIME: Duration = Duration::from_hours(4);
/// An end that lies in Alertmanager's future does not shorten an alert, so ends are dated back in
/// case our clock is ahead.
const CLOCK_MARGIN: Duration = Duration::from_mins(1);

pub fn address(mut url: Url) -> Url {
    url.set_path(&format!(
        "{}{PATH}",
        url.path().trim_end_matches('/').trim_end_matches(PATH)
    ));
    url
}

/// `resolved_ago` is how long ago its end was first delivered.
pub fn alert(notification: &Notification, receiver: &Receiver, resolved_ago: Duration) -> Value {
    let Notification {
        kind,
        department,
        name,
        test,
        ..
    } = notification;
    let (alertname, severity) = match kind {
        _ if *test => ("NedocsTest", "info"),
        AlertKind::Sustained => ("NedocsSustained", "warning"),
        AlertKind::Critical => ("NedocsCritical", "critical"),
        AlertKind::Silent => ("NedocsSilent", "warning"),
        AlertKind::EarlyWarning => ("NedocsEarlyWarning", "info"),
    };
    // Alertmanager compares these with its own clock, so they follow the real one.
    let now = Utc::now();
    let surely_past = now - CLOCK_MARGIN - resolved_ago;
    let ends = match (notification.is_resolved(), test) {
        (true, _) => surely_past,
        (false, true) => now + Duration::from_mins(5),
        (false, false) => now + LIFETIME.max(4 * receiver.resend),
    };
    let since = notification.since.timestamp().utc();
    let starts = since.min(surely_past - Duration::from_secs(1));
    let (kind, title) = if *test {
        ("test", "Test notification")
    } else {
        (kind.name(), kind.title(Lang::En))
    };
    let mut annotations = json!({
        "summary": format!("{title}: {}", inert(name)),
        "description": notification.text,
        "name": name,
        "score": notification.score.map(|score| score.to_string()),
        "level": notification.level,
        "surge_plan": notification.surge_plan.as_deref().map(inert),
        "suspect": Some(notification.suspect_reasons.join("; ")).filter(|reasons| !reasons.is_empty()),
        "end_reason": notification.end_reason,
        "acknowledged_by": notification.acknowledged.as_ref().map(|acknowledged| inert(&acknowledged.by)),
    });
    annotations
        .as_object_mut()
        .into_iter()
        .for_each(|entries| entries.retain(|_, value| !value.is_null()));
    json!({
        "labels": {
            "alertname": alertname,
            "kind": kind,
            "severity": severity,
            "hospital": department.hospital,
            "specialty": department.specialty,
        },
        "annotations": annotations,
        "startsAt": starts.to_rfc3339_opts(SecondsFormat::Secs, true),
        "endsAt": ends.to_rfc3339_opts(SecondsFormat::Secs, true),
        "generatorURL": notification.link,
    })
}

/// The active alerts that the receiver knows of, and those that ended in the last minutes.
pub fn repeats(service: &Service, tables: Tables, receiver: &Receiver) -> Result<Vec<Value>> {
    let now = service.clock.now();
    let mut known = Vec::<(Alert, Timestamp)>::new();
    for active in tables.active_alerts()? {
        let is_of_format_1 = active.notified && active.fired.is_none();
        if receiver.wants(active.kind, &active.department)
            && (is_of_format_1 || tables.told_of(&active.id)?.contains_key(&receiver.name))
        {
            known.push((active, now));
        }
    }
    for (id, resolved) in tables
        .lately_resolved(&receiver.name, now)?
        .into_iter()
        .rev()
    {
        // A later episode has the same labels, and this end must not be taken for its own.
        let is_latest = |ended: &Alert| {
            known.iter().all(|(later, _)| {
                (later.kind, &later.department) != (ended.kind, &ended.department)
            })
        };
        let ended = tables.alert(&id)?.filter(is_latest);
        known.extend(ended.map(|ended| (ended, resolved)));
    }
    // A department with a queue is left to it, or a repeat could overtake what is waiting.
    let waiting = tables.queue_heads(&receiver.name)?;
    known.retain(|(alert, _)| {
        waiting
            .iter()
            .all(|queued| queued.notification.department != alert.department)
    });
    let composer = Composer {
        service,
        tables,
        now,
    };
    let repeat = |(known, resolved): &(Alert, Timestamp)| {
        let ago = (now - *resolved).to_std().unwrap_or_default();
        Ok(alert(
            &composer.about(known, Occasion::StartOrEnd)?,
            receiver,
            ago,
        ))
    };
    known.iter().map(repeat).collect()
}
