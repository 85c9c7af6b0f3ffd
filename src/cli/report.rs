use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::arguments::{self, Folder, one_of, timeless_document};
use super::presentation::require_readable;
use super::{Out, note, write_json};
use crate::domain::lang::Lang;
use crate::domain::time::{Bound, Period, Wall};
use crate::service::analysis::report::{
    self, ReportContext, ReportInput, Selection, Span, SpanReport,
};
use crate::service::intake::{Checked, Document};
use crate::service::output::Style;
use crate::service::output::span_report::{self, Topic};

#[derive(Clone, Copy, clap::ValueEnum)]
enum ReportFormat {
    Text,
    Json,
    /// One table
    Csv,
    /// The same, for an Italian Excel
    CsvIt,
    /// A page of its own, made to be printed on A4
    Html,
}

#[derive(clap::Args)]
pub struct ReportArguments {
    /// Snapshots, and PS and 118 months; those of the month before too, to compare [default: what
    /// is stored]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// [default: last month]
    #[arg(long, value_name = "YYYY-MM", conflicts_with = "from")]
    period: Option<Period>,
    /// The first day of a span of up to a year
    #[arg(long, value_name = "TIME")]
    from: Option<Bound>,
    /// Its last day [default: now]
    #[arg(long, value_name = "TIME", requires = "from")]
    to: Option<Bound>,
    /// Only this health authority, as the registry spells it
    #[arg(long, value_name = "CODE")]
    authority: Option<String>,
    /// Only this hospital
    #[arg(long, value_name = "CODE")]
    hospital: Option<String>,
    /// A folder of reference tables, for files
    #[arg(long, value_name = "DIR", requires = "files")]
    reference: Option<PathBuf>,
    #[arg(long, default_value = "text")]
    format: ReportFormat,
    /// Which table to write as CSV [default: the first that has figures]
    #[arg(long, value_parser = one_of::<Topic>())]
    table: Option<Topic>,
    #[arg(long, default_value = "en", value_parser = one_of::<Lang>())]
    lang: Lang,
    #[command(flatten)]
    folder: Folder,
}

impl ReportArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let period = self.period;
        let from = self.from;
        let to = self.to;
        let lang = self.lang;
        let selection = Selection {
            period,
            from,
            to,
            authority: self.authority.clone(),
            hospital: self.hospital.clone(),
        };
        let report = match self.files.is_empty() {
            true => report::stored(
                &*self.folder.open()?,
                &arguments::caller(),
                &selection,
                lang,
            )?,
            false => self.of_files(&selection)?,
        };
        let tables = span_report::tables(&report, lang);
        let span = span_report::span_in_words(report.current.span, Lang::En);
        ensure!(
            !tables.is_empty(),
            "there is nothing to report of {span}; check --period, --hospital and --authority"
        );
        let mut csv = |style: Style| {
            let chosen = tables
                .iter()
                .find(|chosen| self.table.is_none_or(|table| table == chosen.topic));
            if self.table.is_none() && tables.len() > 1 {
                note("this is the first of several tables; choose another with --table");
            }
            span_report::csv(
                out,
                style,
                chosen.with_context(|| format!("that table has no figures of {span}"))?,
                lang,
            )
        };
        match self.format {
            ReportFormat::Csv => csv(Style::Plain),
            ReportFormat::CsvIt => csv(Style::Italian),
            ReportFormat::Text => span_report::text(out, &report, lang),
            ReportFormat::Json => write_json(out, &report),
            ReportFormat::Html => Ok(writeln!(
                out,
                "{}",
                crate::http::report_document(&report, lang)
            )?),
        }
    }

    fn of_files(&self, selection: &Selection) -> Result<SpanReport> {
        let config = self.folder.config()?;
        let now = Wall::at(arguments::clock().now());
        let reference = arguments::reference(self.reference.as_deref(), &config)?;
        let documents = self
            .files
            .iter()
            .map(|path| timeless_document(path, None, &config, reference.clone()));
        let documents = documents.collect::<Result<Vec<_>>>()?;
        let context = ReportContext {
            config: &config,
            reference: &reference,
            now,
            lang: self.lang,
        };
        let span = selection.span(now)?;
        let input_of = |span: Span, on_report: &dyn Fn(&Document, &Checked) -> Result<()>| {
            let day = span.to.day();
            let wanted = |code: &str| selection.covers(code, day, &reference);
            ReportInput::from_documents(&documents, &context, span, &wanted, on_report)
        };
        let input = input_of(span, &require_readable)?;
        // The files are read again for the span before, and need no second word.
        let earlier_input = input_of(span.previous(), &|_, _| Ok(()))?;
        Ok(context.report(selection, &input, &earlier_input))
    }
}
