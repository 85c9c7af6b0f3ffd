//! Patient-level monthly records.

use anyhow::{Context, Result};
use foldhash::HashMap;
use rusqlite::params;

use super::Tables;
use super::codec::{self, Decoder, Encoder};
use crate::engine::{Flow, Operation, Record, Stored, View};
use crate::privacy::Pseudonymiser;
use crate::time::Period;

pub(super) fn key_check(pseudonymiser: &Pseudonymiser) -> [u8; 32] {
    pseudonymiser.digest("key check", "")
}

/// The stored state against which one flow's month is checked and loaded.
#[derive(Clone, Copy)]
pub struct Month<'a> {
    pub tables: Tables<'a>,
    pub flow: &'a Flow,
    pub period: Period,
    pub pseudonymiser: &'a Pseudonymiser,
}

impl Stored for Month<'_> {
    fn contains(&self, flow: &str, key: &str) -> Result<bool> {
        if !self.flow.replaces_month() {
            return Ok(self
                .tables
                .value::<i64>("SELECT 1 FROM records WHERE flow = ?1 AND key = ?2", [flow, key])?
                .is_some());
        }
        // This month's own rows are about to be replaced. Of later months, only an insertion takes the key.
        let sql = "SELECT operation != 'C' FROM records WHERE flow = ?1 AND key = ?2 AND (period < ?3 OR (period > ?3 AND operation = 'I'))
                   ORDER BY period < ?3 DESC, period DESC LIMIT 1";
        Ok(self.tables.value(sql, [flow, key, &self.period.to_string()])?.unwrap_or(false))
    }

    fn claimant(&self, claim: &str) -> Result<Option<String>> {
        self.tables.value("SELECT key FROM claims JOIN records ON id = record WHERE claim = ?1", [self.hashed(claim)])
    }
}

impl<'a> Month<'a> {
    fn hashed(&self, claim: &str) -> Vec<u8> {
        self.pseudonymiser.digest("claim", claim)[..16].to_vec()
    }

    pub fn load(self, sender: &'a str) -> Result<Loader<'a>> {
        let (tables, period, paths) = (self.tables, self.period.to_string(), codec::paths(self.flow.layout()));
        tables.run(
            "INSERT INTO key_check SELECT ?1 WHERE NOT EXISTS (SELECT 1 FROM key_check)",
            [key_check(self.pseudonymiser)],
        )?;
        tables.run("INSERT INTO layouts (paths) VALUES (?1) ON CONFLICT DO NOTHING", [&paths])?;
        let layout =
            tables.value("SELECT id FROM layouts WHERE paths = ?1", [&paths])?.context("the layout was not stored")?;
        Ok(Loader {
            month: self,
            period,
            sender,
            layout,
            encoder: Encoder::new(self.flow.layout(), self.pseudonymiser),
            key: String::new(),
            cleared: Vec::new(),
        })
    }
}

pub struct Loader<'a> {
    month: Month<'a>,
    period: String,
    sender: &'a str,
    layout: i64,
    encoder: Encoder<'a>,
    key: String,
    /// The owners whose part of the month this load has replaced.
    cleared: Vec<String>,
}

impl Loader<'_> {
    /// Applies an accepted record.
    pub fn apply(&mut self, record: &View) -> Result<()> {
        let Month { tables, flow, .. } = self.month;
        let owner = flow.owner(record);
        if flow.replaces_month() && !self.cleared.iter().any(|cleared| cleared == owner) {
            tables.run(
                "DELETE FROM records WHERE flow = ?1 AND period = ?2 AND owner = ?3",
                [flow.name, &self.period, owner],
            )?;
            self.cleared.push(owner.to_owned());
        }
        flow.write_key(record, &mut self.key);
        let (key, operation) = (self.key.as_str(), flow.operation(record));
        let kept_as = if flow.replaces_month() {
            let sql = "DELETE FROM records WHERE flow = ?1 AND key = ?2 AND period = ?3 RETURNING operation";
            // What this month does to the key on balance.
            match (tables.value::<String>(sql, [flow.name, key, &self.period])?.as_deref(), operation) {
                (Some("I"), Operation::Delete) => None,
                (Some("I"), _) | (None, Operation::Insert) => Some("I"),
                (_, Operation::Delete) => Some("C"),
                _ => Some("V"),
            }
        } else {
            if operation != Operation::Insert {
                tables.run("DELETE FROM records WHERE flow = ?1 AND key = ?2", [flow.name, key])?;
            }
            (operation != Operation::Delete).then_some("I")
        };
        let Some(kept_as) = kept_as else { return Ok(()) };
        tables.run(
            "INSERT INTO records (flow, key, period, operation, owner, sender, layout, body) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
            params![flow.name, key, self.period, kept_as, flow.owner(record), self.sender, self.layout, self.encoder.encode(record)?],
        )?;
        let id = tables.0.last_insert_rowid();
        for claim in (flow.claims)(record) {
            tables.run("INSERT OR REPLACE INTO claims VALUES (?1, ?2)", params![self.month.hashed(&claim), id])?;
        }
        Ok(())
    }
}

