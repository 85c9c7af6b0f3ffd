//! The types that every floor above shares. No I/O.

mod alert;
mod department;
mod snapshot;

pub use alert::{Alert, Kind};
pub use department::{Department, GENERAL_SPECIALTY, SPECIALTIES};
pub use snapshot::{Snapshot, Triage};
