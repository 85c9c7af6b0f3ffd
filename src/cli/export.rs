use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser};

use super::arguments::{self, Folder, actor};
use super::destination::to_destination;
use super::presentation::{exit, require_readable};
use super::{Exit, Out, note};
use crate::checks::engine::write::{Values, xml_document};
use crate::checks::engine::{Context, Flow, NothingStored, Severity};
use crate::checks::flows;
use crate::checks::flows::extras::{Export, ExportWriter, Exported, StoredMonth};
use crate::checks::reference_files;
use crate::config::parse_region;
use crate::domain::lang::Lang;
use crate::domain::model::Department;
use crate::domain::time::{Bound, MINUTE, Period, Wall};
use crate::service::Clock;
use crate::service::intake::{self, Document};
use crate::service::output::backfill::Backfill;
use crate::service::output::month_export::MonthExport;
use crate::service::output::{SafeCsv, Style, history};

fn formats() -> PossibleValuesParser {
    let of_snapshots = [
        PossibleValue::new("csv").help("Snapshots, as `import` reads them"),
        PossibleValue::new("openmetrics")
            .help("Snapshots, for `promtool tsdb create-blocks-from openmetrics`"),
    ];
    let of_flows =
        flows::exports().map(|(_, export)| PossibleValue::new(export.name).help(export.about));
    PossibleValuesParser::new(of_snapshots.into_iter().chain(of_flows))
}

#[derive(clap::Args)]
pub struct ExportArguments {
    /// A month's files, to export without loading them [default: what is stored]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[arg(long, default_value = "csv", value_parser = formats())]
    format: String,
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
    /// Bolzano: a table with the columns ID_ASSISTITO, CUNI, MATR_SAN, ID_MISSIONE and ID_REC
    #[arg(long, value_name = "FILE", help_heading = "Months")]
    mapping: Option<PathBuf>,
    /// ps-xml: the sending region [default: the commonest in the file]
    #[arg(long, value_name = "CODE", value_parser = parse_region, help_heading = "Months")]
    region: Option<String>,
    /// A folder of reference tables [default: the daemon's]
    #[arg(long, value_name = "DIR", help_heading = "Months")]
    reference: Option<PathBuf>,
    #[command(flatten)]
    folder: Folder,
}

