use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use foldhash::HashSet;

use super::arguments::{self, Subject};
use super::verdict::{Presentation, require_readable};
use super::{Exit, Out, progress};
use crate::engine::{Context, Key, NothingStored, Operation, json_lines};
use crate::flows::{CALLS, MISSIONS};
use crate::intake::{Document, check_offline};
use crate::service::Clock;
use crate::time::Wall;

#[derive(clap::Args)]
pub struct Arguments {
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

impl Arguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let config = arguments::config(self.config.as_deref())?;
        let mut context = Context {
            now: self.now.map_or_else(|| Clock::System.now(), Wall::unix),
            region: self.subject.region.clone().or(config.monthly.region.clone()),
            facts: config.facts(self.subject.resend()),
            reference: arguments::reference(self.reference.as_deref(), &config)?,
            ..Context::default()
        };
        if !self.calls.is_empty() {
            let mut keys = HashSet::default();
            self.calls.iter().try_for_each(|path| add_calls(path, context.clone(), &mut keys))?;
            context.parents = Some(Arc::new(keys));
        }
        let context = Context { period: self.subject.period, ..context };
        let document = Document::open(arguments::inputs(&self.subject.files)?, self.subject.flow, context, u64::MAX)?;
        self.subject.note_idle_flags(document.flow);
        if !self.calls.is_empty() && document.flow.name != MISSIONS.name {
            arguments::note_idle_flag("--calls", document.flow);
        }
        let checked =
            progress::while_reading(&document.files, "checking", || check_offline(&document, &config.score.levels))?;
        let name = document
            .files
            .first()
            .map_or_else(|| self.subject.files[0].display().to_string(), |file| file.name.clone());
        self.presentation.word_and_print(
            out,
            document.flow,
            checked.report,
            json_lines(checked.findings.bytes()?),
            &name,
        )
    }
}

/// Keeps the keys of the calls that a load of the file would leave in the store.
fn add_calls(path: &Path, context: Context, keys: &mut HashSet<Key>) -> Result<()> {
    let document = Document::open(vec![arguments::input(path)?], Some(&CALLS), context, u64::MAX)?;
    let checked = document.check(&NothingStored, &mut |call, accepted| {
        match CALLS.operation(call) {
            _ if !accepted => {}
            Operation::Delete => _ = keys.remove(&Key::of(&CALLS.key(call))),
            _ => _ = keys.insert(Key::of(&CALLS.key(call))),
        }
        Ok(())
    })?;
    require_readable(&document, &checked)
}
