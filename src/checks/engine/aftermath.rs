//! Notices about what a submission leaves under a key. They wait for the end of the file, since a
//! later record may put it right.

use foldhash::{HashMap, HashSet};

use super::{Finding, KeyHash, Operation};

/// A record's number in its submission, and its line.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub record: u64,
    pub line: u32,
}

#[derive(Default)]
pub(super) struct Aftermath {
    /// The keys whose last accepted record is a C.
    cancelled: HashMap<KeyHash, Position>,
    rejected_insertions: HashSet<KeyHash>,
    waiting: HashMap<KeyHash, Vec<Finding>>,
}

impl Aftermath {
    /// Whether an accepted I has anything to undo.
    pub fn is_empty(&self) -> bool {
        self.cancelled.is_empty() && self.waiting.is_empty()
    }

    /// Voids what was said of the key before.
    pub fn accept(&mut self, key: KeyHash, operation: Operation, position: Position) {
        self.waiting.remove(&key);
        match operation {
            Operation::Cancel => self.cancelled.insert(key, position),
            _ => self.cancelled.remove(&key),
        };
    }

    pub fn reject(&mut self, key: KeyHash, operation: Operation) {
        if operation == Operation::Insert {
            self.rejected_insertions.insert(key);
        }
    }

    /// The C that deletes a record whose I, before it or after, is rejected.
    pub fn cancellation_left_alone(&self, key: KeyHash) -> Option<Position> {
        let position = self.cancelled.get(&key)?;
        self.rejected_insertions.contains(&key).then_some(*position)
    }

    pub fn hold(&mut self, key: KeyHash, finding: Finding) {
        let waiting = self.waiting.entry(key).or_default();
        if waiting.iter().all(|other| other.code != finding.code) {
            waiting.push(finding);
        }
    }

    /// In the order of their records.
    pub fn into_findings(self) -> Vec<Finding> {
        let mut findings: Vec<Finding> = self.waiting.into_values().flatten().collect();
        findings.sort_by_key(|finding| finding.record);
        findings
    }
}
