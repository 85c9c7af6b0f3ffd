//! Stored snapshots as CSV and as OpenMetrics.

use std::io::Write;

use anyhow::Result;

use super::{SafeCsv, gauges};
use crate::flows::nedocs::layout::DERIVED;
use crate::flows::nedocs::{cells, columns};
use crate::lang::Lang;
use crate::model::{Department, Snapshot};
use crate::score::Levels;

/// Gives one department's snapshots, oldest first.
pub type Series<'a> = &'a dyn Fn(&Department) -> Result<Vec<Snapshot>>;

pub type Writer = fn(&mut dyn Write, &[Department], Series, &Levels) -> Result<()>;

/// The specification's 25 columns, which `import` reads back, then the recomputed score and its level.
pub fn csv(
    mut csv: SafeCsv<&mut dyn Write>,
    departments: &[Department],
    series: Series,
    levels: &Levels,
) -> Result<()> {
    csv.row(columns().chain(DERIVED))?;
    for department in departments {
        for snapshot in series(department)? {
            let computed = [snapshot.score.to_string(), levels.of(snapshot.score).name(Lang::En).to_owned()];
            csv.numbers(cells(department, &snapshot).iter().chain(&computed))?;
        }
    }
    csv.finish()
}

pub fn open_metrics(out: &mut dyn Write, departments: &[Department], series: Series, levels: &Levels) -> Result<()> {
    let mut text = String::new();
    for gauge in gauges::VALUES.iter().chain([&gauges::TIMESTAMP]) {
        gauges::header(&mut text, gauge.name, gauge.help);
        for department in departments {
            let (labels, mut snapshots) = (gauges::labels(department), series(department)?);
            // The hour that spring skips has no instant of its own.
            snapshots.retain(|snapshot| !snapshot.time.is_skipped());
            for index in gauge.series() {
                snapshots.iter().for_each(|snapshot| gauge.write(&mut text, index, &labels, snapshot, levels, true));
            }
            out.write_all(std::mem::take(&mut text).as_bytes())?;
        }
    }
    Ok(writeln!(out, "{text}# EOF")?)
}
