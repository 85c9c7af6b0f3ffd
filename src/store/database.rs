//! One SQLite file: opening, migrating, and a pool of readers.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags, Params, Row};
use rusqlite_migration::{M, Migrations};

const IDLE_READERS: usize = 8;
/// How long a write waits for another process, such as an import.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);
const BUSY_PAUSE: Duration = Duration::from_millis(2);

static IS_STOPPING: AtomicBool = AtomicBool::new(false);

/// For the rest of the process: a daemon that is stopping must not wait out another's long write.
pub(super) fn stop_waiting_for_locks() {
    IS_STOPPING.store(true, Ordering::Relaxed);
}

/// SQLite's own handler sleeps up to 100 ms, and so would miss the gaps between the steps of an
/// import.
pub(super) fn wait_for_lock(tries: i32) -> bool {
    std::thread::sleep(BUSY_PAUSE);
    BUSY_PAUSE * tries.unsigned_abs() < BUSY_TIMEOUT && !IS_STOPPING.load(Ordering::Relaxed)
}

/// A connection inside a transaction. The other files of this module give it its queries.
#[derive(Clone, Copy)]
pub struct Tables<'a>(pub(super) &'a Connection);

impl Tables<'_> {
    pub(super) fn run(&self, sql: &str, params: impl Params) -> Result<usize> {
        Ok(self.0.prepare_cached(sql)?.execute(params)?)
    }

    pub(super) fn each(
        &self,
        sql: &str,
        params: impl Params,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.0.prepare_cached(sql)?;
        let mut rows = statement.query(params)?;
        while let Some(row) = rows.next()? {
            visit(row)?;
        }
        Ok(())
    }

    pub(super) fn all<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl Fn(&Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.each(sql, params, |row| read(row).map(|item| items.push(item)))?;
        Ok(items)
    }

    pub(super) fn first<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnOnce(&Row) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut statement = self.0.prepare_cached(sql)?;
        statement.query(params)?.next()?.map(read).transpose()
    }

    pub(super) fn value<T: rusqlite::types::FromSql>(
        &self,
        sql: &str,
        params: impl Params,
    ) -> Result<Option<T>> {
        self.first(sql, params, |row| Ok(row.get(0)?))
    }

    /// Runs `change`, and keeps what it wrote only if its result passes `keep_if`.
    pub fn tentatively<T, E: From<anyhow::Error>>(
        &self,
        change: impl FnOnce() -> Result<T, E>,
        keep_if: impl FnOnce(&T) -> bool,
    ) -> Result<T, E> {
        self.run("SAVEPOINT tentative", [])?;
        let value = change()?;
        if !keep_if(&value) {
            self.run("ROLLBACK TO tentative", [])?;
        }
        self.run("RELEASE tentative", [])?;
        Ok(value)
    }

    /// Runs `change`, and takes back what it wrote.
    pub fn rehearse<T, E: From<anyhow::Error>>(
        &self,
        change: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        self.tentatively(change, |_| false)
    }
}

/// One SQLite file, with its pool of readers.
pub struct Database {
    path: PathBuf,
    readers: Mutex<Vec<Connection>>,
}

fn connect(path: &Path, flags: OpenFlags) -> Result<Connection> {
    let mut connection =
        Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    connection.busy_handler(Some(wait_for_lock))?;
    // Otherwise SQLite plans some statements anew for each value that is bound to them.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    connection.set_prepared_statement_cache_capacity(64);
    Ok(connection)
}

/// Makes sure that a database exists and is its owner's alone. SQLite gives new logs the database's
/// mode.
fn make_private(path: &Path) -> Result<()> {
    // Closing a file would drop this process's locks on it, so one that exists is not opened.
    if !path.exists() {
        File::options()
            .create(true)
            .append(true)
            .mode(0o600)
            .open(path)?;
    }
    for suffix in ["", "-wal", "-shm"] {
        let mut file = path.as_os_str().to_owned();
        file.push(suffix);
        if fs::metadata(&file).is_ok_and(|metadata| metadata.permissions().mode() & 0o077 != 0) {
            fs::set_permissions(&file, Permissions::from_mode(0o600))
                .unwrap_or_else(|error| tracing::warn!(?file, %error, "others can read this file"));
        }
    }
    Ok(())
}

