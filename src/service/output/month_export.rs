//! A flow's own exports, from a stored month.

use std::path::Path;

use anyhow::Result;

use crate::checks::engine::{Flow, Operation, RecordKey, View};
use crate::checks::flows;
use crate::checks::flows::extras::{ExportRecord, Exported, Months, StoredMonth};
use crate::checks::reference::Reference;
use crate::domain::privacy::Pseudonymiser;
use crate::domain::time::Period;
use crate::store::{MonthState, StoredRecord, Tables};

/// A request for a loaded month in one of its flow's formats.
pub struct MonthExport<'a> {
    pub flow: &'static Flow,
    pub write: fn(&StoredMonth) -> Result<Exported>,
    pub pseudonymiser: &'a Pseudonymiser,
    pub mapping: Option<&'a Path>,
    pub reference: &'a Reference,
}

struct StoredMonths<'a> {
    flow: &'static Flow,
    tables: Tables<'a>,
    period: Period,
    pseudonymiser: &'a Pseudonymiser,
}

impl StoredMonths<'_> {
    fn line_of(&self, stored: &StoredRecord) -> ExportRecord {
        let record = stored.view.record().clone();
        let layout = self.flow.layout();
        ExportRecord {
            key: stored.key.clone(),
            operation: stored.operation,
            inserted: (stored.operation == Operation::Insert).then_some(stored.period),
            record,
            layout,
        }
    }
}

impl Months for StoredMonths<'_> {
    fn latest(
        &self,
        prefix: &str,
        through: Option<Period>,
        wanted: &dyn Fn(&RecordKey) -> bool,
    ) -> Result<Vec<ExportRecord>> {
        let mut lines: Vec<ExportRecord> = Vec::new();
        self.tables.each_version(self.flow, prefix, &mut |stored| {
            if wanted(stored.key) && through.is_none_or(|last| stored.period <= last) {
                let earlier = lines.pop_if(|earlier| earlier.key == *stored.key);
                let mut line = self.line_of(&stored);
                line.inserted = line
                    .inserted
                    .or(earlier.and_then(|earlier| earlier.inserted));
                lines.push(line);
            }
            Ok(())
        })?;
        Ok(lines)
    }

    fn after(&self, period: Period, wanted: &dyn Fn(&View) -> bool) -> Result<Vec<ExportRecord>> {
        let mut lines = Vec::new();
        self.tables
            .each_record_after(self.flow, period, &mut |stored| {
                lines.extend(wanted(&stored.view).then(|| self.line_of(&stored)));
                Ok(())
            })?;
        Ok(lines)
    }

    fn misfits(&self, through: Option<Period>) -> Result<Vec<String>> {
        let Some(events) = flows::events(self.flow) else {
            return Ok(Vec::new());
        };
        let month = MonthState::new(self.tables, self.flow, self.period, self.pseudonymiser);
        (events.audit)(self.flow, &month, self.period, through)
    }
}

impl MonthExport<'_> {
    pub fn run(&self, tables: Tables, period: Period) -> Result<Exported> {
        let &MonthExport {
            flow,
            write,
            pseudonymiser,
            mapping,
            reference,
        } = self;
        let months = StoredMonths {
            flow,
            tables,
            period,
            pseudonymiser,
        };
        let mut lines = Vec::new();
        tables.each_record(flow, period, &mut |stored| {
            lines.push(months.line_of(&stored));
            Ok(())
        })?;
        write(&StoredMonth {
            period,
            lines: &lines,
            months: &months,
            pseudonymiser,
            mapping,
            reference,
        })
    }
}
