//! The technician's guide, followed to the letter: from a real database, through cron's line, to
//! the board.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use chrono::{Days, NaiveDate, Utc};

use crate::support::*;

const GUIDES: [&str; 2] = ["technician.md", "technician.it.md"];
const CRONS_PATH: &str = "/usr/bin:/bin";
const NOBODY: u32 = 65534;

fn guide(name: &str) -> String {
    std::fs::read_to_string(project(&format!("docs/guides/{name}"))).unwrap()
}

/// The fenced blocks after a heading that starts so, without their fences.
fn blocks<'a>(guide: &'a str, heading: &str) -> Vec<&'a str> {
    let rest = guide.split_once(&format!("\n{heading}")).unwrap().1;
    rest.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap().1)
        .collect()
}

/// The query asks the database's own clock, so the visits are recent. They are counted at noon of
/// this day.
fn yesterday() -> NaiveDate {
    Utc::now().date_naive() - Days::new(1)
}

/// At noon C = 5, D = 1, E = 3, F = 2 and G = 1.5. With the guide's A and B, the score is
/// 85.8·5/30 + 600·2/300 + 13.4·1 + 0.93·3 + 5.64·1.5 − 20 = 22.95.
fn table(time_type: &str, day: NaiveDate) -> String {
    let earlier = day - Days::new(1);
    let long_ago = day - Days::new(9);
    format!(
        "CREATE TABLE accessi (id_accesso int, cognome text, dt_triage {time_type}, colore text, dt_visita {time_type},
                               dt_decisione {time_type}, dt_uscita {time_type}, esito text);
         INSERT INTO accessi VALUES
         (1, 'Zzyzx', '{long_ago} 10:00', 'verde', '{long_ago} 11:00', NULL, NULL, NULL),
         (2, 'Zzyzx', '{earlier} 20:00', 'azzurro', '{earlier} 21:00', NULL, '9999-12-31 00:00', NULL),
         (3, 'Zzyzx', '{day} 06:00', 'rosso', '{day} 06:05', '{day} 09:00', NULL, 'ricovero'),
         (4, 'Zzyzx', '{day} 07:00', 'verde', '{day} 07:40', NULL, '{day} 09:10', 'dimesso'),
         (5, 'Zzyzx', '{day} 08:00', 'arancione', '{day} 08:30', '{day} 10:00', '1900-01-01 00:00', 'ricovero'),
         (6, 'Zzyzx', '{day} 10:30', 'verde', NULL, NULL, NULL, NULL),
         (7, 'Zzyzx', '{day} 11:57:20', 'bianco', NULL, NULL, NULL, NULL);"
    )
}

/// The guide's folder on the hospital's machine, and a daemon to send to.
struct Hospital {
    daemon: Daemon,
    cron_line: String,
}

impl Hospital {
    /// `own` are the technician's values for the words that the guide leaves to them.
    fn following(guide: &str, recipe: &str, own: &[(&str, &str)], day: NaiveDate) -> Hospital {
        let mut daemon = Daemon::prepare("");
        let token = daemon.add_token("hospital", "sender", &["--hospital", HOSPITAL]);
        daemon.set_time(&format!("{day} 12:00"));
        daemon.start();
        let folder = daemon.scratch.path("opt");
        let installed = Path::new(BINARY).parent().unwrap().to_str().unwrap();
        let places = [
            ("/opt/nedocs", &*folder),
            ("/usr/local/bin", installed),
            ("https://nedocs.example.org", &daemon.url),
        ];
        let adapt = |text: &str| {
            own.iter()
                .chain(&places)
                .fold(text.to_owned(), |text, (from, to)| text.replace(from, to))
        };
        let recipe = blocks(guide, recipe);
        daemon.scratch.write("opt/visits.sql", recipe[0]);
        daemon.scratch.write("opt/query.sh", adapt(recipe[1]));
        daemon
            .scratch
            .write("opt/snapshot.toml", adapt(blocks(guide, "## 2.")[0]));
        daemon
            .scratch
            .write("opt/send.sh", adapt(blocks(guide, "## 3.")[0]));
        daemon.scratch.write("opt/token", &token);
        let entry = blocks(guide, "## 4.")[1];
        assert!(
            !entry.contains('%'),
            "cron ends a command at a percent sign"
        );
        let cron_line = adapt(entry.strip_prefix("0 * * * * ").unwrap());
        daemon.token = Some(token);
        Hospital { daemon, cron_line }
    }

