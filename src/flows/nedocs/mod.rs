//! Emilia-Romagna's hourly NEDOCS flow.

pub mod layout;
mod meanings;
mod rules;
mod snapshot;

use layout::{HOSPITAL, SNAPSHOT, SPECIALTY, TIME};
pub use snapshot::{cells, columns, indicators, snapshot_of};

use crate::engine::{Cadence, Flow, Identity};
use crate::time::Wall;

pub fn flow() -> Flow {
    let layout = layout::build();
    Flow {
        name: "nedocs",
        title: "NEDOCS (Emilia-Romagna)",
        rules: rules::build(&layout),
        dialects: vec![("regional", layout)],
        identities: &[Identity {
            record: SNAPSHOT,
            key: &[HOSPITAL, SPECIALTY, TIME],
            operation: None,
            owner: HOSPITAL,
        }],
        cadence: Cadence::Hourly { series: &[HOSPITAL, SPECIALTY] },
        day: |view| view.number(TIME).map(|time| Wall(time).day()),
        claims: |_| Vec::new(),
        survey: None,
    }
}
