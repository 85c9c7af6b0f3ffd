//! A snapshot that is early by seconds, as at every full hour from a sender whose clock is a little
//! fast.

use std::time::Duration;

use super::client::{Client, Mode, PostFailure};
use super::{Outgoing, PostOptions};
use crate::checks::engine::Finding;
use crate::checks::verdict::Report;
use crate::cli::note;
use crate::domain::time::{MINUTE, Wall};

const IN_THE_FUTURE: &str = "0303";
const TOO_OLD: &str = "0304";
/// In seconds. Together they outlast the daemon's present minute.
const PAUSES: [u64; 6] = [1, 2, 4, 8, 16, 32];

/// Posts an outgoing submission and, if a snapshot is of the daemon's next minute, posts it again
/// when that minute has come.
pub fn post(client: &Client, outgoing: &Outgoing, mode: Mode) -> Result<Report, PostFailure> {
    let first = client.post(outgoing, mode)?;
    let Some(due) = next_minute_in(&first) else {
        return Ok(first);
    };
    let Some(mode) = mode_of_repeat(&first, &outgoing.options, mode) else {
        return Ok(first);
    };
    note(format_args!(
        "it is not yet {due} for the daemon, so this waits; is this machine's clock fast?"
    ));
    for pause in PAUSES {
        std::thread::sleep(Duration::from_secs(pause));
        // A dry run tells the daemon's time, and uses up no key.
        if client.post(outgoing, Mode::DryRun)?.received >= due {
            return client.post(&repeat_of(outgoing), mode);
        }
    }
    Ok(first)
}

fn next_minute_in(report: &Report) -> Option<Wall> {
    if report.flow != crate::checks::flows::NEDOCS.name {
        return None;
    }
    let time_of =
        |finding: &Finding| Wall::parse(finding.key.get(finding.field.as_ref()?)?.as_str()?);
    let early = report
        .findings
        .iter()
        .filter(|finding| finding.code == IN_THE_FUTURE);
    let earliest = early.filter_map(time_of).min()?;
    // The two differ only when the clocks change.
    let next = [
        report.received.plus(MINUTE),
        Wall::at(report.received.timestamp() + MINUTE),
    ];
    next.contains(&earliest).then_some(earliest)
}

/// Only catching up takes again what the first post stored. `None` if it would also let in what was
/// rightly too old.
fn mode_of_repeat(first: &Report, options: &PostOptions, mode: Mode) -> Option<Mode> {
    if mode != Mode::OnTime || options.amend || first.records.accepted == 0 {
        return Some(mode);
    }
    let has_old = first.summary.iter().any(|entry| entry.code == TOO_OLD);
    (!has_old).then_some(Mode::Late)
}

/// The new key follows from the old, so a later run with the old key finds its way to the second
/// receipt too.
fn repeat_of(outgoing: &Outgoing) -> Outgoing {
    let key = format!(
        "again-{:032x}",
        xxhash_rust::xxh3::xxh3_128(outgoing.options.key.as_bytes())
    );
    Outgoing {
        options: PostOptions {
            key,
            ..outgoing.options.clone()
        },
        inputs: outgoing.inputs.clone(),
    }
}