    /// Returns the exit status.
    fn run_cron(&self) -> i32 {
        let scratch = &self.daemon.scratch;
        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-c", &self.cron_line])
            .current_dir(scratch.path(""));
        shell
            .env_clear()
            .env("PATH", CRONS_PATH)
            .env("HOME", scratch.path(""));
        let run = Run::of(shell.env("NEDOCS_CLOCK_FILE", scratch.path("clock")), b"");
        assert_eq!(run.stdout + &run.stderr, "", "this misses the log");
        run.code
    }

    fn log(&self) -> String {
        self.daemon.scratch.read("opt/log")
    }

    #[track_caller]
    fn sends_nothing_with(&self, query: &str, logged: &str) {
        self.daemon.scratch.write("opt/visits.sql", query);
        self.daemon.scratch.write("opt/log", "");
        assert_eq!(self.run_cron(), 2, "{}", self.log());
        assert!(
            self.log().contains(logged),
            "expected {logged:?} in {}",
            self.log()
        );
        assert_eq!(
            self.daemon
                .sql::<u32>("hourly.db", "SELECT count(*) FROM receipts"),
            0
        );
    }

    fn reaches_the_board_only_with_a_sound_query(&self) {
        let daemon = &self.daemon;
        let query = daemon.scratch.read("opt/visits.sql");
        self.sends_nothing_with(&query.replace("colore", "no_such_column"), "no_such_column");
        // The rows come out before the error does.
        self.sends_nothing_with(
            &format!("{query}SELECT * FROM no_such_table;\n"),
            "no_such_table",
        );
        daemon.scratch.write("opt/visits.sql", query);
        assert_eq!(self.run_cron(), 0, "{}", self.log());
        assert_eq!(daemon.stored("c"), ["5"]);
        assert_eq!(
            each(&daemon.json("/api/v1/departments")["departments"], "score"),
            ["22.95"]
        );
        assert!(daemon.get("/").text.contains(">22<small>.95<"));
        assert!(!self.log().contains("left out"), "{}", self.log());
    }
}

/// A private PostgreSQL that listens on a socket in its folder.
struct Postgres {
    scratch: Scratch,
    programs: PathBuf,
}

