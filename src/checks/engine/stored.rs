//! The store, as the engine sees it.

use anyhow::Result;

use super::{Record, RecordKey, View};
use crate::domain::time::Period;

/// Answers need not reflect the submission under way.
pub trait Stored {
    /// `false` offline.
    fn is_available(&self) -> bool {
        true
    }

    fn contains(&self, flow: &str, key: &RecordKey) -> Result<bool>;

    /// The key of the record that holds a secondary key.
    fn claimant(&self, _claim: &str) -> Result<Option<RecordKey>> {
        Ok(None)
    }

    /// How many secondary keys a record holds.
    fn claim_count(&self, _key: &RecordKey) -> Result<usize> {
        Ok(0)
    }

    /// Whether what is stored under the record's key says just what the record does.
    fn is_unchanged(&self, _record: &View) -> Result<bool> {
        Ok(false)
    }

    /// The month that holds the stored record, if that month is closed and this V or C would change
    /// it.
    fn closed_month_changed_by(&self, _record: &View) -> Result<Option<Period>> {
        Ok(None)
    }

    /// Whether the key is among what this submission replaces.
    fn is_being_replaced(&self, _key: &RecordKey) -> Result<bool> {
        Ok(false)
    }

    /// The records that stand in other months under keys that start with `prefix`, each with its
    /// key.
    fn in_other_months(&self, _prefix: &str) -> Result<Vec<(RecordKey, Record)>> {
        Ok(Vec::new())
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
