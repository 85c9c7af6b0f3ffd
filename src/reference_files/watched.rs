//! A reference folder that is read again when its files change.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::SystemTime;

use anyhow::Result;

use super::{files_in, load};
use crate::reference::Reference;

type Stamp = Vec<(PathBuf, u64, Option<SystemTime>)>;

pub struct Watched {
    folder: PathBuf,
    stamp: Mutex<Stamp>,
    current: RwLock<Arc<Reference>>,
}

impl Watched {
    /// The folder need not exist yet.
    pub fn open(folder: PathBuf) -> Result<Watched> {
        let watched = Watched { folder, stamp: Mutex::default(), current: RwLock::default() };
        watched.refresh()?;
        Ok(watched)
    }

    pub fn current(&self) -> Arc<Reference> {
        self.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Returns whether anything changed. After an error the tables stay as they were, until the next edit.
    pub fn refresh(&self) -> Result<bool> {
        let files = if self.folder.exists() { files_in(&self.folder)? } else { Vec::new() };
        let describe =
            |path: PathBuf| path.metadata().ok().map(|metadata| (path, metadata.len(), metadata.modified().ok()));
        let now: Stamp = files.into_iter().filter_map(describe).collect();
        let mut stamp = self.stamp.lock().unwrap_or_else(PoisonError::into_inner);
        if *stamp == now {
            return Ok(false);
        }
        *stamp = now;
        let reference = if stamp.is_empty() { Reference::default() } else { load(&self.folder)? };
        *self.current.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(reference);
        Ok(true)
    }
}
