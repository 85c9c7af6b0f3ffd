//! The types that every floor above shares. No I/O.

mod alert;
mod department;
pub mod doubt;
pub mod person;
pub mod plausibility;
mod snapshot;

pub use alert::{Acknowledgement, Alert, AlertKind, EndReason};
pub use department::{Department, GENERAL_SPECIALTY, SPECIALTIES};
pub use doubt::Doubt;
pub use snapshot::{Reading, Snapshot, Triage};
