//! Putting a checked file into the reference folder, in place of what it replaces.

use std::path::{Path, PathBuf};

use anyhow::Result;
use foldhash::HashSet;

use super::file::{SUPPLEMENT, table_named};
use super::{Contents, TableMessage, files_if_any, read};
use crate::checks::read::table::folded;
use crate::checks::reference::{Entries, Table};
use crate::domain::time::Day;

/// What loading a file does to one table.
pub struct Step {
    pub table: Table,
    pub target: PathBuf,
    pub bytes: Vec<u8>,
    pub rows: usize,
    /// The files that go; the target is among them if it exists.
    pub replaced: Vec<PathBuf>,
    /// How many different codes those files have, and how many the new one.
    pub codes_before: usize,
    pub codes_after: usize,
}

impl Step {
    /// A publisher's next edition never loses a third.
    pub fn shrinks_sharply(&self) -> bool {
        3 * self.codes_after < 2 * self.codes_before && self.codes_before - self.codes_after > 1
    }
}

/// A file of the folder, as far as it can be read.
pub struct Installed {
    pub path: PathBuf,
    pub contents: Result<Option<Contents>, TableMessage>,
}

impl Installed {
    pub fn all(folder: &Path) -> Result<Vec<Installed>> {
        Ok(files_if_any(folder)?
            .into_iter()
            .map(|path| Installed {
                contents: read(&path, None),
                path,
            })
            .collect())
    }

    fn read(&self) -> Option<&Contents> {
        self.contents.as_ref().ok()?.as_ref()
    }

    pub fn is_supplement(&self) -> bool {
        self.read().is_some_and(|contents| contents.is_supplement)
    }

    /// A faulty file's are told by its name.
    pub fn tables(&self) -> Vec<Table> {
        let of_contents =
            |contents: &Contents| contents.tables.iter().map(|(table, _)| *table).collect();
        self.read().map_or_else(
            || table_named(&self.path).into_iter().collect(),
            of_contents,
        )
    }

    /// `None` for a faulty file.
    pub fn rows(&self, table: Table) -> Option<usize> {
        self.entries(table)
            .map(|entries| entries.values().map(Vec::len).sum())
    }

    fn entries(&self, table: Table) -> Option<&Entries> {
        self.read()?
            .tables
            .iter()
            .find(|(own, _)| *own == table)
            .map(|(_, entries)| entries)
    }
}

/// What a load does with a table's other files.
#[derive(Clone, Copy, PartialEq)]
pub enum OtherFiles {
    Keep,
    Replace,
}

pub fn plan(
    file: &Path,
    contents: &Contents,
    folder: &Path,
    installed: &[Installed],
    other_files: OtherFiles,
) -> Result<Vec<Step>> {
    let is_loaded = |table: &Table| contents.tables.iter().any(|(own, _)| own == table);
    let step = |(table, entries): &(Table, Entries)| {
        let keeps_others = other_files == OtherFiles::Keep || *table == Table::Facilities;
        let suffix = match (contents.is_supplement, keeps_others) {
            (true, _) => SUPPLEMENT.to_owned(),
            (_, true) => format!(
                "-{}",
                folded(&file.file_stem().unwrap_or_default().to_string_lossy())
            ),
            _ => String::new(),
        };
        let bytes = if contents.publication.is_some() {
            as_own_csv(entries)?
        } else {
            std::fs::read(file)?
        };
        let extension = if bytes.starts_with(b"PK") {
            "xlsx"
        } else {
            "csv"
        };
        let target = folder.join(format!("{}{suffix}.{extension}", table.name()));
        let goes = |other: &&Installed| {
            let is_rival =
                other.tables().contains(table) && other.is_supplement() == contents.is_supplement;
            other.path == target
                || (!keeps_others && is_rival && other.tables().iter().all(is_loaded))
        };
        let replaced: Vec<&Installed> = installed.iter().filter(goes).collect();
        let codes: HashSet<&String> = replaced
            .iter()
            .filter_map(|other| other.entries(*table))
            .flat_map(Entries::keys)
            .collect();
        Ok(Step {
            table: *table,
            bytes,
            rows: entries.values().map(Vec::len).sum(),
            replaced: replaced.iter().map(|other| other.path.clone()).collect(),
            codes_before: codes.len(),
            codes_after: entries.len(),
            target,
        })
    };
    contents.tables.iter().map(step).collect()
}

/// An official file is kept in the operator's own layout, which is easy to read and to correct.
fn as_own_csv(entries: &Entries) -> Result<Vec<u8>> {
    let day = |day: Day| {
        if [Day::MIN, Day::MAX].contains(&day) {
            String::new()
        } else {
            day.to_string()
        }
    };
    let mut codes: Vec<&String> = entries.keys().collect();
    codes.sort();
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record([
        "code",
        "name",
        "valid_from",
        "valid_to",
        "alpha2",
        "authority",
    ])?;
    for (code, entry) in codes
        .into_iter()
        .flat_map(|code| entries[code].iter().map(move |entry| (code, entry)))
    {
        let name = entry
            .name
            .trim_start_matches(['=', '+', '-', '@', ' '])
            .replace(['\n', ';'], " ");
        csv.write_record([
            code,
            &name,
            &day(*entry.valid.start()),
            &day(*entry.valid.end()),
            &entry.alpha2,
            &entry.authority,
        ])?;
    }
    Ok(csv.into_inner()?)
}
