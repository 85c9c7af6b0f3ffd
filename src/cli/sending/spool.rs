//! A folder of submissions that wait to be sent. Each is a numbered folder, which appears whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Parcel, Terms};
use crate::read::{Input, Source};
use crate::store::create_private;

const MANIFEST: &str = "submission.json";
const REFUSED: &str = "refused";

#[derive(Serialize, Deserialize)]
struct Manifest<T> {
    terms: T,
    /// The original names of `file-1`, `file-2` and so on.
    names: Vec<String>,
}

pub struct Spool<'a>(&'a Path);

fn file_of(entry: &Path, index: usize) -> PathBuf {
    entry.join(format!("file-{}", index + 1))
}

fn number_of(entry: &Path) -> Option<u64> {
    entry.file_name()?.to_str()?.split('-').next()?.parse().ok().filter(|_| entry.join(MANIFEST).exists())
}

fn write_durably(path: &Path, mut content: impl std::io::Read) -> Result<()> {
    let mut file = File::create(path)?;
    std::io::copy(&mut content, &mut file)?;
    Ok(file.sync_all()?)
}

pub fn read(entry: &Path) -> Result<Parcel> {
    let Manifest::<Terms> { terms, names } =
        serde_json::from_slice(&fs::read(entry.join(MANIFEST))?).context(MANIFEST)?;
    ensure!(!names.is_empty(), "{MANIFEST} names no file");
    let input = |(index, name): (usize, String)| Ok(Input { source: Source::open(&file_of(entry, index))?, name });
    Ok(Parcel { terms, inputs: names.into_iter().enumerate().map(input).collect::<Result<_>>()? })
}

impl<'a> Spool<'a> {
    pub fn at(folder: &'a Path) -> Spool<'a> {
        Spool(folder)
    }

    /// Oldest first.
    pub fn waiting(&self) -> Result<Vec<PathBuf>> {
        let listed = fs::read_dir(self.0).with_context(|| format!("cannot read the spool {}", self.0.display()))?;
        let mut entries = listed.map(|entry| Ok(entry?.path())).collect::<Result<Vec<PathBuf>>>()?;
        entries.retain(|entry| number_of(entry).is_some());
        entries.sort();
        Ok(entries)
    }

    /// Returns its entry. Only the owner can enter that, since a month holds patient data.
    pub fn keep(&self, parcel: &Parcel) -> Result<PathBuf> {
        let write = || -> Result<PathBuf> {
            create_private(self.0)?;
            let staging = tempfile::Builder::new().prefix(".partial").tempdir_in(self.0)?;
            let draft = staging.path().join("entry");
            create_private(&draft)?;
            for (index, input) in parcel.inputs.iter().enumerate() {
                write_durably(&file_of(&draft, index), input.source.clone())?;
            }
            let names = parcel.inputs.iter().map(|input| input.name.clone()).collect();
            write_durably(&draft.join(MANIFEST), &serde_json::to_vec(&Manifest { terms: &parcel.terms, names })?[..])?;
            File::open(&draft)?.sync_all()?;
            // Numbered, because a clock that is set back would change the order.
            let number = self.waiting()?.last().and_then(|last| number_of(last)).unwrap_or(0) + 1;
            let entry = self.0.join(format!("{number:08}-{}", uuid::Uuid::now_v7()));
            fs::rename(draft, &entry)?;
            File::open(self.0)?.sync_all()?;
            Ok(entry)
        };
        write().with_context(|| format!("cannot write to the spool {}", self.0.display()))
    }

    /// Two runs that overlap would otherwise send out of order. The turn lasts as long as the file is open.
    pub fn wait_for_turn(&self) -> Result<File> {
        create_private(self.0)?;
        let lock = File::create(self.0.join(".lock")).with_context(|| format!("cannot lock {}", self.0.display()))?;
        lock.lock()?;
        Ok(lock)
    }

    pub fn remove(&self, entry: &Path) -> Result<()> {
        // Without its manifest it no longer waits, whatever happens next.
        fs::remove_file(entry.join(MANIFEST))?;
        Ok(fs::remove_dir_all(entry)?)
    }

    /// Keeps what the daemon will never take as it is, with its answer, out of the way of the rest.
    pub fn set_aside(&self, entry: &Path, answer: &str) -> Result<PathBuf> {
        create_private(&self.0.join(REFUSED))?;
        let place = self.0.join(REFUSED).join(entry.file_name().unwrap_or_default());
        fs::rename(entry, &place)?;
        writeln!(File::create(place.join("answer.txt"))?, "{answer}")?;
        Ok(place)
    }
}
