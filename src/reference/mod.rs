//! Registries with validity dates, read from a folder of files that the operator edits.

pub mod geography;
mod table;
mod watched;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use foldhash::HashMap;
use table::Entries;
pub use table::{Entry, Table};
pub use watched::Watched;

pub const GENERAL_SPECIALTY: &str = "106";
/// Table 3 of the NEDOCS specification.
pub const SPECIALTIES: &[&str] = &["034", "036", "037", "039", GENERAL_SPECIALTY];

#[derive(Debug, Default)]
pub struct Reference {
    tables: HashMap<Table, Entries>,
    /// The registry's codes, in order, to be searched by how they start.
    registered: Vec<String>,
}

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

impl Reference {
    pub fn load(folder: &Path) -> Result<Reference> {
        let mut reference = Reference::default();
        for path in files_in(folder)? {
            match Table::of_file(&path) {
                Some(table) => _ = reference.add(table, &path)?,
                None => tracing::warn!(file = %path.display(), "ignored: its name is that of no reference table"),
            }
        }
        Ok(reference)
    }

    /// Returns the number of rows read.
    pub fn add(&mut self, table: Table, path: &Path) -> Result<usize> {
        let entries = self.tables.entry(table).or_default();
        let count = table::read(table, path, entries)?;
        if table == Table::Hospitals {
            self.registered = entries.keys().cloned().collect();
            self.registered.sort();
        }
        Ok(count)
    }

    pub fn has(&self, table: Table) -> bool {
        self.tables.contains_key(&table) || (table == Table::Facilities && self.has(Table::Hospitals))
    }

    fn spans(&self, table: Table, code: &str) -> &[Entry] {
        let entries = self.tables.get(&table);
        entries.and_then(|entries| entries.get(&*table.normalise(code))).map_or(&[], Vec::as_slice)
    }

    pub fn valid(&self, table: Table, code: &str, day: i64) -> impl Iterator<Item = &Entry> {
        self.spans(table, code).iter().filter(move |entry| entry.valid.contains(&day))
    }

    /// `None` if the table is not loaded. Without a table of facilities, the registry answers for its own regions.
    pub fn contains(&self, table: Table, code: &str, day: i64) -> Option<bool> {
        let loaded = self.tables.contains_key(&table);
        let found = |table: Table| self.valid(table, code, day).next().is_some();
        if table != Table::Facilities {
            return loaded.then(|| found(table));
        }
        let in_registrys_region = || code.get(..3).is_some_and(|region| self.registered_under(region).next().is_some());
        // A hospital with one site sends its 6 digits in the monthly flows, where the registry has the site's 8.
        let has_site = || code.len() == 6 && self.registered_under(code).any(|site| self.hospital(site, day).is_some());
        // Lengths are 6, 8 or 12; an odd one would match only by the zero that `normalise` restores.
        (loaded || (code.len() <= 8 && in_registrys_region()))
            .then(|| code.len().is_multiple_of(2) && (found(table) || found(Table::Hospitals) || has_site()))
    }

    fn registered_under(&self, prefix: &str) -> impl Iterator<Item = &String> {
        let first = self.registered.partition_point(|code| code.as_str() < prefix);
        self.registered[first..].iter().take_while(move |code| code.starts_with(prefix))
    }

    pub fn hospital(&self, code: &str, day: i64) -> Option<&Entry> {
        self.valid(Table::Hospitals, code, day).next()
    }

    /// For showing a hospital, even one that has closed.
    pub fn latest_entry(&self, code: &str) -> Option<&Entry> {
        self.spans(Table::Hospitals, code).iter().max_by_key(|entry| entry.valid.end())
    }

    pub fn authority_of(&self, code: &str, day: i64) -> Option<&str> {
        let entries = self.valid(Table::Hospitals, code, day).chain(self.valid(Table::Facilities, code, day));
        entries.map(|entry| entry.authority.as_str()).find(|authority| !authority.is_empty())
    }

    /// The hospital and specialty of every department registered on `day`.
    pub fn departments(&self, day: i64) -> Vec<(String, String)> {
        let codes = self.tables.get(&Table::Hospitals).into_iter().flat_map(|entries| entries.keys());
        let mut departments = Vec::new();
        for code in codes.filter(|code| code.len() == 8) {
            for entry in self.valid(Table::Hospitals, code, day) {
                let specialties = entry.specialties.iter().map(String::as_str).chain([GENERAL_SPECIALTY]);
                departments.extend(specialties.map(|specialty| (code.clone(), specialty.to_owned())));
            }
        }
        departments.sort();
        departments.dedup();
        departments
    }
}
