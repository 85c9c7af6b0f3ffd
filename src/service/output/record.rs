//! A record as JSON, under the specification's names.

use serde_json::{Map, Value};

use crate::checks::engine::View;

/// Fields go by their labels; a repeated element is an array.
pub fn to_json(row: &View) -> Value {
    let layout = row.layout;
    let group = row.group();
    if layout[group].kind.is_some() {
        return row.raw(group).into();
    }
    let mut members = Map::new();
    for (field, node) in layout.fields().filter(|(field, _)| *field != group) {
        let is_repeated_here = node.scope == field
            && !node.is_record
            && node
                .parent
                .is_some_and(|parent| layout[parent].scope == group);
        if is_repeated_here && row.each(field).next().is_some() {
            members.insert(
                node.label.clone(),
                row.each(field).map(|inner| to_json(&inner)).collect(),
            );
        } else if node.scope == group && node.kind.is_some() && row.has(field) {
            members.insert(node.label.clone(), row.raw(field).into());
        }
    }
    members.into()
}