fn format_of(connection: &Connection) -> Result<usize> {
    Ok(connection.query_row("PRAGMA user_version", [], |row| row.get(0))?)
}

impl Database {
    /// Fails, having changed nothing, if the file comes from a release with more migrations than
    /// `known`.
    pub fn refuse_newer(path: &Path, known: usize) -> Result<()> {
        if !path.exists() {
            return Ok(());
        }
        let version = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)
            .and_then(|connection| format_of(&connection));
        let version = version.with_context(|| format!("cannot open {}", path.display()))?;
        ensure!(
            version <= known,
            "{} has format {version}, from a newer nedocs; this one knows formats up to {known}",
            path.display()
        );
        Ok(())
    }

    /// Returns the database and its one writing connection.
    pub fn open(path: PathBuf, migrations: &[&'static str]) -> Result<(Database, Connection)> {
        let prepare = || -> Result<Connection> {
            make_private(&path)?;
            let mut writer = connect(&path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            writer.execute_batch(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON;
                 PRAGMA cache_size = -16000; PRAGMA journal_size_limit = 16777216; PRAGMA temp_store = MEMORY;",
            )?;
            // Only a migration needs the write lock, which a long load in another process may hold.
            if format_of(&writer)? != migrations.len() {
                Migrations::new(migrations.iter().map(|sql| M::up(sql)).collect())
                    .to_latest(&mut writer)?;
            }
            Ok(writer)
        };
        let writer = prepare().with_context(|| format!("cannot open {}", path.display()))?;
        Ok((
            Database {
                path,
                readers: Mutex::default(),
            },
            writer,
        ))
    }

    /// Runs `query` on one consistent view of the database. It never waits for a writer.
    pub fn read<T, E: From<anyhow::Error>>(
        &self,
        query: impl FnOnce(Tables) -> Result<T, E>,
    ) -> Result<T, E> {
        let pool = || self.readers.lock().unwrap_or_else(PoisonError::into_inner);
        let idle = pool().pop();
        let connection =
            idle.map_or_else(|| connect(&self.path, OpenFlags::SQLITE_OPEN_READ_ONLY), Ok)?;
        let tables = Tables(&connection);
        tables.run("BEGIN", [])?;
        let outcome = query(tables);
        if tables.run("COMMIT", []).is_ok() && pool().len() < IDLE_READERS {
            pool().push(connection);
        }
        outcome
    }

    /// Drops the log's copies of what was deleted, unless the database stays busy; later writes
    /// then overwrite them.
    pub fn empty_log(&self) -> Result<()> {
        let connection = connect(&self.path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.busy_timeout(Duration::from_secs(1))?;
        Ok(connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(()))?)
    }

    /// Rewrites the file and empties its log, so that neither holds a trace of what was deleted.
    pub fn scrub(&self) -> Result<()> {
        let connection = connect(&self.path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        // SQLite's working copy holds patient data, and so stays in the private folder.
        let folder = self
            .path
            .parent()
            .and_then(Path::to_str)
            .context("the path is not valid UTF-8")?;
        connection.pragma_update(None, "temp_store_directory", folder)?;
        connection.execute_batch("PRAGMA secure_delete = ON; VACUUM")?;
        let is_busy: bool =
            connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
        ensure!(
            !is_busy,
            "another program is reading {}",
            self.path.display()
        );
        Ok(())
    }

    /// For a file that is not opened as a store.
    pub fn read_once<T>(path: &Path, query: impl FnOnce(Tables) -> Result<T>) -> Result<T> {
        query(Tables(&connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?))
    }

    /// Writes a consistent, verified copy to a new file.
    pub fn copy(source: &Path, target: &Path) -> Result<()> {
        let name = target.to_str().context("the path is not valid UTF-8")?;
        make_private(target)?;
        connect(source, OpenFlags::SQLITE_OPEN_READ_ONLY)?.execute("VACUUM INTO ?1", [name])?;
        let verdict: String = connect(target, OpenFlags::SQLITE_OPEN_READ_ONLY)?.query_row(
            "PRAGMA integrity_check",
            [],
            |row| row.get(0),
        )?;
        ensure!(
            verdict == "ok",
            "the copy of {} is damaged: {verdict}",
            source.display()
        );
        Ok(File::open(target)?.sync_all()?)
    }
}
