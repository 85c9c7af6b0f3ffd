use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::Out;
use super::arguments::flow_parser;
use super::destination::to_destination;
use crate::engine::Flow;
use crate::flows::PS;
use crate::service::Clock;
use crate::simulate::Site;
use crate::simulate::files::{self, Month};
use crate::time::{Period, Wall};

#[derive(clap::Args)]
pub struct Arguments {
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
    /// The file to write; for bolzano-118, the folder for its three [default: standard output]
    #[arg(long, short, value_name = "PATH")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<()> {
        ensure!(self.faulty == 0 || self.flow.name == PS.name, "--faulty is for the flow ps");
        ensure!(self.months == 1 || !self.flow.is_monthly(), "--months is for the flow nedocs");
        let period = self.period.unwrap_or_else(|| Period::of(Wall::at(Clock::System.now()).day()).plus(-1));
        let sites: Vec<Site> = (0..self.hospitals).map(|number| Site::ordinary(self.seed, number)).collect();
        let month = Month {
            sites: &sites,
            period,
            until: Wall::END,
            limit: self.records.unwrap_or(usize::MAX),
            faulty: self.faulty,
        };
        if self.flow.replaces_month() {
            let folder = self.out.context("this flow has three files: name a folder for them with --out")?;
            std::fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
            let path = |file: usize| folder.join(format!("bolzano-{}.txt", file + 1));
            return (0..3)
                .try_for_each(|file| to_destination(Some(&path(file)), out, |out| Ok(month.bolzano(file, out)?)));
        }
        to_destination(self.out.as_deref(), out, |out| match self.flow.name {
            "ps" => Ok(month.ps(out)?),
            "118-calls" => Ok(month.calls(out)?),
            "118-missions" => Ok(month.missions(out)?),
            _ => {
                let days = period.plus(1 - self.months).first_day()..=period.plus(1).first_day() - 1;
                let rows = sites
                    .iter()
                    .flat_map(|site| site.snapshots(days.clone()).map(|snapshot| (site.department.clone(), snapshot)));
                files::snapshots(rows.take(month.limit), out)
            }
        })
    }
}
