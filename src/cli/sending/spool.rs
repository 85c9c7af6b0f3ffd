//! A folder of submissions that wait to be sent. Each is a numbered folder, which appears whole or
//! not at all.
//!
//! A run claims its own entry from the start, and an earlier one while it sends it. It waits only
//! for claims on earlier entries, so runs that overlap go in order, and cannot block each other for
//! good.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Outgoing, PostOptions};
use crate::checks::read::{Input, Source};
use crate::cli::note;
use crate::store::create_private;

const MANIFEST: &str = "submission.json";
const REFUSED: &str = "refused";

#[derive(Serialize, Deserialize)]
struct Manifest<T> {
    /// Spooled submissions have it under this name.
    #[serde(rename = "terms")]
    options: T,
    /// The original names of `file-1`, `file-2` and so on.
    names: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Spool<'a>(&'a Path);

/// A run's own entry, which other runs leave alone for as long as this lives.
pub struct OwnEntry {
    pub entry: PathBuf,
    /// The spool's copy, since the next run may write over the original.
    pub outgoing: Outgoing,
    _claim: Option<File>,
}

fn file_of(entry: &Path, index: usize) -> PathBuf {
    entry.join(format!("file-{}", index + 1))
}

fn number_of(entry: &Path) -> Option<u64> {
    entry.file_name()?.to_str()?.split('-').next()?.parse().ok()
}

/// An entry that cannot be looked into counts too, so that it is not passed over in silence.
pub fn is_waiting(entry: &Path) -> bool {
    number_of(entry).is_some()
        && entry.is_dir()
        && entry.join(MANIFEST).try_exists().unwrap_or(true)
}

/// Waits until no other run holds the entry. The claim lasts as long as the file is open; `None` if
/// the entry is gone.
pub fn claim(entry: &Path) -> Result<Option<File>> {
    // Over NFS, only a file that is open for writing takes a lock.
    let opened = File::options().write(true).open(entry.join(MANIFEST));
    match opened.and_then(|file| file.lock().map(|()| file)) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        claimed => claimed
            .map(Some)
            .with_context(|| format!("cannot lock {}", entry.display())),
    }
}

fn write_durably(path: &Path, mut content: impl std::io::Read) -> Result<()> {
    let mut file = File::create(path)?;
    std::io::copy(&mut content, &mut file)?;
    Ok(file.sync_all()?)
}

pub fn read(entry: &Path) -> Result<Outgoing> {
    let Manifest::<PostOptions> { options, names } =
        serde_json::from_slice(&fs::read(entry.join(MANIFEST))?).context(MANIFEST)?;
    ensure!(!names.is_empty(), "{MANIFEST} names no file");
    let input = |(index, name): (usize, String)| {
        Ok(Input {
            source: Source::open(&file_of(entry, index))?,
            name,
        })
    };
    Ok(Outgoing {
        options,
        inputs: names
            .into_iter()
            .enumerate()
            .map(input)
            .collect::<Result<_>>()?,
    })
}

impl<'a> Spool<'a> {
    pub fn at(folder: &'a Path) -> Spool<'a> {
        Spool(folder)
    }

    /// Oldest first.
    pub fn waiting(&self) -> Result<Vec<PathBuf>> {
        let list = || -> Result<Vec<PathBuf>> {
            create_private(self.0)?;
            fs::read_dir(self.0)?
                .map(|entry| Ok(entry?.path()))
                .collect()
        };
        let mut entries =
            list().with_context(|| format!("cannot read the spool {}", self.0.display()))?;
        entries.retain(|entry| is_waiting(entry));
        entries.sort();
        Ok(entries)
    }

    /// Only the owner can enter the entry, since a month holds patient data.
    pub fn keep(&self, outgoing: &Outgoing) -> Result<OwnEntry> {
        let write = || -> Result<OwnEntry> {
            create_private(self.0)?;
            let staging = tempfile::Builder::new()
                .prefix(".partial")
                .tempdir_in(self.0)?;
            let draft = staging.path().join("entry");
            create_private(&draft)?;
            for (index, input) in outgoing.inputs.iter().enumerate() {
                write_durably(&file_of(&draft, index), input.source.clone())?;
            }
            let names = outgoing
                .inputs
                .iter()
                .map(|input| input.name.clone())
                .collect();
            write_durably(
                &draft.join(MANIFEST),
                &serde_json::to_vec(&Manifest {
                    options: &outgoing.options,
                    names,
                })?[..],
            )?;
            File::open(&draft)?.sync_all()?;
            let outgoing = read(&draft)?;
            let claim = claim(&draft)
                .inspect_err(|error| note(format_args!("{error:#}")))
                .unwrap_or_default();
            // Numbered, because a clock that is set back would change the order.
            let number = self
                .waiting()?
                .last()
                .and_then(|last| number_of(last))
                .unwrap_or(0)
                + 1;
            let entry = self.0.join(format!("{number:08}-{}", uuid::Uuid::now_v7()));
            fs::rename(draft, &entry)?;
            File::open(self.0)?.sync_all()?;
            Ok(OwnEntry {
                entry,
                outgoing,
                _claim: claim,
            })
        };
        write().with_context(|| format!("cannot write to the spool {}", self.0.display()))
    }

    /// One post at a time leaves a spool, even beside a run that makes no claims, as earlier
    /// releases do not. The turn lasts as long as the file is open.
    pub fn wait_for_turn(&self) -> Result<File> {
        let lock = File::create(self.0.join(".lock")).and_then(|file| file.lock().map(|()| file));
        lock.with_context(|| format!("cannot lock {}", self.0.display()))
    }

    pub fn remove(&self, entry: &Path) -> Result<()> {
        // Without its manifest it no longer waits, whatever happens next.
        let removed =
            fs::remove_file(entry.join(MANIFEST)).and_then(|()| fs::remove_dir_all(entry));
        removed.with_context(|| format!("cannot remove {}, which was delivered", entry.display()))
    }

    /// Keeps what the daemon will never take as it is, with its answer, out of the way of the rest.
    pub fn set_aside(&self, entry: &Path, answer: &str) -> Result<PathBuf> {
        let place = self
            .0
            .join(REFUSED)
            .join(entry.file_name().unwrap_or_default());
        let put = || -> Result<()> {
            create_private(&self.0.join(REFUSED))?;
            fs::rename(entry, &place)?;
            Ok(writeln!(
                File::create(place.join("answer.txt"))?,
                "{answer}"
            )?)
        };
        put().with_context(|| {
            format!(
                "cannot set aside {}, which was not wholly accepted",
                entry.display()
            )
        })?;
        Ok(place)
    }
}
