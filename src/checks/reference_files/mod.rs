//! Reads the reference tables from a folder of files that the operator edits or downloads.

mod cells;
mod file;
mod icd9;
pub mod install;
mod message;
mod own;
mod publishers;
mod sheet;
mod watched;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
pub use file::{Contents, read};
pub use message::TableMessage;
pub(crate) use message::message;
pub use watched::{GoodCopies, Watched};

use crate::checks::reference::Reference;

/// The files in `folder` that may be tables, by name.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .with_context(|| format!("cannot read the reference folder {}", folder.display()))?;
    let is_table = |path: &PathBuf| {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_draft = path
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with(['.', '~']));
        ["csv", "tsv", "txt", "xlsx", "zip"]
            .iter()
            .any(|known| extension == *known)
            && !is_draft
    };
    let mut files: Vec<PathBuf> = entries
        .filter_map(|entry| Some(entry.ok()?.path()))
        .filter(is_table)
        .collect();
    files.sort();
    Ok(files)
}

/// As [`files_in`], for a folder that need not exist yet.
pub fn files_if_any(folder: &Path) -> Result<Vec<PathBuf>> {
    if folder.exists() {
        files_in(folder)
    } else {
        Ok(Vec::new())
    }
}

/// Fails at the first faulty file.
pub fn load(folder: &Path) -> Result<Reference> {
    let files = files_in(folder)?
        .into_iter()
        .map(|path| read(&path, None))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(combine(files.iter().flatten()))
}

/// A supplement alone is no table: every code in use would be unknown to it.
fn combine<'a>(files: impl Iterator<Item = &'a Contents> + Clone) -> Reference {
    let mut reference = Reference::default();
    for supplements in [false, true] {
        for (table, entries) in files
            .clone()
            .filter(|file| file.is_supplement == supplements)
            .flat_map(|file| &file.tables)
        {
            if !supplements || reference.has(*table) {
                reference.add(*table, entries.clone());
            }
        }
    }
    reference
}
