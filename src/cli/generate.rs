use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::Out;
use super::arguments::flow_parser;
use super::destination::to_destination;
use crate::checks::engine::Flow;
use crate::checks::flows;
use crate::checks::flows::extras::Sample;
use crate::checks::simulation::{SimulatedMonth, Site};
use crate::domain::time::{Period, Wall};
use crate::service::Clock;

#[derive(clap::Args)]
pub struct GenerateArguments {
    #[arg(value_parser = flow_parser())]
    flow: &'static Flow,
    /// [default: last month]
    #[arg(long, value_name = "YYYY-MM")]
    period: Option<Period>,
    /// The same seed gives the same patients, in every flow
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many hospitals; each has about 4,000 visits a month
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(i64).range(1..=8000))]
    hospitals: i64,
    /// Stop after this many records
    #[arg(long)]
    records: Option<usize>,
    /// ps: the percentage of visits given a fault
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u64).range(0..=100))]
    faulty: u64,
    /// nedocs: how many months, ending with the period
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(i64).range(1..=120))]
    months: i64,
    /// The file to write; for a flow of several files, their folder [default: standard output]
    #[arg(long, short, value_name = "PATH")]
    out: Option<PathBuf>,
}

impl GenerateArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let extras = flows::extras(self.flow);
        let with_faults: Vec<&str> = flows::all()
            .filter(|flow| flows::extras(flow).has_faults)
            .map(|flow| flow.name)
            .collect();
        ensure!(
            self.faulty == 0 || extras.has_faults,
            "--faulty is for the flow {}",
            with_faults.join(", ")
        );
        ensure!(
            self.months == 1 || !self.flow.is_monthly(),
            "--months is for the flow nedocs"
        );
        let period = self
            .period
            .unwrap_or_else(|| Period::of(Wall::at(Clock::System.now()).day()).plus(-1));
        let sites: Vec<Site> = (0..self.hospitals)
            .map(|number| Site::ordinary(self.seed, number))
            .collect();
        let month = SimulatedMonth {
            sites: &sites,
            period,
            until: Wall::END,
            months: self.months,
            limit: self.records.unwrap_or(usize::MAX),
            faulty: self.faulty,
        };
        let mut write = |path: Option<&Path>, sample: &Sample| {
            to_destination(path, out, |out| (sample.write)(&month, out))
        };
        match extras.samples {
            [] => bail!("the flow {} has no simulator", self.flow.name),
            [only] => write(self.out.as_deref(), only),
            several => {
                let folder = self
                    .out
                    .context("this flow has several files: name a folder for them with --out")?;
                std::fs::create_dir_all(&folder)
                    .with_context(|| format!("cannot create {}", folder.display()))?;
                several
                    .iter()
                    .try_for_each(|sample| write(Some(&folder.join(sample.file)), sample))
            }
        }
    }
}
