//! What the daemon does unasked. Each chore has its own task, so that a slow one delays no other.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tokio::task::{JoinSet, spawn_blocking};

use crate::service::Service;
use crate::service::admin::retention::Purge;
use crate::service::delivery::{Sweep, write_with_alerts};

pub const TICK: Duration = Duration::from_secs(1);
/// While all is well, the disk is tried once in so many ticks.
const PROBE_TICKS: u32 = 5;
/// Keeps forecasting to a small share of one core, however fast snapshots arrive.
const FORECASTS_A_TICK: usize = 40;

/// Runs `chore` until dropped. A failure is logged when it first appears, and the chore goes on.
pub async fn every(
    pause: Duration,
    name: &'static str,
    service: Arc<Service>,
    mut chore: impl FnMut(&Arc<Service>) -> Result<()> + Send + 'static,
) {
    let mut last_failure = None;
    loop {
        let service = service.clone();
        let round = spawn_blocking(move || {
            let outcome =
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| chore(&service)));
            (
                chore,
                outcome.unwrap_or_else(|_| Err(anyhow::anyhow!("it failed unexpectedly"))),
            )
        });
        let Ok((returned, outcome)) = round.await else {
            return;
        };
        let failure = outcome.err().map(|error| format!("{error:#}"));
        if failure != last_failure
            && let Some(error) = &failure
        {
            tracing::error!(error, "cannot {name}");
        }
        chore = returned;
        last_failure = failure;
        tokio::time::sleep(pause).await;
    }
}

/// So that the first request already sees the registry's departments and who is silent.
pub fn before_serving(service: &Arc<Service>) -> Sweep {
    let now = service.clock.now();
    // Without a disk to tell, it is safer to take it that the daemon was down.
    let resumed = service
        .store
        .write_hourly(move |tables| tables.note_start(now))
        .unwrap_or(Some(now));
    resumed.inspect(|resumed| _ = service.resumed.set(*resumed));
    let shared = service.clone();
    // Without a disk, the old ones stay in the metrics until the next snapshot.
    _ = service.store.write_hourly(move |tables| {
        tables
            .drop_outdated_forecasts(|department| shared.config.forecast_settings(department).above)
    });
    let mut sweep = Sweep::default();
    // The chore tries again, and reports a failure.
    _ = sweep.run(service);
    let backlogs = service
        .store
        .hourly
        .read(|tables| tables.backlogs())
        .unwrap_or_default();
    let is_gone = |name: &String| {
        service
            .config
            .alerts
            .receivers
            .iter()
            .all(|known| known.name != *name)
    };
    for (receiver, backlog) in backlogs.iter().filter(|(name, _)| is_gone(name)) {
        let waiting = backlog.waiting + backlog.set_aside;
        tracing::warn!(
            receiver,
            waiting,
            "notifications wait for a receiver that is no longer configured; see `nedocs outbox`"
        );
    }
    sweep
}

pub fn start(service: &Arc<Service>, mut sweep: Sweep, tasks: &mut JoinSet<()>) {
    let mut ticks = 0;
    let mut purge = Purge::default();
    tasks.spawn(every(
        TICK,
        "reload the reference tables; the earlier ones stay in use",
        service.clone(),
        reload_reference,
    ));
    tasks.spawn(every(
        TICK,
        "update the alerts",
        service.clone(),
        move |service| sweep.run(service),
    ));
    tasks.spawn(every(TICK, "forecast", service.clone(), forecast));
    tasks.spawn(every(
        TICK,
        "fold the monthly log",
        service.clone(),
        |service| service.store.maintain(),
    ));
    tasks.spawn(every(
        TICK,
        "purge old data",
        service.clone(),
        move |service| purge.run(service),
    ));
    tasks.spawn(every(
        TICK,
        "write to the data folder",
        service.clone(),
        move |service| {
            ticks = (ticks + 1) % PROBE_TICKS;
            if ticks == 0 || !service.is_writable() {
                probe(service)
            } else {
                Ok(())
            }
        },
    ));
}

fn reload_reference(service: &Arc<Service>) -> Result<()> {
    if service.reference.refresh_if_still()? {
        tracing::info!("the reference tables were reloaded");
        warn_of_unregistered(service);
    }
    Ok(())
}

pub fn warn_of_unregistered(service: &Service) {
    let reference = service.reference.current();
    for (section, hospital) in service
        .config
        .hospitals()
        .filter(|(_, code)| reference.lacks_hospital(code))
    {
        tracing::warn!("{section} names the hospital {hospital}, which is not in the registry");
    }
}

fn probe(service: &Service) -> Result<()> {
    let outcome = service.store.probe(service.clock.now());
    if !service.set_writable(outcome.is_ok()) && outcome.is_ok() {
        tracing::info!("the data folder takes writes again");
    }
    outcome
}

fn forecast(service: &Arc<Service>) -> Result<()> {
    let forecasts = service.store.hourly.read(|tables| {
        let due = tables
            .departments_to_forecast(FORECASTS_A_TICK, service.clock.now())?
            .into_iter();
        due.map(|due| Ok((service.forecast(tables, &due.department, due.latest)?, due)))
            .collect::<Result<Vec<_>>>()
    })?;
    if forecasts.is_empty() {
        return Ok(());
    }
    write_with_alerts(service, service.clock.now(), move |tables, updater| {
        for (forecast, due) in &forecasts {
            if tables.set_forecast(due, forecast)? {
                updater.after_forecast(&due.department, forecast)?;
            }
        }
        Ok(())
    })
}
