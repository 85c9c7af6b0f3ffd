//! A seeded, simulated flow of patients, from which every flow draws its sample files. It knows no
//! flow.

mod details;
mod month;
mod site;

pub use month::SimulatedMonth;
pub use site::{SimulatedVisit, Site};
