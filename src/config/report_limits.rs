//! The `[report]` section.

use serde::{Deserialize, Serialize};

/// The `[report]` section: the waits and stays that the report counts against.
#[derive(Clone, Debug, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ReportLimits {
    /// The longest wait to be seen, for triage codes 1 to 5.
    pub wait_minutes: [u16; 5],
    pub stay_hours: [u16; 3],
    pub boarding_hours: u16,
    /// The target of allarme-target.
    pub response_minutes: u16,
}

impl Default for ReportLimits {
    fn default() -> ReportLimits {
        ReportLimits {
            wait_minutes: [0, 15, 60, 120, 240],
            stay_hours: [8, 24, 48],
            boarding_hours: 2,
            response_minutes: 18,
        }
    }
}
