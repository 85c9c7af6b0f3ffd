use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use strum::IntoEnumIterator;

use super::arguments::{Folder, actor, announce_if_new, one_of};
use super::destination::to_destination;
use super::{Out, note};
use crate::output::write_table;
use crate::reference::Table;
use crate::reference_files::install::{self, Installed, Step};
use crate::reference_files::{self, Contents};
use crate::service::Clock;
use crate::store::{Deed, Store, create_private, require_existing};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: Folder,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Check a file and copy it to the reference folder, where a running daemon picks it up
    Load {
        /// CSV or xlsx, zipped or not
        file: PathBuf,
        /// [default: found from an official file's header, or else from the file's name]
        #[arg(long, value_parser = one_of::<Table>())]
        table: Option<Table>,
        /// Keep the table's other files. Those of `facilities` are always kept
        #[arg(long)]
        add: bool,
        /// Load it even if it shrinks the table by over a third, or has a column that looks mistyped
        #[arg(long)]
        force: bool,
    },
    /// List the tables, their files and their rows
    List,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<()> {
        let config = self.folder.config()?;
        let folder = config.reference_folder();
        let Action::Load { file, table, add, force } = self.action else {
            if !folder.is_dir() {
                require_existing(&config.data_folder())?;
            }
            return list(out, &Installed::all(&folder)?);
        };
        std::fs::File::open(&file).with_context(|| format!("cannot read {}", file.display()))?;
        let contents = reference_files::read(&file, table)?
            .with_context(|| format!("which table is {}? Name it with --table", file.display()))?;
        let installed = Installed::all(&folder)?;
        let steps = install::plan(&file, &contents, &folder, &installed, add)?;
        if !force {
            refuse_likely_mistakes(&contents, &steps).with_context(|| format!("{} was not loaded", file.display()))?;
        }
        announce_if_new(&config.data_folder())?;
        let store = Store::open(&config.data_folder())?;
        create_private(&folder)?;
        for step in &steps {
            apply(step, contents.publication, out)?;
            store.audit(Clock::System.now(), &actor(), Deed::LoadReference, step.table.name().into())?;
        }
        contents.remarks.iter().for_each(note);
        let is_base = |other: &Installed| !other.is_supplement() && other.tables().contains(&Table::Municipalities);
        if contents.is_supplement && !installed.iter().any(is_base) {
            note("these take effect once the list of today's municipalities is loaded too");
        }
        Ok(())
    }
}

fn refuse_likely_mistakes(contents: &Contents, steps: &[Step]) -> Result<()> {
    ensure!(!contents.has_misspelt_column, "{}. Rename them, or give --force", contents.remarks.join("; "));
    if let Some(Step { table, codes_before, codes_after, .. }) = steps.iter().find(|step| step.shrinks_sharply()) {
        bail!(
            "it would shrink the table {} from {codes_before} codes to {codes_after}. \
             Give --add to keep both, or --force to replace it all the same",
            table.name()
        );
    }
    Ok(())
}

fn apply(step: &Step, publication: Option<&str>, out: Out) -> Result<()> {
    to_destination(Some(&step.target), out, |out| Ok(out.write_all(&step.bytes)?))?;
    step.replaced.iter().filter(|path| **path != step.target).try_for_each(std::fs::remove_file)?;
    writeln!(out, "{}: {} rows in {}", step.table.name(), step.rows, step.target.display())?;
    publication.iter().try_for_each(|title| writeln!(out, "  recognised as {title}"))?;
    if !step.replaced.is_empty() {
        let files = step.replaced.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ");
        writeln!(out, "  replaced {files}: {} codes before, {} now", step.codes_before, step.codes_after)?;
    }
    Ok(())
}

fn list(out: Out, installed: &[Installed]) -> Result<()> {
    let mut rows = Vec::new();
    for table in Table::iter() {
        let files: Vec<&Installed> = installed.iter().filter(|file| file.tables().contains(&table)).collect();
        rows.extend(files.is_empty().then(|| vec![table.name().into(), "not loaded".into(), String::new()]));
        for file in files {
            let count = file.entries(table).map(|entries| entries.values().map(Vec::len).sum::<usize>());
            let count = count.map_or("faulty".into(), |count| format!("{count} rows"));
            rows.push(vec![table.name().into(), file.path.display().to_string(), count]);
        }
    }
    write_table(out, &rows, 2)?;
    installed.iter().find_map(|file| file.contents.as_ref().err()).map_or(Ok(()), |error| bail!("{error:#}"))
}
