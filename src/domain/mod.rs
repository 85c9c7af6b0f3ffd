//! The words of the trade, as types: departments, snapshots, scores, times and messages.
//!
//! Every other folder uses these. Nothing here does I/O or reads a clock.

pub mod lang;
pub mod model;
pub mod privacy;
pub mod score;
pub mod time;
