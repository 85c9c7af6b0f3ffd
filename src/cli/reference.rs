use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use strum::IntoEnumIterator;

use super::Out;
use super::arguments::{Folder, actor, announce_if_new, one_of};
use super::destination::to_destination;
use crate::output::write_table;
use crate::read::table::folded;
use crate::reference::Table;
use crate::reference_files;
use crate::reference_files::{files_in, table_of};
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
        /// CSV or xlsx
        file: PathBuf,
        /// [default: found from the file's name, or from ISTAT's header]
        #[arg(long, value_parser = one_of::<Table>())]
        table: Option<Table>,
        /// Keep the table's other files. Those of `facilities` are always kept
        #[arg(long)]
        add: bool,
    },
    /// List the tables, their files and their rows
    List,
}

fn files_of(folder: &Path, table: Table) -> Result<Vec<PathBuf>> {
    let files = if folder.exists() { files_in(folder)? } else { Vec::new() };
    Ok(files.into_iter().filter(|path| table_of(path) == Some(table)).collect())
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<()> {
        let config = self.folder.config()?;
        let folder = config.reference_folder();
        let Action::Load { file, table, add } = self.action else {
            if !folder.is_dir() {
                require_existing(&config.data_folder())?;
            }
            return list(out, &folder);
        };
        let bytes = std::fs::read(&file).with_context(|| format!("cannot read {}", file.display()))?;
        let table = table
            .or_else(|| table_of(&file))
            .with_context(|| format!("which table is {}? Name it with --table", file.display()))?;
        let rows = rows_in(table, &file)?;
        // Not through `Service`: this command must work while a broken table keeps the daemon from starting.
        announce_if_new(&config.data_folder())?;
        let store = Store::open(&config.data_folder())?;
        create_private(&folder)?;
        let keeps_others = add || table == Table::Facilities;
        let suffix = if keeps_others {
            format!("-{}", folded(&file.file_stem().unwrap_or_default().to_string_lossy()))
        } else {
            String::new()
        };
        let target =
            folder.join(format!("{}{suffix}.{}", table.name(), if bytes.starts_with(b"PK") { "xlsx" } else { "csv" }));
        if target.exists() {
            writeln!(out, "replaced the earlier {}", target.display())?;
        }
        to_destination(Some(&target), out, |out| Ok(out.write_all(&bytes)?))?;
        for replaced in files_of(&folder, table)?.into_iter().filter(|other| !keeps_others && *other != target) {
            std::fs::remove_file(&replaced)?;
            writeln!(out, "removed {}", replaced.display())?;
        }
        store.audit(Clock::System.now(), &actor(), Deed::LoadReference, table.name().into())?;
        Ok(writeln!(out, "{}: {rows} rows in {}", table.name(), target.display())?)
    }
}

fn list(out: Out, folder: &Path) -> Result<()> {
    let mut rows = Vec::new();
    for table in Table::iter() {
        let files = files_of(folder, table)?;
        rows.extend(files.is_empty().then(|| vec![table.name().into(), "not loaded".into(), String::new()]));
        for file in files {
            rows.push(vec![
                table.name().into(),
                file.display().to_string(),
                format!("{} rows", rows_in(table, &file)?),
            ]);
        }
    }
    write_table(out, &rows, 2)
}

fn rows_in(table: Table, file: &Path) -> Result<usize> {
    Ok(reference_files::read(table, file)?.values().map(Vec::len).sum())
}
