//! What a finding shows of its record.

use super::{Fault, Field, Finding, Flow, Layout, Privacy, Record, Severity, View, code};
use crate::domain::privacy;

/// Turns the faults of one submission into findings.
pub(super) struct Excerpts<'a> {
    pub flow: &'a Flow,
    pub layout: &'a Layout,
    pub files: &'a [String],
}

impl Excerpts<'_> {
    pub fn finding(
        &self,
        record: &Record,
        number: u64,
        fault: Fault,
        severity: Severity,
    ) -> Finding {
        let view = (!record.is_empty()).then(|| record.view(self.layout));
        let node = fault.field.map(|field| &self.layout[field]);
        // The columns of a broken record may hold anything, a name included.
        let is_broken = record
            .faults
            .iter()
            .any(|fault| fault.code == code::BROKEN_RECORD);
        let key = match view {
            Some(view) if !(is_broken && self.flow.is_monthly()) => self.key(&view),
            _ => Default::default(),
        };
        Finding {
            code: fault.code.into(),
            severity,
            record: view.map(|_| number),
            file: if self.files.len() > 1 {
                self.files.get(record.file).cloned()
            } else {
                None
            },
            line: Some(fault.line).filter(|line| *line > 0),
            columns: node.and_then(|node| node.columns),
            key,
            field: node.map(|node| node.label.clone()),
            value: fault
                .value
                .map(|value| self.shown(fault.field.unwrap_or_default(), &value)),
            message: String::new(),
            unchanged: false,
            detail: fault.detail,
        }
    }

    fn key(&self, record: &View) -> serde_json::Map<String, serde_json::Value> {
        let entry = |field: &Field| {
            let value = privacy::excerpt(&record.canonical(*field));
            (self.layout[*field].label.clone(), value.into())
        };
        self.flow.identity(record).key.iter().map(entry).collect()
    }

    fn shown(&self, field: Field, value: &str) -> String {
        let node = &self.layout[field];
        // In a fixed-width line with names, a slipped column can push a name into any other field.
        let beside_names = || {
            self.layout[node.scope]
                .children
                .iter()
                .any(|other| self.layout[*other].privacy == Privacy::Name)
        };
        let may_be_name =
            || value.chars().filter(|c| c.is_alphabetic()).count() > 1 && beside_names();
        if node.privacy != Privacy::Open || may_be_name() {
            privacy::MASK.to_owned()
        } else {
            privacy::excerpt(value)
        }
    }
}
