//! Which keys are taken: by earlier submissions, and by the records of this one so far.

use std::cell::RefCell;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::{Key, Operation, View};

/// The store, as the engine sees it. Answers need not reflect the submission under way.
pub trait Stored {
    /// `false` offline.
    fn is_available(&self) -> bool {
        true
    }

    fn contains(&self, flow: &str, key: &str) -> Result<bool>;

    /// The key of the record that holds a secondary key.
    fn claimant(&self, _claim: &str) -> Result<Option<String>> {
        Ok(None)
    }

    /// Whether what is stored under the record's key says just what the record does.
    fn is_unchanged(&self, _record: &View) -> Result<bool> {
        Ok(false)
    }
}

pub struct NothingStored;

impl Stored for NothingStored {
    fn is_available(&self) -> bool {
        false
    }

    fn contains(&self, _flow: &str, _key: &str) -> Result<bool> {
        Ok(false)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Free,
    /// Taken by an earlier record of this submission.
    InFile,
    Stored,
    /// Not in this submission, and there is no store to ask.
    Unknown,
}

const DELETED: u32 = 0;

pub(super) struct Ledger<'a> {
    flow: &'a str,
    stored: &'a dyn Stored,
    /// The number of the record that last wrote each key.
    written: HashMap<Key, u32>,
    /// For each secondary key, the number of the record that claimed it.
    claims: HashMap<Key, u32>,
    /// The numbers of the records that a later V or C of this submission has replaced.
    superseded: HashSet<u32>,
    /// Rules cannot return errors, so the first one waits here.
    failure: RefCell<Option<anyhow::Error>>,
}

impl<'a> Ledger<'a> {
    pub fn new(flow: &'a str, stored: &'a dyn Stored) -> Ledger<'a> {
        let (written, claims, superseded, failure) = Default::default();
        Ledger { flow, stored, written, claims, superseded, failure }
    }

    fn ask<T>(&self, question: impl FnOnce(&dyn Stored) -> Result<T>) -> Option<T> {
        let answer = self.stored.is_available().then(|| question(self.stored))?;
        answer.map_err(|error| _ = self.failure.borrow_mut().get_or_insert(error)).ok()
    }

    pub fn take_failure(&self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub fn is_stored(&self, flow: &str, key: &str) -> Option<bool> {
        self.ask(|stored| stored.contains(flow, key))
    }

    pub fn is_unchanged(&self, record: &View) -> bool {
        self.ask(|stored| stored.is_unchanged(record)).unwrap_or(false)
    }

    pub fn standing(&self, key: &str) -> Standing {
        match self.written.get(&Key::of(key)) {
            Some(&DELETED) => Standing::Free,
            Some(_) => Standing::InFile,
            None => self
                .is_stored(self.flow, key)
                .map_or(Standing::Unknown, |found| if found { Standing::Stored } else { Standing::Free }),
        }
    }

    /// Claims of the record with key `replacing` do not count.
    pub fn is_claimed(&self, claim: &str, replacing: Option<&str>) -> Option<bool> {
        if let Some(record) = self.claims.get(&Key::of(claim)) {
            let own = replacing.is_some_and(|key| self.written.get(&Key::of(key)) == Some(record));
            return Some(!own && !self.superseded.contains(record));
        }
        let claimant = self.ask(|stored| stored.claimant(claim))?;
        Some(claimant.is_some_and(|key| Some(key.as_str()) != replacing && !self.written.contains_key(&Key::of(&key))))
    }

    pub fn write(&mut self, key: &str, operation: Operation, record: u32, claims: &[String]) {
        let deleting = operation == Operation::Delete;
        if let Some(earlier) = self.written.insert(Key::of(key), if deleting { DELETED } else { record }) {
            self.superseded.insert(earlier);
        }
        if !deleting {
            self.claims.extend(claims.iter().map(|claim| (Key::of(claim), record)));
        }
    }
}
