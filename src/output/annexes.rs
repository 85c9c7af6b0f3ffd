//! Bolzano's exports, from a stored month.

use anyhow::Result;

use crate::flows::BOLZANO;
use crate::flows::bolzano::Identifiers;
use crate::flows::bolzano::export::{Export, Line};
use crate::reference::Reference;
use crate::store::{StoredRecord, Tables};
use crate::time::Period;

#[derive(Clone, Copy)]
pub enum Annex {
    Observatory,
    MinistryCalls,
    MinistryMissions,
}

fn collect(lines: &mut Vec<Line>) -> impl FnMut(StoredRecord) -> Result<()> {
    |stored| {
        lines.push(Line {
            key: stored.key.into(),
            operation: stored.operation.into(),
            record: stored.view.record().clone(),
        });
        Ok(())
    }
}

pub fn write(
    tables: Tables,
    period: Period,
    annex: Annex,
    identifiers: &Identifiers,
    reference: &Reference,
) -> Result<String> {
    let mut lines = Vec::new();
    tables.each_record(&BOLZANO, period, &mut collect(&mut lines))?;
    let versions = |prefix: &str| {
        let mut lines = Vec::new();
        tables.each_version(&BOLZANO, prefix, &mut collect(&mut lines))?;
        Ok(lines)
    };
    let export = Export { lines: &lines, versions: &versions, identifiers, reference };
    match annex {
        Annex::Observatory => export.observatory(),
        Annex::MinistryCalls => Ok(export.ministry_calls()),
        Annex::MinistryMissions => export.ministry_missions(),
    }
}
