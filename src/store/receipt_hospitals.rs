//! Each hospital's part of a month's receipts.

use anyhow::Result;
use rusqlite::params;
use serde_json::json;

use super::Tables;
use super::receipts::report;
use crate::checks::verdict::{HospitalPart, Report};

impl Tables<'_> {
    pub fn add_hospital_part(&self, receipt: &str, part: &HospitalPart) -> Result<()> {
        let sql = "INSERT INTO receipt_hospitals SELECT number, ?2, ?3 FROM receipts WHERE id = ?1";
        self.run(
            sql,
            params![receipt, part.hospital, serde_json::to_string(part)?],
        )
        .map(drop)
    }

    /// By code.
    pub fn hospital_parts(&self, receipt: &str) -> Result<Vec<HospitalPart>> {
        let sql = "SELECT part FROM receipt_hospitals
                   WHERE receipt = (SELECT number FROM receipts WHERE id = ?1) ORDER BY owner";
        self.all(sql, [receipt], |row| {
            Ok(serde_json::from_str(row.get_ref(0)?.as_str()?)?)
        })
    }

    /// Every hospital and dispatch centre that has a part in some receipt.
    pub fn owners_in_receipts(&self) -> Result<Vec<String>> {
        let sql = "SELECT DISTINCT owner FROM receipt_hospitals";
        self.all(sql, [], |row| Ok(row.get(0)?))
    }

    /// The receipts in which one of these has a part, newest first. Dry runs are left out.
    pub fn receipts_of_owners(&self, owners: &[String]) -> Result<Vec<Report>> {
        let sql = "SELECT report FROM receipts WHERE NOT report ->> 'dry_run' AND number IN
                   (SELECT receipt FROM receipt_hospitals WHERE owner IN (SELECT value FROM json_each(?1))) ORDER BY id DESC";
        self.all(sql, [json!(owners).to_string()], report)
    }

    /// The ids of the receipts from before hospitals had parts, oldest first.
    pub fn untallied_receipts(&self) -> Result<Vec<String>> {
        let sql =
            "SELECT id FROM untallied_receipts JOIN receipts ON number = receipt ORDER BY number";
        self.all(sql, [], |row| Ok(row.get(0)?))
    }

    /// Takes a receipt off that list, and gives its report and its token's id; `None` if another
    /// process has done so.
    pub fn take_untallied(&self, id: &str) -> Result<Option<(Report, Option<i64>)>> {
        let sql = "DELETE FROM untallied_receipts WHERE receipt = (SELECT number FROM receipts WHERE id = ?1)";
        if self.run(sql, [id])? == 0 {
            return Ok(None);
        }
        let sql = "SELECT report, token FROM receipts WHERE id = ?1";
        self.first(sql, [id], |row| Ok((report(row)?, row.get(1)?)))
    }
}
