//! Withdrawing a snapshot, and retiring a department.

use std::sync::Arc;

use crate::domain::lang::tr;
use crate::domain::model::Department;
use crate::domain::time::Wall;
use crate::service::access::Caller;
use crate::service::delivery::{SeriesChange, write_with_alerts};
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{AuditAction, Author, Role};

/// A sender may withdraw as far back as it may amend, so that it can always undo this.
pub fn withdraw(
    service: &Arc<Service>,
    caller: &Caller,
    department: Department,
    time: Wall,
) -> ServiceResult<()> {
    caller.require(Role::Sender)?;
    caller.require_own(
        &department.hospital,
        time.day(),
        &service.reference.current(),
    )?;
    let days = i64::from(service.config.hourly.amend_days).max(1);
    require!(
        caller.has(Role::Admin) || Wall::at(service.clock.now()).day() - time.day() <= days,
        Denial::Forbidden(tr!(
            "only an admin can withdraw a snapshot more than {days} days old",
            "solo un amministratore può ritirare una rilevazione di oltre {days} giorni fa"
        ))
    );
    let actor = caller.name().to_owned();
    let now = service.clock.now();
    write_with_alerts(service, now, move |tables, updater| {
        require!(
            tables.snapshot(&department, time)?.is_some(),
            Denial::Unknown(tr!(
                "{department} has no snapshot of {time}",
                "{department} non ha una rilevazione del {time}"
            ))
        );
        tables.withdraw_snapshot(&department, time, Author { name: &actor, now })?;
        tables.audit(
            now,
            &actor,
            AuditAction::Withdraw,
            &format!("{department} {time}"),
        )?;
        Ok(updater.after_change(
            &department,
            &SeriesChange {
                times: time..=time,
                corrected: vec![time],
                is_timely: false,
            },
        )?)
    })
}

/// A retired department is off the board and the metrics, and keeps its history.
pub fn set_retired(
    service: &Arc<Service>,
    caller: &Caller,
    department: Department,
    retired: bool,
) -> ServiceResult<()> {
    caller.require(Role::Admin)?;
    let actor = caller.name().to_owned();
    let now = service.clock.now();
    write_with_alerts(service, now, move |tables, updater| {
        require!(
            tables.department(&department)?.is_some(),
            Denial::no_such_department()
        );
        tables.set_retired(&department, retired.then(|| Wall::at(now)))?;
        tables.audit(
            now,
            &actor,
            if retired {
                AuditAction::Retire
            } else {
                AuditAction::Reinstate
            },
            &department.to_string(),
        )?;
        Ok(updater.afresh(&department)?)
    })
}
