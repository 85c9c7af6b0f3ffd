use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context as _, Result, ensure};

use super::arguments::{self, Folder, timeless_document};
use super::presentation::require_readable;
use super::{Out, note, write_json};
use crate::checks::engine::Context;
use crate::checks::flows::{BOLZANO, MISSIONS, NEDOCS, PS};
use crate::checks::reference::Reference;
use crate::config::Config;
use crate::crowding::visits::WALKOUT_STAY;
use crate::domain::time::Period;
use crate::service::analysis::{ReconcileInput, ReconcileSettings, reconcile};
use crate::service::intake::Document;
use crate::service::output::reconciliation;

#[derive(Clone, Copy, clap::ValueEnum)]
enum ReconcileFormat {
    Text,
    Json,
    /// The rebuilt history, a row for each hospital and hour
    Csv,
}

#[derive(clap::Args)]
pub struct ReconcileArguments {
    /// A PS month and, if at hand, the next one, snapshots and 118 missions (Bolzano: a month's three files, or
    /// a zip for each month) [default: what is stored]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// [default: the earliest PS month among the files, or the latest stored that is over]
    #[arg(long, value_name = "YYYY-MM")]
    period: Option<Period>,
    /// Only this hospital
    #[arg(long, value_name = "CODE")]
    hospital: Option<String>,
    /// Indicator A, where neither a snapshot nor the registry gives it
    #[arg(long, short = 'a', requires = "beds", value_parser = clap::value_parser!(i64).range(1..=9999))]
    places: Option<i64>,
    /// Indicator B, likewise
    #[arg(long, short = 'b', requires = "places", value_parser = clap::value_parser!(i64).range(1..=9999))]
    beds: Option<i64>,
    /// How long a patient without an exit time is taken to have stayed
    #[arg(long, default_value_t = WALKOUT_STAY.num_minutes(), value_parser = clap::value_parser!(i64).range(0..=1440))]
    walkout_minutes: i64,
    /// A folder of reference tables
    #[arg(long, value_name = "DIR")]
    reference: Option<PathBuf>,
    #[arg(long, default_value = "text")]
    format: ReconcileFormat,
    #[command(flatten)]
    folder: Folder,
}

impl ReconcileArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let config = self.folder.config()?;
        let mut reference = arguments::reference(self.reference.as_deref(), &config)?;
        let input = if self.files.is_empty() {
            let service = self.folder.open()?;
            if self.reference.is_none() {
                reference = service.reference.current();
            }
            let latest = service.latest_month(&PS)?;
            ReconcileInput::from_store(
                &service.store,
                self.period.or(latest).context("no PS month is loaded")?,
                &|_| true,
            )?
        } else {
            self.input_of(&self.documents(&config, &reference)?)?
        };
        let formula = config.formula();
        let levels = &config.score.levels;
        let capacity = self.places.zip(self.beds);
        let mut result = reconcile(
            &input,
            &ReconcileSettings {
                reference: &reference,
                formula,
                levels,
                walkout_minutes: self.walkout_minutes,
                capacity,
            },
        );
        result.hospitals.retain(|month| {
            self.hospital
                .as_ref()
                .is_none_or(|wanted| month.hospital.starts_with(wanted))
        });
        ensure!(
            !result.hospitals.is_empty(),
            "no accepted PS visit is of {}{}",
            result.period,
            self.hospital
                .map(|code| format!(" and of {code}"))
                .unwrap_or_default()
        );
        for month in result
            .hospitals
            .iter()
            .filter(|month| month.hours_overcrowded_rebuilt.is_none())
        {
            note(format_args!(
                "{}: no score without A and B; give --places and --beds, snapshots, or a registry that has them",
                month.hospital
            ));
        }
        match self.format {
            ReconcileFormat::Text => reconciliation::text(out, &result),
            ReconcileFormat::Json => write_json(out, &result),
            ReconcileFormat::Csv => {
                reconciliation::csv(out, crate::service::output::Style::Plain, &result)
            }
        }
    }

    /// In the order of their months, so that corrections come after what they correct.
    fn documents(&self, config: &Config, reference: &Arc<Reference>) -> Result<Vec<Document>> {
        let mut documents = Vec::<Document>::new();
        let mut loose_files = Vec::new();
        for path in &self.files {
            let document = timeless_document(path, None, config, reference.clone())?;
            let name = document.flow.name;
            let is_empty = document.files.iter().all(|file| file.source.len() == 0);
            if (name == BOLZANO.name && document.files.len() == 1) || is_empty {
                loose_files.push(document);
                continue;
            }
            ensure!(
                [PS.name, MISSIONS.name, BOLZANO.name, NEDOCS.name].contains(&name),
                "{} is {name}; expected ps, 118-missions, bolzano-118 or nedocs",
                path.display()
            );
            documents.push(document);
        }
        documents.extend(as_one_submission(loose_files)?);
        documents.sort_by_key(|document| document.context.period);
        Ok(documents)
    }

    fn input_of(&self, documents: &[Document]) -> Result<ReconcileInput> {
        let months = documents
            .iter()
            .filter(|document| document.flow.name == PS.name)
            .filter_map(|document| document.context.period);
        let period = self
            .period
            .or(months.min())
            .context("none of the files is a readable PS month; `nedocs check` says why")?;
        Ok(ReconcileInput::from_documents(
            period,
            documents,
            &mut require_readable,
        )?)
    }
}

/// Bolzano's three files, of which any may be empty.
fn as_one_submission(parts: Vec<Document>) -> Result<Option<Document>> {
    let Some(first) = parts.first() else {
        return Ok(None);
    };
    let context = Context {
        period: None,
        ..first.context.clone()
    };
    let files = parts.into_iter().flat_map(|part| part.files).collect();
    Ok(Some(Document::open(files, None, context, u64::MAX)?))
}
