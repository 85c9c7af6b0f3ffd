//! A patient's request to see or to erase their records.

use anyhow::{Context, Result};
use serde::Serialize;
use serde_json::Value;

use crate::checks::engine::{Flow, RecordKey};
use crate::checks::flows;
use crate::domain::lang::tr;
use crate::domain::model::person;
use crate::domain::privacy::MASK;
use crate::domain::time::Period;
use crate::service::access::Caller;
use crate::service::intake::RecordLine;
use crate::service::output::record::to_json;
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{AuditAction, PatientRecord, ReceiptList, Role, Tables};

const CUNI_LENGTH: usize = 88;

/// One person's identifier. It has no `Display` and no `Debug`, so that it cannot end up in a log.
pub struct PatientId(String);

impl PatientId {
    pub fn parse(text: &str) -> Result<PatientId, Denial> {
        let identifier = text
            .trim_start_matches('\u{feff}')
            .trim()
            .to_ascii_uppercase();
        let has_length = (11..=20).contains(&identifier.len()) || identifier.len() == CUNI_LENGTH;
        require!(
            has_length && !identifier.contains(char::is_whitespace),
            Denial::Invalid(tr!(
                "expected one identifier of 11 to 20 characters without spaces, or a CUNI of 88",
                "atteso un solo identificativo da 11 a 20 caratteri senza spazi, o un CUNI di 88"
            ))
        );
        require!(
            !person::is_unidentified(&identifier),
            Denial::Invalid(tr!(
                "that code stands for any unidentified patient, and names no one person",
                "quel codice indica un qualsiasi paziente non identificato, non una persona"
            ))
        );
        Ok(PatientId(identifier))
    }

    /// Whether it is a tax code with the wrong check character, or a character short or over.
    pub fn looks_mistyped(&self) -> bool {
        let opens_as_tax_code = self
            .0
            .bytes()
            .take(6)
            .all(|byte| byte.is_ascii_alphabetic());
        (opens_as_tax_code && matches!(self.0.len(), 15 | 17))
            || person::TaxCode::parse(&self.0).is_some_and(|code| !code.checks_out())
    }
}

/// A stored record of the person.
#[derive(Serialize)]
pub struct FoundRecord {
    pub flow: &'static str,
    pub period: Period,
    pub key: String,
    pub record: Value,
}

impl FoundRecord {
    fn of(flow: &'static Flow, found: &PatientRecord) -> FoundRecord {
        FoundRecord {
            flow: flow.name,
            period: found.period,
            key: found.key.to_string(),
            record: to_json(&found.record.view(flow.layout())),
        }
    }
}

pub fn find(
    service: &Service,
    caller: &Caller,
    patient: &PatientId,
) -> ServiceResult<Vec<FoundRecord>> {
    caller.require(Role::Admin)?;
    let store = &service.store;
    let mut all = Vec::new();
    for flow in flows::all() {
        let found = store
            .monthly
            .read(|tables| tables.records_of_patient(flow, &patient.0, &store.pseudonymiser))?;
        all.extend(found.iter().map(|found| FoundRecord::of(flow, found)));
    }
    let subject = format!("{} records", all.len());
    store.audit(
        service.clock.now(),
        caller.name(),
        AuditAction::FindPatient,
        subject,
    )?;
    Ok(all)
}

/// Closed months are no obstacle. Returns what was erased.
pub fn erase(
    service: &Service,
    caller: &Caller,
    patient: &PatientId,
) -> ServiceResult<Vec<FoundRecord>> {
    caller.require(Role::Admin)?;
    let store = &service.store;
    let erased = store.write_monthly(|tables| {
        let mut all = Vec::new();
        for flow in flows::all() {
            let records = tables.records_of_patient(flow, &patient.0, &store.pseudonymiser)?;
            for found in &records {
                tables.erase_patient_record(flow, found, &store.pseudonymiser)?;
                all.push(FoundRecord::of(flow, found));
            }
            if !records.is_empty() {
                let keys: Vec<&RecordKey> = records.iter().map(|found| &found.key).collect();
                erase_from_receipts(tables, flow, &keys)?;
            }
        }
        let subject = format!("{} records", all.len());
        tables.audit(
            service.clock.now(),
            caller.name(),
            AuditAction::ErasePatient,
            &subject,
        )?;
        anyhow::Ok(all)
    })?;
    // Also when nothing was found, so that a second run finishes what a first could not.
    store.monthly.scrub().context(
        "the records are erased, but traces may stay in the database's files; stop Litestream if it runs, and erase again",
    )?;
    Ok(erased)
}

/// As opposed to a longer key that starts the same.
fn quotes_key(text: &str, key: &str) -> bool {
    let mut rests = text
        .match_indices(key)
        .map(|(at, _)| &text[at + key.len()..]);
    rests.any(|rest| !rest.starts_with(char::is_alphanumeric))
}

/// Findings go. A record's line keeps its place, without its key, so that the others keep their numbers.
fn erase_from_receipts(tables: Tables, flow: &Flow, keys: &[&RecordKey]) -> Result<()> {
    let kinds = usize::from(flow.identities.len() > 1);
    let fields: Vec<Vec<&str>> = keys
        .iter()
        .map(|key| key.split('|').skip(kinds).collect())
        .collect();
    let mentions = |text: &str| {
        let is_named = |field: &&str| text.contains(&format!("\"{field}\""));
        fields
            .iter()
            .any(|key| key.iter().all(is_named) || quotes_key(text, &key.join("|")))
    };
    tables.rewrite_lists(flow.name, ReceiptList::Findings, |lines| {
        let others = || {
            lines
                .split_inclusive('\n')
                .filter(|line| !mentions(line))
                .collect()
        };
        Ok(mentions(lines).then(others))
    })?;
    tables.rewrite_lists(flow.name, ReceiptList::Records, |lines| {
        if !mentions(lines) {
            return Ok(None);
        }
        let mut rewritten = String::new();
        for line in lines.lines() {
            let mut record: RecordLine = serde_json::from_str(line)?;
            if keys.contains(&&record.key(flow)) {
                record.mask_key(MASK);
            }
            rewritten += &serde_json::to_string(&record)?;
            rewritten.push('\n');
        }
        Ok(Some(rewritten))
    })
}
