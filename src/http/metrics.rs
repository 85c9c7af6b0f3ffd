//! /metrics. Gauges are read from the database at each scrape, so they are right straight after a
//! restart.

use anyhow::Result;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;

use super::{App, Problem};
use crate::crowding::forecast::Point;
use crate::domain::model::AlertKind;
use crate::domain::score::Hundredths;
use crate::domain::time::Timestamp;
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::admin::retention;
use crate::service::output::gauges::{self, header as family, label, labels, sample};
use crate::store::{Backlog, DepartmentState, Role, Tables};

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", tag = "operations", responses((status = 200, description = "The text format", body = String, content_type = "text/plain")))]
pub async fn metrics(State(app): State<App>, caller: Caller) -> Result<impl IntoResponse, Problem> {
    caller.require(Role::Viewer)?;
    Ok((
        [(
            header::CONTENT_TYPE,
            "text/plain; version=0.0.4; charset=utf-8",
        )],
        app.blocking(|service| Ok(exposition(service)?)).await?,
    ))
}

fn exposition(service: &Service) -> Result<String> {
    let mut out = String::new();
    let now = service.clock.now();
    service.store.hourly.read(|tables| {
        let in_service = tables
            .department_states(now)?
            .into_iter()
            .filter(|state| state.retired.is_none());
        let states: Vec<(String, DepartmentState)> = in_service
            .map(|state| (labels(&state.department), state))
            .collect();
        out.reserve(states.len() * 4096);
        names(&mut out, service, &states);
        snapshots(&mut out, service, tables, &states, now)?;
        alerts(&mut out, service, tables, now)
    })?;
    let name = "nedocs_last_period_timestamp_seconds";
    family(
        &mut out,
        name,
        "Start of the latest month loaded, for each monthly flow and sender.",
    );
    for (flow, sender, period) in service.store.monthly.read(|tables| tables.last_periods())? {
        sample(
            &mut out,
            name,
            &[&label("flow", &flow), ",", &label("sender", &sender)],
            Hundredths::whole(period.start().timestamp().unix()),
        );
    }
    family(
        &mut out,
        "nedocs_storage_writable",
        "Whether the data folder takes writes.",
    );
    out.push_str(&format!(
        "nedocs_storage_writable {}\n",
        u8::from(service.is_writable())
    ));
    storage(&mut out, service, now)?;
    let name = "nedocs_reference_faulty_files";
    family(
        &mut out,
        name,
        "Reference files that cannot be used as they are now.",
    );
    out.push_str(&format!("{name} {}\n", service.reference.faults().len()));
    family(&mut out, "nedocs_build_info", "The running version.");
    sample(
        &mut out,
        "nedocs_build_info",
        &[&label("version", env!("CARGO_PKG_VERSION"))],
        Hundredths::whole(1),
    );
    service.telemetry.write(&mut out)?;
    Ok(out)
}

fn storage(out: &mut String, service: &Service, now: Timestamp) -> Result<()> {
    let disk = service.store.disk_use()?;
    let is_held = retention::leapt_from(service, now)?.is_some();
    for (name, help, value) in [
        (
            "nedocs_storage_used_bytes",
            "The size of the two databases.",
            disk.databases,
        ),
        (
            "nedocs_storage_free_bytes",
            "What is free on the data folder's disk.",
            disk.free,
        ),
        (
            "nedocs_storage_size_bytes",
            "The size of the data folder's disk.",
            disk.size,
        ),
        (
            "nedocs_purge_held",
            "Whether the purge waits for an admin to confirm the date.",
            is_held.into(),
        ),
    ] {
        family(out, name, help);
        out.push_str(&format!("{name} {value}\n"));
    }
    Ok(())
}

fn names(out: &mut String, service: &Service, states: &[(String, DepartmentState)]) {
    let reference = service.reference.current();
    family(out, gauges::INFO, gauges::INFO_HELP);
    for (_, state) in states {
        gauges::write_info(out, &reference, &state.department);
    }
}

