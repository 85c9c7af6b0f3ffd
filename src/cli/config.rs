use anyhow::{Context, Result};

use super::Out;
use super::arguments::Folder;
use crate::checks::reference_files;
use crate::daemon;
use crate::http;
use crate::service::delivery;
use crate::store;

#[derive(clap::Args)]
pub struct ConfigArguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: Folder,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Check the settings, the certificate and the reference tables. It changes nothing and sends
    /// nothing
    Check,
}

impl ConfigArguments {
    pub fn run(self, out: Out) -> Result<()> {
        let Action::Check = self.action;
        let config = self.folder.config()?;
        let file = self.folder.config_file();
        config
            .tls
            .as_ref()
            .map(http::Certificate::read)
            .transpose()?;
        http::Proxies::read(&config)?;
        for receiver in &config.alerts.receivers {
            delivery::Channel::to(receiver).context("alerts.receivers")?;
        }
        let data = config.data_folder();
        let tables = config.reference_folder();
        if tables.is_dir() {
            reference_files::load(&tables)?;
        }
        let has_data = store::require_existing(&data).is_ok();
        // Opening the folder would migrate it, under a daemon that may be of the older release.
        let has_tokens = store::inspect(&data)?;
        if !has_tokens {
            daemon::require_loopback(&config)?;
        }
        let file = file.map_or("none, so the defaults".into(), |file| {
            file.display().to_string()
        });
        writeln!(out, "configuration: {file}")?;
        writeln!(
            out,
            "data folder: {}{}",
            data.display(),
            if has_data { "" } else { " (no data yet)" }
        )?;
        writeln!(
            out,
            "listens on: {}\nlinks go to: {}",
            config.listen,
            config.base_url()
        )?;
        writeln!(out, "receivers: {}", config.alerts.receivers.len())?;
        match config.doubt_about_links() {
            Some(doubt) => writeln!(out, "notice: {doubt}")?,
            None => writeln!(out, "no fault found")?,
        }
        Ok(())
    }
}
