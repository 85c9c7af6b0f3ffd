//! The flows. Each is a layout, its rules and its code tables.

pub mod bolzano;
pub mod ems118;
mod marche;
pub mod nedocs;
pub mod person;
pub mod ps;

use std::sync::LazyLock;

use crate::engine::Flow;

pub static NEDOCS: LazyLock<Flow> = LazyLock::new(nedocs::flow);
pub static PS: LazyLock<Flow> = LazyLock::new(ps::flow);
pub static CALLS: LazyLock<Flow> = LazyLock::new(ems118::calls::flow);
pub static MISSIONS: LazyLock<Flow> = LazyLock::new(ems118::flow);
pub static BOLZANO: LazyLock<Flow> = LazyLock::new(bolzano::flow);

pub const NAMES: [&str; 5] = ["nedocs", "ps", "118-calls", "118-missions", "bolzano-118"];

pub fn all() -> impl Iterator<Item = &'static Flow> {
    [&NEDOCS, &PS, &CALLS, &MISSIONS, &BOLZANO].into_iter().map(|flow| &**flow)
}

pub fn by_name(name: &str) -> Option<&'static Flow> {
    all().find(|flow| flow.name == name)
}
