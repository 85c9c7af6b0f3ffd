//! What the tests share.

mod daemon;
mod hook;
mod port;
mod snapshot;
mod visit;

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub use daemon::{DEPARTMENT, Daemon, Reply};
pub use hook::Hook;
pub use port::{ReservedPort, dead_url};
use serde_json::Value;
pub use snapshot::{HOSPITAL, NOON, Snapshot, csv_of, json_of, xml_of};
pub use visit::{TAX_CODE, Visit, month_of};

pub const BINARY: &str = env!("CARGO_BIN_EXE_nedocs");

/// How long any wait may last. It only keeps a failure from hanging.
pub const PATIENCE: Duration = Duration::from_secs(300);

/// A finished command.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Run {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run {
            code: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Standard output, of a command that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}\n{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The command could not run, and said `why`.
    #[track_caller]
    pub fn fails_with(&self, why: &str) {
        assert_eq!(self.code, 2, "expected {why:?} in {self:?}");
        assert!(self.stderr.contains(why), "expected {why:?} in {self:?}");
    }
}

/// Deaf to the developer's own settings, and in a time zone far from Italy.
pub fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in
        std::env::vars().filter(|(name, _)| name.starts_with("NEDOCS_") || name == "RUST_LOG")
    {
        command.env_remove(name);
    }
    command.env("TZ", "Pacific/Auckland").env("NO_PROXY", "*");
    command
}

pub fn nedocs(arguments: &[&str]) -> Run {
    Run::of(command(BINARY).args(arguments), b"")
}

/// The JSON report of `nedocs check` on `input`.
#[track_caller]
pub fn check(input: impl AsRef<[u8]>, arguments: &[&str]) -> Value {
    let run = Run::of(
        command(BINARY)
            .args(["check", "-", "--format", "json"])
            .args(arguments),
        input.as_ref(),
    );
    let report = run.json();
    assert_eq!(
        run.code,
        i32::from(report["outcome"] != "accepted"),
        "{run:?}"
    );
    report
}

/// One member of each item of a JSON array, as text.
#[track_caller]
pub fn each(items: &Value, member: &str) -> Vec<String> {
    let text = |item: &Value| {
        item[member]
            .as_str()
            .map_or_else(|| item[member].to_string(), str::to_owned)
    };
    items
        .as_array()
        .unwrap_or_else(|| panic!("not an array: {items}"))
        .iter()
        .map(text)
        .collect()
}

/// The codes of a report's findings, in order.
#[track_caller]
pub fn codes(report: &Value) -> Vec<String> {
    each(&report["findings"], "code")
}

/// Waits for another process to get there.
#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// A folder that is removed with the test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Returns the file's path. A daemon never sees it half written.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        let folder = Path::new(&path).parent().unwrap();
        std::fs::create_dir_all(folder).unwrap();
        let mut file = tempfile::NamedTempFile::new_in(folder).unwrap();
        file.write_all(content.as_ref()).unwrap();
        file.persist(&path).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap()).into_owned()
    }
}

/// The files under `folder` that hold `needle`.
pub fn files_holding(folder: impl AsRef<Path>, needle: &str) -> Vec<String> {
    let search = |path: &Path| match std::fs::read(path) {
        Ok(bytes) => memchr::memmem::find(&bytes, needle.as_bytes())
            .map(|_| path.display().to_string())
            .into_iter()
            .collect(),
        Err(_) if path.is_dir() => files_holding(path, needle),
        Err(_) => Vec::new(),
    };
    std::fs::read_dir(folder)
        .unwrap()
        .flat_map(|entry| search(&entry.unwrap().path()))
        .collect()
}

pub fn zip_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn gzip_of(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// A process that ends with the test.
pub struct Process(pub Child);

impl Process {
    /// Waits until it ends, and returns the exit code.
    #[track_caller]
    pub fn wait(&mut self) -> Option<i32> {
        eventually("the process ends", || self.0.try_wait().unwrap()).code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// A path in the repository.
pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// A simulated file of March 2024.
pub fn generated(flow: &str, arguments: &[&str]) -> String {
    nedocs(&[&["generate", flow, "--period", "2024-03"], arguments].concat()).ok()
}

/// Each of `parts` is in `page`, after the one before.
#[track_caller]
pub fn in_order(page: &str, parts: &[&str]) {
    parts.iter().fold(page, |rest, part| {
        rest.split_once(part)
            .unwrap_or_else(|| panic!("{part:?} is missing or out of order in {page}"))
            .1
    });
}
