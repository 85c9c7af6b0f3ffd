//! Bolzano's 118 flow: every check, the joins, loading and the exports.

mod annex1;
mod corrections;
mod exports;
pub mod files;
mod loading;
mod privacy;
mod reading;
mod rules;
