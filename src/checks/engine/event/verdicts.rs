//! What the events of a submission say of its lines and of the month's stored rows.

use foldhash::{HashMap, HashSet};

use super::entry::Entry;
use crate::checks::engine::{Fault, KeyHash, code};
use crate::domain::lang::Text;

/// What a submission's events add to the verdicts on its single records.
#[derive(Default)]
pub struct Verdicts {
    /// By the record's number.
    pub(in crate::checks::engine) findings: HashMap<u64, Vec<Fault>>,
    /// Of events that the submission has no line for. They hold only if it loads something.
    pub(in crate::checks::engine) general: Vec<Fault>,
    /// The keys of the month's stored rows that the submission does not replace.
    pub kept: HashSet<KeyHash>,
    pub(super) rejected: HashSet<u64>,
}

impl Verdicts {
    pub(super) fn is_taken<Part>(&self, entry: &Entry<Part>) -> bool {
        entry
            .number()
            .is_some_and(|number| !self.rejected.contains(&number))
    }

    pub(super) fn note<Part>(
        &mut self,
        line: &Entry<Part>,
        code: &'static str,
        detail: Option<Text>,
    ) {
        let Some(number) = line.number() else { return };
        self.findings.entry(number).or_default().push(Fault {
            code,
            detail,
            ..Fault::default()
        });
    }

    pub(super) fn reject<Part>(
        &mut self,
        line: &Entry<Part>,
        code: &'static str,
        detail: Option<Text>,
    ) {
        self.note(line, code, detail);
        self.rejected.extend(line.number());
    }

    /// Rejects those that are not rejected yet.
    pub(super) fn reject_rest<Part>(&mut self, lines: &[&Entry<Part>], reason: &Text) {
        for line in lines {
            if self.is_taken(line) {
                self.reject(line, code::TAKEN_TOGETHER, Some(reason.clone()));
            }
        }
    }
}
