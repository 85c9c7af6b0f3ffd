//! Which records stand once each I, V and C has been applied in order.

use std::collections::HashMap;

use crate::checks::engine::{Flow, Operation, RecordKey, View};

/// What an analysis keeps of each record, by its flow and key.
pub struct StandingRecords<T>(HashMap<(&'static str, RecordKey), T>);

impl<T> Default for StandingRecords<T> {
    fn default() -> StandingRecords<T> {
        StandingRecords(HashMap::new())
    }
}

impl<T> StandingRecords<T> {
    /// `kept` is what is needed of the record; with `None`, it still replaces an earlier one.
    pub fn apply(&mut self, flow: &Flow, record: &View, operation: Operation, kept: Option<T>) {
        let key = (flow.name, flow.key(record));
        match kept {
            Some(kept) if operation != Operation::Cancel => self.0.insert(key, kept),
            _ => self.0.remove(&key),
        };
    }

    /// In no order.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.values()
    }

    pub fn into_sorted(self) -> impl Iterator<Item = T> {
        let mut records: Vec<_> = self.0.into_iter().collect();
        records.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        records.into_iter().map(|(_, kept)| kept)
    }
}
