use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};

use super::arguments::{self, Folder, actor};
use super::destination::to_destination;
use super::verdict::{exit, require_readable};
use super::{Exit, Out, note};
use crate::engine::Context;
use crate::flows::BOLZANO;
use crate::flows::bolzano::Identifiers;
use crate::intake::{self, Document};
use crate::model::Department;
use crate::output::annexes::{self, Annex};
use crate::output::history;
use crate::reference_files;
use crate::service::Service;
use crate::store::{Deed, Tables};
use crate::time::{Bound, Period, Wall};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    /// Snapshots, as `import` reads them
    Csv,
    /// Snapshots, for `promtool tsdb create-blocks-from openmetrics`
    Openmetrics,
    /// Bolzano: the record for the health observatory
    Annex3,
    /// Bolzano: the Ministry's file 1
    Annex4Calls,
    /// Bolzano: the Ministry's file 2
    Annex4Missions,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Bolzano's three files, to export without loading them [default: what is stored]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[arg(long, default_value = "csv")]
    format: Format,
    /// The file to write; it appears whole or not at all [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The month to export
    #[arg(long, value_name = "YYYY-MM", conflicts_with_all = ["from", "to"])]
    period: Option<Period>,
    /// Only this hospital
    #[arg(long, value_name = "CODE", help_heading = "Snapshots")]
    hospital: Option<String>,
    /// Only this specialty, such as 106
    #[arg(long, value_name = "CODE", help_heading = "Snapshots")]
    specialty: Option<String>,
    /// The first day or minute
    #[arg(long, value_name = "TIME", help_heading = "Snapshots")]
    from: Option<Bound>,
    /// The last day or minute
    #[arg(long, value_name = "TIME", help_heading = "Snapshots")]
    to: Option<Bound>,
    /// A table with the columns ID_ASSISTITO, CUNI, MATR_SAN, ID_MISSIONE and ID_REC
    #[arg(long, value_name = "FILE", help_heading = "Bolzano")]
    mapping: Option<PathBuf>,
    /// A folder of reference tables [default: the daemon's]
    #[arg(long, value_name = "DIR", help_heading = "Bolzano")]
    reference: Option<PathBuf>,
    #[command(flatten)]
    folder: Folder,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let service = if self.files.is_empty() { self.folder.open()? } else { self.folder.open_or_create()? };
        to_destination(self.out.as_deref(), out, |out| match self.format {
            Format::Csv => self.snapshots(&service, out, history::csv),
            Format::Openmetrics => self.snapshots(&service, out, history::open_metrics),
            Format::Annex3 => self.annex(&service, out, Annex::Observatory),
            Format::Annex4Calls => self.annex(&service, out, Annex::MinistryCalls),
            Format::Annex4Missions => self.annex(&service, out, Annex::MinistryMissions),
        })
    }

    fn snapshots(&self, service: &Service, out: Out, write: history::Writer) -> Result<Exit> {
        ensure!(
            self.files.is_empty(),
            "files are for Bolzano's exports: give --format annex3, annex4-calls or annex4-missions"
        );
        let (from, to) = self
            .period
            .map_or(Bound::span(self.from, self.to), |period| (period.start(), period.plus(1).start().plus(-1)));
        ensure!(from <= to, "--from is after --to");
        service.audit_export(&actor(), format!("snapshots {}", self.hospital.as_deref().unwrap_or("all")))?;
        service.store.hourly.read(|tables| {
            let mut departments: Vec<Department> =
                tables.departments()?.into_iter().map(|state| state.department).collect();
            departments.retain(|department| department.matches(self.hospital.as_deref(), self.specialty.as_deref()));
            ensure!(
                !departments.is_empty() || (self.hospital.is_none() && self.specialty.is_none()),
                "no stored department has that code"
            );
            write(
                out,
                &departments,
                &|department| tables.snapshots(department, from, to, None),
                &service.config.score.levels,
            )
        })?;
        Ok(Exit::Clean)
    }

    fn annex(&self, service: &Service, out: Out, annex: Annex) -> Result<Exit> {
        ensure!(
            self.hospital.is_none() && self.specialty.is_none() && self.from.is_none() && self.to.is_none(),
            "--hospital, --specialty, --from and --to are for snapshots; Bolzano's exports take a whole month"
        );
        let reference = self
            .reference
            .as_deref()
            .map(reference_files::load)
            .transpose()?
            .map_or_else(|| service.reference.current(), Into::into);
        let (identifiers, now) =
            (Identifiers::new(&service.store.pseudonymiser, self.mapping.as_deref())?, service.clock.now());
        let write = |tables: Tables, period: Period| annexes::write(tables, period, annex, &identifiers, &reference);
        let (period, text, exit) = if self.files.is_empty() {
            let period = self.period.context("name the month with --period, or give the three files")?;
            let is_loaded = service.store.monthly.read(|tables| tables.loaded_periods(BOLZANO.name))?.contains(&period);
            ensure!(is_loaded, "no {} submission is loaded for {period}", BOLZANO.name);
            (period, service.store.monthly.read(|tables| write(tables, period))?, Exit::Clean)
        } else {
            let context =
                Context { now, period: self.period, history: true, reference: reference.clone(), ..Context::default() };
            let document = Document::open(arguments::inputs(&self.files)?, Some(&BOLZANO), context, u64::MAX)?;
            let period = document.context.period.unwrap_or(Period::of(Wall::at(now).day()));
            intake::as_if_loaded(service, &document, period, |tables, checked| {
                require_readable(&document, checked)?;
                Ok((period, write(tables, period)?, exit(&checked.report)))
            })?
        };
        service.store.audit(
            now,
            &actor(),
            Deed::Export,
            format!("{} {period} {:?}", BOLZANO.name, self.format).to_lowercase(),
        )?;
        if let derived @ 1.. = identifiers.derived() {
            note(format_args!(
                "{derived} values of CUNI, ID_REC or MATR_SAN are pseudonyms derived from the key in {}. The Ministry and the province will not recognise them; give the real ones with --mapping",
                service.config.data_folder().display()
            ));
        }
        out.write_all(text.as_bytes())?;
        Ok(exit)
    }
}
