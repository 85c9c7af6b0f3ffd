//! Random histories of I, V, C, resends and closings, played against the daemon and a small model.
//! `MORE_SEEDS=200` plays so many of them.

mod bolzano;
mod bolzano_history;
mod bolzano_line;
mod marche;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use anyhow::{Result, ensure};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::support::Daemon;

/// Plays seeded histories, and shows the shortest form of the first one that fails.
fn explore<Step: Clone + Debug>(
    usual_count: u64,
    invent: fn(&mut ChaCha8Rng) -> Vec<Step>,
    play: fn(&[Step]) -> Result<()>,
) {
    let count = std::env::var("MORE_SEEDS").map_or(usual_count, |count| count.parse().unwrap());
    for seed in 0..count {
        let mut history = invent(&mut ChaCha8Rng::seed_from_u64(seed));
        let Err(mut failure) = play(&history) else {
            continue;
        };
        for index in (0..history.len()).rev() {
            let mut shorter = history.clone();
            shorter.remove(index);
            if let Err(found) = play(&shorter) {
                history = shorter;
                failure = found;
            }
        }
        panic!("seed {seed}: {failure:#}\n{history:#?}");
    }
}

/// The `changes` of a report, worked out from what stood before and after, and the keys of the
/// accepted records.
fn real_changes<Key: Ord, Record: PartialEq>(
    before: &BTreeMap<Key, Record>,
    after: &BTreeMap<Key, Record>,
    accepted: &BTreeSet<Key>,
) -> Value {
    let kept = || after.keys().filter(|key| before.contains_key(key));
    let is_same = |key: &&Key| before[*key] == after[*key];
    json!({
        "added": after.len() - kept().count(),
        "replaced": kept().filter(|key| !is_same(key)).count(),
        "unchanged": kept().filter(is_same).filter(|key| accepted.contains(key)).count(),
        "removed": before.len() - kept().count(),
    })
}

/// The numbers of the records that have a finding of a severity, from 1.
fn records_with(report: &Value, severity: &str) -> BTreeSet<usize> {
    let findings = report["findings"].as_array().unwrap().iter();
    findings
        .filter(|finding| finding["severity"] == severity)
        .filter_map(|finding| Some(finding["record"].as_u64()? as usize))
        .collect()
}

fn require_agreement(dry_run: &Value, load: &Value) -> Result<()> {
    for member in ["outcome", "records", "findings", "changes"] {
        ensure!(
            dry_run[member] == load[member],
            "the dry run has {}, and the load {}",
            dry_run[member],
            load[member]
        );
    }
    Ok(())
}

fn stored_rows(daemon: &Daemon, flow: &str, period: &str) -> Vec<Value> {
    let path = format!("/api/v1/flows/{flow}/periods/{period}/records");
    let text = daemon.get(&path).expect(200).text;
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}
