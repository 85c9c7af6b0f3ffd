//! A flow's own exports, from a stored month.

use std::path::Path;

use anyhow::Result;

use crate::engine::Flow;
use crate::flows::extras::{Exported, Line, StoredMonth};
use crate::privacy::Pseudonymiser;
use crate::reference::Reference;
use crate::store::{StoredRecord, Tables};
use crate::time::Period;

pub struct MonthExport<'a> {
    pub flow: &'static Flow,
    pub write: fn(&StoredMonth) -> Result<Exported>,
    pub pseudonymiser: &'a Pseudonymiser,
    pub mapping: Option<&'a Path>,
    pub reference: &'a Reference,
}

impl MonthExport<'_> {
    fn line_of(&self, stored: &StoredRecord) -> Line {
        let (record, layout) = (stored.view.record().clone(), self.flow.layout());
        Line { key: stored.key.into(), operation: stored.operation.into(), record, layout }
    }

    pub fn run(&self, tables: Tables, period: Period) -> Result<Exported> {
        let mut lines = Vec::new();
        tables.each_record(self.flow, period, &mut |stored| {
            lines.push(self.line_of(&stored));
            Ok(())
        })?;
        let latest = |prefix: &str, wanted: &dyn Fn(&str) -> bool| {
            let mut lines: Vec<Line> = Vec::new();
            tables.each_version(self.flow, prefix, &mut |stored| {
                if wanted(stored.key) {
                    lines.pop_if(|earlier| earlier.key == stored.key);
                    lines.push(self.line_of(&stored));
                }
                Ok(())
            })?;
            Ok(lines)
        };
        let &MonthExport { pseudonymiser, mapping, reference, .. } = self;
        (self.write)(&StoredMonth { lines: &lines, latest: &latest, pseudonymiser, mapping, reference })
    }
}
