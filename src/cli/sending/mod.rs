//! Getting a submission to a daemon, for `submit` and `snapshot`.

mod client;
mod drain;
mod fast_clock;
mod spool;
mod upload;

use std::path::PathBuf;

use anyhow::{Context, Result};
use client::{Client, Mode};
use serde::{Deserialize, Serialize};

use super::presentation::Presentation;
use super::{Exit, Out};
use crate::checks::engine::Flow;
use crate::checks::flows;
use crate::checks::flows::nedocs::Resend;
use crate::checks::read::Input;
use crate::config::web_address;
use crate::domain::time::Period;
use crate::service::intake::Effect;

#[derive(clap::Args)]
#[command(next_help_heading = "Sending")]
pub struct Sending {
    #[arg(help = "The daemon's address, such as https://nedocs.example.org")]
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
#[derive(Clone, Serialize, Deserialize)]
pub struct PostOptions {
    flow: String,
    pub period: Option<Period>,
    pub region: Option<String>,
    amend: bool,
    /// The Idempotency-Key, which makes it safe to send again.
    pub key: String,
}

impl PostOptions {
    pub fn new(flow: &Flow, resend: Resend) -> PostOptions {
        PostOptions {
            flow: flow.name.into(),
            period: None,
            region: None,
            amend: resend == Resend::Amend && !flow.is_monthly(),
            key: uuid::Uuid::now_v7().to_string(),
        }
    }

    fn flow(&self) -> Result<&'static Flow> {
        flows::by_name(&self.flow).with_context(|| format!("no flow is named {}", self.flow))
    }
}

/// A submission that is ready to be sent.
pub struct Outgoing {
    pub options: PostOptions,
    pub inputs: Vec<Input>,
}

impl Sending {
    /// Without an outgoing submission, it only empties the spool. Standard output gets its report
    /// alone.
    pub fn send(
        &self,
        out: Out,
        outgoing: Option<Outgoing>,
        effect: Effect,
        presentation: &Presentation,
    ) -> Result<Exit> {
        if let Some(folder) = &self.spool
            && effect == Effect::Store
        {
            return drain::run(self, folder, out, outgoing, presentation);
        }
        let outgoing = outgoing.context("a dry run needs a file; it leaves the spool alone")?;
        let client = Client::new(self, presentation.lang)?;
        let mode = match effect {
            Effect::Store => Mode::OnTime,
            Effect::DryRun => Mode::DryRun,
        };
        let report = fast_clock::post(&client, &outgoing, mode)?;
        client.print(out, presentation, &outgoing, report)
    }
}
