//! A run with a spool: what has waited goes first, then the run's own submission. A fault of the
//! spool is told, and stops no sending.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::client::{Client, Mode, PostFailure};
use super::spool::{self, OwnEntry, Spool};
use super::{Outgoing, Sending, fast_clock};
use crate::checks::engine::Outcome;
use crate::checks::verdict::Report;
use crate::cli::presentation::{self, Presentation};
use crate::cli::{Exit, Out, note};

const STORED_ALREADY: &str = "0002";
const NOT_KEPT: &str = "nothing was kept for the next run";

struct Drain<'a> {
    client: Client,
    spool: Spool<'a>,
    presentation: &'a Presentation,
}

/// Tells of a failure that the run goes on from.
fn or_note<T>(outcome: Result<T>) -> Option<T> {
    outcome
        .inspect_err(|error| note(format_args!("{error:#}")))
        .ok()
}

fn worse(one: Exit, other: Exit) -> Exit {
    if matches!(one, Exit::Clean) {
        other
    } else {
        one
    }
}

pub fn run(
    sending: &Sending,
    folder: &Path,
    out: Out,
    outgoing: Option<Outgoing>,
    presentation: &Presentation,
) -> Result<Exit> {
    let spool = Spool::at(folder);
    // Kept before anything else can fail, so that not even a kill loses it.
    let kept = outgoing
        .as_ref()
        .and_then(|outgoing| or_note(spool.keep(outgoing)));
    let drain = Client::new(sending, presentation.lang).map(|client| Drain {
        client,
        spool,
        presentation,
    });
    let outcome = match (kept, outgoing) {
        (Some(kept), _) => drain.and_then(|drain| drain.send_kept(out, &kept)),
        (None, Some(outgoing)) => return drain.context(NOT_KEPT)?.send_unkept(out, &outgoing),
        (None, None) => drain.and_then(|drain| drain.send_earlier(&spool.waiting()?)),
    };
    match spool.waiting().unwrap_or_default().len() {
        0 => outcome,
        count => {
            outcome.with_context(|| format!("{} keeps {count} for the next run", folder.display()))
        }
    }
}

impl Drain<'_> {
    fn send_kept(&self, out: Out, kept: &OwnEntry) -> Result<Exit> {
        let mut earlier = or_note(self.spool.waiting()).unwrap_or_default();
        // Later entries are for the runs that wait behind this one.
        earlier.retain(|entry| *entry < kept.entry);
        let exit = self.send_earlier(&earlier)?;
        let report = self.deliver(&kept.entry, || {
            fast_clock::post(&self.client, &kept.outgoing, Mode::OnTime)
        })?;
        Ok(worse(
            exit,
            self.client
                .print(out, self.presentation, &kept.outgoing, report)?,
        ))
    }

    /// It has no second chance, so it is tried even if what has waited cannot be delivered.
    fn send_unkept(&self, out: Out, outgoing: &Outgoing) -> Result<Exit> {
        let earlier = or_note(self.spool.waiting()).unwrap_or_default();
        let caught_up = self.send_earlier(&earlier);
        let report = fast_clock::post(&self.client, outgoing, Mode::OnTime).context(NOT_KEPT)?;
        let own = self
            .client
            .print(out, self.presentation, outgoing, report)?;
        Ok(worse(
            own,
            caught_up.context("what has waited in the spool is still there")?,
        ))
    }

    fn send_earlier(&self, entries: &[PathBuf]) -> Result<Exit> {
        let mut exit = Exit::Clean;
        for entry in entries {
            let _claim = or_note(spool::claim(entry));
            if !spool::is_waiting(entry) {
                continue;
            }
            match self.deliver(entry, || self.post_late(entry)) {
                Ok(report) => exit = worse(exit, presentation::exit(&report)),
                Err(PostFailure::Refused(error)) => {
                    note(format_args!("an earlier submission is refused: {error:#}"));
                    exit = Exit::Rejected;
                }
                Err(failure) => return Err(failure.into()),
            }
        }
        Ok(exit)
    }

    fn post_late(&self, entry: &Path) -> Result<Report, PostFailure> {
        let outgoing = spool::read(entry).map_err(PostFailure::Refused)?;
        let report = fast_clock::post(&self.client, &outgoing, Mode::Late)?;
        let name = &outgoing.inputs[0].name;
        note(format_args!(
            "sent from the spool: {name}: {}",
            report.headline().get(self.presentation.lang)
        ));
        if outgoing.options.amend
            && report
                .summary
                .iter()
                .any(|entry| entry.code == STORED_ALREADY)
        {
            note(format_args!(
                "{name}: the correction was not applied, because what has waited replaces nothing; \
                 if it is still right, submit it again with --amend"
            ));
        }
        Ok(report)
    }

    /// Posts an entry in its turn. If the answer is final, the entry stops waiting.
    fn deliver(
        &self,
        entry: &Path,
        post: impl FnOnce() -> Result<Report, PostFailure>,
    ) -> Result<Report, PostFailure> {
        let _turn = or_note(self.spool.wait_for_turn());
        let answer = post();
        match &answer {
            Ok(report) if report.outcome == Outcome::Accepted => {
                _ = or_note(self.spool.remove(entry))
            }
            Ok(report) => self.set_aside(
                entry,
                &serde_json::to_string_pretty(report).unwrap_or_default(),
            ),
            Err(PostFailure::Refused(error)) => self.set_aside(entry, &format!("{error:#}")),
            Err(PostFailure::Passing(_) | PostFailure::SetUp(_)) => {}
        }
        answer
    }

    fn set_aside(&self, entry: &Path, answer: &str) {
        if let Some(place) = or_note(self.spool.set_aside(entry, answer)) {
            note(format_args!(
                "not all was accepted; the files and the answer are set aside in {}",
                place.display()
            ));
        }
    }
}
