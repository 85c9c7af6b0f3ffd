//! Taking charge of an alert, and letting go of it.

use crate::domain::lang::tr;
use crate::domain::model::{Acknowledgement, Alert};
use crate::domain::privacy::without_identifiers;
use crate::domain::time::Wall;
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{AuditAction, Role};

pub const LONGEST_NOTE: usize = 500;

/// A second acknowledgement hands the alert over.
pub fn acknowledge(
    service: &Service,
    caller: &Caller,
    id: String,
    note: Option<&str>,
) -> ServiceResult<Alert> {
    let note = note.map(str::trim).filter(|note| !note.is_empty());
    require!(
        note.is_none_or(|note| note.chars().count() <= LONGEST_NOTE),
        Denial::Invalid(tr!(
            "a note may have at most {LONGEST_NOTE} characters",
            "una nota può avere al massimo {LONGEST_NOTE} caratteri"
        ))
    );
    let by = caller.name().to_owned();
    let time = Wall::at(service.clock.now());
    set(
        service,
        caller,
        id,
        Some(Acknowledgement {
            by,
            time,
            note: note.map(without_identifiers),
        }),
    )
}

/// Reminders and escalation go on as if nobody had had it.
pub fn release(service: &Service, caller: &Caller, id: String) -> ServiceResult<Alert> {
    set(service, caller, id, None)
}

fn set(
    service: &Service,
    caller: &Caller,
    id: String,
    acknowledgement: Option<Acknowledgement>,
) -> ServiceResult<Alert> {
    caller.require(Role::Sender)?;
    let caller = caller.clone();
    let reference = service.reference.current();
    let now = service.clock.now();
    service.store.write_hourly(move |tables| {
        let unknown = || Denial::Unknown(tr!("no such alert", "questa allerta non esiste"));
        let find = || -> ServiceResult<Alert> { Ok(tables.alert(&id)?.ok_or_else(unknown)?) };
        let alert = find()?;
        caller.require_own(&alert.department.hospital, Wall::at(now).day(), &reference)?;
        require!(
            alert.is_active(),
            Denial::Conflict(tr!(
                "this alert has already ended",
                "questa allerta è già terminata"
            ))
        );
        tables.set_acknowledged(&id, acknowledgement.as_ref(), now)?;
        let action = if acknowledgement.is_some() {
            AuditAction::Acknowledge
        } else {
            AuditAction::Release
        };
        tables.audit(
            now,
            caller.name(),
            action,
            &format!("{} {} {id}", alert.department, alert.kind.name()),
        )?;
        find()
    })
}
