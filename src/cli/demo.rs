use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::arguments;
use super::serve::Listening;
use crate::config::{Config, LogFormat};
use crate::daemon;
use crate::daemon::demo::Demo;

#[derive(clap::Args)]
pub struct DemoArguments {
    #[command(flatten)]
    listening: Listening,
    /// A configuration to try, such as one with receivers; its folders are not used
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl DemoArguments {
    pub fn run(self) -> Result<()> {
        let scratch = tempfile::Builder::new().prefix("nedocs-demo-").tempdir()?;
        let (config, clock) = self
            .listening
            .apply(arguments::config(self.config.as_deref())?);
        ensure!(
            config.listen.ip().is_loopback(),
            "the demo has no tokens, so it listens on loopback only"
        );
        let mut config = Config {
            data: Some(scratch.path().to_owned()),
            reference: None,
            ..config
        };
        if self.config.is_none() {
            config.surge_plans = Demo::surge_plans();
            config.log_format = LogFormat::Text;
        }
        let demo = Demo::new(clock.now());
        demo.write_registry(&config.reference_folder())?;
        daemon::run(config, clock, Some(demo))
    }
}
