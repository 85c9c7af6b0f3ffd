//! One department's thresholds. `config/nedocs.toml` explains each.

use std::time::Duration;

use anyhow::{Result, ensure};

use crate::crowding::forecast::HORIZONS;
use crate::domain::score::Hundredths;

/// When one department's alerts fire and end.
#[derive(Clone, Debug)]
pub struct AlertSettings {
    pub enabled: bool,
    pub sustained_above: Hundredths,
    pub sustained_hours: usize,
    pub sustained_clear: Hundredths,
    pub critical_above: Hundredths,
    pub silent_after: Duration,
    pub early_warning_hours: usize,
    /// Zero goes by the forecast score.
    pub early_warning_chance: Hundredths,
    /// Zero is never.
    pub remind_after: Duration,
}

impl Default for AlertSettings {
    fn default() -> AlertSettings {
        AlertSettings {
            enabled: true,
            sustained_above: Hundredths::whole(140),
            sustained_hours: 3,
            sustained_clear: Hundredths::whole(130),
            critical_above: Hundredths::whole(180),
            silent_after: Duration::from_hours(3),
            early_warning_hours: 0,
            early_warning_chance: Hundredths(0),
            remind_after: Duration::ZERO,
        }
    }
}

impl AlertSettings {
    /// At or below this score no episode of crowding goes on, and no streak.
    pub fn calm(&self) -> Hundredths {
        self.sustained_clear.min(self.critical_above)
    }

    /// How long after the daemon's own downtime a sender's next post may take: an hour, or for one
    /// whose `silent_after` shows that it posts less often, its own interval.
    pub fn grace(&self) -> Duration {
        let interval = self.silent_after.saturating_sub(Duration::from_hours(2));
        interval.max(Duration::from_hours(1)).min(self.silent_after)
    }

    pub fn validate(&self) -> Result<()> {
        let clear = self.sustained_clear;
        let above = self.sustained_above;
        ensure!(
            clear <= above,
            "sustained_clear ({clear}) must not be above sustained_above ({above})"
        );
        ensure!(
            (1..=48).contains(&self.sustained_hours),
            "sustained_hours must be from 1 to 48"
        );
        ensure!(
            self.early_warning_hours <= HORIZONS,
            "early_warning_hours must be from 0 to {HORIZONS}"
        );
        ensure!(
            (0..=100).contains(&self.early_warning_chance.0),
            "early_warning_chance must be from 0 to 1, such as 0.7"
        );
        ensure!(
            !self.silent_after.is_zero(),
            "silent_after must be above zero"
        );
        Ok(())
    }
}
