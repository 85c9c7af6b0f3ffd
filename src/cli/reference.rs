use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use strum::IntoEnumIterator;

use super::arguments::{Folder, actor, announce_if_new, one_of};
use super::{Out, note};
use crate::checks::reference::Table;
use crate::checks::reference_files::install::{Installed, Step};
use crate::domain::lang::Text;
use crate::service::Clock;
use crate::service::admin::tables::{LoadOptions, TableLoad};
use crate::service::output::write_table;
use crate::store::{Store, require_existing};

#[derive(clap::Args)]
pub struct ReferenceArguments {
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
        /// Load it even if it shrinks the table by over a third, or has a column that looks
        /// mistyped
        #[arg(long)]
        force: bool,
    },
    /// List the tables, their files and their rows
    List,
}

impl ReferenceArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let config = self.folder.config()?;
        let folder = config.reference_folder();
        let Action::Load {
            file,
            table,
            add,
            force,
        } = self.action
        else {
            if !folder.is_dir() {
                require_existing(&config.data_folder())?;
            }
            return list(out, &Installed::all(&folder)?);
        };
        std::fs::File::open(&file).with_context(|| format!("cannot read {}", file.display()))?;
        let load = TableLoad::plan(&file, folder, LoadOptions { table, add, force })?;
        announce_if_new(&config.data_folder())?;
        load.apply(
            &Store::open(&config.data_folder())?,
            Clock::System.now(),
            &actor(),
        )?;
        load.remarks.iter().for_each(note);
        load.steps
            .iter()
            .try_for_each(|step| describe(step, load.publication, out))
    }
}

fn describe(step: &Step, publication: Option<&Text>, out: Out) -> Result<()> {
    writeln!(
        out,
        "{}: {} rows in {}",
        step.table.name(),
        step.rows,
        step.target.display()
    )?;
    publication
        .iter()
        .try_for_each(|title| writeln!(out, "  recognised as {}", title.en))?;
    if !step.replaced.is_empty() {
        let files = step
            .replaced
            .iter()
            .map(|path| path.display().to_string())
            .collect::<Vec<_>>()
            .join(", ");
        writeln!(
            out,
            "  replaced {files}: {} codes before, {} now",
            step.codes_before, step.codes_after
        )?;
    }
    Ok(())
}

fn list(out: Out, installed: &[Installed]) -> Result<()> {
    let mut rows = Vec::new();
    for table in Table::iter() {
        let files: Vec<&Installed> = installed
            .iter()
            .filter(|file| file.tables().contains(&table))
            .collect();
        rows.extend(
            files
                .is_empty()
                .then(|| vec![table.name().into(), "not loaded".into(), String::new()]),
        );
        for file in files {
            let count = file
                .rows(table)
                .map_or("faulty".into(), |count| format!("{count} rows"));
            rows.push(vec![
                table.name().into(),
                file.path.display().to_string(),
                count,
            ]);
        }
    }
    write_table(out, &rows, 2)?;
    installed
        .iter()
        .find_map(|file| file.contents.as_ref().err())
        .map_or(Ok(()), |error| bail!("{error:#}"))
}