pub struct StoredRecord<'a> {
    pub view: View<'a>,
    pub key: &'a str,
    /// I, or for a flow that replaces months, V or C of an earlier month's record.
    pub operation: &'a str,
    pub sender: &'a str,
}

type Visit<'v> = &'v mut dyn FnMut(StoredRecord) -> Result<()>;

impl Tables<'_> {
    pub(super) fn key_check(&self) -> Result<Option<[u8; 32]>> {
        self.value("SELECT digest FROM key_check", [])
    }

    fn visit(&self, flow: &Flow, condition: &str, params: impl rusqlite::Params, visit: Visit) -> Result<()> {
        let (mut decoders, mut record) = (HashMap::default(), Record::default());
        self.each(
            &format!("SELECT layout, body, key, operation, sender FROM records WHERE flow = ?1 AND {condition}"),
            params,
            |row| {
                let layout: i64 = row.get(0)?;
                let decoder = match decoders.entry(layout) {
                    std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
                    std::collections::hash_map::Entry::Vacant(new) => {
                        let paths: String = self
                            .value("SELECT paths FROM layouts WHERE id = ?1", [layout])?
                            .context("a stored record has no layout")?;
                        new.insert(Decoder::new(flow.layout(), &paths))
                    }
                };
                let text = |index: usize| anyhow::Ok(row.get_ref(index)?.as_str()?);
                decoder.decode(text(1)?, &mut record)?;
                visit(StoredRecord {
                    view: record.view(flow.layout()),
                    key: text(2)?,
                    operation: text(3)?,
                    sender: text(4)?,
                })
            },
        )
    }

    /// In the order they were loaded.
    pub fn each_record(&self, flow: &Flow, period: Period, visit: Visit) -> Result<()> {
        self.visit(flow, "period = ?2 ORDER BY id", [flow.name, &period.to_string()], visit)
    }

    /// Every month's row for the keys that start with `prefix`, oldest month first.
    pub fn each_version(&self, flow: &Flow, prefix: &str, visit: Visit) -> Result<()> {
        self.visit(flow, "key >= ?2 AND key < ?2 || char(1114111) ORDER BY key, period", [flow.name, prefix], visit)
    }

    pub fn is_reopened(&self, flow: &str, period: Period) -> Result<bool> {
        Ok(self
            .value::<i64>("SELECT 1 FROM reopened WHERE flow = ?1 AND period = ?2", [flow, &period.to_string()])?
            .is_some())
    }

    pub fn set_reopened(&self, flow: &str, period: Period, open: bool) -> Result<()> {
        let sql = if open {
            "INSERT OR IGNORE INTO reopened VALUES (?1, ?2)"
        } else {
            "DELETE FROM reopened WHERE flow = ?1 AND period = ?2"
        };
        self.run(sql, [flow, &period.to_string()]).map(drop)
    }

    /// Deletes the records and receipts of earlier periods; returns how many records.
    pub fn purge_months(&self, flow: &str, before: Period) -> Result<usize> {
        let period = before.to_string();
        self.run(
            "DELETE FROM receipts WHERE flow = ?1 AND (period < ?2 OR (period IS NULL AND received < ?3))",
            params![flow, period, before.start().unix()],
        )?;
        self.run("DELETE FROM records WHERE flow = ?1 AND period < ?2", [flow, &period])
    }
}
