//! Purging what `[retention]` no longer keeps, but never on the word of a clock that has leapt.

use anyhow::Result;

use crate::checks::flows;
use crate::domain::lang::tr;
use crate::domain::time::{Day, Period, TimeDelta, Timestamp, Wall};
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{Aging, AuditAction, Role};

const BETWEEN_PURGES: TimeDelta = TimeDelta::minutes(10);
/// A longer step, whether the daemon was down or the clock is wrong, needs an admin's word.
const LONGEST_STEP: TimeDelta = TimeDelta::days(7);
const ACTOR: &str = "local:retention";

/// The daemon's regular purge.
#[derive(Default)]
pub struct Purge {
    last_round: Option<Timestamp>,
    is_held: bool,
}

impl Purge {
    /// Call it every second or so. It purges every few minutes.
    pub fn run(&mut self, service: &Service) -> Result<()> {
        let now = service.clock.now();
        let is_recent = self
            .last_round
            .is_some_and(|last| (now - last).abs() < BETWEEN_PURGES);
        if is_recent && !self.is_held {
            return Ok(());
        }
        // Also without a retention, which may be set while the clock is still wrong.
        if let Some(trusted) = time_before_leap(service, now)? {
            let is_news = !std::mem::replace(&mut self.is_held, true);
            if is_news && service.config.retention.is_set() {
                tracing::error!(
                    from = %Wall::at(trusted),
                    to = %Wall::at(now),
                    "the clock has leapt ahead, so nothing is purged; if it is right, run `nedocs confirm-date YYYY-MM-DD`"
                );
            }
            return Ok(());
        }
        self.is_held = false;
        self.last_round = Some(now);
        service
            .store
            .write_hourly(move |tables| tables.trust_time(now))?;
        purge_months(service, now)?;
        let retention = &service.config.retention;
        for (what, days) in [
            (Aging::AuditEntries, retention.audit_days),
            (Aging::Receipts, retention.receipt_days),
            (Aging::Versions, retention.version_days),
            (Aging::SetAsideNotifications, retention.set_aside_days),
        ] {
            if days > 0 {
                purge_before(service, what, now - TimeDelta::days(days.into()))?;
            }
        }
        Ok(())
    }
}

/// The last time that was trusted, if the purge is held because `now` is too far from it.
pub fn leapt_from(service: &Service, now: Timestamp) -> Result<Option<Timestamp>> {
    if !service.config.retention.is_set() {
        return Ok(None);
    }
    time_before_leap(service, now)
}

fn time_before_leap(service: &Service, now: Timestamp) -> Result<Option<Timestamp>> {
    let store = &service.store;
    let trusted = match store.hourly.read(|tables| tables.trusted_time())? {
        None => store.monthly.read(|tables| tables.last_audited())?,
        known => known,
    };
    Ok(trusted.filter(|trusted| now - *trusted > LONGEST_STEP))
}

/// Lets the purge go on. The admin names the day, so that a wrong clock cannot be confirmed unread.
pub fn confirm_date(service: &Service, caller: &Caller, today: Day) -> ServiceResult<()> {
    caller.require(Role::Admin)?;
    let now = service.clock.now();
    let shown = Wall::at(now).day();
    require!(
        shown == today,
        Denial::Conflict(tr!(
            "this machine's clock does not say {today}; set the clock right, and the purge goes on by itself",
            "l'orologio di questa macchina non segna il {today}; una volta corretto, la pulizia riprende da sé"
        ))
    );
    let actor = caller.name().to_owned();
    Ok(service.store.write_hourly(move |tables| {
        tables.trust_time(now)?;
        tables.audit(now, &actor, AuditAction::ConfirmDate, &today.to_string())
    })?)
}

fn purge_months(service: &Service, now: Timestamp) -> Result<()> {
    let months = service.config.retention.months;
    if months == 0 {
        return Ok(());
    }
    let first_kept = Period::of(Wall::at(now).day()).plus(-i64::from(months));
    for flow in flows::all().filter(|flow| flow.is_monthly()) {
        let (records, receipts) = service.store.write_monthly(|tables| {
            let records = tables.purge_months(flow.name, first_kept)?;
            let receipts = tables.purge_monthly_receipts(flow.name, first_kept)?;
            if records + receipts > 0 {
                let subject = format!(
                    "{} before {first_kept}: {records} records, {receipts} receipts",
                    flow.name
                );
                tables.audit(now, ACTOR, AuditAction::Purge, &subject)?;
            }
            anyhow::Ok((records, receipts))
        })?;
        if records + receipts > 0 {
            tracing::info!(what = format!("{} records", flow.name), count = records, receipts, before = %first_kept, "purged");
        }
    }
    Ok(())
}

fn purge_before(service: &Service, what: Aging, before: Timestamp) -> Result<()> {
    let store = &service.store;
    let mut count = 0;
    loop {
        let mut step = store.write_hourly(move |tables| tables.purge_some(what, before))?;
        if what == Aging::AuditEntries {
            step += store.write_monthly(|tables| tables.purge_some(what, before))?;
        }
        if step == 0 {
            break;
        }
        count += step;
    }
    if count > 0 {
        tracing::info!(what = what.name(), count, before = %Wall::at(before), "purged");
    }
    Ok(())
}
