//! Copying a data folder while it is in use.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::key::{self, KEY_FILE};
use super::{
    Database, HOURLY_FILE, LOCK_FILE, MONTHLY_FILE, create_private, refuse_newer, require_existing,
};
use crate::checks::reference_files::files_in;

const REFERENCE: &str = "reference";

fn copy_file(source: &Path, target: &Path) -> Result<()> {
    fs::copy(source, target).with_context(|| format!("cannot copy {}", source.display()))?;
    Ok(File::open(target)?.sync_all()?)
}

/// What a new file system or a daemon that failed to start leaves there does not count.
fn is_empty(folder: &Path) -> Result<bool> {
    let names = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.file_name()))
        .collect::<Result<Vec<_>>>()?;
    Ok(names
        .iter()
        .all(|name| name == "lost+found" || name == LOCK_FILE))
}

/// Makes `target` a data folder of its own. It becomes one only when all is there and verified.
pub fn copy_folder(source: &Path, reference: &Path, target: &Path) -> Result<()> {
    require_existing(source)?;
    refuse_newer(source)?;
    let is_new = !target.exists();
    ensure!(
        is_new || is_empty(target)?,
        "{} is not empty",
        target.display()
    );
    create_private(target)?;
    let outcome = fill(source, reference, target);
    if outcome.is_err() && is_new {
        _ = fs::remove_dir(target);
    }
    outcome
}

fn fill(source: &Path, reference: &Path, target: &Path) -> Result<()> {
    // Inside the target, whose parent may be another user's or on another disk.
    let staging = tempfile::Builder::new()
        .prefix(".nedocs-partial")
        .tempdir_in(target);
    let staging = staging.with_context(|| format!("cannot write in {}", target.display()))?;
    let copy = staging.path();
    for name in [HOURLY_FILE, MONTHLY_FILE] {
        Database::copy(&source.join(name), &copy.join(name))
            .with_context(|| format!("cannot copy {name}"))?;
    }
    let expected = Database::read_once(&copy.join(MONTHLY_FILE), |tables| tables.key_check())?;
    key::open_matching(source, expected)?;
    copy_file(&source.join(KEY_FILE), &copy.join(KEY_FILE))?;
    key::open_matching(copy, expected)?;
    create_private(&copy.join(REFERENCE))?;
    for file in if reference.exists() {
        files_in(reference)?
    } else {
        Vec::new()
    } {
        copy_file(
            &file,
            &copy
                .join(REFERENCE)
                .join(file.file_name().unwrap_or_default()),
        )?;
    }
    File::open(copy.join(REFERENCE))?.sync_all()?;
    // The hourly database comes last, as it is what marks a data folder.
    for name in [REFERENCE, KEY_FILE, MONTHLY_FILE, HOURLY_FILE] {
        fs::rename(copy.join(name), target.join(name))?;
        File::open(target)?.sync_all()?;
    }
    Ok(())
}