impl Postgres {
    fn start() -> Postgres {
        let versions = std::fs::read_dir("/usr/lib/postgresql")
            .unwrap()
            .map(|entry| entry.unwrap().path().join("bin"));
        let programs = versions
            .filter(|programs| programs.join("initdb").exists())
            .max()
            .unwrap();
        let server = Postgres {
            scratch: Scratch::new(),
            programs,
        };
        let folder = server.folder();
        std::fs::create_dir(&folder).unwrap();
        if server.is_root() {
            std::fs::set_permissions(server.scratch.path(""), PermissionsExt::from_mode(0o711))
                .unwrap();
            std::os::unix::fs::chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let first = [
            "-D",
            "data",
            "-U",
            "reader",
            "--auth=trust",
            "--no-sync",
            "--no-locale",
            "-E",
            "UTF8",
        ];
        Run::of(server.program("initdb").args(first), b"").ok();
        // Neither the server's zone nor its way with dates may show in the list.
        let options = format!(
            "-c listen_addresses= -k {folder} -c timezone=America/New_York -c datestyle=SQL,MDY"
        );
        Run::of(
            server
                .program("pg_ctl")
                .args(["start", "-w", "-D", "data", "-l", "log", "-o", &options]),
            b"",
        )
        .ok();
        server
    }

    fn folder(&self) -> String {
        self.scratch.path("server")
    }

    fn is_root(&self) -> bool {
        std::fs::metadata(self.scratch.path("")).unwrap().uid() == 0
    }

    /// PostgreSQL refuses to run as root.
    fn program(&self, name: &str) -> Command {
        let mut command = Command::new(self.programs.join(name));
        command
            .env_clear()
            .env("PATH", CRONS_PATH)
            .current_dir(self.folder());
        if self.is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    fn execute(&self, sql: &str) {
        let arguments = [
            "-X",
            "-v",
            "ON_ERROR_STOP=1",
            "-h",
            &self.folder(),
            "-U",
            "reader",
            "-d",
            "postgres",
        ];
        Run::of(self.program("psql").args(arguments), sql.as_bytes()).ok();
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        _ = self
            .program("pg_ctl")
            .args(["stop", "-D", "data", "-m", "immediate"])
            .output();
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn with_postgres_the_guides_recipe_reaches_the_board() {
    let server = Postgres::start();
    let day = yesterday();
    let folder = server.folder();
    let own = [
        ("SERVER", &*folder),
        ("USER", "reader"),
        ("DATABASE", "postgres"),
    ];
    for time_type in ["timestamp", "timestamptz"] {
        server.execute(&format!(
            "DROP TABLE IF EXISTS accessi; SET TIME ZONE 'Europe/Rome'; {}",
            table(time_type, day)
        ));
        for name in GUIDES {
            Hospital::following(&guide(name), "### PostgreSQL", &own, day)
                .reaches_the_board_only_with_a_sound_query();
        }
    }
}

/// A private MariaDB that listens on the socket `socket` in the folder.
fn start_mariadb(scratch: &Scratch) -> Process {
    let data = format!("--datadir={}", scratch.path("data"));
    let mut options = vec!["--no-defaults", &data, "--innodb-log-file-size=4M"];
    if std::fs::metadata(scratch.path("")).unwrap().uid() == 0 {
        options.push("--user=root");
    }
    let mut install = command("mariadb-install-db");
    install.args(&options).args([
        "--auth-root-authentication-method=normal",
        "--skip-test-db",
        "--skip-name-resolve",
    ]);
    Run::of(&mut install, b"").ok();
    let mut server = command("/usr/sbin/mariadbd");
    server
        .args(&options)
        .arg("--skip-networking")
        .arg(format!("--socket={}", scratch.path("socket")));
    let log = std::fs::File::create(scratch.path("log")).unwrap();
    let mut process = Process(
        server
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(log)
            .spawn()
            .unwrap(),
    );
    eventually("MariaDB listens", || {
        assert!(
            process.0.try_wait().unwrap().is_none(),
            "MariaDB ended: {}",
            scratch.read("log")
        );
        scratch
            .read("log")
            .contains("ready for connections")
            .then_some(())
    });
    process
}

#[test]
#[ignore = "needs MariaDB"]
fn with_mariadb_the_guides_recipe_reaches_the_board() {
    let scratch = Scratch::new();
    let _server = start_mariadb(&scratch);
    let day = yesterday();
    let login = format!(
        "[client]\nprotocol = socket\nsocket = {}\nuser = root\n",
        scratch.path("socket")
    );
    let mut client = command("mariadb");
    client.arg(format!(
        "--defaults-file={}",
        scratch.write("db.cnf", &login)
    ));
    Run::of(
        &mut client,
        format!("CREATE DATABASE ps; USE ps; {}", table("datetime", day)).as_bytes(),
    )
    .ok();
    for name in GUIDES {
        let hospital = Hospital::following(&guide(name), "### MariaDB", &[("DATABASE", "ps")], day);
        hospital.daemon.scratch.write("opt/db.cnf", &login);
        hospital.reaches_the_board_only_with_a_sound_query();
    }
}

#[test]
fn the_two_guides_give_the_same_recipes() {
    let [english, italian] = GUIDES.map(guide);
    for recipe in [
        "### PostgreSQL",
        "### MariaDB",
        "### Oracle",
        "### SQL Server",
    ] {
        assert_eq!(blocks(&english, recipe)[..2], blocks(&italian, recipe)[..2]);
    }
}
