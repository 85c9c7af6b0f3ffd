//! Reads the reference tables from a folder of files that the operator edits.

mod rows;
mod watched;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use strum::IntoEnumIterator;
pub use watched::Watched;

use crate::read::Source;
use crate::read::table::folded;
use crate::reference::{Entries, Reference, Table};

/// The files in `folder` that may be tables, by name.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries =
        std::fs::read_dir(folder).with_context(|| format!("cannot read the reference folder {}", folder.display()))?;
    let is_table = |path: &PathBuf| {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_draft = path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(['.', '~']));
        ["csv", "tsv", "txt", "xlsx"].iter().any(|known| extension == *known) && !is_draft
    };
    let mut files: Vec<PathBuf> = entries.filter_map(|entry| Some(entry.ok()?.path())).filter(is_table).collect();
    files.sort();
    Ok(files)
}

pub fn load(folder: &Path) -> Result<Reference> {
    let mut reference = Reference::default();
    for path in files_in(folder)? {
        match table_of(&path) {
            Some(table) => reference.add(table, read(table, &path)?),
            None => tracing::warn!(file = %path.display(), "ignored: its name is that of no reference table"),
        }
    }
    Ok(reference)
}

pub fn read(table: Table, path: &Path) -> Result<Entries> {
    let mut entries = Entries::default();
    rows::read(table, path, &mut entries)?;
    Ok(entries)
}

/// By the file's name or, for ISTAT's two lists, by its header.
pub fn table_of(path: &Path) -> Option<Table> {
    let stem = folded(&path.file_stem()?.to_string_lossy());
    let by_name = |table: &Table| table.file_names().iter().any(|name| stem.starts_with(&folded(name)));
    Table::iter().find(by_name).or_else(|| {
        let head = folded(&crate::read::head(&Source::open(path).ok()?).ok()?);
        Table::iter().find(|table| istat_column(*table).is_some_and(|column| head.contains(column)))
    })
}

fn istat_column(table: Table) -> Option<&'static str> {
    match table {
        Table::Municipalities => Some("codicecomuneformatoalfanumerico"),
        Table::ForeignStates => Some("codicemin"),
        _ => None,
    }
}
