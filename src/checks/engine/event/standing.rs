//! What stands of one event, as lines and rows are applied to it in order.

use std::collections::BTreeMap;

use super::entry::Entry;
use super::{Event, EventPart};
use crate::checks::engine::{Flow, KeyHash, Operation};
use crate::domain::lang::Text;

/// The records of one event that stand, each under its key.
pub struct EventState<'a, Part>(BTreeMap<KeyHash, &'a Entry<Part>>);

/// A record that breaks a rule of its event.
pub struct Misfit<'a, Part> {
    pub entry: &'a Entry<Part>,
    pub code: &'static str,
    pub detail: Option<Text>,
    /// Otherwise the rule only warns.
    pub is_error: bool,
}

/// How much of an event is known.
#[derive(Clone, Copy, PartialEq)]
pub enum Knowledge {
    Complete,
    /// It is a correction, and there is no store to ask.
    Partial,
}

impl<'a, Part: EventPart> EventState<'a, Part> {
    pub fn after(entries: impl IntoIterator<Item = &'a Entry<Part>>) -> EventState<'a, Part> {
        let mut standing = EventState(BTreeMap::new());
        for entry in entries {
            standing.apply(entry);
        }
        standing
    }

    /// Returns the version that stood under its key.
    pub fn apply(&mut self, entry: &'a Entry<Part>) -> Option<&'a Entry<Part>> {
        match entry.operation {
            Operation::Cancel => self.0.remove(&entry.key),
            _ => self.0.insert(entry.key, entry),
        }
    }

    pub fn misfits(
        &self,
        flow: &Flow,
        sent: &[&'a Entry<Part>],
        knowledge: Knowledge,
    ) -> Vec<Misfit<'a, Part>> {
        let entries: Vec<&Entry<Part>> = self.0.values().copied().collect();
        let breaches = Part::judge(&Event {
            standing: entries.iter().map(|entry| entry.member()).collect(),
            sent: sent.iter().map(|entry| entry.member()).collect(),
            is_complete: knowledge == Knowledge::Complete,
        });
        breaches
            .into_iter()
            .map(|breach| Misfit {
                entry: entries[breach.member],
                code: breach.code,
                detail: breach.detail,
                is_error: flow
                    .rule(breach.code)
                    .is_none_or(|rule| rule.severity.is_error()),
            })
            .collect()
    }
}
