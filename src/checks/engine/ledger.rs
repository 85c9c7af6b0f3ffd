//! Which keys are taken: by earlier submissions, and by the records of this one so far.

use std::cell::RefCell;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::{KeyHash, Operation, Record, RecordKey, Stored};

/// Whether a record's key is already in use, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyState {
    Free,
    /// Taken by an earlier record of this submission.
    InFile,
    Stored,
    /// Not in this submission, and there is no store to ask or no right to ask it.
    Unknown,
}

const DELETED: u32 = 0;

pub(super) struct Ledger<'a> {
    flow: &'a str,
    stored: &'a dyn Stored,
    /// The number of the record that last wrote each key.
    written: HashMap<KeyHash, u32>,
    /// For each secondary key, the number of the record that claimed it.
    claims: HashMap<KeyHash, u32>,
    /// How many secondary keys each record claimed, where it has any.
    claim_counts: HashMap<u32, u32>,
    /// The record in hand is not the sender's, who must learn nothing of what is stored about it.
    pub is_foreign: bool,
    /// The numbers of the records that a later V or C of this submission has replaced.
    superseded: HashSet<u32>,
    /// Rules cannot return errors, so the first one waits here.
    failure: RefCell<Option<anyhow::Error>>,
}

impl<'a> Ledger<'a> {
    pub fn new(flow: &'a str, stored: &'a dyn Stored) -> Ledger<'a> {
        Ledger {
            flow,
            stored,
            written: HashMap::default(),
            claims: HashMap::default(),
            claim_counts: HashMap::default(),
            is_foreign: false,
            superseded: HashSet::default(),
            failure: RefCell::default(),
        }
    }

    /// The one way from a rule to the store.
    pub fn ask<T>(&self, question: impl FnOnce(&dyn Stored) -> Result<T>) -> Option<T> {
        let answer =
            (self.stored.is_available() && !self.is_foreign).then(|| question(self.stored))?;
        answer
            .map_err(|error| _ = self.failure.borrow_mut().get_or_insert(error))
            .ok()
    }

    pub fn take_failure(&self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub fn is_stored(&self, flow: &str, key: &RecordKey) -> Option<bool> {
        self.ask(|stored| stored.contains(flow, key))
    }

    /// Those that this submission has changed are left out.
    pub fn in_other_months(&self, prefix: &str) -> Option<Vec<Record>> {
        let found = self
            .ask(|stored| stored.in_other_months(prefix))?
            .into_iter();
        Some(
            found
                .filter(|(key, _)| !self.written.contains_key(&KeyHash::of(key)))
                .map(|(_, record)| record)
                .collect(),
        )
    }

    /// Whether the record under `key` holds these secondary keys, and no others.
    pub fn has_just(&self, key: &RecordKey, claims: &[String]) -> Option<bool> {
        let count = claims.iter().collect::<HashSet<_>>().len();
        if let Some(record) = self.written.get(&KeyHash::of(key)) {
            let holds = |claim: &String| self.claims.get(&KeyHash::of(claim)) == Some(record);
            return Some(
                claims.iter().all(holds) && self.claim_counts.get(record) == Some(&(count as u32)),
            );
        }
        self.ask(|stored| {
            let claimants: Vec<_> = claims
                .iter()
                .map(|claim| stored.claimant(claim))
                .collect::<Result<_>>()?;
            Ok(claimants.iter().all(|found| found.as_ref() == Some(key))
                && stored.claim_count(key)? == count)
        })
    }

    pub fn key_state(&self, key: &RecordKey) -> KeyState {
        match self.written.get(&KeyHash::of(key)) {
            Some(&DELETED) => KeyState::Free,
            Some(_) => KeyState::InFile,
            None => self
                .is_stored(self.flow, key)
                .map_or(KeyState::Unknown, |found| {
                    if found {
                        KeyState::Stored
                    } else {
                        KeyState::Free
                    }
                }),
        }
    }

    /// Claims of the record with key `replacing` do not count.
    pub fn is_claimed(&self, claim: &str, replacing: Option<&RecordKey>) -> Option<bool> {
        if let Some(record) = self.claims.get(&KeyHash::of(claim)) {
            let own =
                replacing.is_some_and(|key| self.written.get(&KeyHash::of(key)) == Some(record));
            return Some(!own && !self.superseded.contains(record));
        }
        let claimant = self.ask(|stored| stored.claimant(claim))?;
        Some(claimant.is_some_and(|key| {
            Some(&key) != replacing && !self.written.contains_key(&KeyHash::of(&key))
        }))
    }

    pub fn write(&mut self, key: &RecordKey, operation: Operation, record: u32, claims: &[String]) {
        let deleting = operation == Operation::Cancel;
        if let Some(earlier) = self
            .written
            .insert(KeyHash::of(key), if deleting { DELETED } else { record })
        {
            self.superseded.insert(earlier);
        }
        if !deleting && !claims.is_empty() {
            self.claim_counts.insert(record, claims.len() as u32);
            self.claims
                .extend(claims.iter().map(|claim| (KeyHash::of(claim), record)));
        }
    }
}
