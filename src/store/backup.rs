//! Copying a data folder while it is in use.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::key::KEY_FILE;
use super::{Database, HOURLY_FILE, MONTHLY_FILE, create_private, refuse_newer, require_existing};
use crate::reference_files::files_in;

fn copy_file(source: &Path, target: &Path) -> Result<()> {
    fs::copy(source, target).with_context(|| format!("cannot copy {}", source.display()))?;
    Ok(File::open(target)?.sync_all()?)
}

/// Makes `target` a data folder of its own. It appears whole or not at all.
pub fn copy_folder(source: &Path, reference: &Path, target: &Path) -> Result<()> {
    require_existing(source)?;
    refuse_newer(source)?;
    ensure!(!target.exists() || fs::read_dir(target)?.next().is_none(), "{} is not empty", target.display());
    let target = std::path::absolute(target)?;
    let parent = target.parent().context("the target has no parent folder")?;
    fs::create_dir_all(parent)?;
    let staging = tempfile::Builder::new().prefix(".nedocs-partial").tempdir_in(parent)?;
    let copy = staging.path().join("copy");
    create_private(&copy.join("reference"))?;
    for name in [HOURLY_FILE, MONTHLY_FILE] {
        Database::copy(&source.join(name), &copy.join(name)).with_context(|| format!("cannot copy {name}"))?;
    }
    copy_file(&source.join(KEY_FILE), &copy.join(KEY_FILE))?;
    for file in if reference.exists() { files_in(reference)? } else { Vec::new() } {
        copy_file(&file, &copy.join("reference").join(file.file_name().unwrap_or_default()))?;
    }
    File::open(&copy)?.sync_all()?;
    fs::rename(&copy, &target).with_context(|| format!("cannot create {}", target.display()))?;
    Ok(File::open(parent)?.sync_all()?)
}
