//! What the stored months say to the rules, while one month is checked.

use std::cell::RefCell;

use anyhow::Result;

use super::codec::{Encoder, Fingerprints};
use super::records::period_in;
use super::{StoredRecord, Tables};
use crate::checks::engine::{Flow, KeyHash, RecordKey, Stored, StoredRow, View};
use crate::domain::privacy::Pseudonymiser;
use crate::domain::time::Period;

/// A secondary key as it is stored, since some hold a patient's identifier.
pub(super) fn claim_hash(pseudonymiser: &Pseudonymiser, claim: &str) -> Vec<u8> {
    pseudonymiser.digest("claim", claim)[..16].to_vec()
}

/// The stored state against which one flow's month is checked and loaded.
pub struct MonthState<'a> {
    pub(super) tables: Tables<'a>,
    pub(super) flow: &'a Flow,
    pub(super) period: Period,
    /// The period as it is stored.
    pub(super) period_text: String,
    pub(super) pseudonymiser: &'a Pseudonymiser,
    pub(super) fingerprints: Fingerprints,
    pub(super) encoder: RefCell<Encoder<'a>>,
}

impl<'a> MonthState<'a> {
    pub fn new(
        tables: Tables<'a>,
        flow: &'a Flow,
        period: Period,
        pseudonymiser: &'a Pseudonymiser,
    ) -> MonthState<'a> {
        MonthState {
            tables,
            flow,
            period,
            period_text: period.to_string(),
            pseudonymiser,
            fingerprints: Fingerprints::new(flow),
            encoder: Encoder::new(flow.layout(), pseudonymiser).into(),
        }
    }

    pub(super) fn hashed(&self, claim: &str) -> Vec<u8> {
        claim_hash(self.pseudonymiser, claim)
    }

    /// A column of the row that the submission meets under a key. The month's own rows do not count
    /// where they are about to be replaced.
    fn of_current_row<T: rusqlite::types::FromSql>(
        &self,
        sql: &str,
        flow: &str,
        key: &RecordKey,
    ) -> Result<Option<T>> {
        const AFTER_ALL_MONTHS: &str = "~";
        let end = if self.flow.replaces_month() {
            &self.period_text
        } else {
            AFTER_ALL_MONTHS
        };
        self.tables.value(sql, [flow, key, end])
    }

    fn row<'r>(&self, stored: &StoredRecord<'r>) -> StoredRow<'r> {
        StoredRow {
            key: stored.key,
            period: stored.period,
            operation: stored.operation,
            view: stored.view,
            fingerprint: self.fingerprints.of(stored.body),
        }
    }
}

impl Stored for MonthState<'_> {
    fn contains(&self, flow: &str, key: &RecordKey) -> Result<bool> {
        let sql =
            "SELECT operation != 'C' FROM records WHERE flow = ?1 AND key = ?2 AND period < ?3
                   ORDER BY period DESC LIMIT 1";
        Ok(self.of_current_row(sql, flow, key)?.unwrap_or(false))
    }

    fn contains_prefix(&self, flow: &str, prefix: &str) -> Result<bool> {
        let sql =
            "SELECT 1 FROM records WHERE flow = ?1 AND key >= ?2 AND key < ?2 || char(1114111)";
        Ok(self.tables.value::<i64>(sql, [flow, prefix])?.is_some())
    }

    fn inner_key(&self, key: &RecordKey) -> Result<Option<KeyHash>> {
        let mut found = None;
        let params = [self.flow.name, key];
        self.tables.each_record_where(
            self.flow,
            "flow = ?1 AND key = ?2",
            params,
            &mut |stored| {
                found = self
                    .flow
                    .inner_key
                    .map(|inner_key| inner_key(&stored.view, &KeyHash::of));
                Ok(())
            },
        )?;
        Ok(found)
    }

    fn claimant(&self, claim: &str) -> Result<Option<RecordKey>> {
        self.tables.value(
            "SELECT key FROM claims JOIN records ON id = record WHERE claim = ?1",
            [self.hashed(claim)],
        )
    }

    fn is_unchanged(&self, record: &View) -> Result<bool> {
        let sql = "SELECT body FROM records WHERE flow = ?1 AND key = ?2 AND period < ?3
                   ORDER BY period DESC LIMIT 1";
        let body: Option<String> =
            self.of_current_row(sql, self.flow.name, &self.flow.key(record))?;
        Ok(body.map(|body| self.fingerprints.of(&body)) == Some(self.fingerprint(record)?))
    }

    fn inserted_in(&self, key: &RecordKey) -> Result<Option<Period>> {
        let sql = "SELECT period FROM records WHERE flow = ?1 AND key = ?2 AND operation = 'I'
                   ORDER BY period DESC LIMIT 1";
        self.tables
            .first(sql, [self.flow.name, key], |row| period_in(row, 0))
    }

    fn reopened_months(&self) -> Result<Vec<Period>> {
        self.tables.reopened_periods(self.flow.name)
    }

    fn identity_of(&self, identifier: &str) -> KeyHash {
        KeyHash::of(&self.pseudonymiser.pseudonym(identifier))
    }

    fn fingerprint(&self, record: &View) -> Result<KeyHash> {
        Ok(self
            .fingerprints
            .of(self.encoder.borrow_mut().encode(record)?))
    }

    fn each_of_month(&self, visit: &mut dyn FnMut(&StoredRow)) -> Result<()> {
        self.tables
            .each_record(self.flow, self.period, &mut |stored| {
                visit(&self.row(&stored));
                Ok(())
            })
    }

    fn each_linked(&self, links: &[String], visit: &mut dyn FnMut(&StoredRow)) -> Result<()> {
        self.tables
            .each_linked(self.flow, self.period, links, &mut |stored| {
                visit(&self.row(&stored));
                Ok(())
            })
    }
}
