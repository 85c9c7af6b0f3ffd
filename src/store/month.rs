//! What the stored months say to the rules, while one month is checked.

use anyhow::Result;

use super::Tables;
use super::codec::Encoder;
use super::records::period_in;
use crate::checks::engine::{Flow, Operation, Record, RecordKey, Stored, View};
use crate::domain::privacy::Pseudonymiser;
use crate::domain::time::Period;

/// The stored state against which one flow's month is checked and loaded.
#[derive(Clone, Copy)]
pub struct MonthState<'a> {
    pub tables: Tables<'a>,
    pub flow: &'a Flow,
    pub period: Period,
    /// The other months whose records this submission may not change.
    pub closed: &'a [Period],
    pub pseudonymiser: &'a Pseudonymiser,
}

impl MonthState<'_> {
    pub(super) fn hashed(&self, claim: &str) -> Vec<u8> {
        self.pseudonymiser.digest("claim", claim)[..16].to_vec()
    }

    /// The month that holds a record, if that is a closed one.
    pub(super) fn closed_home_of(&self, key: &RecordKey) -> Result<Option<Period>> {
        let sql = "SELECT period FROM records WHERE flow = ?1 AND key = ?2 AND operation = 'I' AND period != ?3
                   ORDER BY period < ?3 DESC, period DESC LIMIT 1";
        let home = self.tables.first(
            sql,
            [self.flow.name, key, &self.period.to_string()],
            |row| period_in(row, 0),
        )?;
        Ok(home.filter(|home| self.closed.contains(home)))
    }

    /// Whether this month holds the very same V or C already, as it does when it is sent again.
    fn has_applied(&self, key: &RecordKey, record: &View) -> Result<bool> {
        let sql = "SELECT body FROM records WHERE flow = ?1 AND key = ?2 AND period = ?3";
        let stored: Option<String> = self
            .tables
            .value(sql, [self.flow.name, key, &self.period.to_string()])?;
        Ok(stored.as_deref()
            == Some(Encoder::new(self.flow.layout(), self.pseudonymiser).encode(record)?))
    }
}

impl Stored for MonthState<'_> {
    fn contains(&self, flow: &str, key: &RecordKey) -> Result<bool> {
        if !self.flow.replaces_month() {
            let found = self.tables.value::<i64>(
                "SELECT 1 FROM records WHERE flow = ?1 AND key = ?2",
                [flow, key],
            )?;
            return Ok(found.is_some());
        }
        // This month's own rows are about to be replaced. Of later months, only an insertion takes
        // the key.
        let sql = "SELECT operation != 'C' FROM records WHERE flow = ?1 AND key = ?2 AND (period < ?3 OR (period > ?3 AND operation = 'I'))
                   ORDER BY period < ?3 DESC, period DESC LIMIT 1";
        Ok(self
            .tables
            .value(sql, [flow, key, &self.period.to_string()])?
            .unwrap_or(false))
    }

    fn claimant(&self, claim: &str) -> Result<Option<RecordKey>> {
        self.tables.value(
            "SELECT key FROM claims JOIN records ON id = record WHERE claim = ?1",
            [self.hashed(claim)],
        )
    }

    fn claim_count(&self, key: &RecordKey) -> Result<usize> {
        let sql =
            "SELECT count(*) FROM records JOIN claims ON id = record WHERE flow = ?1 AND key = ?2";
        Ok(self
            .tables
            .value(sql, [self.flow.name, key])?
            .unwrap_or_default())
    }

    fn is_unchanged(&self, record: &View) -> Result<bool> {
        let sql = "SELECT 1 FROM records WHERE flow = ?1 AND key = ?2 AND body = ?3";
        let mut encoder = Encoder::new(self.flow.layout(), self.pseudonymiser);
        Ok(self
            .tables
            .value::<i64>(
                sql,
                [
                    self.flow.name,
                    &self.flow.key(record),
                    encoder.encode(record)?,
                ],
            )?
            .is_some())
    }

    fn closed_month_changed_by(&self, record: &View) -> Result<Option<Period>> {
        let key = self.flow.key(record);
        let Some(home) = self.closed_home_of(&key)? else {
            return Ok(None);
        };
        Ok((!self.has_applied(&key, record)?).then_some(home))
    }

    fn is_being_replaced(&self, key: &RecordKey) -> Result<bool> {
        let sql = "SELECT 1 FROM records WHERE flow = ?1 AND key = ?2 AND period = ?3 AND operation = 'I'";
        Ok(self.flow.replaces_month()
            && self
                .tables
                .value::<i64>(sql, [self.flow.name, key, &self.period.to_string()])?
                .is_some())
    }

    fn in_other_months(&self, prefix: &str) -> Result<Vec<(RecordKey, Record)>> {
        let mut standing: Vec<(RecordKey, Record)> = Vec::new();
        self.tables.each_version(self.flow, prefix, &mut |stored| {
            if stored.period != self.period {
                standing.pop_if(|(key, _)| key == stored.key);
                standing.extend(
                    (stored.operation != Operation::Cancel)
                        .then(|| (stored.key.clone(), stored.view.record().clone())),
                );
            }
            Ok(())
        })?;
        Ok(standing)
    }
}
