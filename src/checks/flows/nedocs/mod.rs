//! Emilia-Romagna's hourly NEDOCS flow.

mod dialects;
mod doubt_rules;
mod facts;
pub mod layout;
mod meanings;
mod rules;
pub mod sample;
mod snapshot;

pub use facts::{Doubts, HourlyFacts, Resend};
use layout::{HOSPITAL, SNAPSHOT, SPECIALTY, TIME};
pub use snapshot::{cells, columns, indicators, key_of, snapshot_of};

use crate::checks::engine::{Cadence, Flow, RecordIdentity};
use crate::checks::flows::extras::{Extras, Sample};
use crate::domain::time::Wall;

pub static EXTRAS: Extras = Extras {
    samples: &[Sample {
        file: "nedocs.csv",
        write: sample::write,
    }],
    ..Extras::NONE
};

pub fn flow() -> Flow {
    let layout = dialects::regional();
    Flow {
        name: "nedocs",
        title: crate::domain::lang::tr!(
            "NEDOCS (Emilia-Romagna)",
            "Rilevazioni NEDOCS (Emilia-Romagna)"
        ),
        rules: rules::build(&layout),
        dialects: vec![("regional", layout), (layout::BY_HAND, dialects::by_hand())],
        identities: &[RecordIdentity {
            record: SNAPSHOT,
            key: &[HOSPITAL, SPECIALTY, TIME],
            operation: None,
            owner: HOSPITAL,
        }],
        cadence: Cadence::Hourly,
        day: |view| view.number(TIME).map(|time| Wall(time).day()),
        claims: |_| Vec::new(),
        inner_key: None,
        parent: None,
    }
}