impl ExportArguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let of_flow = flows::exports().find(|(_, export)| export.name == self.format);
        to_destination(self.out.as_deref(), out, |out| match of_flow {
            Some((
                flow,
                Export {
                    write: ExportWriter::Month(write),
                    ..
                },
            )) => self.month(out, flow, *write),
            Some((
                flow,
                Export {
                    write: ExportWriter::Xml { dialect },
                    ..
                },
            )) => self.xml(out, flow, dialect),
            None => self.snapshots(out),
        })
    }

    fn snapshots(&self, out: Out) -> Result<Exit> {
        let others: Vec<&str> = flows::exports().map(|(_, export)| export.name).collect();
        ensure!(
            self.files.is_empty(),
            "files are for a month's exports: give --format {}",
            others.join(", ")
        );
        let service = self.folder.open()?;
        let (from, to) = self
            .period
            .map_or(Bound::span(self.from, self.to), |period| {
                (period.start(), period.plus(1).start().minus(MINUTE))
            });
        ensure!(from <= to, "--from is after --to");
        service.audit_export(
            &actor(),
            format!("snapshots {}", self.hospital.as_deref().unwrap_or("all")),
        )?;
        service.store.hourly.read(|tables| {
            let mut departments: Vec<Department> = tables
                .departments()?
                .into_iter()
                .map(|state| state.department)
                .collect();
            departments.retain(|department| {
                department.matches(self.hospital.as_deref(), self.specialty.as_deref())
            });
            ensure!(
                !departments.is_empty() || (self.hospital.is_none() && self.specialty.is_none()),
                "no stored department has that code"
            );
            let series = |department: &Department| tables.snapshots(department, from, to, None);
            let levels = &service.config.score.levels;
            if self.format == "csv" {
                return history::csv(
                    SafeCsv::new(out, Style::Plain),
                    &departments,
                    &series,
                    levels,
                );
            }
            let now = service.clock.now();
            let reference = &*service.reference.current();
            let until = to.min(Wall::at(now)).timestamp();
            let stale_after = service.config.stale_after;
            Backfill {
                levels,
                reference,
                stale_after,
                now,
                until,
            }
            .write(out, &departments, &series)
        })?;
        Ok(Exit::Clean)
    }

    fn month(
        &self,
        out: Out,
        flow: &'static Flow,
        write: fn(&StoredMonth) -> Result<Exported>,
    ) -> Result<Exit> {
        self.refuse_snapshot_flags()?;
        let service = if self.files.is_empty() {
            self.folder.open()?
        } else {
            self.folder.open_or_create()?
        };
        let given = self
            .reference
            .as_deref()
            .map(reference_files::load)
            .transpose()?;
        let reference = given.map_or_else(|| service.reference.current(), Into::into);
        let store = &service.store;
        let mapping = self.mapping.as_deref();
        let export = MonthExport {
            flow,
            write,
            pseudonymiser: &store.pseudonymiser,
            mapping,
            reference: &reference,
        };
        let (period, exported, exit) = if self.files.is_empty() {
            let period = self
                .period
                .context("name the month with --period, or give the three files")?;
            let is_loaded = store
                .monthly
                .read(|tables| tables.loaded_periods(flow.name))?
                .contains(&period);
            ensure!(
                is_loaded,
                "no {} submission is loaded for {period}",
                flow.name
            );
            let rejected = store
                .monthly
                .read(|tables| tables.rejection_counts(flow.name, period))?;
            let rejected: u64 = rejected.values().sum();
            if rejected > 0 {
                note(format_args!(
                    "records of {period} that are still rejected, and so not in this export: {rejected}"
                ));
            }
            (
                period,
                store.monthly.read(|tables| export.run(tables, period))?,
                Exit::Clean,
            )
        } else {
            let now = service.clock.now();
            let period = self.period;
            let context = Context {
                now,
                period,
                history: true,
                reference: reference.clone(),
                ..Context::default()
            };
            let document = Document::open(
                arguments::inputs(&self.files)?,
                Some(flow),
                context,
                u64::MAX,
            )?;
            let period = document
                .context
                .period
                .unwrap_or(Period::of(Wall::at(now).day()));
            intake::as_if_loaded(&service, &document, |tables, checked| {
                require_readable(&document, checked)?;
                Ok((period, export.run(tables, period)?, exit(&checked.report)))
            })?
        };
        service.audit_patient_export(
            &actor(),
            format!("{} {period} {}", flow.name, self.format.replace('-', "")),
        )?;
        exported
            .remarks
            .iter()
            .chain(&exported.problems)
            .for_each(note);
        out.write_all(exported.text.as_bytes())?;
        Ok(if exported.problems.is_empty() {
            exit
        } else {
            Exit::Rejected
        })
    }

    /// Judges the file as `check` does, and writes each accepted record at once.
    fn xml(&self, out: Out, flow: &'static Flow, dialect: &str) -> Result<Exit> {
        self.refuse_snapshot_flags()?;
        ensure!(
            !self.files.is_empty(),
            "give the month's file: stored visits no longer have their CUNI"
        );
        let config = self.folder.config()?;
        let layout = flow.dialect(dialect).context("no such dialect")?;
        let daemons = Some(config.reference_folder()).filter(|folder| folder.exists());
        let context = Context {
            now: Clock::System.now(),
            period: self.period,
            region: self.region.clone().or(config.monthly.region.clone()),
            reference: arguments::reference(
                self.reference.as_deref().or(daemons.as_deref()),
                &config,
            )?,
            ..Context::default()
        };
        let document = Document::open(
            arguments::inputs(&self.files)?,
            Some(flow),
            context,
            u64::MAX,
        )?;
        xml_document(layout, out, |out| {
            let checked = document.check(&NothingStored, &mut |record, accepted| {
                ensure!(
                    document.is_in(layout),
                    "the file is not in the {dialect} dialect: the Ministry needs each patient's CUNI"
                );
                if accepted { Ok(Values::of(record).write_xml(layout, out)?) } else { Ok(()) }
            })?;
            require_readable(&document, &checked)?;
            let report = checked.report.localized(flow, Lang::En);
            for notice in report
                .summary
                .iter()
                .filter(|entry| entry.severity == Severity::Notice)
            {
                note(format_args!(
                    "{} × {}: {}",
                    notice.count, notice.code, notice.message
                ));
            }
            Ok(exit(&report))
        })
    }

    fn refuse_snapshot_flags(&self) -> Result<()> {
        ensure!(
            self.hospital.is_none()
                && self.specialty.is_none()
                && self.from.is_none()
                && self.to.is_none(),
            "--hospital, --specialty, --from and --to are for snapshots; {} takes a whole month",
            self.format
        );
        Ok(())
    }
}
