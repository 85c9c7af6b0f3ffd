//! Everything that makes one flow.

use super::{Field, InnerKey, Layout, Operation, RecordKey, Rule, View};
use crate::domain::lang::Text;
use crate::domain::time::{Day, Period};

/// How one kind of record is told apart.
pub struct RecordIdentity {
    pub record: Field,
    pub key: &'static [Field],
    /// Holds I, V or C.
    pub operation: Option<Field>,
    /// The hospital or dispatch centre the record belongs to; its first three digits are the
    /// region.
    pub owner: Field,
}

/// How often a flow is sent, and what follows from that.
pub enum Cadence {
    /// Within a file, a key counts as used even if its record is rejected.
    Hourly,
    Monthly {
        /// The last day on time and the last day at all.
        deadlines: fn(Period) -> (Day, Day),
        /// A submission replaces what its owners had in the month, where otherwise it adds to it.
        replaces: bool,
        /// Its records must be of the sending region, which is given or inferred.
        has_region: bool,
    },
}

/// One kind of submission: its layout, its rules and how it is stored.
pub struct Flow {
    pub name: &'static str,
    pub title: Text,
    /// The first is the flow's own. Dialects share their field handles.
    pub dialects: Vec<(&'static str, Layout)>,
    pub rules: Vec<Rule>,
    pub identities: &'static [RecordIdentity],
    pub cadence: Cadence,
    /// The day that puts a record in a period, and on which its codes must be valid.
    pub day: fn(&View) -> Option<Day>,
    /// Secondary keys, which no two records may share.
    pub claims: fn(&View) -> Vec<String>,
    /// The part of a key that lies in a record's repeated elements, which a V or C must have too.
    pub inner_key: Option<InnerKey>,
    /// The flow whose records this one's refer to.
    pub parent: Option<&'static str>,
}

impl Flow {
    pub fn layout(&self) -> &Layout {
        &self.dialects[0].1
    }

    pub fn dialect(&self, name: &str) -> Option<&Layout> {
        self.dialects
            .iter()
            .find(|(own, _)| *own == name)
            .map(|(_, layout)| layout)
    }

    pub fn is_monthly(&self) -> bool {
        matches!(self.cadence, Cadence::Monthly { .. })
    }

    pub fn replaces_month(&self) -> bool {
        matches!(self.cadence, Cadence::Monthly { replaces: true, .. })
    }

    pub fn has_region(&self) -> bool {
        matches!(
            self.cadence,
            Cadence::Monthly {
                has_region: true,
                ..
            }
        )
    }

    pub fn deadlines(&self, period: Period) -> Option<(Day, Day)> {
        match self.cadence {
            Cadence::Hourly => None,
            Cadence::Monthly { deadlines, .. } => Some(deadlines(period)),
        }
    }

    /// Rules are sorted by code.
    pub fn rule_index(&self, code: &str) -> Option<usize> {
        self.rules
            .binary_search_by_key(&code, |rule| rule.code)
            .ok()
    }

    pub fn rule(&self, code: &str) -> Option<&Rule> {
        self.rule_index(code).map(|index| &self.rules[index])
    }

    pub fn identity(&self, record: &View) -> &RecordIdentity {
        self.identities
            .iter()
            .find(|identity| identity.record == record.group())
            .unwrap_or(&self.identities[0])
    }

    /// As [`Flow::key`], into a key that is used again.
    pub fn write_key(&self, record: &View, key: &mut RecordKey) {
        let has_kinds = self.identities.len() > 1;
        let kind = has_kinds.then(|| record.layout[record.group()].name.into());
        let fields = self
            .identity(record)
            .key
            .iter()
            .map(|field| record.canonical(*field));
        key.set(kind.into_iter().chain(fields));
    }

    pub fn key(&self, record: &View) -> RecordKey {
        let mut key = RecordKey::default();
        self.write_key(record, &mut key);
        key
    }

    pub fn operation(&self, record: &View) -> Operation {
        let letter = self
            .identity(record)
            .operation
            .and_then(|field| record.text(field));
        letter
            .and_then(Operation::from_letter)
            .unwrap_or(Operation::Insert)
    }

    pub fn owner<'a>(&self, record: &View<'a>) -> &'a str {
        record.raw(self.identity(record).owner)
    }
}
