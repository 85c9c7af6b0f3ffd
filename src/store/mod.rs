//! The data folder: two SQLite files and the pseudonym key. All SQL is in this module.
//!
//! SQLite has one writer a file, so with the monthly records apart a long load never holds up an
//! hourly post.

mod alerts;
mod audit;
mod backup;
mod codec;
mod columns;
mod corrections;
mod database;
mod departments;
mod incidents;
mod key;
mod links;
mod loader;
mod month;
mod outbox;
mod packing;
mod patients;
mod punctuality;
mod receipt_hospitals;
mod receipt_search;
mod receipts;
mod records;
mod rejections;
mod retention;
mod sessions;
mod snapshots;
mod tokens;
mod uptime;
mod versions;
mod writer;

use std::fs::{DirBuilder, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError, TryLockError};

pub use alerts::AlertFilter;
use anyhow::{Context, Result, bail, ensure};
pub use audit::{AuditAction, AuditEntry};
pub use backup::copy_folder;
pub use corrections::Version;
pub use database::{Database, Tables};
pub use departments::DepartmentState;
pub use month::MonthState;
pub use outbox::{Backlog, LastNotified, Queued};
pub use patients::PatientRecord;
pub use punctuality::Punctuality;

pub use receipt_search::{ReceiptFilter, ReceiptVisibility};
pub use receipts::{Receipt, ReceiptList};
pub use records::StoredRecord;
pub use rejections::{OutstandingRecord, Rejection};
pub use retention::Aging;
use rusqlite::Connection;
pub use sessions::Session;
pub use snapshots::Clash;
pub use tokens::{Role, TOKEN_CACHE_LIFETIME, Token};
pub use versions::{Author, Correction};
use writer::Writer;
pub use writer::wait_for;

use crate::checks::engine::Flow;
use crate::domain::privacy::Pseudonymiser;
use crate::domain::time::Timestamp;

const HOURLY_FILE: &str = "hourly.db";
const MONTHLY_FILE: &str = "monthly.db";
const LOCK_FILE: &str = "daemon.lock";

/// The format that this release writes. Both databases have it.
pub const STORAGE_FORMAT: usize = HOURLY_MIGRATIONS.len();
const _: () = assert!(MONTHLY_MIGRATIONS.len() == STORAGE_FORMAT);

// Append only: a released migration never changes.
const HOURLY_MIGRATIONS: &[&str] = &[
    concat!(
        include_str!("migrations/shared-1.sql"),
        include_str!("migrations/hourly-1.sql")
    ),
    include_str!("migrations/hourly-2.sql"),
    concat!(
        include_str!("migrations/shared-3.sql"),
        include_str!("migrations/hourly-3.sql")
    ),
];
const MONTHLY_MIGRATIONS: &[&str] = &[
    concat!(
        include_str!("migrations/shared-1.sql"),
        include_str!("migrations/monthly-1.sql")
    ),
    include_str!("migrations/monthly-2.sql"),
    concat!(
        include_str!("migrations/shared-3.sql"),
        include_str!("migrations/monthly-3.sql")
    ),
];

/// The database cannot take a write just now.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unavailable(String);

/// Whether an error comes from the disk, so that trying again later may work.
pub fn is_storage_failure(error: &anyhow::Error) -> bool {
    use rusqlite::ErrorCode::{CannotOpen, DatabaseBusy, DiskFull, ReadOnly, SystemIoFailure};
    error.chain().any(|cause| {
        let code = cause
            .downcast_ref::<rusqlite::Error>()
            .and_then(rusqlite::Error::sqlite_error_code);
        cause.is::<Unavailable>()
            || cause
                .downcast_ref::<std::io::Error>()
                .is_some_and(is_the_disks)
            || matches!(
                code,
                Some(CannotOpen | DatabaseBusy | DiskFull | ReadOnly | SystemIoFailure)
            )
    })
}

/// As opposed to, say, stored data that does not unpack, which no second try would cure.
fn is_the_disks(error: &std::io::Error) -> bool {
    use std::io::ErrorKind::{
        FileTooLarge, PermissionDenied, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
    };
    const EIO: i32 = 5;
    matches!(
        error.kind(),
        StorageFull | QuotaExceeded | FileTooLarge | ReadOnlyFilesystem | PermissionDenied
    ) || error.raw_os_error() == Some(EIO)
}

