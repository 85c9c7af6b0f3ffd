//! Loading a reference table.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::checks::reference::Table;
use crate::checks::reference_files::install::{self, Installed, OtherFiles, Step};
use crate::checks::reference_files::{self, Contents, TableMessage, message};
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::model::{OwnerKind, is_site_of};
use crate::domain::time::Timestamp;
use crate::store::{AuditAction, Store, create_private};

/// How a reference file is to be installed.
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
    pub publication: Option<&'static Text>,
    pub steps: Vec<Step>,
    pub remarks: Vec<TableMessage>,
}

/// Why a reference file is not loaded.
#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error(transparent)]
    Refused(TableMessage),
    #[error(transparent)]
    Failed(anyhow::Error),
}

impl TableLoad {
    pub fn plan(
        file: &Path,
        folder: PathBuf,
        options: LoadOptions,
    ) -> Result<TableLoad, TableError> {
        // The readers below report a bad file and a bad disk through one channel.
        TableLoad::read(file, folder, options).map_err(|error| match error.downcast() {
            Ok(reason) => TableError::Refused(reason),
            Err(failure) => TableError::Failed(failure),
        })
    }

    fn read(file: &Path, folder: PathBuf, options: LoadOptions) -> Result<TableLoad> {
        let name = file.display();
        let contents = reference_files::read(file, options.table)?.ok_or_else(|| {
            message!(
                "which table is {name}? Name it with --table",
                "non si capisce quale tabella sia {name}: sceglila nel campo «Tabella»",
            )
        })?;
        let installed = Installed::all(&folder)?;
        let other_files = if options.add {
            OtherFiles::Keep
        } else {
            OtherFiles::Replace
        };
        let steps = install::plan(file, &contents, &folder, &installed, other_files)?;
        if !options.force {
            refuse_likely_mistakes(&contents, &steps)
                .map_err(|mistake| mistake.after(&tr!("{name} was not loaded", "{name}")))?;
        }
        let unknown_sites = remark_on_unknown_sites(&contents);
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
            remarks.push(message!(
                "these take effect once the list of today's municipalities is loaded too",
                "valgono solo quando è caricato anche l'elenco dei comuni di oggi",
            ));
        }
        remarks.extend(unknown_sites);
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

/// Nobody can be told that a department is silent before it is known to exist.
fn remark_on_unknown_sites(contents: &Contents) -> Option<TableMessage> {
    let (_, registry) = contents
        .tables
        .iter()
        .find(|(table, _)| *table == Table::Hospitals)?;
    let has_sites = |hospital: &str| registry.keys().any(|code| is_site_of(code, hospital));
    let code = registry
        .keys()
        .filter(|code| OwnerKind::Hospital.is_of(code) && !has_sites(code))
        .min()?;
    Some(message!(
        "a code of 6 digits, such as {code}, stands for all of that hospital's sites; each is on the board only from its first snapshot",
        "un codice di 6 cifre, come {code}, vale per tutti gli stabilimenti dell'ospedale; ognuno compare nel quadro solo dalla sua prima rilevazione",
    ))
}

fn refuse_likely_mistakes(contents: &Contents, steps: &[Step]) -> Result<(), TableMessage> {
    let with_advice = |advice: TableMessage| {
        let remarks = TableMessage::joined(&contents.remarks, "; ");
        TableMessage::joined(&[remarks, advice], ". ")
    };
    if contents.has_misspelt_column {
        return Err(with_advice(message!(
            "Rename them, or give --force",
            "Rinominale, oppure spunta «Carica anche se sembra un errore»",
        )));
    }
    if contents.has_faulty_contact {
        return Err(with_advice(message!(
            "Mend that, or give --force to leave those values out",
            "Correggi il file, oppure spunta «Carica anche se sembra un errore» per tralasciare quei valori",
        )));
    }
    let Some(step) = steps.iter().find(|step| step.shrinks_sharply()) else {
        return Ok(());
    };
    let name = step.table.name();
    let nome = step.table.title(Lang::It);
    let before = step.codes_before;
    let after = step.codes_after;
    Err(message!(
        "it would shrink the table {name} from {before} codes to {after}. Give --add to keep both, or --force to replace it all the same",
        "la tabella «{nome}» passerebbe da {before} codici a {after}. Spunta «Mantieni gli altri file» per tenerli entrambi, o «Carica anche se sembra un errore» per sostituirla comunque",
    ))
}
