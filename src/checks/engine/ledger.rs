//! Which keys are taken: by earlier submissions, and by the records of this one so far.

use std::cell::RefCell;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::{InnerKey, KeyHash, Operation, RecordKey, Stored, View};
use crate::domain::time::Period;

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
    inner_key: Option<InnerKey>,
    stored: &'a dyn Stored,
    /// The number of the record that last wrote each key.
    written: HashMap<KeyHash, u32>,
    /// For each secondary key, the number of the record that claimed it.
    claims: HashMap<KeyHash, u32>,
    /// By the record's number, in a flow that has them.
    inner_keys: HashMap<u32, KeyHash>,
    /// The record in hand is not the sender's, who must learn nothing of what is stored about it.
    pub is_foreign: bool,
    /// The numbers of the records that a later V or C of this submission has replaced.
    superseded: HashSet<u32>,
    /// Rules cannot return errors, so the first one waits here.
    failure: RefCell<Option<anyhow::Error>>,
}

impl<'a> Ledger<'a> {
    pub fn new(flow: &'a str, inner_key: Option<InnerKey>, stored: &'a dyn Stored) -> Ledger<'a> {
        Ledger {
            flow,
            inner_key,
            stored,
            written: HashMap::default(),
            claims: HashMap::default(),
            inner_keys: HashMap::default(),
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

    pub fn inserted_in(&self, key: &RecordKey) -> Option<Period> {
        if self.is_cancelled(key) {
            return None;
        }
        self.ask(|stored| stored.inserted_in(key))?
    }

    pub fn is_cancelled(&self, key: &RecordKey) -> bool {
        self.written.get(&KeyHash::of(key)) == Some(&DELETED)
    }

    /// Whether what stands under `key` has the inner key of `record`.
    pub fn has_inner_key_of(&self, key: &RecordKey, record: &View) -> Option<bool> {
        let inner_key = self.inner_key?;
        if let Some(number) = self.written.get(&KeyHash::of(key)) {
            return Some(self.inner_keys.get(number) == Some(&inner_key(record, &KeyHash::of)));
        }
        let found = self.ask(|stored| stored.inner_key(key))??;
        let sent = inner_key(record, &|identifier| self.stored.identity_of(identifier));
        Some(sent == found)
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

    pub fn write(
        &mut self,
        key: &RecordKey,
        record: &View,
        operation: Operation,
        number: u32,
        claims: &[String],
    ) {
        let deleting = operation == Operation::Cancel;
        if let Some(earlier) = self
            .written
            .insert(KeyHash::of(key), if deleting { DELETED } else { number })
        {
            self.superseded.insert(earlier);
        }
        if deleting {
            return;
        }
        for claim in claims {
            self.claims.insert(KeyHash::of(claim), number);
        }
        if let Some(inner_key) = self.inner_key {
            self.inner_keys
                .insert(number, inner_key(record, &KeyHash::of));
        }
    }
}
