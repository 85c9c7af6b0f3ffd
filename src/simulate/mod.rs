//! A seeded, simulated flow of patients, from which the snapshots and the monthly files are both drawn.

pub mod demo;
pub mod files;
mod patients;
mod records;
mod writer;

pub use patients::Site;
