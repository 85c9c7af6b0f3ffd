//! The layout as a file has it, and as the entry form has it.

use super::layout::{COVID_COUNTS, DERIVED, TOTALS, nodes};
use super::meanings::meaning;
use crate::checks::engine::{Field, Layout, Node, Severity, Syntax};

pub fn regional() -> Layout {
    layout_of(explained_nodes().map(|(_, node)| node).collect())
}

/// The twelve counts may be unknown.
pub fn by_hand() -> Layout {
    let relaxed = |(field, node): (Field, Node)| {
        let is_count = TOTALS.contains(&field) || COVID_COUNTS.contains(&field);
        if is_count {
            Node {
                missing: None,
                ..node.optional()
            }
        } else {
            node
        }
    };
    layout_of(explained_nodes().map(relaxed).collect())
}

fn explained_nodes() -> impl Iterator<Item = (Field, Node)> {
    let fields = (0..).map(Field);
    fields.zip(nodes()).map(|(field, node)| {
        (
            field,
            Node {
                meaning: meaning(field),
                ..node
            },
        )
    })
}

fn layout_of(nodes: Vec<Node>) -> Layout {
    Layout::new(nodes, Syntax::Named { derived: &DERIVED }, Severity::Reject)
}
