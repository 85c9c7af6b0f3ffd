//! A reference folder that is read again when its files change. A faulty file is replaced by its
//! last good version.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::{Duration, Instant, SystemTime};

use anyhow::Result;

use super::{Contents, combine, files_if_any, read};
use crate::checks::reference::Reference;

/// A file that is being written may read as a whole but shorter table.
const STILL_FOR: Duration = Duration::from_secs(2);

type Stamp = Vec<(PathBuf, u64, Option<SystemTime>)>;

#[derive(Default)]
struct State {
    stamp: Stamp,
    /// The files as they were last seen, and since when they have been so.
    seen: Option<(Stamp, Instant)>,
    good: BTreeMap<PathBuf, Contents>,
}

/// Whether the last good version of each file is saved. Only the daemon does that.
#[derive(Clone, Copy, PartialEq)]
pub enum GoodCopies {
    Keep,
    OnlyRead,
}

/// The reference tables of a folder, as they now stand.
pub struct Watched {
    folder: PathBuf,
    /// Where the last good version of each file is kept for the next start.
    copies: PathBuf,
    good_copies: GoodCopies,
    state: Mutex<State>,
    current: RwLock<(Arc<Reference>, Vec<String>)>,
}

impl Watched {
    /// The folder need not exist yet.
    pub fn open(folder: PathBuf, copies: PathBuf, good_copies: GoodCopies) -> Result<Watched> {
        let watched = Watched {
            folder,
            copies,
            good_copies,
            state: Mutex::default(),
            current: RwLock::default(),
        };
        watched.refresh()?;
        Ok(watched)
    }

    pub fn current(&self) -> Arc<Reference> {
        self.current
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .0
            .clone()
    }

    /// What is wrong with each file that cannot be used as it is now.
    pub fn faults(&self) -> Vec<String> {
        self.current
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .1
            .clone()
    }

    /// As [`Watched::refresh`], once the files have stopped changing. Call it every second or so.
    pub fn refresh_if_still(&self) -> Result<bool> {
        let stamp = self.stamp()?;
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let since = match state.seen.take() {
            Some((seen, since)) if seen == stamp => since,
            _ => Instant::now(),
        };
        state.seen = Some((stamp.clone(), since));
        drop(state);
        Ok(since.elapsed() >= STILL_FOR && self.load(stamp))
    }

    /// Returns whether anything changed.
    pub fn refresh(&self) -> Result<bool> {
        Ok(self.load(self.stamp()?))
    }

    fn stamp(&self) -> Result<Stamp> {
        let describe = |path: PathBuf| {
            path.metadata()
                .ok()
                .map(|metadata| (path, metadata.len(), metadata.modified().ok()))
        };
        let files = files_if_any(&self.folder)?;
        Ok(files.into_iter().filter_map(describe).collect())
    }

    fn load(&self, stamp: Stamp) -> bool {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if state.stamp == stamp {
            return false;
        }
        let mut good = BTreeMap::new();
        let mut faults = Vec::new();
        for (path, ..) in &stamp {
            let contents = self.read_and_keep(path).unwrap_or_else(|error| {
                let earlier = state
                    .good
                    .remove(path)
                    .or_else(|| read(&self.copy_of(path), None).ok()?);
                let instead = if earlier.is_some() {
                    "its last good version stays in use"
                } else {
                    "it is left out"
                };
                let fault = format!("{error:#}; {instead}");
                tracing::error!("{fault}");
                faults.push(fault);
                earlier
            });
            good.extend(contents.map(|contents| (path.clone(), contents)));
        }
        *self.current.write().unwrap_or_else(PoisonError::into_inner) =
            (Arc::new(combine(good.values())), faults);
        state.stamp = stamp;
        state.good = good;
        true
    }

    fn copy_of(&self, path: &Path) -> PathBuf {
        self.copies.join(path.file_name().unwrap_or_default())
    }

    fn read_and_keep(&self, path: &Path) -> Result<Option<Contents>> {
        let file = path.display();
        let Some(contents) = read(path, None)? else {
            tracing::warn!(%file, "ignored: neither its name nor its header is that of a reference table");
            return Ok(None);
        };
        contents
            .remarks
            .iter()
            .for_each(|remark| tracing::warn!(%file, "{remark}"));
        if self.good_copies == GoodCopies::Keep {
            self.keep_copy(path)
                .unwrap_or_else(|error| tracing::warn!(%file, %error, "cannot keep a copy"));
        }
        Ok(Some(contents))
    }

    fn keep_copy(&self, path: &Path) -> std::io::Result<()> {
        std::fs::create_dir_all(&self.copies)?;
        let copy = tempfile::NamedTempFile::new_in(&self.copies)?;
        std::fs::copy(path, copy.path())?;
        copy.persist(self.copy_of(path))
            .map(drop)
            .map_err(|failure| failure.error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_read_only_once_it_stands_still() {
        let folder = tempfile::tempdir().unwrap();
        let write = |text: &str| std::fs::write(folder.path().join("hospitals.csv"), text).unwrap();
        write("code\n08099101\n08099201\n");
        let copies = folder.path().join("unused");
        let watched = Watched::open(folder.path().into(), copies, GoodCopies::OnlyRead).unwrap();
        let look_later = || {
            if let Some((_, since)) = &mut watched.state.lock().unwrap().seen {
                *since -= STILL_FOR;
            }
            watched.refresh_if_still().unwrap()
        };
        write("code\n08099101\n");
        assert!(!look_later());
        write("code\n08099101\n08099201\n08099301\n");
        assert!(!look_later());
        assert!(!watched.current().lacks_hospital("08099201"));
        assert!(look_later());
        assert!(!watched.current().lacks_hospital("08099301"));
    }
}
