//! What the daemon's parts, and the commands that open a data folder, have in common.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use tokio::sync::watch;

use super::clock::Clock;
use crate::checks::engine::Flow;
use crate::checks::reference_files::{GoodCopies, Watched};
use crate::config::Config;
use crate::crowding::forecast::{self, Forecast, WINDOW_HOURS};
use crate::domain::model::Department;
use crate::domain::time::{Period, TimeDelta, Timestamp, Wall, latest_each_hour, span_of};
use crate::service::telemetry::Telemetry;
use crate::store::{AuditAction, Store, Tables, is_storage_failure};

/// What a data folder is opened for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// It may lack the daemon's settings, so it judges no alert.
    Command,
    Daemon,
    /// The data is simulated, and pages say so.
    Demo,
}

/// An open data folder, with its settings, tables and clock.
pub struct Service {
    pub config: Config,
    pub clock: Clock,
    pub store: Store,
    pub reference: Watched,
    pub telemetry: Telemetry,
    /// Signalled after a commit that added to the outbox.
    pub outbox: watch::Sender<()>,
    pub purpose: Purpose,
    /// When the daemon came back from its last downtime.
    pub resumed: OnceLock<Timestamp>,
    writable: AtomicBool,
}

impl Service {
    pub fn open(config: Config, clock: Clock, purpose: Purpose) -> Result<Arc<Service>> {
        let last_good = config.data_folder().join("reference-last-good");
        let good_copies = match purpose {
            Purpose::Daemon => GoodCopies::Keep,
            Purpose::Command | Purpose::Demo => GoodCopies::OnlyRead,
        };
        Ok(Arc::new(Service {
            reference: Watched::open(config.reference_folder(), last_good, good_copies)?,
            store: Store::open(&config.data_folder())?,
            telemetry: Telemetry::new(&config)?,
            outbox: watch::Sender::new(()),
            resumed: OnceLock::new(),
            writable: AtomicBool::new(true),
            config,
            clock,
            purpose,
        }))
    }

    pub fn is_writable(&self) -> bool {
        self.writable.load(Ordering::Relaxed)
    }

    /// Returns what it was before.
    pub fn set_writable(&self, writable: bool) -> bool {
        self.writable.swap(writable, Ordering::Relaxed)
    }

    /// For what tells of no patient: while the disk takes no write, the log stands in for the audit
    /// trail.
    pub fn audit_export(&self, actor: &str, subject: String) -> Result<()> {
        match self.audit_patient_export(actor, subject.clone()) {
            Err(error) if is_storage_failure(&error) => {
                tracing::warn!(
                    actor,
                    subject,
                    "an export is missing from the audit trail, which cannot be written"
                );
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Nothing about patients leaves without a trace.
    pub fn audit_patient_export(&self, actor: &str, subject: String) -> Result<()> {
        let audited = self
            .store
            .audit(self.clock.now(), actor, AuditAction::Export, subject);
        audited.context("patient records are given out only while the audit trail can be written")
    }

    /// The latest loaded month that is over or, failing that, the one under way.
    pub fn latest_month(&self, flow: &Flow) -> Result<Option<Period>> {
        let loaded = self
            .store
            .monthly
            .read(|tables| tables.loaded_periods(flow.name))?;
        let current = Period::of(Wall::at(self.clock.now()).day());
        Ok(loaded
            .iter()
            .find(|period| **period < current)
            .or(loaded.first())
            .copied())
    }

    /// The forecast from the snapshot at `latest`: the stored one or, if that is due, a new one.
    pub fn forecast(
        &self,
        tables: Tables,
        department: &Department,
        latest: Wall,
    ) -> Result<Forecast> {
        let question = self.config.forecast_settings(department);
        if let Some(stored) = tables
            .forecast(department)?
            .filter(|stored| stored.above == question.above)
        {
            return Ok(stored);
        }
        let window = tables.readings(
            department,
            latest.minus(TimeDelta::hours(WINDOW_HOURS as i64)),
            latest,
        )?;
        Ok(forecast::forecast(
            &latest_each_hour(window, |reading| reading.time),
            question,
        ))
    }

    /// Whether a snapshot may still be shown as current.
    pub fn is_fresh(&self, time: Wall, now: Timestamp) -> bool {
        time.age(now) < span_of(self.config.stale_after)
    }
}
