use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Out;
use super::arguments::{Folder, actor};
use crate::service::Clock;
use crate::store::{AuditAction, Author, Store, copy_folder, require_existing};

#[derive(clap::Args)]
pub struct Backup {
    /// A new or empty folder. It gets the pseudonym key too, so guard it like the original
    #[arg(value_name = "DIR")]
    target: PathBuf,
    #[command(flatten)]
    folder: Folder,
}

impl Backup {
    pub fn run(self, out: Out) -> Result<()> {
        let config = self.folder.config()?;
        let source = config.data_folder();
        require_existing(&source)?;
        copy_folder(&source, &config.reference_folder(), &self.target)?;
        // A full disk is just when a backup is wanted, so this must not fail it.
        let audited = Store::open(&source).and_then(|store| {
            store.audit(
                Clock::System.now(),
                &actor(),
                AuditAction::Backup,
                self.target.display().to_string(),
            )
        });
        audited.unwrap_or_else(|error| {
            super::note(format_args!(
                "the backup is not in the audit trail: {error:#}"
            ))
        });
        Ok(writeln!(
            out,
            "copied {} to {}",
            source.display(),
            self.target.display()
        )?)
    }
}

#[derive(clap::Args)]
pub struct Restore {
    /// What `nedocs backup` wrote; the data folder must be new or empty
    #[arg(value_name = "DIR")]
    backup: PathBuf,
    /// Revoke every token in the backup, as some may have been revoked since
    #[arg(long)]
    revoke_tokens: bool,
    #[command(flatten)]
    folder: Folder,
}

impl Restore {
    pub fn run(self, out: Out) -> Result<()> {
        let target = self.folder.config()?.data_folder();
        ensure!(
            require_existing(&self.backup).is_ok(),
            "{} is not a backup",
            self.backup.display()
        );
        ensure!(
            require_existing(&target).is_err(),
            "{} is not empty; name a new folder with --data",
            target.display()
        );
        copy_folder(&self.backup, &self.backup.join("reference"), &target)?;
        let now = Clock::System.now();
        let backup = self.backup.display().to_string();
        let revokes = self.revoke_tokens;
        let in_use = Store::open(&target)?.write_hourly(move |tables| {
            tables.audit(now, &actor(), AuditAction::Restore, &backup)?;
            tables.end_all_sessions()?;
            let in_use = tables
                .tokens()?
                .into_iter()
                .filter(|token| token.revoked.is_none());
            let names: Vec<String> = in_use.map(|token| token.name).collect();
            if revokes {
                for name in &names {
                    tables.revoke_token(name, now)?;
                    tables.release_incidents_of(
                        name,
                        Author {
                            name: &actor(),
                            now,
                        },
                    )?;
                    tables.audit(now, &actor(), AuditAction::Revoke, name)?;
                }
            }
            anyhow::Ok(names.join(", "))
        })?;
        writeln!(
            out,
            "restored {} to {}",
            self.backup.display(),
            target.display()
        )?;
        match (in_use.is_empty(), revokes) {
            (true, _) => {}
            (false, true) => writeln!(out, "revoked these tokens: {in_use}")?,
            (false, false) => super::note(format_args!(
                "these tokens work again, even if they were revoked after the backup: {in_use}. \
                 Revoke those that must not with `nedocs token revoke`"
            )),
        }
        Ok(())
    }
}
