use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use foldhash::HashSet;

use super::arguments::{self, Subject};
use super::presentation::{Presentation, require_readable};
use super::{Exit, Out, progress};
use crate::checks::engine::{Context, Flow, KeyHash, NothingStored, Operation, json_lines};
use crate::checks::flows;
use crate::domain::time::Wall;
use crate::service::Clock;
use crate::service::intake::{Document, check_offline};

#[derive(clap::Args)]
pub struct CheckArguments {
    #[command(flatten)]
    subject: Subject,
    /// The moment of sending, in Italian time
    #[arg(long, value_name = "YYYY-MM-DD HH:MM")]
    now: Option<Wall>,
    /// The 118 calls that the missions refer to; may be repeated
    #[arg(long, value_name = "FILE")]
    calls: Vec<PathBuf>,
    /// A folder of reference tables
    #[arg(long, value_name = "DIR")]
    reference: Option<PathBuf>,
    /// The daemon's configuration, for its formula, levels, region and reference folder
    #[arg(long, value_name = "FILE", env = "NEDOCS_CONFIG")]
    config: Option<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

impl CheckArguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let config = arguments::config(self.config.as_deref())?;
        let loaded = config.reference_folder();
        if self.reference.is_none() && config.reference.is_none() && loaded.is_dir() {
            super::note(format_args!(
                "to check against the loaded tables, add --reference {}",
                loaded.display()
            ));
        }
        let context = Context {
            period: self.subject.period,
            now: self
                .now
                .map_or_else(|| Clock::System.now(), Wall::timestamp),
            region: self
                .subject
                .region
                .clone()
                .or(config.monthly.region.clone()),
            facts: config.facts(self.subject.resend()),
            reference: arguments::reference(self.reference.as_deref(), &config)?,
            ..Context::default()
        };
        let mut document = Document::open(
            arguments::inputs(&self.subject.files)?,
            self.subject.flow,
            context.clone(),
            u64::MAX,
        )?;
        self.subject.note_idle_flags(document.flow);
        match document.flow.parent.and_then(flows::by_name) {
            _ if self.calls.is_empty() => {}
            None => arguments::note_idle_flag("--calls", document.flow),
            Some(parent) => {
                let mut keys = HashSet::default();
                let context = Context {
                    period: None,
                    ..context
                };
                self.calls
                    .iter()
                    .try_for_each(|path| add_parents(path, parent, context.clone(), &mut keys))?;
                document.context.parents = Some(Arc::new(keys));
            }
        }
        let checked = progress::while_reading(&document.files, "checking", || {
            check_offline(&document, &config.score.levels)
        })?;
        let name = document.files.first().map_or_else(
            || self.subject.files[0].display().to_string(),
            |file| file.name.clone(),
        );
        self.presentation.word_and_print(
            out,
            document.flow,
            checked.report,
            json_lines(checked.findings.bytes()?),
            &name,
        )
    }
}

/// Keeps the keys of the records that a load of the file would leave in the store.
fn add_parents(
    path: &Path,
    flow: &'static Flow,
    context: Context,
    keys: &mut HashSet<KeyHash>,
) -> Result<()> {
    let document = Document::open(vec![arguments::input(path)?], Some(flow), context, u64::MAX)?;
    let checked = document.check(&NothingStored, &mut |record, accepted| {
        match flow.operation(record) {
            _ if !accepted => {}
            Operation::Cancel => _ = keys.remove(&KeyHash::of(&flow.key(record))),
            _ => _ = keys.insert(KeyHash::of(&flow.key(record))),
        }
        Ok(())
    })?;
    require_readable(&document, &checked)
}