/// In bytes.
pub struct DiskUse {
    pub databases: u64,
    /// Of the disk that holds them, as is `free`.
    pub size: u64,
    pub free: u64,
}

/// The open data folder.
pub struct Store {
    folder: PathBuf,
    pub hourly: Database,
    pub monthly: Database,
    pub pseudonymiser: Pseudonymiser,
    // After the readers, so that the last connection to close is one that can fold the log into the
    // file.
    hourly_writer: Writer,
    monthly_writer: Mutex<Connection>,
}

/// Creates a folder that only its owner can enter.
pub fn create_private(folder: &Path) -> Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder
        .recursive(true)
        .create(folder)
        .with_context(|| format!("cannot create the folder {}", folder.display()))
}

pub fn require_existing(folder: &Path) -> Result<()> {
    ensure!(
        folder.join(HOURLY_FILE).exists(),
        "{} is not a nedocs data folder; name one with --data",
        folder.display()
    );
    Ok(())
}

/// Keeps other daemons off the folder for as long as the file is open.
pub fn lock(folder: &Path) -> Result<File> {
    create_private(folder)?;
    let path = folder.join(LOCK_FILE);
    let file = File::options()
        .create(true)
        .append(true)
        .open(&path)
        .with_context(|| format!("cannot open {}", path.display()))?;
    match file.try_lock() {
        Err(std::fs::TryLockError::WouldBlock) => {
            bail!(
                "another nedocs daemon is already running on {}",
                folder.display()
            )
        }
        outcome => Ok(outcome.map(|()| file)?),
    }
}

fn refuse_newer(folder: &Path) -> Result<()> {
    Database::refuse_newer(&folder.join(HOURLY_FILE), HOURLY_MIGRATIONS.len())?;
    Database::refuse_newer(&folder.join(MONTHLY_FILE), MONTHLY_MIGRATIONS.len())
}

/// The key is made last, so a folder that has it once had both databases.
fn refuse_half_a_folder(folder: &Path) -> Result<()> {
    let has = |name: &str| folder.join(name).exists();
    let missing = match (has(HOURLY_FILE), has(MONTHLY_FILE)) {
        (true, false) => MONTHLY_FILE,
        (false, true) => HOURLY_FILE,
        _ => return Ok(()),
    };
    ensure!(
        !has(key::KEY_FILE),
        "{} is missing; restore it or, to go on without its data, create it as an empty file",
        folder.join(missing).display()
    );
    Ok(())
}

/// Fails where opening the folder would, without migrating it. Returns whether a token has ever
/// existed.
pub fn inspect(folder: &Path) -> Result<bool> {
    // One that cannot be looked into must not pass for an empty one.
    folder
        .join(HOURLY_FILE)
        .try_exists()
        .with_context(|| format!("cannot read the data folder {}", folder.display()))?;
    refuse_half_a_folder(folder)?;
    refuse_newer(folder)?;
    let is_filled = |file: &Path| file.metadata().is_ok_and(|metadata| metadata.len() > 0);
    let monthly = folder.join(MONTHLY_FILE);
    if is_filled(&monthly)
        && let Some(expected) = Database::read_once(&monthly, |tables| tables.key_check())?
    {
        key::open_matching(folder, Some(expected))?;
    }
    let hourly = folder.join(HOURLY_FILE);
    Ok(is_filled(&hourly) && Database::read_once(&hourly, |tables| tables.has_ever_had_tokens())?)
}

