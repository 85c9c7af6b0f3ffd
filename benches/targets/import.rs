//! `import`, against the `sqlite3` shell's `.import` into a keyed table, which checks nothing.

use crate::Target::Aim;
use crate::series::in_turn;
use crate::support::{Daemon, Run, Scratch, command, generated};
use crate::{report_ratio, seconds};

/// A year of 100 departments.
pub fn run() {
    let files = Scratch::new();
    let history = files.path("history.csv");
    generated(
        "nedocs",
        &["--hospitals", "100", "--months", "12", "--out", &history],
    );
    let text = files.read("history.csv");
    let rows = text.lines().count() - 1;
    let header = text.lines().next().expect("a header");
    let numbers = header
        .split(',')
        .skip(3)
        .map(|name| format!("{name} NUMERIC"));
    let table = format!(
        "CREATE TABLE snapshots (hospital TEXT, specialty TEXT, time TEXT, {}, \
         PRIMARY KEY (hospital, specialty, time)) WITHOUT ROWID",
        numbers.collect::<Vec<_>>().join(", ")
    );
    let count = "SELECT count(*) FROM snapshots";
    let [ours, theirs] = in_turn([
        &mut || {
            let daemon = Daemon::prepare("");
            daemon.set_time("2024-03-31 23:30");
            let elapsed = seconds(|| _ = daemon.cli(&["import", &history]).ok());
            assert_eq!(daemon.sql::<usize>("hourly.db", count), rows);
            elapsed
        },
        &mut || {
            let scratch = Scratch::new();
            let sqlite = |commands: &[&str]| {
                Run::of(
                    command("sqlite3")
                        .arg(scratch.path("bare.db"))
                        .args(commands),
                    b"",
                )
                .ok()
            };
            let durable = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL";
            let import = format!(".import --csv --skip 1 '{history}' snapshots");
            let elapsed = seconds(|| _ = sqlite(&[durable, &table, &import]));
            assert_eq!(sqlite(&[count]).trim(), rows.to_string());
            elapsed
        },
    ]);
    report_ratio(
        "import against sqlite3",
        [&theirs, &ours],
        "times as fast",
        Aim(1.0),
    );
}
