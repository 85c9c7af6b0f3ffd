//! Stored snapshots as CSV.

use std::io::Write;

use anyhow::Result;

use super::SafeCsv;
use crate::checks::flows::nedocs::layout::DERIVED;
use crate::checks::flows::nedocs::{cells, columns};
use crate::domain::lang::Lang;
use crate::domain::model::{Department, Snapshot};
use crate::domain::score::Levels;

/// Gives one department's snapshots, oldest first.
pub type SnapshotSource<'a> = &'a dyn Fn(&Department) -> Result<Vec<Snapshot>>;

/// The specification's 25 columns, which `import` reads back, then the recomputed score and its
/// level.
pub fn csv(
    mut csv: SafeCsv<&mut dyn Write>,
    departments: &[Department],
    series: SnapshotSource,
    levels: &Levels,
) -> Result<()> {
    csv.row(columns().chain(DERIVED))?;
    for department in departments {
        for snapshot in series(department)? {
            let computed = [
                snapshot.score.to_string(),
                levels.of(snapshot.score).name(Lang::En).to_owned(),
            ];
            csv.numbers(cells(department, &snapshot).iter().chain(&computed))?;
        }
    }
    csv.finish()
}
