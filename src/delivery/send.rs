//! One attempt to reach one receiver.

use std::time::Duration;

use anyhow::{Result, ensure};
use chrono::{DateTime, SecondsFormat, Utc};
use hmac::{Hmac, Mac};
use reqwest::Client;
use serde_json::{Value, json};
use sha2::Sha256;

use crate::alerts::{Notification, Status};
use crate::config::{Receiver, ReceiverKind, web_address};
use crate::lang::Lang;
use crate::model::Kind;

const ALERTS_PATH: &str = "/api/v2/alerts";
/// Alertmanager holds an alert this long without hearing of it, so a restart of the daemon does not resolve it.
const ALERT_LIFETIME: Duration = Duration::from_hours(4);

pub fn client(receiver: &Receiver) -> Result<Client> {
    let builder = Client::builder().timeout(receiver.timeout).default_headers(receiver.headers()?);
    // A redirect would turn the POST into a GET, and carry the headers elsewhere.
    Ok(builder
        .redirect(reqwest::redirect::Policy::none())
        .user_agent(concat!("nedocs/", env!("CARGO_PKG_VERSION")))
        .build()?)
}

/// A webhook takes the first notification; Alertmanager takes them all at once.
pub async fn send(client: &Client, receiver: &Receiver, notifications: &[Notification]) -> Result<()> {
    let mut url = web_address(&receiver.url)?;
    let body = match receiver.kind {
        ReceiverKind::Webhook => serde_json::to_vec(&notifications[0])?,
        ReceiverKind::Alertmanager => {
            url.set_path(&format!("{}{ALERTS_PATH}", url.path().trim_end_matches('/').trim_end_matches(ALERTS_PATH)));
            serde_json::to_vec(
                &notifications.iter().map(|notification| for_alertmanager(notification, receiver)).collect::<Vec<_>>(),
            )?
        }
    };
    let mut request =
        client.post(url).header("Content-Type", "application/json").header("X-Nedocs-Id", &notifications[0].id);
    if let Some(secret) = &receiver.secret {
        let signature = Hmac::<Sha256>::new_from_slice(secret.as_bytes())?.chain_update(&body).finalize().into_bytes();
        request = request.header("X-Nedocs-Signature", format!("sha256={}", hex::encode(signature)));
    }
    // A webhook's address is often its secret, so errors leave it out.
    let status = request.body(body).send().await.map_err(reqwest::Error::without_url)?.status();
    ensure!(status.is_success(), "it answered {status}");
    Ok(())
}

fn for_alertmanager(notification: &Notification, receiver: &Receiver) -> Value {
    let Notification { kind, department, name, status, test, .. } = notification;
    let (alertname, severity) = match kind {
        _ if *test => ("NedocsTest", "info"),
        Kind::Sustained => ("NedocsSustained", "warning"),
        Kind::Critical => ("NedocsCritical", "critical"),
        Kind::Silent => ("NedocsSilent", "warning"),
        Kind::EarlyWarning => ("NedocsEarlyWarning", "info"),
    };
    // Alertmanager compares these with its own clock, so they follow the real one.
    let now = Utc::now();
    let ends = match status {
        Status::Firing if *test => now + Duration::from_mins(5),
        Status::Firing => now + ALERT_LIFETIME.max(4 * receiver.resend),
        Status::Resolved => now - Duration::from_secs(1),
    };
    let starts =
        DateTime::from_timestamp(notification.since.unix(), 0).unwrap_or(now).min(now - Duration::from_secs(2));
    let mut annotations = json!({
        "summary": format!("{}: {name}", kind.title(Lang::En)),
        "description": notification.text,
        "name": name,
        "score": notification.score.map(|score| score.to_string()),
        "level": notification.level,
        "surge_plan": notification.surge_plan,
    });
    annotations.as_object_mut().into_iter().for_each(|entries| entries.retain(|_, value| !value.is_null()));
    json!({
        "labels": {"alertname": alertname, "kind": kind, "severity": severity, "hospital": department.hospital, "specialty": department.specialty},
        "annotations": annotations,
        "startsAt": starts.to_rfc3339_opts(SecondsFormat::Secs, true),
        "endsAt": ends.to_rfc3339_opts(SecondsFormat::Secs, true),
        "generatorURL": notification.link,
    })
}
