//! Getting a submission to a daemon, for `submit` and `snapshot`.

mod client;
mod spool;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use client::{Client, Failure, Mode};
use serde::{Deserialize, Serialize};
use spool::Spool;

use super::verdict::Presentation;
use super::{Exit, Out, note};
use crate::config::web_address;
use crate::engine::{Flow, Outcome};
use crate::flows;
use crate::read::Input;
use crate::time::Period;

#[derive(clap::Args)]
#[command(next_help_heading = "Sending")]
pub struct Sending {
    /// The daemon's address, such as https://nedocs.example.org
    #[arg(long, env = "NEDOCS_URL", value_parser = web_address)]
    pub url: Option<reqwest::Url>,
    /// A file that holds the token [default: the token in NEDOCS_TOKEN]
    #[arg(long, value_name = "FILE", env = "NEDOCS_TOKEN_FILE")]
    pub token_file: Option<PathBuf>,
    /// A PEM certificate to trust besides the system's
    #[arg(long, value_name = "FILE")]
    pub ca_cert: Option<PathBuf>,
    /// Further tries while the daemon is unreachable or busy; none can load a file twice
    #[arg(long, default_value_t = 5)]
    retries: u32,
    /// A folder that keeps what could not be delivered; the next run sends that first, in order
    #[arg(long, value_name = "DIR")]
    pub spool: Option<PathBuf>,
}

/// What goes with a submission's files.
#[derive(Serialize, Deserialize)]
pub struct Terms {
    flow: String,
    pub period: Option<Period>,
    pub region: Option<String>,
    amend: bool,
    /// The Idempotency-Key, which makes it safe to send again.
    pub key: String,
}

impl Terms {
    pub fn new(flow: &Flow, amend: bool) -> Terms {
        Terms { flow: flow.name.into(), period: None, region: None, amend, key: uuid::Uuid::now_v7().to_string() }
    }

    fn flow(&self) -> Result<&'static Flow> {
        flows::by_name(&self.flow).with_context(|| format!("no flow is named {}", self.flow))
    }
}

pub struct Parcel {
    pub terms: Terms,
    pub inputs: Vec<Input>,
}

impl Sending {
    /// Without a parcel, it only empties the spool. Standard output gets the parcel's report alone.
    pub fn send(&self, out: Out, parcel: Option<Parcel>, dry_run: bool, presentation: &Presentation) -> Result<Exit> {
        let Some(folder) = self.spool.as_ref().filter(|_| !dry_run) else {
            let parcel = parcel.context("a dry run needs a file; it leaves the spool alone")?;
            let client = Client::new(self, presentation.lang)?;
            let report = client.post(&parcel, if dry_run { Mode::DryRun } else { Mode::OnTime })?;
            return client.print(out, presentation, &parcel, report);
        };
        // Kept before anything else can fail, so that not even a kill loses it.
        let spool = Spool::at(folder);
        let own = parcel.map(|parcel| spool.keep(&parcel)).transpose()?;
        let _turn = spool.wait_for_turn()?;
        let outcome =
            Client::new(self, presentation.lang).and_then(|client| drain(out, &client, &spool, own, presentation));
        match spool.waiting()?.len() {
            0 => outcome,
            count => outcome.with_context(|| format!("{} keeps {count} for the next run", folder.display())),
        }
    }
}

fn drain(out: Out, client: &Client, spool: &Spool, own: Option<PathBuf>, presentation: &Presentation) -> Result<Exit> {
    let mut exit = Exit::Clean;
    for entry in spool.waiting()? {
        let is_own = own.as_ref() == Some(&entry);
        let answer = spool::read(&entry).map_err(Failure::Refused).and_then(|parcel| {
            let report = client.post(&parcel, if is_own { Mode::OnTime } else { Mode::Late })?;
            Ok((parcel, report))
        });
        let (parcel, report) = match answer {
            Ok(answer) => answer,
            Err(Failure::Refused(error)) => {
                let place = spool.set_aside(&entry, &format!("{error:#}"))?;
                ensure!(!is_own, "{error:#}; the files are in {}", place.display());
                note(format_args!("an earlier submission is refused, and set aside in {}: {error:#}", place.display()));
                exit = Exit::Rejected;
                continue;
            }
            Err(failure) => return Err(failure.into()),
        };
        if report.outcome == Outcome::Accepted {
            spool.remove(&entry)?;
        } else {
            let place = spool.set_aside(&entry, &serde_json::to_string_pretty(&report)?)?;
            note(format_args!("not all was accepted; the files and the report are in {}", place.display()));
            exit = Exit::Rejected;
        }
        if is_own {
            client.print(out, presentation, &parcel, report)?;
        } else {
            note(format_args!(
                "sent from the spool: {}: {}",
                parcel.inputs[0].name,
                report.headline().get(presentation.lang)
            ));
        }
    }
    Ok(exit)
}
