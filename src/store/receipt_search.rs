//! Finding receipts among millions.

use anyhow::Result;
use rusqlite::params;
use rusqlite::types::Value;
use serde_json::json;

use super::receipts::{REPORT, report};
use super::{Store, Tables};
use crate::checks::engine::Outcome;
use crate::checks::verdict::Report;

/// Counting further would take longer than it saves.
const MOST_COUNTED: usize = 5000;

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

/// Receipts that an index yields newest first, and among which are all that a filter keeps.
struct Candidates {
    /// Selects `candidate`, a receipt's number, given one of `values` as `:value`.
    query: &'static str,
    values: Vec<Value>,
}

const EVERY: &str = "SELECT number AS candidate FROM receipts WHERE :value ISNULL";
const BY_TOKEN: &str = "SELECT number AS candidate FROM receipts WHERE token = :value";
const BY_NAME: &str = "SELECT number AS candidate FROM receipts INDEXED BY receipts_by_name
                       WHERE token ISNULL AND sender <> '' AND sender = :value";
const BY_CODE: &str = "SELECT receipt AS candidate FROM receipt_codes WHERE code = :value";
const BY_OUTCOME: &str = "SELECT number AS candidate FROM receipts INDEXED BY receipts_not_accepted
                          WHERE report ->> 'outcome' <> 'accepted' AND report ->> 'outcome' = :value";

impl Candidates {
    fn of<T: Into<Value>>(query: &'static str, values: impl IntoIterator<Item = T>) -> Candidates {
        let values = values.into_iter().map(T::into).collect();
        Candidates { query, values }
    }
}

