//! A daemon on loopback, with its own folder and its own clock.

use std::fs::File;
use std::process::Stdio;

use reqwest::Method;
use reqwest::blocking::{Client, RequestBuilder};
use reqwest::header::HeaderMap;
use serde_json::Value;

use super::{
    BINARY, NOON, PATIENCE, Process, Run, Scratch, Snapshot, command, eventually, json_of,
};

pub const DEPARTMENT: &str = "/api/v1/departments/08099101/106";

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Reply {
    #[track_caller]
    pub fn to(request: RequestBuilder) -> Reply {
        let response = request.send().unwrap();
        Reply {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            text: response.text().unwrap(),
        }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Reply {
        assert_eq!(self.status, status, "{}", self.text);
        self
    }

    /// It is a problem document with this status, whose detail says `why`.
    #[track_caller]
    pub fn refused(self, status: u16, why: &str) {
        let reply = self.expect(status);
        assert_eq!(reply.headers["content-type"], "application/problem+json");
        assert_eq!(reply.json()["status"], status);
        assert!(
            reply.json()["detail"].as_str().unwrap().contains(why),
            "expected {why:?} in {}",
            reply.text
        );
    }
}

pub struct Daemon {
    process: Option<Process>,
    /// Holds `nedocs.toml`, `clock`, `log` and `data/`.
    pub scratch: Scratch,
    pub url: String,
    pub client: Client,
    /// Sent with `request`, and so with `get` and `post`.
    pub token: Option<String>,
}

impl Daemon {
    /// Not yet started. Its clock stands at [`NOON`].
    pub fn prepare(config: &str) -> Daemon {
        let scratch = Scratch::new();
        scratch.write("nedocs.toml", format!("data = \"data\"\n{config}"));
        scratch.write("clock", NOON);
        let client = Client::builder()
            .no_proxy()
            .tls_built_in_root_certs(false)
            .redirect(reqwest::redirect::Policy::none())
            .timeout(PATIENCE)
            .build()
            .unwrap();
        Daemon {
            process: None,
            scratch,
            url: String::new(),
            client,
            token: None,
        }
    }

    pub fn with(config: &str) -> Daemon {
        let mut daemon = Daemon::prepare(config);
        daemon.start();
        daemon
    }

    pub fn new() -> Daemon {
        Daemon::with("")
    }

    pub fn start(&mut self) {
        self.launch(&[BINARY, "serve", "--clock-file", &self.scratch.path("clock")]);
    }

    /// For another subcommand, or a wrapper such as `prlimit`.
    pub fn launch(&mut self, words: &[&str]) {
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.scratch.path("log"))
            .unwrap();
        let earlier = self.log().len();
        let mut command = command(words[0]);
        command
            .args(&words[1..])
            .args([
                "--listen",
                "127.0.0.1:0",
                "--config",
                &self.scratch.path("nedocs.toml"),
            ])
            .env("TMPDIR", self.scratch.path(""));
        let mut process = Process(
            command
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(log)
                .spawn()
                .unwrap(),
        );
        self.url = eventually("the daemon listens", || {
            assert!(process.0.try_wait().unwrap().is_none(), "the daemon ended");
            self.log()[earlier..].lines().find_map(|line| {
                Some(
                    serde_json::from_str::<Value>(line).ok()?["url"]
                        .as_str()?
                        .to_owned(),
                )
            })
        });
        self.process = Some(process);
    }

    pub fn pid(&self) -> String {
        self.process.as_ref().unwrap().0.id().to_string()
    }

    /// SIGKILL.
    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn crash_and_restart(&mut self) {
        self.kill();
        self.start();
    }

    pub fn send_sigterm(&self) {
        Run::of(
            command("sh").args(["-c", &format!("kill -TERM {}", self.pid())]),
            b"",
        )
        .ok();
    }

    /// Returns the exit code.
    #[track_caller]
    pub fn wait(&mut self) -> Option<i32> {
        self.process.take().unwrap().wait()
    }

    /// Italian wall-clock time, or RFC 3339.
    pub fn set_time(&self, time: &str) {
        self.scratch.write("clock", time);
    }

    /// Waits until the daemon has noted that it runs at the clock's present time, and has swept
    /// since it was set.
    pub fn await_heartbeat(&self) {
        let beats = || self.sql::<i64>("hourly.db", "SELECT count FROM probe");
        let first = beats();
        eventually("the daemon's heart beats twice", || {
            (beats() > first + 1).then_some(())
        });
    }

    /// Waits until nothing is left in the outbox but what is set aside.
    pub fn await_delivery(&self) {
        let waiting = || {
            self.sql::<i64>(
                "hourly.db",
                "SELECT count(*) FROM outbox WHERE NOT is_set_aside",
            )
        };
        eventually("the outbox empties", || (waiting() == 0).then_some(()));
    }

    /// Waits until the active alerts are of these kinds.
    #[track_caller]
    pub fn await_alerts(&self, kinds: &[&str]) -> Value {
        eventually(&format!("the alerts are {kinds:?}"), || {
            Some(self.json("/api/v1/alerts")["alerts"].clone())
                .filter(|alerts| super::each(alerts, "kind") == kinds)
        })
    }

    pub fn log(&self) -> String {
        self.scratch.read("log")
    }

    /// Runs a command on this daemon's configuration, folder and clock.
    pub fn cli(&self, arguments: &[&str]) -> Run {
        let mut command = command(BINARY);
        command
            .args(arguments)
            .args(["--config", &self.scratch.path("nedocs.toml")]);
        Run::of(
            command.env("NEDOCS_CLOCK_FILE", self.scratch.path("clock")),
            b"",
        )
    }

    pub fn add_token(&self, name: &str, role: &str, scope: &[&str]) -> String {
        self.cli(&[&["token", "add", name, "--role", role], scope].concat())
            .ok()
            .trim()
            .to_owned()
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.client.request(method, format!("{}{path}", self.url));
        self.token
            .iter()
            .fold(request, |request, token| request.bearer_auth(token))
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Reply {
        Reply::to(self.request(Method::GET, path))
    }

    #[track_caller]
    pub fn json(&self, path: &str) -> Value {
        self.get(path).expect(200).json()
    }

    pub fn submission(&self, flow: &str, query: &str) -> RequestBuilder {
        self.request(
            Method::POST,
            &format!("/api/v1/flows/{flow}/submissions?{query}"),
        )
    }

    #[track_caller]
    pub fn post(&self, flow: &str, query: &str, body: impl Into<Vec<u8>>) -> Reply {
        Reply::to(self.submission(flow, query).body(body.into()))
    }

    /// Posts snapshots that must all be accepted, and returns the report.
    #[track_caller]
    pub fn send(&self, snapshots: &[Snapshot]) -> Value {
        let report = self
            .post("nedocs", "", json_of(snapshots))
            .expect(200)
            .json();
        assert_eq!(report["outcome"], "accepted", "{report}");
        report
    }

    /// As `send`, with `amend`.
    #[track_caller]
    pub fn amend(&self, snapshots: &[Snapshot]) -> Value {
        let report = self
            .post("nedocs", "amend=true", json_of(snapshots))
            .expect(200)
            .json();
        assert_eq!(report["outcome"], "accepted", "{report}");
        report
    }

    /// A request without a body.
    #[track_caller]
    pub fn call(&self, method: Method, path: &str) -> Reply {
        Reply::to(self.request(method, path))
    }

    /// One member of each snapshot that is stored of the usual department.
    #[track_caller]
    pub fn stored(&self, member: &str) -> Vec<String> {
        super::each(
            &self.json(&format!("{DEPARTMENT}/snapshots?limit=10000"))["snapshots"],
            member,
        )
    }

    /// The value of the series written exactly so in /metrics.
    pub fn metric(&self, series: &str) -> Option<f64> {
        self.get("/metrics")
            .expect(200)
            .text
            .lines()
            .find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok())
    }

    /// One value from `hourly.db` or `monthly.db`.
    pub fn sql<T: rusqlite::types::FromSql>(&self, file: &str, query: &str) -> T {
        let connection =
            rusqlite::Connection::open(self.scratch.path(&format!("data/{file}"))).unwrap();
        connection.query_row(query, [], |row| row.get(0)).unwrap()
    }
}

/// A test that fails, by a time-out or otherwise, shows the end of the log before its folder is
/// removed.
impl Drop for Daemon {
    fn drop(&mut self) {
        const SHOWN_LINES: usize = 50;
        if !std::thread::panicking() {
            return;
        }
        // One that never started has no log, and a second panic would abort every test.
        let Ok(log) = std::fs::read(self.scratch.path("log")) else {
            return;
        };
        let log = String::from_utf8_lossy(&log);
        let skipped = log.lines().count().saturating_sub(SHOWN_LINES);
        eprintln!("The daemon's log, from line {}:", skipped + 1);
        for line in log.lines().skip(skipped) {
            eprintln!("{line}");
        }
    }
}
