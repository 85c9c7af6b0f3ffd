//! How much a finding weighs.

use serde::{Deserialize, Serialize};

/// What a finding costs: the file, the record, or nothing.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
    strum::IntoStaticStr,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Nothing is loaded.
    File,
    /// The record is dropped.
    Reject,
    Warning,
    /// Advice beyond the specification.
    Notice,
}

impl Severity {
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn is_error(self) -> bool {
        self <= Severity::Reject
    }
}
