//! The flows. Each is a layout, its rules and its code tables.

pub mod bolzano;
pub mod ems118;
pub mod extras;
mod marche;
pub mod nedocs;
pub mod ps;

use std::sync::LazyLock;

use extras::{Export, Extras};

use crate::checks::engine::{Events, Flow};

pub static NEDOCS: LazyLock<Flow> = LazyLock::new(nedocs::flow);
pub static PS: LazyLock<Flow> = LazyLock::new(ps::flow);
pub static CALLS: LazyLock<Flow> = LazyLock::new(ems118::calls::flow);
pub static MISSIONS: LazyLock<Flow> = LazyLock::new(ems118::flow);
pub static BOLZANO: LazyLock<Flow> = LazyLock::new(bolzano::flow);

/// The one list that a new flow joins.
static ALL: &[(&LazyLock<Flow>, &Extras)] = &[
    (&NEDOCS, &nedocs::EXTRAS),
    (&PS, &ps::EXTRAS),
    (&CALLS, &ems118::CALL_EXTRAS),
    (&MISSIONS, &ems118::MISSION_EXTRAS),
    (&BOLZANO, &bolzano::EXTRAS),
];

pub fn all() -> impl Iterator<Item = &'static Flow> {
    ALL.iter().map(|(flow, _)| LazyLock::force(flow))
}

pub fn names() -> Vec<&'static str> {
    all().map(|flow| flow.name).collect()
}

pub fn extras(flow: &Flow) -> &'static Extras {
    ALL.iter()
        .find(|(own, _)| own.name == flow.name)
        .map_or(&Extras::NONE, |(_, extras)| extras)
}

pub fn events(flow: &Flow) -> Option<&'static Events> {
    extras(flow).events.as_ref()
}

pub fn exports() -> impl Iterator<Item = (&'static Flow, &'static Export)> {
    all().flat_map(|flow| {
        extras(flow)
            .exports
            .iter()
            .map(move |export| (flow, export))
    })
}

pub fn by_name(name: &str) -> Option<&'static Flow> {
    all().find(|flow| flow.name == name)
}
