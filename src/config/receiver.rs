//! Where notifications go.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use reqwest::header::HeaderMap;
use serde::Deserialize;

use super::web_address;
use crate::domain::model::{AlertKind, Department, HospitalCode};

/// The protocol that a receiver speaks.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ReceiverKind {
    Webhook,
    Alertmanager,
}

/// What a webhook is sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BodyFormat {
    /// The whole notification.
    #[default]
    Json,
    Text,
    Teams,
    Discord,
}

/// A service that is told of alerts.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Receiver {
    pub kind: ReceiverKind,
    pub url: String,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub format: BodyFormat,
    /// It is told only of an alert that nobody has acknowledged for this long.
    #[serde(default, with = "humantime_serde")]
    pub after: Duration,
    tell_taken: Option<bool>,
    pub secret: Option<String>,
    #[serde(default)]
    headers: BTreeMap<String, String>,
    #[serde(default = "Receiver::default_timeout", with = "humantime_serde")]
    pub timeout: Duration,
    #[serde(default = "Receiver::default_resend", with = "humantime_serde")]
    pub resend: Duration,
    #[serde(default)]
    hospitals: Vec<String>,
    #[serde(default)]
    kinds: Vec<AlertKind>,
}

impl Receiver {
    fn default_timeout() -> Duration {
        Duration::from_secs(10)
    }

    fn default_resend() -> Duration {
        Duration::from_mins(1)
    }

    pub fn wants(&self, kind: AlertKind, department: &Department) -> bool {
        (self.kinds.is_empty() || self.kinds.contains(&kind))
            && (self.hospitals.is_empty()
                || self
                    .hospitals
                    .iter()
                    .any(|code| code == department.hospital.as_str()))
    }

    /// Whether it hears that an incident was taken or let go. A program may not expect that.
    pub fn tells_taken(&self) -> bool {
        self.tell_taken.unwrap_or(self.format != BodyFormat::Json)
    }

    pub fn headers(&self) -> Result<HeaderMap> {
        let header =
            |(name, value): (&String, &String)| anyhow::Ok((name.parse()?, value.parse()?));
        self.headers
            .iter()
            .map(|entry| header(entry).with_context(|| format!("header {}", entry.0)))
            .collect()
    }

    pub(super) fn validate(&self) -> Result<()> {
        web_address(&self.url).context("url")?;
        self.headers()?;
        ensure!(
            self.kind == ReceiverKind::Webhook || self.format == BodyFormat::Json,
            "format is for a webhook"
        );
        ensure!(
            self.kind == ReceiverKind::Webhook || !self.tells_taken(),
            "tell_taken is for a webhook"
        );
        let sane = Duration::from_millis(1)..=Duration::from_hours(24);
        ensure!(
            sane.contains(&self.timeout) && sane.contains(&self.resend),
            "timeout and resend must be from 1ms to 24h"
        );
        for code in &self.hospitals {
            code.parse::<HospitalCode>()?;
        }
        Ok(())
    }
}
