//! Past snapshots, from a file or from the data folder, for the commands that study them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Folder, timeless_document};
use super::presentation::require_readable;
use crate::checks::engine::NothingStored;
use crate::checks::flows::NEDOCS;
use crate::checks::flows::nedocs::snapshot_of;
use crate::domain::model::{Department, Reading, plausibility};
use crate::domain::time::Wall;

#[derive(clap::Args)]
pub struct History {
    /// Snapshots of any age [default: those in the data folder]
    file: Option<PathBuf>,
    #[command(flatten)]
    pub folder: Folder,
}

impl History {
    /// Gives each department's readings, oldest first, with their doubts.
    pub fn each(&self, mut visit: impl FnMut(Department, Vec<Reading>)) -> Result<()> {
        let Some(path) = &self.file else {
            let service = self.folder.open()?;
            let now = Wall::reached(service.clock.now());
            return service.store.hourly.read(|tables| {
                for state in tables
                    .departments()?
                    .into_iter()
                    .filter(|state| state.retired.is_none())
                {
                    let series = tables.readings(&state.department, Wall::FIRST, now)?;
                    visit(state.department, series);
                }
                Ok(())
            });
        };
        let document = timeless_document(
            path,
            Some(&NEDOCS),
            &self.folder.config()?,
            Default::default(),
        )?;
        let mut all: BTreeMap<Department, Vec<Reading>> = BTreeMap::new();
        let checked = document.check(&NothingStored, &mut |view, accepted| {
            if accepted && let Some((department, snapshot)) = snapshot_of(view, document.formula())
            {
                all.entry(department).or_default().push(snapshot.reading());
            }
            Ok(())
        })?;
        require_readable(&document, &checked)?;
        for (department, mut series) in all {
            series.sort_by_key(|reading| reading.time);
            plausibility::review(&mut series, Wall::FIRST);
            visit(department, series);
        }
        Ok(())
    }
}
