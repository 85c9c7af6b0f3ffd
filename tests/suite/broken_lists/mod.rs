//! A list of visits gives the true indicators, or is refused with the column and the flag that
//! mends it.

mod damage;
mod department;
mod history;
mod meanings;
mod refusals;

use chrono::NaiveDateTime;
use serde_json::Value;

use crate::support::*;

const EVENING: &str = "2024-03-10 20:00";

fn time(text: &str) -> NaiveDateTime {
    NaiveDateTime::parse_from_str(text, "%F %R").unwrap()
}

/// Runs `snapshot` with the clock at `now`.
fn run_at(now: &str, list: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let scratch = Scratch::new();
    let clock = scratch.write("clock", now);
    let mut command = command(BINARY);
    command.env("NEDOCS_CLOCK_FILE", clock);
    command.args([
        "snapshot",
        "-",
        "--hospital",
        HOSPITAL,
        "-a",
        "30",
        "-b",
        "300",
        "--format",
        "json",
    ]);
    Run::of(command.args(flags), list.as_ref())
}

fn run(list: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    run_at(EVENING, list, flags)
}

fn indicators_of(snapshot: &Value) -> [f64; 5] {
    ["C", "D", "E", "F", "G"]
        .map(|letter| snapshot[format!("indicatore{letter}")].as_f64().unwrap())
}

/// C to G, of a run that must have succeeded.
fn indicators(run: &Run) -> [f64; 5] {
    assert_eq!(run.code, 0, "{run:?}");
    indicators_of(&run.json()[0])
}

#[track_caller]
fn assert_refused(run: &Run, mentions: &[&str]) {
    assert_eq!((run.code, run.stdout.as_str()), (2, ""), "{run:?}");
    for mention in mentions {
        assert!(
            run.stderr.contains(mention),
            "{mention:?} in {}",
            run.stderr
        );
    }
}