impl Store {
    pub fn open(folder: &Path) -> Result<Store> {
        create_private(folder)?;
        // Two first starts would otherwise both find an empty folder, and both create the tables.
        let opening =
            File::open(folder).with_context(|| format!("cannot open {}", folder.display()))?;
        opening
            .lock()
            .with_context(|| format!("cannot lock {}", folder.display()))?;
        refuse_half_a_folder(folder)?;
        refuse_newer(folder)?;
        let (hourly, hourly_writer) = Database::open(folder.join(HOURLY_FILE), HOURLY_MIGRATIONS)?;
        let (monthly, monthly_writer) =
            Database::open(folder.join(MONTHLY_FILE), MONTHLY_MIGRATIONS)?;
        // A load is durable once it is in the log; `maintain` folds the log in while no sender is
        // waiting.
        monthly_writer.execute_batch("PRAGMA wal_autocheckpoint = 0")?;
        // Posts keep rewriting the same pages, so folding the log less often writes far fewer.
        // A commit walks the whole cache, so a large one costs more than it saves.
        hourly_writer
            .execute_batch("PRAGMA wal_autocheckpoint = 4000; PRAGMA cache_size = -4000")?;
        let expected = monthly.read(|tables| tables.key_check())?;
        if expected.is_none() {
            key::create_if_missing(folder)?;
        }
        let pseudonymiser = key::open_matching(folder, expected)?;
        drop(opening);
        let hourly_writer = Writer::start(hourly_writer)?;
        let monthly_writer = Mutex::new(monthly_writer);
        let store = Store {
            folder: folder.to_owned(),
            hourly,
            monthly,
            pseudonymiser,
            hourly_writer,
            monthly_writer,
        };
        for department in store
            .hourly
            .read(|tables| tables.unreviewed_departments())?
        {
            store.write_hourly(move |tables| tables.review_whole(&department))?;
        }
        for flow in store.monthly.read(|tables| tables.unlinked_flows())? {
            store.write_monthly(|tables| tables.link_whole(&flow))?;
        }
        Ok(store)
    }

    pub fn database_of(&self, flow: &Flow) -> &Database {
        if flow.is_monthly() {
            &self.monthly
        } else {
            &self.hourly
        }
    }

    /// Returns once the changes are on disk. After an error, none of them is.
    pub fn write_hourly<T: Send + 'static, E: From<anyhow::Error> + Send + 'static>(
        &self,
        change: impl FnOnce(Tables) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        wait_for(|done| self.hourly_writer.enqueue(change, done))
    }

    /// As [`Store::write_hourly`], without waiting: `done` is given the outcome.
    pub fn enqueue_hourly<T: Send + 'static, E: From<anyhow::Error> + Send + 'static>(
        &self,
        change: impl FnOnce(Tables) -> Result<T, E> + Send + 'static,
        done: impl FnOnce(Result<T, E>) + Send + 'static,
    ) {
        self.hourly_writer.enqueue(change, done);
    }

    /// One transaction, after any other that is under way.
    pub fn write_monthly<T, E: From<anyhow::Error>>(
        &self,
        change: impl FnOnce(Tables) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut connection = self
            .monthly_writer
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let transaction = connection
            .transaction_with_behavior(rusqlite::TransactionBehavior::Immediate)
            .map_err(anyhow::Error::from)?;
        let value = change(Tables(&transaction))?;
        transaction.commit().map_err(anyhow::Error::from)?;
        Ok(value)
    }

    /// From now on no hourly write is made, not even one that is waiting: nobody would hear of it.
    pub fn close(&self) {
        self.hourly_writer.close();
        database::stop_waiting_for_locks();
    }

    /// Folds the monthly log into its database, unless a load is under way.
    pub fn maintain(&self) -> Result<()> {
        let mut connection = match self.monthly_writer.try_lock() {
            Ok(connection) => connection,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return Ok(()),
        };
        let pages = |row: &rusqlite::Row| Ok((row.get::<_, i64>(1)?, row.get::<_, i64>(2)?));
        let (logged, folded) = connection.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], pages)?;
        // Emptying the log also drops the last copies of purged records.
        if logged > 0 && logged == folded {
            connection.busy_timeout(std::time::Duration::ZERO)?;
            let emptied = connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], pages);
            connection.busy_handler(Some(database::wait_for_lock))?;
            emptied?;
        }
        Ok(())
    }

    pub fn disk_use(&self) -> Result<DiskUse> {
        let disk = rustix::fs::statvfs(&self.folder)?;
        let size_of = |name: String| {
            self.folder
                .join(name)
                .metadata()
                .map_or(0, |file| file.len())
        };
        let with_log = |name: &str| size_of(name.into()) + size_of(format!("{name}-wal"));
        Ok(DiskUse {
            databases: with_log(HOURLY_FILE) + with_log(MONTHLY_FILE),
            size: disk.f_blocks * disk.f_frsize,
            free: disk.f_bavail * disk.f_frsize,
        })
    }

    /// Tries real writes. The log may have room left on a full disk, so a new file is tried too.
    pub fn probe(&self, now: Timestamp) -> Result<()> {
        tempfile::tempfile_in(&self.folder)?.write_all(&[0; 1 << 18])?;
        self.write_hourly(move |tables| tables.note_alive(now))
    }
}
