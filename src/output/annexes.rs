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

fn line_of(stored: &StoredRecord) -> Line {
    Line { key: stored.key.into(), operation: stored.operation.into(), record: stored.view.record().clone() }
}

pub fn write(
    tables: Tables,
    period: Period,
    annex: Annex,
    identifiers: &Identifiers,
    reference: &Reference,
) -> Result<String> {
    let mut lines = Vec::new();
    tables.each_record(&BOLZANO, period, &mut |stored| {
        lines.push(line_of(&stored));
        Ok(())
    })?;
    let latest = |prefix: &str, wanted: &dyn Fn(&str) -> bool| {
        let mut lines: Vec<Line> = Vec::new();
        tables.each_version(&BOLZANO, prefix, &mut |stored| {
            if wanted(stored.key) {
                lines.pop_if(|earlier| earlier.key == stored.key);
                lines.push(line_of(&stored));
            }
            Ok(())
        })?;
        Ok(lines)
    };
    let export = Export::new(&lines, &latest, identifiers, reference);
    match annex {
        Annex::Observatory => export.observatory(),
        Annex::MinistryCalls => Ok(export.ministry_calls()),
        Annex::MinistryMissions => export.ministry_missions(),
    }
}
