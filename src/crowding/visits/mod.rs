//! From visits to indicators, by Annex 1 of the NEDOCS specification. `snapshot` and `reconcile`
//! both count here.
//!
//! A file becomes `sheet`s of text, the `reader` makes those a `list` of visits, `soundness` judges
//! that list as a whole, and `count` turns its stays into indicators.

mod client_lines;
pub mod columns;
pub mod conventions;
mod count;
pub mod coverage;
mod date_order;
mod hospitals;
pub mod list;
pub mod pace;
pub mod reader;
pub mod recorded;
mod sheet;
pub mod soundness;
mod stay;
pub mod times;
pub mod words;

pub use count::{Census, count, tally};
pub use stay::{Forgotten, Spans, Stay, StayLimits, WALKOUT_STAY, assumed_departure};
