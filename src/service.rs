//! What the daemon's parts, and the commands that open a data folder, have in common.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use tokio::sync::watch;

use crate::config::Config;
use crate::engine::Flow;
use crate::flows::nedocs::Department;
use crate::lang::Lang;
use crate::reference::{GENERAL_SPECIALTY, Reference, Watched};
use crate::store::{Deed, Store};
use crate::telemetry::Telemetry;
use crate::time::{Clock, Period, Wall};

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
    writable: AtomicBool,
}

impl Service {
    pub fn open(config: Config, clock: Clock, simulated: bool) -> Result<Arc<Service>> {
        Ok(Arc::new(Service {
            reference: Watched::open(config.reference_folder())?,
            store: Store::open(&config.data_folder())?,
            telemetry: Telemetry::new(&config)?,
            outbox: watch::Sender::new(()),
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

/// The hospital's name in the registry, or its code.
pub fn hospital_name<'a>(reference: &'a Reference, code: &'a str) -> &'a str {
    reference.latest_entry(code).map(|entry| entry.name.as_str()).filter(|name| !name.is_empty()).unwrap_or(code)
}

pub fn specialty_name(specialty: &str, lang: Lang) -> &str {
    match specialty {
        "034" => lang.pick("Ophthalmology", "Oculistica"),
        "036" => lang.pick("Orthopaedics", "Ortopedia"),
        "037" => lang.pick("Obstetrics", "Ostetricia"),
        "039" => lang.pick("Paediatrics", "Pediatria"),
        GENERAL_SPECIALTY => lang.pick("General", "Generale"),
        other => other,
    }
}

/// The hospital's name, with the specialty unless it is the general one.
pub fn department_name(reference: &Reference, department: &Department, lang: Lang) -> String {
    let hospital = hospital_name(reference, &department.hospital);
    match department.specialty.as_str() {
        GENERAL_SPECIALTY => hospital.to_owned(),
        specialty => format!("{hospital}, {}", specialty_name(specialty, lang)),
    }
}
