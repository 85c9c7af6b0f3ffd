//! A monthly record as stored: identifiers replaced by pseudonyms, names dropped.

use std::io::Write;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::checks::engine::{Field, Flow, KeyHash, Layout, Privacy, Record, View};
use crate::domain::privacy::Pseudonymiser;

/// What the positions in a body stand for.
pub fn paths(layout: &Layout) -> String {
    layout
        .nodes
        .iter()
        .map(|node| node.path.as_str())
        .collect::<Vec<_>>()
        .join("\n")
}

pub struct Encoder<'a> {
    pseudonymiser: &'a Pseudonymiser,
    /// For each scope, the fields to store.
    fields: Vec<Vec<Field>>,
    body: Vec<u8>,
}

impl<'a> Encoder<'a> {
    pub fn new(layout: &Layout, pseudonymiser: &'a Pseudonymiser) -> Encoder<'a> {
        let mut fields = vec![Vec::new(); layout.nodes.len()];
        for (field, node) in layout
            .fields()
            .filter(|(_, node)| node.kind.is_some() && node.privacy != Privacy::Name)
        {
            fields[node.scope.0 as usize].push(field);
        }
        Encoder {
            pseudonymiser,
            fields,
            body: Vec::new(),
        }
    }

    pub fn encode(&mut self, record: &View) -> Result<&str> {
        let body = &mut self.body;
        body.clear();
        for row in record.rows() {
            if record.layout[row.group()].kind.is_none() {
                write!(
                    body,
                    "{}{}",
                    if body.is_empty() { '[' } else { ',' },
                    row.group().0
                )?;
            }
            for &field in &self.fields[row.group().0 as usize] {
                let Some(value) = row.text(field) else {
                    continue;
                };
                body.push(b',');
                serde_json::to_writer(&mut *body, &field.0)?;
                body.push(b',');
                match record.layout[field].privacy {
                    Privacy::Identifier => {
                        serde_json::to_writer(&mut *body, &self.pseudonymiser.pseudonym(value))?
                    }
                    _ => serde_json::to_writer(&mut *body, value)?,
                }
            }
        }
        body.push(b']');
        Ok(std::str::from_utf8(body)?)
    }
}

/// Tells bodies apart by their values. A record sent as V has the same as when sent as I.
pub struct Fingerprints {
    /// How a V is written in each kind of record, and an I.
    operations: Vec<[String; 2]>,
}

impl Fingerprints {
    pub fn new(flow: &Flow) -> Fingerprints {
        let fields = flow
            .identities
            .iter()
            .filter_map(|identity| identity.operation);
        let written = |field: Field| ["V", "I"].map(|letter| format!(",{},\"{letter}\"", field.0));
        Fingerprints {
            operations: fields.map(written).collect(),
        }
    }

    pub fn of(&self, body: &str) -> KeyHash {
        for [varied, inserted] in &self.operations {
            if memchr::memmem::find(body.as_bytes(), varied.as_bytes()).is_some() {
                return KeyHash::of(&body.replacen(varied, inserted, 1));
            }
        }
        KeyHash::of(body)
    }
}

/// Reads bodies that were written under one list of paths.
pub struct Decoder<'a> {
    layout: &'a Layout,
    fields: Vec<Option<Field>>,
}

impl<'a> Decoder<'a> {
    pub fn new(layout: &'a Layout, paths: &str) -> Decoder<'a> {
        let find = |(position, path): (usize, &str)| {
            // Unless the layout has changed since, a field is still at its position.
            let found = (position..layout.nodes.len())
                .chain(0..position)
                .find(|at| layout.nodes.get(*at).is_some_and(|node| node.path == path));
            found.map(|at| Field(at as u16))
        };
        Decoder {
            layout,
            fields: paths.split('\n').enumerate().map(find).collect(),
        }
    }

    /// The body without those occurrences of `part`, a repeated element or a value, whose text
    /// `is_dropped`.
    pub fn without(
        &self,
        body: &str,
        part: Field,
        is_dropped: impl Fn(&str) -> bool,
    ) -> Result<String> {
        let items: Vec<&serde_json::value::RawValue> = serde_json::from_str(body)?;
        // Runs of items, each with whether it is an occurrence.
        let mut runs: Vec<(bool, Vec<&str>)> = Vec::new();
        for item in items {
            if let Ok(position) = usize::deserialize(item) {
                let field = self.fields.get(position).copied().flatten();
                let mut lineage = std::iter::successors(field, |field| self.layout[*field].parent);
                let is_inside = lineage.any(|ancestor| ancestor == part);
                if field == Some(part)
                    || runs
                        .last()
                        .is_none_or(|(was_inside, _)| *was_inside != is_inside)
                {
                    runs.push((is_inside, Vec::new()));
                }
            }
            let (_, run) = runs
                .last_mut()
                .context("a stored record starts with a value")?;
            run.push(item.get());
        }
        let texts = runs
            .into_iter()
            .map(|(is_inside, run)| (is_inside, run.join(",")));
        let kept: Vec<String> = texts
            .filter(|(is_inside, text)| !(*is_inside && is_dropped(text)))
            .map(|(_, text)| text)
            .collect();
        Ok(format!("[{}]", kept.join(",")))
    }

    pub fn decode(&self, body: &str, record: &mut Record) -> Result<()> {
        record.clear();
        let items: Vec<&serde_json::value::RawValue> = serde_json::from_str(body)?;
        let mut items = items.into_iter();
        while let Some(position) = items.next() {
            let field = self
                .fields
                .get(usize::deserialize(position)?)
                .copied()
                .flatten()
                .context("a stored record has an unknown field")?;
            if self.layout[field].kind.is_none() {
                record.open(self.layout, field, 0);
                continue;
            }
            let value = items.next().context("a stored record is cut short")?;
            match <&str>::deserialize(value) {
                Ok(plain) => record.restore(self.layout, field, plain),
                Err(_) => record.restore(self.layout, field, &String::deserialize(value)?),
            }
        }
        Ok(())
    }
}
