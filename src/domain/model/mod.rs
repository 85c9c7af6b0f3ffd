//! Hospitals, departments, snapshots, doubts and alerts.

mod alert;
mod department;
pub mod doubt;
mod hospital;
pub mod person;
pub mod plausibility;
mod snapshot;

pub use alert::{Acknowledgement, Alert, AlertKind, EndReason};
pub use department::{Department, GENERAL_SPECIALTY, SPECIALTIES};
pub use doubt::Doubt;
pub use hospital::{HospitalCode, OwnerKind, is_site_of};
pub use snapshot::{Reading, Snapshot, Triage};
