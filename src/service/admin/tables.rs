//! Loading a reference table.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::checks::reference::Table;
use crate::checks::reference_files::install::{self, Installed, OtherFiles, Step};
use crate::checks::reference_files::{self, Contents};
use crate::domain::time::Timestamp;
use crate::store::{AuditAction, Store, create_private};

#[derive(Clone, Copy, Default)]
pub struct LoadOptions {
    pub table: Option<Table>,
    /// The table keeps its other files.
    pub add: bool,
    pub force: bool,
}

/// A file that has been checked, and what loading it will do.
pub struct TableLoad {
    folder: PathBuf,
    pub publication: Option<&'static str>,
    pub steps: Vec<Step>,
    pub remarks: Vec<String>,
}

impl TableLoad {
    pub fn plan(file: &Path, folder: PathBuf, options: LoadOptions) -> Result<TableLoad> {
        let contents = reference_files::read(file, options.table)?
            .with_context(|| format!("which table is {}? Name it with --table", file.display()))?;
        let installed = Installed::all(&folder)?;
        let other_files = if options.add {
            OtherFiles::Keep
        } else {
            OtherFiles::Replace
        };
        let steps = install::plan(file, &contents, &folder, &installed, other_files)?;
        if !options.force {
            refuse_likely_mistakes(&contents, &steps)
                .with_context(|| format!("{} was not loaded", file.display()))?;
        }
        let Contents {
            publication,
            mut remarks,
            is_supplement,
            ..
        } = contents;
        let is_base = |other: &Installed| {
            !other.is_supplement() && other.tables().contains(&Table::Municipalities)
        };
        if is_supplement && !installed.iter().any(is_base) {
            remarks.push(
                "these take effect once the list of today's municipalities is loaded too".into(),
            );
        }
        Ok(TableLoad {
            folder,
            publication,
            steps,
            remarks,
        })
    }

    pub fn apply(&self, store: &Store, now: Timestamp, actor: &str) -> Result<()> {
        create_private(&self.folder)?;
        for Step {
            table,
            target,
            bytes,
            replaced,
            ..
        } in &self.steps
        {
            let write = || -> std::io::Result<()> {
                // The umask decides, as the daemon may run as another user.
                let mut file = tempfile::Builder::new()
                    .permissions(PermissionsExt::from_mode(0o666))
                    .tempfile_in(&self.folder)?;
                file.write_all(bytes)?;
                file.as_file().sync_all()?;
                file.persist(target).map_err(|failure| failure.error)?;
                replaced
                    .iter()
                    .filter(|path| *path != target)
                    .try_for_each(std::fs::remove_file)
            };
            write().with_context(|| format!("cannot write {}", target.display()))?;
            store.audit(now, actor, AuditAction::LoadReference, table.name().into())?;
        }
        Ok(())
    }
}

fn refuse_likely_mistakes(contents: &Contents, steps: &[Step]) -> Result<()> {
    ensure!(
        !contents.has_misspelt_column,
        "{}. Rename them, or give --force",
        contents.remarks.join("; ")
    );
    ensure!(
        !contents.has_faulty_contact,
        "{}. Mend that, or give --force to leave those values out",
        contents.remarks.join("; ")
    );
    if let Some(Step {
        table,
        codes_before,
        codes_after,
        ..
    }) = steps.iter().find(|step| step.shrinks_sharply())
    {
        bail!(
            "it would shrink the table {} from {codes_before} codes to {codes_after}. \
             Give --add to keep both, or --force to replace it all the same",
            table.name()
        );
    }
    Ok(())
}
