//! Measures the figures of docs/benchmarks.md on simulated data. Needs xmllint, GNU time and 10 GB
//! of disk. `cargo bench -- check growth load posts scale visits` names the parts; without names,
//! all run.

mod forms;
mod independent;
mod month;
mod posts;
mod scale;
#[allow(dead_code, unused_imports)]
#[path = "../../tests/suite/support/mod.rs"]
mod support;
mod visits;

use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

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

/// The medians of two measurements, taken in turn so that both meet the same machine.
fn side_by_side(mut first: impl FnMut() -> f64, mut second: impl FnMut() -> f64) -> (f64, f64) {
    let (firsts, seconds) = (0..ROUNDS).map(|_| (first(), second())).unzip();
    (percentile(firsts, 50), percentile(seconds, 50))
}

enum Target {
    AtLeast(f64),
    AtMost(f64),
}

fn report(what: &str, value: f64, unit: &str, target: Target, detail: &str) {
    let (met, relation, bound) = match target {
        Target::AtLeast(bound) => (value >= bound, "≥", bound),
        Target::AtMost(bound) => (value <= bound, "≤", bound),
    };
    HAS_MISSED.fetch_or(!met, Ordering::Relaxed);
    println!(
        "{:6} {what}: {value:.2} {unit} (target {relation} {bound}) {detail}",
        if met { "met" } else { "MISSED" }
    );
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
    let parts: [(&str, fn()); 6] = [
        ("visits", visits::run),
        ("check", month::check),
        ("growth", month::growth),
        ("load", month::load),
        ("posts", posts::run),
        ("scale", scale::run),
    ];
    for (_, run) in parts
        .iter()
        .filter(|(name, _)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        run();
    }
    ExitCode::from(u8::from(HAS_MISSED.load(Ordering::Relaxed)))
}
