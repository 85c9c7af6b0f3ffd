use anyhow::Result;

use super::arguments::{self, Subject};
use super::presentation::Presentation;
use super::sending::{Parcel, Sending, Terms};
use super::{Exit, Out};
use crate::checks::engine::Context;
use crate::service::intake::Document;

#[derive(clap::Args)]
#[command(mut_arg("files", |files| files.required(false).required_unless_present("spool")))]
#[command(mut_arg("url", |url| url.required(true)))]
pub struct Arguments {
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

impl Arguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let parcel = (!self.subject.files.is_empty()).then(|| self.parcel()).transpose()?;
        self.sending.send(out, parcel, self.dry_run, &self.presentation)
    }

    fn parcel(&self) -> Result<Parcel> {
        let inputs = arguments::inputs(&self.subject.files)?;
        let flow = match self.subject.flow {
            Some(flow) => flow,
            None => Document::open(inputs.clone(), None, Context::default(), u64::MAX)?.flow,
        };
        self.subject.note_idle_flags(flow);
        let mut terms = Terms::new(flow, self.subject.amend && !flow.is_monthly());
        (terms.period, terms.region) = (self.subject.period, self.subject.region.clone());
        terms.key = self.idempotency_key.clone().unwrap_or(terms.key);
        Ok(Parcel { terms, inputs })
    }
}
