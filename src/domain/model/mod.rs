//! Hospitals, departments, snapshots, doubts, alerts and incidents.

mod alert;
mod department;
pub mod doubt;
mod hospital;
mod incident;
pub mod person;
pub mod plausibility;
mod snapshot;

pub use alert::{Alert, AlertKind, EndReason};
pub use department::{Department, GENERAL_SPECIALTY, SPECIALTIES};
pub use doubt::Doubt;
pub use hospital::{HospitalCode, OwnerKind, are_same_hospital, is_site_of};
pub use incident::{Acknowledgement, IncidentAction, IncidentEvent, IncidentNote, Timeline};
pub use snapshot::{Reading, Scored, Snapshot, Triage};
