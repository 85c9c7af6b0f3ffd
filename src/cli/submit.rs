use anyhow::Result;

use super::arguments::{self, Subject};
use super::presentation::Presentation;
use super::sending::{Outgoing, PostOptions, Sending};
use super::{Exit, Out};
use crate::checks::engine::Context;
use crate::service::intake::Document;
use crate::service::intake::Effect;

#[derive(clap::Args)]
#[command(mut_arg("files", |files| files.required(false).required_unless_present("spool")))]
#[command(mut_arg("url", |url| url.required(true)))]
pub struct SubmitArguments {
    #[command(flatten)]
    subject: Subject,
    /// Get the report, and store no record
    #[arg(long)]
    dry_run: bool,
    /// Makes a later run with this key and file get this run's receipt [default: a random one]
    #[arg(long, value_name = "KEY")]
    idempotency_key: Option<String>,
    #[command(flatten)]
    sending: Sending,
    #[command(flatten)]
    presentation: Presentation,
}

impl SubmitArguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let outgoing = (!self.subject.files.is_empty())
            .then(|| self.outgoing())
            .transpose()?;
        let effect = Effect::from_dry_run(self.dry_run);
        self.sending.send(out, outgoing, effect, &self.presentation)
    }

    fn outgoing(&self) -> Result<Outgoing> {
        let inputs = arguments::inputs(&self.subject.files)?;
        let flow = match self.subject.flow {
            Some(flow) => flow,
            None => Document::open(inputs.clone(), None, Context::default(), u64::MAX)?.flow,
        };
        self.subject.note_idle_flags(flow);
        let mut options = PostOptions::new(flow, self.subject.resend());
        options.period = self.subject.period;
        options.region = self.subject.region.clone();
        options.key = self.idempotency_key.clone().unwrap_or(options.key);
        Ok(Outgoing { options, inputs })
    }
}
