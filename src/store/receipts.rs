//! What each submission was told, kept for the return files and for repeated posts.

use std::io::{self, BufRead, Read, Write};

use anyhow::Result;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use rusqlite::types::ValueRef;
use rusqlite::{Row, params};
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use super::records::period_in;
use super::{Tables, packing};
use crate::checks::engine::{Outcome, SpillList, json_lines};
use crate::checks::verdict::Report;
use crate::domain::time::{Period, Timestamp, Wall};

const PART: u64 = 1 << 20;
const COMPRESS_ABOVE: usize = 4096;
const MOST_PACKED_RECORDS: u64 = 100;

/// One of the two lists that a receipt keeps.
#[derive(Clone, Copy, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum ReceiptList {
    Findings,
    Records,
}

impl ReceiptList {
    fn name(self) -> &'static str {
        self.into()
    }
}

/// A submission's report and lists, about to be stored.
pub struct Receipt<'a> {
    pub report: &'a Report,
    pub now: Timestamp,
    pub token: Option<i64>,
    /// The Idempotency-Key and a fingerprint of the request.
    pub idempotency: Option<&'a (String, String)>,
    /// It stands for the submission's entry in the audit trail, which then costs no row.
    pub is_audit_entry: bool,
    pub findings: &'a SpillList,
    pub records: &'a SpillList,
}

/// The columns that [`report`] reads.
pub(super) const REPORT: &str = "SELECT report, packed, id, sender, received";

/// A month's report is never packed, so its first column is enough.
pub(super) fn report(row: &Row) -> Result<Report> {
    let json = row.get_ref(0)?.as_str()?;
    let Ok(ValueRef::Blob(packed)) = row.get_ref(1) else {
        return Ok(serde_json::from_str(json)?);
    };
    let sender: String = row.get(3)?;
    Ok(Report {
        id: row.get(2)?,
        sender: (!sender.is_empty()).then_some(sender),
        received: Wall::at(row.get(4)?),
        hospitals: serde_json::from_str(json)?,
        ..serde_json::from_slice(&packing::unpack(packed)?)?
    })
}

/// The columns `report` and `packed`.
fn stored_form(report: &Report) -> Result<(String, Option<Vec<u8>>)> {
    let is_small = report.records.total <= MOST_PACKED_RECORDS;
    if is_small && report.outcome == Outcome::Accepted && !report.flow()?.is_monthly() {
        let rest = Report {
            id: String::new(),
            sender: None,
            received: Wall::default(),
            hospitals: Vec::new(),
            ..report.clone()
        };
        if let Some(packed) = packing::pack(&serde_json::to_vec(&rest)?) {
            return Ok((serde_json::to_string(&report.hospitals)?, Some(packed)));
        }
    }
    Ok((serde_json::to_string(report)?, None))
}

/// Short, as it is only ever compared with that of the same key.
fn request_hash(fingerprint: &str) -> i32 {
    xxh3_64(fingerprint.as_bytes()) as i32
}

fn key_hash(sender: &str, key: &str) -> i64 {
    xxh3_64(format!("{sender}\n{key}").as_bytes()).cast_signed()
}

fn lines_of(part: Vec<u8>) -> Box<dyn BufRead> {
    if part.starts_with(&[0x1f, 0x8b]) {
        return Box::new(io::BufReader::new(GzDecoder::new(io::Cursor::new(part))));
    }
    Box::new(io::Cursor::new(part))
}

/// Whole lines, gzipped if they are many.
fn next_part(mut lines: impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut part = Vec::new();
    (&mut lines).take(PART).read_to_end(&mut part)?;
    lines.read_until(b'\n', &mut part)?;
    (!part.is_empty()).then(|| compressed(part)).transpose()
}

fn compressed(lines: Vec<u8>) -> io::Result<Vec<u8>> {
    if lines.len() <= COMPRESS_ABOVE {
        return Ok(lines);
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&lines)?;
    encoder.finish()
}

