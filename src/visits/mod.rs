//! From visits to indicators, by Annex 1 of the NEDOCS specification. `snapshot` and `reconcile` both count here.

pub mod columns;
mod count;
pub mod list;
mod stay;
mod words;

pub use count::{Census, count, tally};
pub use stay::{Forgotten, Limits, Minute, Spans, Stay, minute_of};
