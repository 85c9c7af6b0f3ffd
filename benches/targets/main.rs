//! Measures the figures of docs/benchmarks.md on simulated data. Needs xmllint, sqlite3, GNU time,
//! taskset and 15 GB of disk. `cargo bench --profile dist -- check load` names parts; without names,
//! all run.

mod forms;
mod import;
mod independent;
mod month;
mod posts;
mod scale;
mod series;
#[allow(dead_code, unused_imports)]
#[path = "../../tests/suite/support/mod.rs"]
mod support;
mod visits;
mod years;

use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use series::Series;

const ROUNDS: usize = 5;

static HAS_MISSED: AtomicBool = AtomicBool::new(false);

fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

fn percentile(mut values: Vec<f64>, percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) * percent / 100]
}

enum Target {
    AtLeast(f64),
    AtMost(f64),
    /// At least so much is hoped for, and less is no failure.
    Aim(f64),
}

fn report(what: &str, value: f64, unit: &str, target: Target, detail: &str) {
    let (met, relation, bound) = match target {
        Target::AtLeast(bound) | Target::Aim(bound) => (value >= bound, "≥", bound),
        Target::AtMost(bound) => (value <= bound, "≤", bound),
    };
    let verdict = match target {
        _ if met => "met",
        Target::Aim(_) => "short",
        Target::AtLeast(_) | Target::AtMost(_) => {
            HAS_MISSED.store(true, Ordering::Relaxed);
            "MISSED"
        }
    };
    println!("{verdict:6} {what}: {value:.2} {unit} (target {relation} {bound}) {detail}");
}

/// The median of the rounds' ratios, with their spread and each side's median.
fn report_ratio(what: &str, [above, below]: [&Series; 2], unit: &str, target: Target) {
    let ratios = above.divided_by(below);
    let detail = format!(
        "{}; {:.2} / {:.2}",
        ratios.spread(),
        above.median(),
        below.median()
    );
    report(what, ratios.median(), unit, target, &detail);
}

/// A line of /proc/PID/status, in MiB.
fn memory(daemon: &support::Daemon, line: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", daemon.pid())).expect("Linux");
    let kibibytes = status.lines().find_map(|found| {
        found
            .strip_prefix(line)?
            .split_whitespace()
            .nth(1)?
            .parse::<f64>()
            .ok()
    });
    kibibytes.expect("the line") / 1024.0
}

fn main() -> ExitCode {
    // The system's temporary folder may be in memory, where a sync costs nothing.
    _ = tempfile::env::override_temp_dir(env!("CARGO_TARGET_TMPDIR").as_ref());
    let names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let parts: [(&str, fn()); 9] = [
        ("visits", visits::run),
        ("check", month::check),
        ("growth", month::growth),
        ("load", month::load),
        ("posts", posts::run),
        ("import", import::run),
        ("scale", scale::run),
        ("years", years::run),
        ("migration", years::migration),
    ];
    for (_, run) in parts
        .iter()
        .filter(|(name, _)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        run();
    }
    ExitCode::from(u8::from(HAS_MISSED.load(Ordering::Relaxed)))
}
