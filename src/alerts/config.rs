//! The `[alerts]` section.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use reqwest::Url;
use reqwest::header::HeaderMap;
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::Kind;
use crate::flows::nedocs::Department;
use crate::reference::SPECIALTIES;
use crate::score::Hundredths;
use crate::score::forecast::HORIZONS;

/// Declares the settings once: for the section, for a department's overrides, and as resolved values.
/// `#[serde(flatten)]` would do, but it cannot refuse unknown keys.
macro_rules! settings {
    ($($(#[$attribute:meta])* $name:ident: $type:ty = $default:expr,)*) => {
        #[derive(Debug, Default, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct AlertsConfig {
            $($(#[$attribute])* $name: Option<$type>,)*
            departments: Vec<Override>,
            pub receivers: Vec<Receiver>,
        }

        #[derive(Debug, Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Override {
            hospital: String,
            specialty: Option<String>,
            $(#[serde(default)] $(#[$attribute])* $name: Option<$type>,)*
        }

        pub struct Settings {
            $(pub $name: $type,)*
        }

        impl AlertsConfig {
            /// A department's own entry comes first, then its hospital's, then the section, then the default.
            pub fn of(&self, department: &Department) -> Settings {
                let entry = |specialty: Option<&String>| {
                    self.departments.iter().rfind(|entry| entry.hospital == department.hospital && entry.specialty.as_ref() == specialty)
                };
                let entries = [entry(Some(&department.specialty)), entry(None)];
                Settings { $($name: entries.iter().flatten().find_map(|entry| entry.$name).or(self.$name).unwrap_or($default),)* }
            }
        }
    };
}

settings! {
    enabled: bool = true,
    sustained_above: Hundredths = Hundredths::whole(140),
    sustained_hours: usize = 3,
    sustained_clear: Hundredths = Hundredths::whole(130),
    critical_above: Hundredths = Hundredths::whole(180),
    #[serde(with = "humantime_serde")]
    silent_after: Duration = Duration::from_hours(3),
    early_warning_hours: usize = 0,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ReceiverKind {
    Webhook,
    Alertmanager,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Receiver {
    pub kind: ReceiverKind,
    pub url: String,
    #[serde(default)]
    pub name: String,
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
    kinds: Vec<Kind>,
}

impl Receiver {
    fn default_timeout() -> Duration {
        Duration::from_secs(10)
    }

    fn default_resend() -> Duration {
        Duration::from_mins(1)
    }

    pub fn wants(&self, kind: Kind, department: &Department) -> bool {
        (self.kinds.is_empty() || self.kinds.contains(&kind))
            && (self.hospitals.is_empty() || self.hospitals.contains(&department.hospital))
    }

    pub fn headers(&self) -> Result<HeaderMap> {
        let header = |(name, value): (&String, &String)| anyhow::Ok((name.parse()?, value.parse()?));
        self.headers.iter().map(|entry| header(entry).with_context(|| format!("header {}", entry.0))).collect()
    }

    fn validate(&self) -> Result<()> {
        web_address(&self.url).context("url")?;
        self.headers()?;
        let sane = Duration::from_millis(1)..=Duration::from_hours(24);
        ensure!(
            sane.contains(&self.timeout) && sane.contains(&self.resend),
            "timeout and resend must be from 1ms to 24h"
        );
        self.hospitals.iter().try_for_each(|code| hospital_code(code))
    }
}

pub fn web_address(text: &str) -> Result<Url> {
    Url::parse(text)
        .ok()
        .filter(|url| ["http", "https"].contains(&url.scheme()))
        .context("expected an http:// or https:// address")
}

fn hospital_code(code: &str) -> Result<()> {
    ensure!(
        code.len() == 8 && crate::time::digits(code).is_some(),
        "expected a hospital's code of 8 digits, found {code:?}"
    );
    Ok(())
}

impl Settings {
    fn validate(&self) -> Result<()> {
        let (clear, above) = (self.sustained_clear, self.sustained_above);
        ensure!(clear <= above, "sustained_clear ({clear}) must not be above sustained_above ({above})");
        ensure!((1..=48).contains(&self.sustained_hours), "sustained_hours must be from 1 to 48");
        ensure!(self.early_warning_hours <= HORIZONS, "early_warning_hours must be from 0 to {HORIZONS}");
        ensure!(!self.silent_after.is_zero(), "silent_after must be above zero");
        Ok(())
    }
}

impl AlertsConfig {
    /// Also names the receivers that have no name, by their address: a position would shift when one is removed.
    pub fn validate(&mut self) -> Result<()> {
        self.of(&Department::new("", "")).validate().context("alerts")?;
        for Override { hospital, specialty, .. } in &self.departments {
            let check = || {
                hospital_code(hospital)?;
                ensure!(
                    specialty.as_deref().is_none_or(|code| SPECIALTIES.contains(&code)),
                    "specialty must be one of {}",
                    SPECIALTIES.join(", ")
                );
                self.of(&Department::new(hospital, specialty.as_deref().unwrap_or_default())).validate()
            };
            check().with_context(|| format!("alerts.departments, hospital {hospital}"))?;
        }
        let mut names: Vec<String> = Vec::new();
        for (index, receiver) in self.receivers.iter_mut().enumerate() {
            receiver.validate().with_context(|| format!("alerts.receivers, number {}", index + 1))?;
            if receiver.name.is_empty() {
                let name =
                    format!("{:?}-{}", receiver.kind, hex::encode(&Sha256::digest(&receiver.url)[..4])).to_lowercase();
                let twins = names.iter().filter(|other| other.starts_with(&name)).count();
                receiver.name = if twins == 0 { name } else { format!("{name}-{}", twins + 1) };
            }
            ensure!(!names.contains(&receiver.name), "alerts.receivers: two are named {}", receiver.name);
            names.push(receiver.name.clone());
        }
        Ok(())
    }
}
