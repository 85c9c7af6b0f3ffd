//! One attempt to reach one receiver, and what its answer means.

use std::time::Duration;

use anyhow::Result;
use chrono::{DateTime, Utc};
use hmac::{Hmac, Mac};
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::{Client, Response, StatusCode, Url};
use serde_json::Value;
use sha2::Sha256;

use super::{alertmanager, webhook};
use crate::config::{BodyFormat, Receiver, ReceiverKind, is_loopback, web_address};
use crate::crowding::alerts::Notification;

const EXCERPT_LENGTH: usize = 200;
const SHORTEST_PAUSE: Duration = Duration::from_secs(1);
/// A mistaken Retry-After must not silence a receiver for days.
const LONGEST_PAUSE: Duration = Duration::from_hours(1);

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct DeliveryFailure {
    pub cause: String,
    pub policy: RetryPolicy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RetryPolicy {
    Retry,
    /// The receiver wants to be left alone, perhaps for a stated time.
    Pause(Option<Duration>),
    /// The same request would get the same answer.
    SetAside,
}

impl DeliveryFailure {
    fn passing(error: impl Into<anyhow::Error>) -> DeliveryFailure {
        DeliveryFailure {
            cause: format!("{:#}", error.into()),
            policy: RetryPolicy::Retry,
        }
    }

    async fn of(mut response: Response, format: BodyFormat) -> DeliveryFailure {
        let status = response.status();
        let start = response.chunk().await.ok().flatten().unwrap_or_default();
        let stated = match format {
            BodyFormat::Discord => discord_wait(&response, &start),
            _ => retry_after(&response),
        };
        let pause = stated.map(|wait| wait.clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
        let policy = match status {
            StatusCode::TOO_MANY_REQUESTS => RetryPolicy::Pause(pause),
            StatusCode::SERVICE_UNAVAILABLE if pause.is_some() => RetryPolicy::Pause(pause),
            StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_EARLY => RetryPolicy::Retry,
            status if status.is_server_error() => RetryPolicy::Retry,
            _ => RetryPolicy::SetAside,
        };
        let words = String::from_utf8_lossy(&start).replace(char::is_control, " ");
        let excerpt: String = words
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .chars()
            .take(EXCERPT_LENGTH)
            .collect();
        let colon = if excerpt.is_empty() { "" } else { ": " };
        DeliveryFailure {
            cause: format!("it answered {status}{colon}{excerpt}"),
            policy,
        }
    }
}

/// The header holds seconds or a date.
fn retry_after(response: &Response) -> Option<Duration> {
    let text = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until_date = || {
        (DateTime::parse_from_rfc2822(text).ok()?.to_utc() - Utc::now())
            .to_std()
            .ok()
    };
    let seconds = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.or_else(until_date)
}

/// Discord counts in seconds from version 8 of its API on, and in milliseconds before. An address
/// without a version is documented as version 6. Nothing promises that, so there the size decides.
fn discord_wait(response: &Response, body: &[u8]) -> Option<Duration> {
    let body: Value = serde_json::from_slice(body).unwrap_or_default();
    let in_header = || retry_after(response).map(|wait| wait.as_secs_f64());
    let stated = body["retry_after"].as_f64().or_else(in_header)?;
    let mut segments = response.url().path_segments()?;
    let version = segments.find_map(|segment| segment.strip_prefix('v')?.parse::<u32>().ok());
    let is_milliseconds = match version {
        Some(version) => version < 8,
        None => stated.fract() == 0.0 && stated > 60.0,
    };
    let seconds = if is_milliseconds {
        stated / 1000.0
    } else {
        stated
    };
    Duration::try_from_secs_f64(seconds).ok()
}

/// The way to one receiver.
pub struct Channel {
    pub receiver: Receiver,
    url: Url,
    client: Client,
}

impl Channel {
    pub fn to(receiver: &Receiver) -> Result<Channel> {
        let url = web_address(&receiver.url)?;
        let builder = Client::builder()
            .timeout(receiver.timeout)
            .default_headers(receiver.headers()?)
            // A redirect would turn the POST into a GET, and carry the headers elsewhere.
            .redirect(reqwest::redirect::Policy::none())
            .user_agent(concat!("nedocs/", env!("CARGO_PKG_VERSION")));
        let client = if is_loopback(&url) {
            builder.no_proxy()
        } else {
            builder
        }
        .build()?;
        let url = if receiver.kind == ReceiverKind::Alertmanager {
            alertmanager::address(url)
        } else {
            url
        };
        Ok(Channel {
            receiver: receiver.clone(),
            url,
            client,
        })
    }

    pub async fn send(&self, notification: &Notification) -> Result<(), DeliveryFailure> {
        let body = match self.receiver.kind {
            ReceiverKind::Webhook => webhook::body(notification, self.receiver.format)
                .map_err(DeliveryFailure::passing)?,
            ReceiverKind::Alertmanager => vec![alertmanager::alert(
                notification,
                &self.receiver,
                Duration::ZERO,
            )]
            .into(),
        };
        self.post(&body, Some(&notification.id)).await
    }

    pub(super) async fn post(&self, body: &Value, id: Option<&str>) -> Result<(), DeliveryFailure> {
        let body = body.to_string();
        let mut request = self
            .client
            .post(self.url.clone())
            .header(CONTENT_TYPE, "application/json");
        if let Some(id) = id {
            request = request.header("X-Nedocs-Id", id);
        }
        if let Some(secret) = &self.receiver.secret {
            let hmac = Hmac::<Sha256>::new_from_slice(secret.as_bytes())
                .map_err(DeliveryFailure::passing)?;
            let signature = hex::encode(hmac.chain_update(&body).finalize().into_bytes());
            request = request.header("X-Nedocs-Signature", format!("sha256={signature}"));
        }
        // A webhook's address is often its secret, so errors leave it out.
        let response = request
            .body(body)
            .send()
            .await
            .map_err(|error| DeliveryFailure::passing(error.without_url()))?;
        if response.status().is_success() {
            Ok(())
        } else {
            Err(DeliveryFailure::of(response, self.receiver.format).await)
        }
    }
}
