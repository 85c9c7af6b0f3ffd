//! Taking charge of an incident, writing notes on it, and letting go of it.

use std::sync::Arc;

use super::write_with_alerts;
use crate::domain::lang::tr;
use crate::domain::model::{Alert, IncidentAction};
use crate::domain::privacy::without_identifiers;
use crate::domain::time::Wall;
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{AuditAction, Author, Role, Tables};

pub const LONGEST_NOTE: usize = 500;

/// What a person does about the incident of an alert.
pub struct AlertAnswer {
    pub alert: String,
    pub action: IncidentAction,
    pub note: Option<String>,
    /// The holder that the person's page showed, empty for nobody. With `None` it is not checked,
    /// and taking an incident that somebody has hands it over.
    pub seen_holder: Option<String>,
}

/// Returns the alert as it then stands.
pub fn answer(
    service: &Arc<Service>,
    caller: &Caller,
    answer: AlertAnswer,
) -> ServiceResult<Alert> {
    caller.require(Role::Sender)?;
    let note = clean_note(answer.note.as_deref())?;
    let caller = caller.clone();
    let reference = service.reference.current();
    let now = service.clock.now();
    // A stale press is refused only after the commit, which keeps its note.
    let outcome = write_with_alerts(service, now, move |tables, updater| {
        let pressed = find(tables, &answer.alert)?;
        caller.require_own(
            &pressed.department.hospital,
            Wall::at(now).day(),
            &reference,
        )?;
        let alert = going_on(tables, pressed)?;
        let stale = stale_press(
            &alert,
            &caller,
            answer.seen_holder.as_deref(),
            answer.action,
        );
        let action = if stale.is_some() {
            IncidentAction::Noted
        } else {
            answer.action
        };
        if action != IncidentAction::Noted || note.is_some() {
            let author = Author {
                name: caller.name(),
                now,
            };
            tables.add_incident_event(&alert.incident, action, author, note.as_deref())?;
            tables.audit(now, caller.name(), audited_as(action), &subject(&alert))?;
            updater.tell_handovers()?;
        }
        ServiceResult::Ok(match stale {
            Some(conflict) => Err(conflict),
            None => Ok(find(tables, &alert.id)?),
        })
    })?;
    Ok(outcome?)
}

/// For a note that should not have been written, such as one with a patient's name. Who wrote it,
/// and when, stays.
pub fn erase_note(
    service: &Service,
    caller: &Caller,
    alert: String,
    number: i64,
) -> ServiceResult<()> {
    caller.require(Role::Admin)?;
    let actor = caller.name().to_owned();
    let now = service.clock.now();
    service.store.write_hourly(move |tables| {
        let alert = find(tables, &alert)?;
        require!(
            alert.timeline.event(number).is_some(),
            Denial::Unknown(tr!("no such note", "questa nota non esiste"))
        );
        tables.erase_note(number)?;
        ServiceResult::Ok(tables.audit(now, &actor, AuditAction::EraseNote, &subject(&alert))?)
    })?;
    Ok(service.store.hourly.empty_log()?)
}

fn clean_note(note: Option<&str>) -> ServiceResult<Option<String>> {
    let note = note.map(str::trim).filter(|note| !note.is_empty());
    require!(
        note.is_none_or(|note| note.chars().count() <= LONGEST_NOTE),
        Denial::Invalid(tr!(
            "a note may have at most {LONGEST_NOTE} characters",
            "una nota può avere al massimo {LONGEST_NOTE} caratteri"
        ))
    );
    Ok(note.map(without_identifiers))
}

fn find(tables: Tables, id: &str) -> ServiceResult<Alert> {
    let unknown = || Denial::Unknown(tr!("no such alert", "questa allerta non esiste"));
    Ok(tables.alert(id)?.ok_or_else(unknown)?)
}

/// The alert or, if it has ended, one that carries its incident on.
fn going_on(tables: Tables, alert: Alert) -> ServiceResult<Alert> {
    if alert.is_active() {
        return Ok(alert);
    }
    let incident = tables.alerts_of_incident(&alert.incident)?;
    let ended = || {
        Denial::Conflict(tr!(
            "this alert has already ended",
            "questa allerta è già terminata"
        ))
    };
    Ok(incident
        .into_iter()
        .find(Alert::is_active)
        .ok_or_else(ended)?)
}

/// Why a press must not count: it would displace somebody whom the page did not show.
fn stale_press(
    alert: &Alert,
    caller: &Caller,
    seen: Option<&str>,
    action: IncidentAction,
) -> Option<Denial> {
    let taken = alert.acknowledged.as_ref()?;
    let holder = &taken.by;
    if action == IncidentAction::Noted || holder == seen? || holder == caller.name() {
        return None;
    }
    let clock = taken.time.clock();
    Some(Denial::Conflict(tr!(
        "{holder} took it at {clock}, and still has it. Any note of yours was kept. To take it over, go back and press again.",
        "{holder} l'ha presa in carico alle {clock}, e ce l'ha ancora. Una tua eventuale nota è stata salvata. Per subentrare torna indietro e premi di nuovo."
    )))
}

fn audited_as(action: IncidentAction) -> AuditAction {
    match action {
        IncidentAction::Taken => AuditAction::Acknowledge,
        IncidentAction::Noted => AuditAction::AddNote,
        IncidentAction::Released => AuditAction::Release,
    }
}

fn subject(alert: &Alert) -> String {
    format!("{} {} {}", alert.department, alert.kind.name(), alert.id)
}
