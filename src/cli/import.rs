use std::path::PathBuf;

use anyhow::{Context, Result};

use super::arguments::{self, Folder, actor, flow_parser};
use super::verdict::Presentation;
use super::{Exit, Out, progress};
use crate::config::parse_region;
use crate::engine::Flow;
use crate::flows;
use crate::intake::{self, Submission};
use crate::store::List;
use crate::time::Period;

#[derive(clap::Args)]
pub struct Arguments {
    /// The file, or Bolzano's three; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// [default: found from the content]
    #[arg(long, value_parser = flow_parser())]
    flow: Option<&'static Flow>,
    /// The month of a monthly flow [default: the commonest in the file]
    #[arg(long, value_name = "YYYY-MM")]
    period: Option<Period>,
    /// The sending region's code, unless the configuration sets it
    #[arg(long, value_parser = parse_region)]
    region: Option<String>,
    /// Get the report, and store no record
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    folder: Folder,
    #[command(flatten)]
    presentation: Presentation,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let Arguments { flow, period, region, dry_run, .. } = self;
        let (inputs, service) = (arguments::inputs(&self.files)?, self.folder.open_or_create()?);
        let now = service.clock.now();
        let submission = Submission {
            inputs: inputs.clone(),
            flow,
            period,
            region,
            dry_run,
            history: true,
            actor: actor(),
            now,
            ..Submission::default()
        };
        let report = progress::while_reading(&inputs, "loading", || intake::submit(&service, submission))?.report;
        service.store.maintain()?;
        let (flow, id) = (flows::by_name(&report.flow).context("unknown flow")?, report.id.clone());
        service.store.database_of(flow).read(|tables| {
            self.presentation.word_and_print(out, flow, report, tables.list(&id, List::Findings), &inputs[0].name)
        })
    }
}
