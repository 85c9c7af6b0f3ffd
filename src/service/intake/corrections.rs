//! Withdrawing or confirming a snapshot, and retiring a department.

use std::sync::Arc;

use anyhow::Result;

use crate::domain::lang::tr;
use crate::domain::model::Department;
use crate::domain::time::Wall;
use crate::service::access::Caller;
use crate::service::delivery::{AlertUpdater, SeriesChange, write_with_alerts};
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{AuditAction, Author, Role, Tables};

pub fn withdraw(
    service: &Arc<Service>,
    caller: &Caller,
    department: Department,
    time: Wall,
) -> ServiceResult<()> {
    change_snapshot(service, caller, department, time, withdraw_stored)
}

/// Says that a suspect snapshot is right, so that it can end an alert.
pub fn confirm(
    service: &Arc<Service>,
    caller: &Caller,
    department: Department,
    time: Wall,
) -> ServiceResult<()> {
    change_snapshot(service, caller, department, time, confirm_stored)
}

/// A sender may reach as far back as it may amend, so that it can always undo the change.
fn change_snapshot(
    service: &Arc<Service>,
    caller: &Caller,
    department: Department,
    time: Wall,
    change: fn(Tables, &Department, Wall, Author, &mut AlertUpdater) -> Result<()>,
) -> ServiceResult<()> {
    caller.require(Role::Sender)?;
    caller.require_own(
        &department.hospital,
        time.day(),
        &service.reference.current(),
    )?;
    let now = service.clock.now();
    let days = i64::from(service.config.hourly.amend_days).max(1);
    require!(
        caller.has(Role::Admin) || Wall::at(now).day() - time.day() <= days,
        Denial::Forbidden(tr!(
            "only an admin can withdraw or confirm a snapshot more than {days} days old",
            "solo un amministratore può ritirare o confermare una rilevazione di oltre {days} giorni fa"
        ))
    );
    let actor = caller.name().to_owned();
    write_with_alerts(service, now, move |tables, updater| {
        require!(
            tables.snapshot(&department, time)?.is_some(),
            Denial::Unknown(tr!(
                "{department} has no snapshot of {time}",
                "{department} non ha una rilevazione del {time}"
            ))
        );
        Ok(change(
            tables,
            &department,
            time,
            Author { name: &actor, now },
            updater,
        )?)
    })
}

fn withdraw_stored(
    tables: Tables,
    department: &Department,
    time: Wall,
    author: Author,
    updater: &mut AlertUpdater,
) -> Result<()> {
    tables.withdraw_snapshot(department, time, author)?;
    tables.audit(
        author.now,
        author.name,
        AuditAction::Withdraw,
        &format!("{department} {time}"),
    )?;
    updater.after_change(department, &SeriesChange::correction_of(time))
}

pub(super) fn confirm_stored(
    tables: Tables,
    department: &Department,
    time: Wall,
    author: Author,
    updater: &mut AlertUpdater,
) -> Result<()> {
    tables.confirm_snapshot(department, time)?;
    tables.audit(
        author.now,
        author.name,
        AuditAction::Confirm,
        &format!("{department} {time}"),
    )?;
    updater.after_change(department, &SeriesChange::correction_of(time))
}

/// A retired department is off the board and the metrics, and keeps its history.
pub fn retire(
    service: &Arc<Service>,
    caller: &Caller,
    department: Department,
) -> ServiceResult<()> {
    let since = Wall::at(service.clock.now());
    set_retired(service, caller, department, Some(since))
}

pub fn reinstate(
    service: &Arc<Service>,
    caller: &Caller,
    department: Department,
) -> ServiceResult<()> {
    set_retired(service, caller, department, None)
}

fn set_retired(
    service: &Arc<Service>,
    caller: &Caller,
    department: Department,
    since: Option<Wall>,
) -> ServiceResult<()> {
    caller.require(Role::Admin)?;
    let actor = caller.name().to_owned();
    let now = service.clock.now();
    let action = match since {
        Some(_) => AuditAction::Retire,
        None => AuditAction::Reinstate,
    };
    write_with_alerts(service, now, move |tables, updater| {
        require!(
            tables.department_state(&department, now)?.is_some(),
            Denial::no_such_department()
        );
        tables.set_retired(&department, since)?;
        tables.audit(now, &actor, action, &department.to_string())?;
        Ok(updater.afresh(&department)?)
    })
}
