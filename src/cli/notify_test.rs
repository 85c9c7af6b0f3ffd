use anyhow::{Context, Result, ensure};

use super::arguments::Folder;
use super::{Exit, Out};
use crate::service::Clock;
use crate::service::delivery::{Channel, test_notification};

#[derive(clap::Args)]
pub struct NotifyTestArguments {
    #[command(flatten)]
    folder: Folder,
    /// Only the receiver of this name
    #[arg(long, value_name = "NAME")]
    receiver: Option<String>,
}

impl NotifyTestArguments {
    pub fn run(self, out: Out) -> Result<Exit> {
        let file = self
            .folder
            .config_file()
            .context("name the daemon's configuration with --config")?;
        let config = self.folder.config()?;
        let mut receivers = config.alerts.receivers.clone();
        receivers.retain(|receiver| {
            self.receiver
                .as_ref()
                .is_none_or(|name| *name == receiver.name)
        });
        ensure!(
            !receivers.is_empty(),
            "{} has no [[alerts.receivers]], or none of that name",
            file.display()
        );
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let notification = test_notification(&config, Clock::System.now());
        let mut exit = Exit::Clean;
        for receiver in &receivers {
            match runtime
                .block_on(async { anyhow::Ok(Channel::to(receiver)?.send(&notification).await?) })
            {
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
