use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

use super::arguments::{Folder, TextOrJson, timeless_document};
use super::verdict::require_readable;
use super::{Out, note, write_json};
use crate::engine::NothingStored;
use crate::flows::NEDOCS;
use crate::flows::nedocs::snapshot_of;
use crate::forecast::{Point, forecast};
use crate::lang::Lang;
use crate::model::Department;
use crate::output::write_table;
use crate::score::Hundredths;
use crate::time::{Wall, latest_each_hour};

#[derive(clap::Args)]
pub struct History {
    /// Snapshots of any age [default: those in the data folder]
    file: Option<PathBuf>,
    #[command(flatten)]
    folder: Folder,
}

type Series = Vec<(Wall, Hundredths)>;

impl History {
    /// Gives each department's scores, one an hour, oldest first.
    pub fn each(&self, mut visit: impl FnMut(Department, Series)) -> Result<()> {
        let Some(path) = &self.file else {
            return self.folder.open()?.store.hourly.read(|tables| {
                tables.departments()?.into_iter().try_for_each(|state| {
                    tables.hourly_scores(&state.department, Wall::FIRST).map(|series| visit(state.department, series))
                })
            });
        };
        let document = timeless_document(path, Some(&NEDOCS), &self.folder.config()?, Default::default())?;
        let mut all: BTreeMap<Department, Series> = BTreeMap::new();
        let checked = document.check(&NothingStored, &mut |view, accepted| {
            if let Some((department, snapshot)) = snapshot_of(view, document.formula()).filter(|_| accepted) {
                all.entry(department).or_default().push((snapshot.time, snapshot.score));
            }
            Ok(())
        })?;
        require_readable(&document, &checked)?;
        for (department, mut series) in all {
            series.sort();
            visit(department, latest_each_hour(series, |(time, _)| *time));
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    history: History,
    #[arg(long, default_value = "text")]
    format: TextOrJson,
}

#[derive(Serialize)]
struct Line {
    #[serde(flatten)]
    department: Department,
    #[serde(flatten)]
    point: Point,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<()> {
        let mut lines = Vec::new();
        self.history.each(|department, series| {
            let forecast = forecast(&series);
            if let Some(reason) = forecast.reason() {
                note(format_args!("{}/{}: no forecast: {}", department.hospital, department.specialty, reason.en));
            }
            lines.extend(forecast.points.into_iter().map(|point| Line { department: department.clone(), point }));
        })?;
        if self.format == TextOrJson::Json {
            return write_json(out, &lines);
        }
        let levels = self.history.folder.config()?.score.levels;
        let mut rows = vec![["department", "time", "level", "score", "80% from", "to"].map(String::from).to_vec()];
        for Line { department: Department { hospital, specialty }, point: Point { time, score, low, high, .. } } in
            lines
        {
            let words = [format!("{hospital}/{specialty}"), time.to_string(), levels.of(score).name(Lang::En).into()];
            rows.push(words.into_iter().chain([score, low, high].map(|value| value.to_string())).collect());
        }
        write_table(out, &rows, 3)
    }
}
