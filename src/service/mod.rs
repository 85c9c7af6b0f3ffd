//! What the daemon's parts, and the commands that open a data folder, have in common.

mod clock;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use anyhow::Result;
pub use clock::Clock;
use tokio::sync::watch;

use crate::config::Config;
use crate::engine::Flow;
use crate::reference_files::Watched;
use crate::store::{Deed, Store};
use crate::telemetry::Telemetry;
use crate::time::{Period, Wall};

pub struct Service {
    pub config: Config,
    pub clock: Clock,
    pub store: Store,
    pub reference: Watched,
    pub telemetry: Telemetry,
    /// Signalled after a commit that added to the outbox.
    pub outbox: watch::Sender<()>,
    /// The data is the demo's, and pages say so.
    pub simulated: bool,
    /// When the daemon came back from its last downtime, as Unix time.
    pub resumed: OnceLock<i64>,
    writable: AtomicBool,
}

impl Service {
    pub fn open(config: Config, clock: Clock, simulated: bool) -> Result<Arc<Service>> {
        Ok(Arc::new(Service {
            reference: Watched::open(config.reference_folder())?,
            store: Store::open(&config.data_folder())?,
            telemetry: Telemetry::new(&config)?,
            outbox: watch::Sender::new(()),
            resumed: OnceLock::new(),
            writable: AtomicBool::new(true),
            config,
            clock,
            simulated,
        }))
    }

    pub fn is_writable(&self) -> bool {
        self.writable.load(Ordering::Relaxed)
    }

    /// Returns what it was before.
    pub fn set_writable(&self, writable: bool) -> bool {
        self.writable.swap(writable, Ordering::Relaxed)
    }

    pub fn audit_export(&self, actor: &str, subject: String) -> Result<()> {
        self.store.audit(self.clock.now(), actor, Deed::Export, subject)
    }

    /// The latest loaded month that is over or, failing that, the one under way.
    pub fn latest_month(&self, flow: &Flow) -> Result<Option<Period>> {
        let (loaded, current) = (
            self.store.monthly.read(|tables| tables.loaded_periods(flow.name))?,
            Period::of(Wall::at(self.clock.now()).day()),
        );
        Ok(loaded.iter().find(|period| **period < current).or(loaded.first()).copied())
    }

    /// Whether a snapshot may still be shown as current.
    pub fn is_fresh(&self, time: Wall, now: i64) -> bool {
        (time.age(now) as u64) < self.config.stale_after.as_secs()
    }
}
