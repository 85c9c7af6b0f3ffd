//! Finding and erasing what the monthly database holds of one person.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use rusqlite::params;

use super::Tables;
use super::codec::Decoder;
use super::month::claim_hash;
use crate::checks::engine::{Field, Flow, Record, RecordKey, View};
use crate::checks::flows;
use crate::checks::flows::extras::KeyEnds;
use crate::domain::privacy::Pseudonymiser;
use crate::domain::time::Period;

/// A stored record that is about the person.
pub struct PatientRecord {
    pub period: Period,
    pub key: RecordKey,
    /// Without any other patient.
    pub record: Record,
    id: i64,
    erasure: Erasure,
}

enum Erasure {
    /// Every month's version of its key goes.
    Whole,
    /// It is somebody else's too. This is the body that stays, and the person's own secondary keys.
    Part { rest: String, claims: Vec<String> },
}

/// One month's version of a record, as it is stored.
struct StoredRow {
    id: i64,
    period: Period,
    key: RecordKey,
    body: String,
}

/// A search for one person in one flow.
struct Search<'a> {
    tables: Tables<'a>,
    flow: &'a Flow,
    identifier: &'a str,
    pseudonym: String,
}

impl Search<'_> {
    fn rows(&self, condition: &str, value: &str) -> Result<Vec<StoredRow>> {
        let mut rows = Vec::new();
        let condition = format!("flow = ?1 AND {condition} ORDER BY period, id");
        self.tables.each_record_where(
            self.flow,
            &condition,
            [self.flow.name, value],
            &mut |stored| {
                rows.push(StoredRow {
                    id: stored.id,
                    period: stored.period,
                    key: stored.key.clone(),
                    body: stored.body.to_owned(),
                });
                Ok(())
            },
        )?;
        Ok(rows)
    }

    fn decoder(&self, row: &StoredRow) -> Result<Decoder<'_>> {
        let sql = "SELECT paths FROM layouts WHERE id = (SELECT layout FROM records WHERE id = ?1)";
        let paths: String = self
            .tables
            .value(sql, [row.id])?
            .context("a stored record has no layout")?;
        Ok(Decoder::new(self.flow.layout(), &paths))
    }

    fn decode(&self, row: &StoredRow, body: &str) -> Result<Record> {
        let mut record = Record::default();
        self.decoder(row)?.decode(body, &mut record)?;
        Ok(record)
    }

    /// Each identifier in a record, with its field.
    fn people<'v>(&self, record: &View<'v>) -> Vec<(Field, &'v str)> {
        let mut people = Vec::new();
        for &field in flows::extras(self.flow).patient.identifiers {
            let holders = record.each(record.layout[field].scope);
            people.extend(holders.map(|holder| (field, holder.raw(field))));
        }
        people
    }

    /// Whether a later month has corrected the record into somebody else's.
    fn has_passed_on(&self, row: &StoredRow) -> Result<bool> {
        let versions = self.rows("key = ?2 AND operation <> 'C'", &row.key)?;
        Ok(versions
            .last()
            .is_some_and(|last| !last.body.contains(&self.pseudonym)))
    }

    /// `None` if the pseudonym stands in a field that names no person.
    fn own_part(&self, row: &StoredRow) -> Result<Option<PatientRecord>> {
        let layout = self.flow.layout();
        let whole = self.decode(row, &row.body)?;
        let view = whole.view(layout);
        let people = self.people(&view);
        let Some(&(field, _)) = people.iter().find(|(_, named)| *named == self.pseudonym) else {
            return Ok(None);
        };
        let decoder = self.decoder(row)?;
        let is_theirs = |text: &str| text.contains(&self.pseudonym);
        let group = layout[field].scope;
        let is_shared =
            group != view.group() && people.iter().any(|(_, named)| *named != self.pseudonym);
        let (own, rest) = if is_shared {
            let own = decoder.without(&row.body, group, |text| !is_theirs(text))?;
            (own, Some(decoder.without(&row.body, group, is_theirs)?))
        } else if self.has_passed_on(row)? {
            (
                row.body.clone(),
                Some(decoder.without(&row.body, field, is_theirs)?),
            )
        } else {
            (row.body.clone(), None)
        };
        let claims = (self.flow.claims)(&view)
            .into_iter()
            .filter(|claim| is_theirs(claim));
        let claims = claims
            .map(|claim| claim.replace(&self.pseudonym, self.identifier))
            .collect();
        let erasure = rest.map_or(Erasure::Whole, |rest| Erasure::Part { rest, claims });
        self.found(row, &own, erasure).map(Some)
    }

    fn found(&self, row: &StoredRow, body: &str, erasure: Erasure) -> Result<PatientRecord> {
        Ok(PatientRecord {
            period: row.period,
            key: row.key.clone(),
            record: self.decode(row, body)?,
            id: row.id,
            erasure,
        })
    }
}

impl Tables<'_> {
    /// `identifier` is in capitals, as the flows write it. This reads all the flow's records.
    pub fn records_of_patient(
        &self,
        flow: &Flow,
        identifier: &str,
        pseudonymiser: &Pseudonymiser,
    ) -> Result<Vec<PatientRecord>> {
        let fields = &flows::extras(flow).patient;
        if fields.identifiers.is_empty() {
            return Ok(Vec::new());
        }
        let pseudonym = pseudonymiser.pseudonym(identifier);
        let search = Search {
            tables: *self,
            flow,
            identifier,
            pseudonym,
        };
        let mut found = Vec::new();
        for row in search.rows("instr(body, ?2)", &search.pseudonym)? {
            found.extend(search.own_part(&row)?);
        }
        let own = found
            .iter()
            .filter(|own| matches!(own.erasure, Erasure::Whole));
        let companions: BTreeSet<KeyEnds> = own
            .filter_map(|own| (fields.companions)(&own.record.view(flow.layout())))
            .collect();
        for KeyEnds { start, end } in companions {
            let rows = search.rows("substr(key, -length(?2)) = ?2", &end)?;
            for row in rows.iter().filter(|row| row.key.starts_with(&start)) {
                found.push(search.found(row, &row.body, Erasure::Whole)?);
            }
        }
        Ok(found)
    }

    pub fn erase_patient_record(
        &self,
        flow: &Flow,
        found: &PatientRecord,
        pseudonymiser: &Pseudonymiser,
    ) -> Result<()> {
        let key = params![flow.name, found.key];
        match &found.erasure {
            Erasure::Whole => {
                self.run("DELETE FROM records WHERE flow = ?1 AND key = ?2", key)?;
                self.run("DELETE FROM punctuality WHERE flow = ?1 AND key = ?2", key)?;
            }
            Erasure::Part { rest, claims } => {
                self.run(
                    "UPDATE records SET body = ?2 WHERE id = ?1",
                    params![found.id, rest],
                )?;
                for claim in claims {
                    self.run(
                        "DELETE FROM claims WHERE claim = ?1",
                        [claim_hash(pseudonymiser, claim)],
                    )?;
                }
            }
        }
        self.clear_rejections_of_key(flow.name, &found.key)
    }
}
