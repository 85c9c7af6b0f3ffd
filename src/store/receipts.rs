//! What each submission was told, kept for the return files and for repeated posts.

use std::io::{self, BufRead, Read, Write};

use anyhow::Result;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use rusqlite::{Row, params};
use serde::de::DeserializeOwned;
use serde_json::json;

use super::records::period_in;
use super::{Store, Tables};
use crate::checks::engine::{Outcome, SpillList, json_lines};
use crate::checks::verdict::Report;
use crate::domain::time::{Period, Timestamp};

const PART: u64 = 1 << 20;
const COMPRESS_ABOVE: usize = 4096;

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
    pub findings: &'a SpillList,
    pub records: &'a SpillList,
}

/// Whose receipts someone may see.
#[derive(Clone, Default)]
pub enum ReceiptVisibility {
    #[default]
    All,
    Hourly,
    /// Those of these tokens and, where a receipt does not say which token sent it, those under
    /// these names.
    Senders {
        tokens: Vec<i64>,
        names: Vec<String>,
    },
}

impl ReceiptVisibility {
    /// Its parameters are [`ReceiptVisibility::lists`].
    const CONDITION: &str = "(?1 IS NULL OR token IN (SELECT value FROM json_each(?1))
                              OR (token IS NULL AND sender IN (SELECT value FROM json_each(?2))))";

    fn lists(&self) -> (Option<String>, Option<String>) {
        let ReceiptVisibility::Senders { tokens, names } = self else {
            return (None, None);
        };
        (
            Some(json!(tokens).to_string()),
            Some(json!(names).to_string()),
        )
    }
}

/// Which receipts are wanted.
#[derive(Clone, Default)]
pub struct ReceiptFilter {
    pub flow: Option<String>,
    /// How a hospital's or a dispatch centre's code starts.
    pub hospital: Option<String>,
    pub outcome: Option<Outcome>,
    /// Only those with an earlier id; ids rise with time.
    pub before: Option<String>,
    pub limit: usize,
}

pub(super) fn report(row: &Row) -> Result<Report> {
    Ok(serde_json::from_str(row.get_ref(0)?.as_str()?)?)
}

/// Whole lines, gzipped if they are many.
fn next_part(mut lines: impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut part = Vec::new();
    (&mut lines).take(PART).read_to_end(&mut part)?;
    lines.read_until(b'\n', &mut part)?;
    if part.len() <= COMPRESS_ABOVE {
        return Ok(Some(part).filter(|part| !part.is_empty()));
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&part)?;
    encoder.finish().map(Some)
}

impl Tables<'_> {
    pub fn add_receipt(&self, receipt: &Receipt) -> Result<()> {
        let report = receipt.report;
        let mut findings = receipt.findings.bytes()?;
        let mut records = receipt.records.bytes()?;
        self.run(
            "INSERT INTO receipts (id, flow, sender, received, period, loaded, idempotency_key, fingerprint, report, findings, records, token)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12)",
            params![
                report.id,
                report.flow,
                report.sender.as_deref().unwrap_or_default(),
                receipt.now,
                report.period.map(String::from),
                !report.dry_run && report.records.accepted > 0,
                receipt.idempotency.map(|(key, _)| key),
                receipt.idempotency.map(|(_, fingerprint)| fingerprint),
                serde_json::to_string(report)?,
                next_part(&mut findings)?,
                next_part(&mut records)?,
                receipt.token,
            ],
        )?;
        let number = self.0.last_insert_rowid();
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
            return Ok(self
                .value(
                    &format!("SELECT {} FROM receipts WHERE id = ?1", list.name()),
                    [id],
                )?
                .flatten());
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
                Ok(data) if data.starts_with(&[0x1f, 0x8b]) => Box::new(json_lines(
                    io::BufReader::new(GzDecoder::new(io::Cursor::new(data))),
                )),
                Ok(data) => Box::new(json_lines(io::Cursor::new(data))),
                Err(error) => Box::new(std::iter::once(Err(error))),
            }
        })
    }

    /// The report and the request's fingerprint.
    pub fn receipt_by_key(&self, sender: &str, key: &str) -> Result<Option<(Report, String)>> {
        let sql =
            "SELECT report, fingerprint FROM receipts WHERE sender = ?1 AND idempotency_key = ?2";
        self.first(sql, [sender, key], |row| Ok((report(row)?, row.get(1)?)))
    }

    /// The submissions that changed a flow's records for a period, oldest first.
    pub fn loads(&self, flow: &str, period: Period) -> Result<Vec<Report>> {
        self.all(
            "SELECT report FROM receipts WHERE flow = ?1 AND period = ?2 AND loaded ORDER BY number",
            params![flow, period.to_string()],
            report,
        )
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

    /// Deletes a few of the receipts from before a Unix time, so that the writer is not held up;
    /// returns how many.
    pub fn purge_receipts(&self, before: Timestamp) -> Result<usize> {
        self.run("DELETE FROM receipts WHERE received < ?1 AND number IN (SELECT number FROM receipts ORDER BY number LIMIT 1000)", [before])
    }
}

impl Store {
    pub fn receipt(&self, visibility: &ReceiptVisibility, id: &str) -> Result<Option<Report>> {
        let sql = format!(
            "SELECT report FROM receipts WHERE id = ?3 AND {}",
            ReceiptVisibility::CONDITION
        );
        let (tokens, names) = visibility.lists();
        let find = |tables: Tables| tables.first(&sql, params![tokens, names, id], report);
        match self.hourly.read(find)? {
            None if !matches!(visibility, ReceiptVisibility::Hourly) => self.monthly.read(find),
            found => Ok(found),
        }
    }

    /// Newest first.
    pub fn receipts(
        &self,
        visibility: &ReceiptVisibility,
        filter: &ReceiptFilter,
    ) -> Result<Vec<Report>> {
        let sql = format!(
            "SELECT json_set(report, '$.scores', json('[]')) FROM receipts
             WHERE (?3 IS NULL OR flow = ?3) AND id < ?4 AND (?6 IS NULL OR report ->> 'outcome' = ?6)
             AND (?7 IS NULL OR instr(report -> 'hospitals', '\"' || ?7)) AND {} ORDER BY id DESC LIMIT ?5",
            ReceiptVisibility::CONDITION
        );
        let (tokens, names) = visibility.lists();
        let before = filter.before.as_deref().unwrap_or("~");
        let ReceiptFilter {
            flow,
            hospital,
            limit,
            ..
        } = filter;
        let outcome = filter.outcome.map(Outcome::name);
        let find = |tables: Tables| {
            tables.all(
                &sql,
                params![tokens, names, flow, before, limit, outcome, hospital],
                report,
            )
        };
        let flow = filter
            .flow
            .as_deref()
            .and_then(crate::checks::flows::by_name);
        let mut reports = if flow.is_none_or(|flow| !flow.is_monthly()) {
            self.hourly.read(find)?
        } else {
            Vec::new()
        };
        if flow.is_none_or(|flow| flow.is_monthly())
            && !matches!(visibility, ReceiptVisibility::Hourly)
        {
            reports.extend(self.monthly.read(find)?);
        }
        reports.sort_by(|a, b| b.id.cmp(&a.id));
        reports.truncate(filter.limit);
        Ok(reports)
    }
}
