//! A submission, hospital by hospital: what it did for each, and what it leaves to be mended.

use std::collections::BTreeMap;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::RecordLine;
use crate::checks::engine::{Finding, Flow, RecordKey, Severity};
use crate::checks::verdict::{HospitalPart, Report};
use crate::domain::model::OwnerKind;
use crate::domain::time::digits;
use crate::store::{Rejection, Tables};

/// What its findings say of a record.
#[derive(Clone, Copy, Default)]
struct Marks {
    /// Its columns may hold anything, so it is nobody's.
    is_broken: bool,
    is_stored_unchanged: bool,
    has_warning: bool,
}

pub struct Tally<'a> {
    flow: &'a Flow,
    /// Whether the sender could send for a hospital. Its records for others are in no part.
    is_senders: &'a dyn Fn(&str) -> bool,
    /// The keys that earlier submissions left rejected, and this one has not stored so far.
    awaited: HashSet<RecordKey>,
    parts: BTreeMap<String, HospitalPart>,
    marks: HashMap<u64, Marks>,
    mended: Vec<RecordKey>,
    /// This submission's own, unless a later record of it has stored the key.
    rejections: HashMap<RecordKey, Vec<Rejection>>,
}

impl<'a> Tally<'a> {
    pub fn new(
        flow: &'a Flow,
        is_senders: &'a dyn Fn(&str) -> bool,
        awaited: HashSet<RecordKey>,
    ) -> Tally<'a> {
        Tally {
            flow,
            is_senders,
            awaited,
            parts: BTreeMap::new(),
            marks: HashMap::default(),
            mended: Vec::new(),
            rejections: HashMap::default(),
        }
    }

    /// Goes through a receipt's two lists. A file that was refused whole has no parts.
    pub fn count(
        mut self,
        report: &Report,
        findings: impl Iterator<Item = Result<Finding>>,
        lines: impl Iterator<Item = Result<RecordLine<'static>>>,
    ) -> Result<Tally<'a>> {
        if report.has_file_error() {
            return Ok(self);
        }
        for finding in findings {
            self.add_finding(&finding?);
        }
        for (record, line) in (1..).zip(lines) {
            self.add_record(record, &line?);
        }
        Ok(self)
    }

    pub fn mended(&self) -> u64 {
        self.mended.len() as u64
    }

    pub fn into_parts(self) -> Vec<HospitalPart> {
        self.parts.into_values().collect()
    }

    fn part_of(&mut self, owner: &str) -> Option<&mut HospitalPart> {
        if !self.parts.contains_key(owner) {
            let is_code = OwnerKind::of(owner).is_some() && digits(owner).is_some();
            if !is_code || !(self.is_senders)(owner) {
                return None;
            }
            self.parts.insert(owner.into(), HospitalPart::of(owner));
        }
        self.parts.get_mut(owner)
    }

    fn add_finding(&mut self, finding: &Finding) {
        let Some(record) = finding.record else {
            return;
        };
        let marks = self.marks.entry(record).or_default();
        marks.is_broken |= finding.key.is_empty();
        marks.is_stored_unchanged |= finding.unchanged;
        marks.has_warning |= finding.severity == Severity::Warning;
        if let Some(part) = finding.owner().and_then(|owner| self.part_of(owner)) {
            part.count_finding(finding);
        }
    }

    fn add_record(&mut self, record: u64, line: &RecordLine) {
        let marks = self.marks.remove(&record).unwrap_or_default();
        let owner = line.owner(self.flow);
        let is_mended = line.is_accepted() && self.settle(line);
        if marks.is_broken {
            return;
        }
        let Some(part) = self.part_of(owner) else {
            return;
        };
        part.records.total += 1;
        if line.is_accepted() {
            part.records.accepted += 1;
            part.records.warned += u64::from(marks.has_warning);
            part.mended += u64::from(is_mended);
            return;
        }
        part.records.rejected += 1;
        if marks.is_stored_unchanged {
            part.already_stored += 1;
            return;
        }
        let key = line.key(self.flow);
        self.rejections
            .entry(key.clone())
            .or_default()
            .push(Rejection {
                record,
                owner: owner.into(),
                key,
            });
    }

    /// An accepted record ends its key's rejections. Returns whether an earlier submission had one.
    fn settle(&mut self, line: &RecordLine) -> bool {
        if self.awaited.is_empty() && self.rejections.is_empty() {
            return false;
        }
        let key = line.key(self.flow);
        self.rejections.remove(&key);
        let was_awaited = self.awaited.remove(&key);
        if was_awaited {
            self.mended.push(key);
        }
        was_awaited
    }

    /// For a month whose records and receipt are stored.
    pub fn store(&self, tables: Tables, report: &Report) -> Result<()> {
        let flow = self.flow;
        for part in self.parts.values() {
            tables.add_hospital_part(&report.id, part)?;
        }
        let Some(period) = report.period else {
            return Ok(());
        };
        if report.dry_run {
            return Ok(());
        }
        for key in &self.mended {
            tables.clear_rejections_of_key(flow.name, key)?;
        }
        for part in self.parts.values() {
            if flow.replaces_month() && part.records.accepted > 0 {
                tables.clear_rejections_of_owner(flow.name, period, &part.hospital)?;
            }
        }
        for rejection in self.rejections.values().flatten() {
            tables.add_rejection(&report.id, rejection)?;
        }
        Ok(())
    }
}
