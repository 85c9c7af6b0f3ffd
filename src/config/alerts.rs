//! The `[alerts]` section.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::Receiver;
use crate::crowding::alerts::AlertSettings;
use crate::domain::model::{Department, HospitalCode, SPECIALTIES};
use crate::domain::score::Hundredths;

/// Declares the keys once, for the section and for a department's overrides.
/// `#[serde(flatten)]` would do, but it cannot refuse unknown keys.
macro_rules! settings {
    ($($(#[$attribute:meta])* $name:ident: $type:ty,)*) => {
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


        impl AlertsConfig {
            /// A department's own entry comes first, then its hospital's, then the section, then
            /// the default.
            pub fn of(&self, department: &Department) -> AlertSettings {
                let entry = |specialty: Option<&String>| {
                    let of_hospital = self.departments.iter().filter(|entry| entry.hospital == department.hospital.as_str());
                    of_hospital.rev().find(|entry| entry.specialty.as_ref() == specialty)
                };
                let entries = [entry(Some(&department.specialty)), entry(None)].into_iter().flatten();
                let default = AlertSettings::default();
                AlertSettings {
                    $($name: entries.clone().find_map(|entry| entry.$name).or(self.$name).unwrap_or(default.$name),)*
                }
            }
        }
    };
}

settings! {
    enabled: bool,
    sustained_above: Hundredths,
    sustained_hours: usize,
    sustained_clear: Hundredths,
    critical_above: Hundredths,
    #[serde(with = "humantime_serde")]
    silent_after: Duration,
    early_warning_hours: usize,
    early_warning_chance: Hundredths,
    #[serde(with = "humantime_serde")]
    remind_after: Duration,
}

impl AlertsConfig {
    /// Those with settings of their own.
    pub fn hospitals(&self) -> impl Iterator<Item = &str> {
        self.departments.iter().map(|entry| entry.hospital.as_str())
    }

    /// Also names the receivers that have no name, by their address: a position would shift when
    /// one is removed.
    pub fn validate(&mut self) -> Result<()> {
        self.of(&Department::new("", ""))
            .validate()
            .context("alerts")?;
        for Override {
            hospital,
            specialty,
            ..
        } in &self.departments
        {
            let check = || {
                hospital.parse::<HospitalCode>()?;
                ensure!(
                    specialty
                        .as_deref()
                        .is_none_or(|code| SPECIALTIES.contains(&code)),
                    "specialty must be one of {}",
                    SPECIALTIES.join(", ")
                );
                self.of(&Department::new(
                    hospital,
                    specialty.as_deref().unwrap_or_default(),
                ))
                .validate()
            };
            check().with_context(|| format!("alerts.departments, hospital {hospital}"))?;
        }
        let mut names: Vec<String> = Vec::new();
        for (index, receiver) in self.receivers.iter_mut().enumerate() {
            receiver
                .validate()
                .with_context(|| format!("alerts.receivers, number {}", index + 1))?;
            if receiver.name.is_empty() {
                let name = format!(
                    "{:?}-{}",
                    receiver.kind,
                    hex::encode(&Sha256::digest(&receiver.url)[..4])
                )
                .to_lowercase();
                let twins = names
                    .iter()
                    .filter(|other| other.starts_with(&name))
                    .count();
                receiver.name = if twins == 0 {
                    name
                } else {
                    format!("{name}-{}", twins + 1)
                };
            }
            ensure!(
                !names.contains(&receiver.name),
                "alerts.receivers: two are named {}",
                receiver.name
            );
            names.push(receiver.name.clone());
        }
        Ok(())
    }
}