impl Tables<'_> {
    pub fn add_receipt(&self, receipt: &Receipt) -> Result<()> {
        let report = receipt.report;
        let mut findings = receipt.findings.bytes()?;
        let mut records = receipt.records.bytes()?;
        let sender = report.sender.as_deref().unwrap_or_default();
        let (json, packed) = stored_form(report)?;
        let first_part = |lines: &mut dyn BufRead| {
            let part = next_part(lines)?;
            let short = packed.as_ref().and(part.as_deref()).and_then(packing::pack);
            io::Result::Ok(short.or(part))
        };
        self.run(
            "INSERT INTO receipts (id, flow, sender, received, period, loaded, key_hash, request_hash, report, packed,
                                   findings, records, token, audit_position)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13,
                     iif(?14, (SELECT coalesce(max(rowid), 0) FROM audit), NULL))",
            params![
                report.id,
                report.flow,
                sender,
                receipt.now,
                report.period.map(String::from),
                !report.dry_run && report.records.accepted > 0,
                receipt.idempotency.map(|(key, _)| key_hash(sender, key)),
                receipt.idempotency.map(|(_, fingerprint)| request_hash(fingerprint)),
                json,
                packed,
                first_part(&mut findings)?,
                first_part(&mut records)?,
                receipt.token,
                receipt.is_audit_entry,
            ],
        )?;
        let number = self.0.last_insert_rowid();
        for code in &report.hospitals {
            self.run(
                "INSERT OR IGNORE INTO receipt_codes VALUES (?1, ?2)",
                params![code, number],
            )?;
        }
        for (list, mut lines) in [
            (ReceiptList::Findings, findings),
            (ReceiptList::Records, records),
        ] {
            for (position, part) in
                (1..).zip(std::iter::from_fn(|| next_part(&mut lines).transpose()))
            {
                self.run(
                    "INSERT INTO receipt_parts VALUES (?1, ?2, ?3, ?4)",
                    params![number, list.name(), position, part?],
                )?;
            }
        }
        Ok(())
    }

    fn part(&self, id: &str, list: ReceiptList, position: i64) -> Result<Option<Vec<u8>>> {
        if position == 0 {
            let sql = format!("SELECT {} FROM receipts WHERE id = ?1", list.name());
            return match self.value::<Option<Vec<u8>>>(&sql, [id])?.flatten() {
                Some(part) if packing::is_packed(&part) => packing::unpack(&part).map(Some),
                part => Ok(part),
            };
        }
        let sql = "SELECT data FROM receipt_parts
                   WHERE receipt = (SELECT number FROM receipts WHERE id = ?1) AND list = ?2 AND position = ?3";
        self.value(sql, params![id, list.name(), position])
    }

    /// Reads one part at a time.
    pub fn list<T: DeserializeOwned + 'static>(
        &self,
        id: &str,
        list: ReceiptList,
    ) -> impl Iterator<Item = Result<T>> {
        let mut failed = false;
        let parts = (0..).map_while(move |position: i64| {
            let part = (!failed).then(|| self.part(id, list, position).transpose())??;
            failed = part.is_err();
            Some(part)
        });
        parts.flat_map(|part| -> Box<dyn Iterator<Item = Result<T>>> {
            match part {
                Ok(part) => Box::new(json_lines(lines_of(part))),
                Err(error) => Box::new(std::iter::once(Err(error))),
            }
        })
    }

    /// The report, and whether its request had this fingerprint.
    pub fn receipt_by_key(
        &self,
        sender: &str,
        key: &str,
        fingerprint: &str,
    ) -> Result<Option<(Report, bool)>> {
        let sql = format!(
            "{REPORT}, request_hash = ?4 FROM receipts WHERE key_hash = ?3 AND sender = ?1
             UNION ALL {REPORT}, fingerprint = ?5 FROM receipts WHERE sender = ?1 AND idempotency_key = ?2"
        );
        let values = params![
            sender,
            key,
            key_hash(sender, key),
            request_hash(fingerprint),
            fingerprint
        ];
        self.first(&sql, values, |row| Ok((report(row)?, row.get(5)?)))
    }

    /// The submissions that changed a flow's records for a period, oldest first.
    pub fn loads(&self, flow: &str, period: Period) -> Result<Vec<Report>> {
        self.all(
            "SELECT report FROM receipts WHERE flow = ?1 AND period = ?2 AND loaded ORDER BY number",
            params![flow, period.to_string()],
            report,
        )
    }

    /// Rewrites one list in all of a monthly flow's receipts. `rewrite` is given some whole lines at
    /// a time, and returns `None` to leave them.
    pub fn rewrite_lists(
        &self,
        flow: &str,
        list: ReceiptList,
        rewrite: impl Fn(&str) -> Result<Option<String>>,
    ) -> Result<()> {
        let sql = "SELECT id, number FROM receipts WHERE flow = ?1";
        let receipts: Vec<(String, i64)> = self.all(sql, [flow], |row| Ok(row.try_into()?))?;
        let first_part = format!("UPDATE receipts SET {} = ?2 WHERE number = ?1", list.name());
        let later_part =
            "UPDATE receipt_parts SET data = ?2 WHERE receipt = ?1 AND list = ?3 AND position = ?4";
        for (id, number) in receipts {
            for position in 0.. {
                let Some(part) = self.part(&id, list, position)? else {
                    break;
                };
                let Some(lines) = rewrite(&io::read_to_string(lines_of(part))?)? else {
                    continue;
                };
                let part = compressed(lines.into_bytes())?;
                match position {
                    0 => self.run(&first_part, params![number, part])?,
                    _ => self.run(later_part, params![number, part, list.name(), position])?,
                };
            }
        }
        Ok(())
    }

    pub fn delete_receipt(&self, id: &str) -> Result<()> {
        self.run("DELETE FROM receipts WHERE id = ?1", [id])
            .map(drop)
    }

    /// For each flow and sender, the latest period loaded.
    pub fn last_periods(&self) -> Result<Vec<(String, String, Period)>> {
        let sql = "SELECT flow, sender, max(period) FROM receipts WHERE period IS NOT NULL AND loaded GROUP BY flow, sender";
        self.all(sql, [], |row| {
            Ok((row.get(0)?, row.get(1)?, period_in(row, 2)?))
        })
    }
}
