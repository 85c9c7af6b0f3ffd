//! The store, as the engine sees it.

use anyhow::Result;

use super::{KeyHash, Operation, RecordKey, View};
use crate::domain::time::Period;

/// What one month holds for one key.
pub struct StoredRow<'a> {
    pub key: &'a RecordKey,
    pub period: Period,
    pub operation: Operation,
    pub view: View<'a>,
    /// As [`Stored::fingerprint`] gives it.
    pub fingerprint: KeyHash,
}

/// Turns a patient's identifier into something that can be compared with another's.
pub type Identify<'a> = &'a dyn Fn(&str) -> KeyHash;

/// Sums up the part of a key that lies in a record's repeated elements.
pub type InnerKey = fn(&View, Identify) -> KeyHash;

/// Answers need not reflect the submission under way.
pub trait Stored {
    /// `false` offline.
    fn is_available(&self) -> bool {
        true
    }

    /// Where a submission replaces its month, only the earlier months count.
    fn contains(&self, flow: &str, key: &RecordKey) -> Result<bool>;

    /// Whether a flow that adds to its months has a key that starts so.
    fn contains_prefix(&self, _flow: &str, _prefix: &str) -> Result<bool> {
        Ok(false)
    }

    /// Of the record under a key, in a flow that has inner keys.
    fn inner_key(&self, _key: &RecordKey) -> Result<Option<KeyHash>> {
        Ok(None)
    }

    /// The key of the record that holds a secondary key.
    fn claimant(&self, _claim: &str) -> Result<Option<RecordKey>> {
        Ok(None)
    }

    /// Whether what is stored under the record's key says just what the record does.
    fn is_unchanged(&self, _record: &View) -> Result<bool> {
        Ok(false)
    }

    /// The last month that inserted a record under the key.
    fn inserted_in(&self, _key: &RecordKey) -> Result<Option<Period>> {
        Ok(None)
    }

    fn reopened_months(&self) -> Result<Vec<Period>> {
        Ok(Vec::new())
    }

    /// The hash of what a stored record has in place of a patient's identifier.
    fn identity_of(&self, identifier: &str) -> KeyHash {
        KeyHash::of(identifier)
    }

    /// Equal for two records that would be stored with the same values, be they sent as I or V.
    fn fingerprint(&self, _record: &View) -> Result<KeyHash> {
        Ok(KeyHash::default())
    }

    /// The rows of the month that is being sent.
    fn each_of_month(&self, _visit: &mut dyn FnMut(&StoredRow)) -> Result<()> {
        Ok(())
    }

    /// The rows of the other months that have any of the links. One may come more than once.
    fn each_linked(&self, _links: &[String], _visit: &mut dyn FnMut(&StoredRow)) -> Result<()> {
        Ok(())
    }
}

/// The store of an offline check: it cannot be asked.
pub struct NothingStored;

impl Stored for NothingStored {
    fn is_available(&self) -> bool {
        false
    }

    fn contains(&self, _flow: &str, _key: &RecordKey) -> Result<bool> {
        Ok(false)
    }
}