impl Tables<'_> {
    fn codes_starting(&self, prefix: &str) -> Result<Vec<String>> {
        // Hopping along the index reads one entry a code.
        let sql = "WITH RECURSIVE held (code) AS (
                       SELECT min(code) FROM receipt_codes WHERE code >= ?1
                       UNION ALL
                       SELECT (SELECT min(code) FROM receipt_codes WHERE code > held.code) FROM held WHERE instr(code, ?1) = 1
                   )
                   SELECT code FROM held WHERE instr(code, ?1) = 1";
        self.all(sql, [prefix], |row| Ok(row.get(0)?))
    }

    fn count_candidates(&self, all: &[Candidates]) -> Result<usize> {
        let mut count = 0;
        for Candidates { query, values } in all {
            let sql = format!("SELECT count(*) FROM ({query} LIMIT ?2)");
            for value in values {
                let found: Option<usize> =
                    self.value(&sql, params![value, MOST_COUNTED - count])?;
                count += found.unwrap_or_default();
            }
        }
        Ok(count)
    }

    /// By whichever part of the filter leaves the fewest.
    fn fewest_candidates(
        &self,
        visibility: &ReceiptVisibility,
        filter: &ReceiptFilter,
    ) -> Result<Vec<Candidates>> {
        let mut choices = Vec::new();
        if let Some(outcome @ (Outcome::Partial | Outcome::Rejected)) = filter.outcome {
            choices.push(vec![Candidates::of(
                BY_OUTCOME,
                [outcome.name().to_owned()],
            )]);
        }
        if let ReceiptVisibility::Senders { tokens, names } = visibility {
            choices.push(vec![
                Candidates::of(BY_TOKEN, tokens.clone()),
                Candidates::of(BY_NAME, names.clone()),
            ]);
        }
        if let Some(prefix) = &filter.hospital {
            choices.push(vec![Candidates::of(BY_CODE, self.codes_starting(prefix)?)]);
        }
        let mut counted = Vec::new();
        for choice in choices {
            counted.push((self.count_candidates(&choice)?, choice));
        }
        let fewest = counted.into_iter().min_by_key(|(count, _)| *count);
        Ok(fewest.map_or_else(
            || vec![Candidates::of(EVERY, [Value::Null])],
            |(_, choice)| choice,
        ))
    }

    /// The numbers of the newest receipts that a filter keeps.
    fn search(&self, visibility: &ReceiptVisibility, filter: &ReceiptFilter) -> Result<Vec<i64>> {
        let before = filter.before.as_deref().unwrap_or("~");
        // In earlier formats, ids and numbers rise only nearly together.
        let sql = "SELECT max(number) FROM (SELECT number FROM receipts WHERE id < ?1 ORDER BY id DESC LIMIT 1000)";
        let newest: Option<i64> = self.value(sql, [before])?.flatten();
        let (tokens, names) = visibility.lists();
        let outcome = filter.outcome.map(Outcome::name);
        let mut found: Vec<i64> = Vec::new();
        for Candidates { query, values } in self.fewest_candidates(visibility, filter)? {
            let sql = format!(
                "SELECT candidate FROM ({}) CROSS JOIN receipts ON number = candidate
                 WHERE candidate > ?8 AND candidate <= ?9 AND (?3 ISNULL OR flow = ?3) AND id < ?4 AND {}
                   AND (?6 ISNULL OR coalesce(report ->> 'outcome', 'accepted') = ?6)
                   AND (?7 ISNULL OR instr(coalesce(report -> 'hospitals', report), '\"' || ?7))
                 ORDER BY candidate DESC LIMIT ?5",
                query.replace(":value", "?10"),
                ReceiptVisibility::CONDITION
            );
            for value in values {
                let oldest_kept = found
                    .get(filter.limit.saturating_sub(1))
                    .copied()
                    .unwrap_or(0);
                let bounds = params![
                    tokens,
                    names,
                    filter.flow,
                    before,
                    filter.limit,
                    outcome,
                    filter.hospital,
                    oldest_kept,
                    newest,
                    value
                ];
                found.extend(self.all(&sql, bounds, |row| Ok(row.get::<_, i64>(0)?))?);
                found.sort_unstable_by_key(|number| std::cmp::Reverse(*number));
                found.dedup();
                found.truncate(filter.limit);
            }
        }
        Ok(found)
    }

    fn listed_receipts(
        &self,
        visibility: &ReceiptVisibility,
        filter: &ReceiptFilter,
    ) -> Result<Vec<Report>> {
        let sql = "SELECT json_set(report, '$.scores', json('[]')), packed, id, sender, received FROM receipts WHERE number = ?1";
        let mut reports = Vec::new();
        for number in self.search(visibility, filter)? {
            reports.extend(self.first(sql, [number], report)?);
        }
        reports.iter_mut().for_each(|report| report.scores.clear());
        Ok(reports)
    }
}

impl Store {
    pub fn receipt(&self, visibility: &ReceiptVisibility, id: &str) -> Result<Option<Report>> {
        let sql = format!(
            "{REPORT} FROM receipts WHERE id = ?3 AND {}",
            ReceiptVisibility::CONDITION
        );
        let (tokens, names) = visibility.lists();
        let find = |tables: Tables| tables.first(&sql, params![tokens, names, id], report);
        match self.hourly.read(find)? {
            None if !matches!(visibility, ReceiptVisibility::Hourly) => self.monthly.read(find),
            found => Ok(found),
        }
    }

    /// Newest first, without their scores.
    pub fn receipts(
        &self,
        visibility: &ReceiptVisibility,
        filter: &ReceiptFilter,
    ) -> Result<Vec<Report>> {
        let find = |tables: Tables| tables.listed_receipts(visibility, filter);
        let flow = filter.flow.as_deref().map(crate::checks::flows::by_name);
        let mut reports = Vec::new();
        if flow.is_none_or(|flow| flow.is_some_and(|flow| !flow.is_monthly())) {
            reports.extend(self.hourly.read(find)?);
        }
        let sees_months = !matches!(visibility, ReceiptVisibility::Hourly);
        if sees_months && flow.is_none_or(|flow| flow.is_some_and(|flow| flow.is_monthly())) {
            reports.extend(self.monthly.read(find)?);
        }
        reports.sort_by(|a, b| b.id.cmp(&a.id));
        reports.truncate(filter.limit);
        Ok(reports)
    }
}
