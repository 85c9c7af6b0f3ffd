use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::{Exit, Out};
use crate::config::Config;
use crate::delivery::{Line, test_notification};
use crate::service::Clock;

#[derive(clap::Args)]
pub struct Arguments {
    /// The daemon's configuration
    #[arg(long, value_name = "FILE", env = "NEDOCS_CONFIG")]
    config: PathBuf,
    /// Only the receiver of this name
    #[arg(long, value_name = "NAME")]
    receiver: Option<String>,
}

impl Arguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let config = Config::load(&self.config)?;
        let mut receivers = config.alerts.receivers.clone();
        receivers.retain(|receiver| self.receiver.as_ref().is_none_or(|name| *name == receiver.name));
        ensure!(!receivers.is_empty(), "{} has no [[alerts.receivers]], or none of that name", self.config.display());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (notification, mut exit) = (test_notification(&config, Clock::System.now()), Exit::Clean);
        for receiver in &receivers {
            match runtime.block_on(async { anyhow::Ok(Line::to(receiver)?.send(&notification).await?) }) {
                Ok(()) => writeln!(out, "{}: delivered", receiver.name)?,
                Err(error) => {
                    writeln!(out, "{}: failed: {error:#}", receiver.name)?;
                    exit = Exit::Rejected;
                }
            }
        }
        Ok(exit)
    }
}
