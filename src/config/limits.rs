//! How much the server takes on.

use std::time::Duration;

use serde::Deserialize;

/// The `[limits]` section: what one request may cost.
#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    hourly_body_mib: u32,
    monthly_body_mib: u32,
    unpacked_mib: u32,
    pub concurrent_uploads: u16,
    pub connections: u16,
    #[serde(with = "humantime_serde")]
    pub idle_timeout: Duration,
    pub failed_sign_ins: u32,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            hourly_body_mib: 32,
            monthly_body_mib: 4096,
            unpacked_mib: 4096,
            concurrent_uploads: 4,
            connections: 1000,
            idle_timeout: Duration::from_secs(30),
            failed_sign_ins: 20,
        }
    }
}

impl Limits {
    /// In bytes, as are the next two.
    pub fn hourly_body(&self) -> u64 {
        u64::from(self.hourly_body_mib) << 20
    }

    pub fn monthly_body(&self) -> u64 {
        u64::from(self.monthly_body_mib) << 20
    }

    pub fn monthly_unpacked(&self) -> u64 {
        u64::from(self.unpacked_mib) << 20
    }
}