fn snapshots(
    out: &mut String,
    service: &Service,
    tables: Tables,
    states: &[(String, DepartmentState)],
    now: Timestamp,
) -> Result<()> {
    let levels = &service.config.score.levels;
    let mut latest: Vec<_> = states
        .iter()
        .filter_map(|(labels, state)| Some((labels, &state.department, state.latest.as_ref()?)))
        .collect();
    for gauge in [&gauges::TIMESTAMP].into_iter().chain(gauges::VALUES) {
        family(out, gauge.name, gauge.help);
        for (labels, _, snapshot) in &latest {
            gauge
                .series()
                .for_each(|series| gauge.write(out, series, labels, snapshot, levels));
        }
        if gauge.name == gauges::TIMESTAMP.name {
            latest.retain(|(.., snapshot)| service.is_fresh(snapshot.time, now));
        }
    }
    let name = "nedocs_snapshot_suspect_reason";
    family(
        out,
        name,
        "1 for each notice that doubts the latest snapshot.",
    );
    for (labels, _, snapshot) in &latest {
        for doubt in &snapshot.suspect {
            sample(
                out,
                name,
                &[labels, ",", &label("code", doubt.cause.code())],
                Hundredths::whole(1),
            );
        }
    }
    let forecasts = latest
        .iter()
        .map(|(labels, department, _)| {
            Ok((labels, tables.forecast(department)?.unwrap_or_default()))
        })
        .collect::<Result<Vec<_>>>()?;
    let horizons: Vec<String> = (1..=crate::crowding::forecast::HORIZONS)
        .map(|hours| format!(",horizon=\"{hours}\""))
        .collect();
    let mut write = |name: &str, help: &str, value: fn(&Point) -> Hundredths| {
        family(out, name, help);
        for (labels, forecast) in &forecasts {
            forecast
                .points
                .iter()
                .zip(&horizons)
                .for_each(|(point, horizon)| sample(out, name, &[labels, horizon], value(point)));
        }
    };
    write(
        "nedocs_forecast_score",
        "Score expected `horizon` hours after the latest snapshot.",
        |point| point.score,
    );
    write(
        "nedocs_forecast_low",
        "Lower end of the forecast's 80% interval.",
        |point| point.low,
    );
    write(
        "nedocs_forecast_high",
        "Upper end of the forecast's 80% interval.",
        |point| point.high,
    );
    write(
        "nedocs_forecast_chance",
        "Probability of a score above the department's sustained_above at that hour.",
        |point| point.chance,
    );
    write(
        "nedocs_forecast_chance_by",
        "Probability of a score above the department's sustained_above at any hour up to that one.",
        |point| point.chance_by,
    );
    write(
        "nedocs_forecast_patients_present",
        "Patients expected to be present.",
        |point| Hundredths::whole(point.patients_present),
    );
    write(
        "nedocs_forecast_waiting_for_bed",
        "Patients expected to be waiting for a bed.",
        |point| Hundredths::whole(point.waiting_for_bed),
    );
    Ok(())
}

fn alerts(out: &mut String, service: &Service, tables: Tables, now: Timestamp) -> Result<()> {
    let active = tables.active_alerts()?;
    family(
        out,
        "nedocs_alert_active",
        "1 for each alert that is firing.",
    );
    for alert in &active {
        sample(
            out,
            "nedocs_alert_active",
            &[
                &labels(&alert.department),
                ",",
                &label("kind", alert.kind.name()),
            ],
            Hundredths::whole(1),
        );
    }
    family(out, "nedocs_alerts_active", "How many alerts are firing.");
    for kind in AlertKind::ALL {
        let count = active.iter().filter(|alert| alert.kind == kind).count();
        sample(
            out,
            "nedocs_alerts_active",
            &[&label("kind", kind.name())],
            Hundredths::whole(count as i64),
        );
    }
    let name = "nedocs_alert_acknowledged";
    family(
        out,
        name,
        "For each alert that is firing, 1 if someone has acknowledged it, else 0.",
    );
    for alert in &active {
        let labels = [
            &labels(&alert.department),
            ",",
            &label("kind", alert.kind.name()),
        ];
        sample(
            out,
            name,
            &labels,
            Hundredths::whole(alert.acknowledged.is_some().into()),
        );
    }
    outbox(out, service, tables, now)
}

/// Of the configured receivers only.
fn outbox(out: &mut String, service: &Service, tables: Tables, now: Timestamp) -> Result<()> {
    let backlogs = tables.backlogs()?;
    let mut write = |name: &str, help: &str, value: &dyn Fn(&Backlog) -> i64| {
        family(out, name, help);
        for receiver in &service.config.alerts.receivers {
            let value = backlogs.get(&receiver.name).map_or(0, value);
            sample(
                out,
                name,
                &[&label("receiver", &receiver.name)],
                Hundredths::whole(value),
            );
        }
    };
    write(
        "nedocs_outbox_pending",
        "Notifications waiting for a receiver.",
        &|backlog| backlog.waiting,
    );
    write(
        "nedocs_outbox_set_aside",
        "Notifications that a receiver refused.",
        &|backlog| backlog.set_aside,
    );
    let age = |backlog: &Backlog| {
        backlog
            .oldest
            .map_or(0, |oldest| (now - oldest).num_seconds())
    };
    write(
        "nedocs_outbox_oldest_age_seconds",
        "How long the oldest waiting notification has waited.",
        &age,
    );
    Ok(())
}
