use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use anyhow::Result;

use super::arguments::Folder;
use crate::config::Config;
use crate::daemon;
use crate::service::Clock;

#[derive(clap::Args)]
pub struct Listening {
    /// The address and port [default: 127.0.0.1:8118]
    #[arg(long, value_name = "ADDR", env = "NEDOCS_LISTEN", value_parser = parse_address)]
    listen: Option<SocketAddr>,
    /// Take the time from this file, for tests and replays
    #[arg(long, value_name = "FILE", hide = true)]
    clock_file: Option<PathBuf>,
}

fn parse_address(text: &str) -> Result<SocketAddr, &'static str> {
    text.to_socket_addrs()
        .ok()
        .and_then(|found| found.min_by_key(SocketAddr::is_ipv6))
        .ok_or("expected an address and a port, such as 127.0.0.1:8118")
}

impl Listening {
    pub fn apply(self, config: Config) -> (Config, Clock) {
        (
            Config {
                listen: self.listen.unwrap_or(config.listen),
                ..config
            },
            self.clock_file.map_or(Clock::System, Clock::File),
        )
    }
}

#[derive(clap::Args)]
pub struct ServeArguments {
    #[command(flatten)]
    listening: Listening,
    #[command(flatten)]
    folder: Folder,
}

impl ServeArguments {
    pub fn run(self) -> Result<()> {
        let (config, clock) = self.listening.apply(self.folder.config()?);
        daemon::run(config, clock, None)
    }
}
