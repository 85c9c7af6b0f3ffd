//! The receipts that a caller may see, and deleting one.

use anyhow::Result;

use crate::checks::engine::Flow;
use crate::checks::verdict::Report;
use crate::domain::lang::tr;
use crate::domain::time::Wall;
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult};
use crate::store::{AuditAction, ReceiptFilter, ReceiptVisibility, Role, Tables, Token};

/// For a sender, the tokens whose submissions it sees, and then the others; revoked ones too.
pub(super) fn split_tokens(service: &Service, caller: &Caller) -> Result<(Vec<Token>, Vec<Token>)> {
    let today = Wall::at(service.clock.now()).day();
    let reference = service.reference.current();
    let tokens = service.store.hourly.read(|tables| tables.tokens())?;
    Ok(tokens
        .into_iter()
        .partition(|other| caller.sees_work_of(other, today, &reference)))
}

/// Monthly receipts name records, so they are for the senders of those records and for admins.
fn visibility(service: &Service, caller: &Caller) -> Result<ReceiptVisibility> {
    Ok(match caller.role() {
        Role::Admin => ReceiptVisibility::All,
        Role::Viewer | Role::Manager => ReceiptVisibility::Hourly,
        Role::Sender => {
            let (seen, unseen) = split_tokens(service, caller)?;
            let was_never_anothers = |name: &String| unseen.iter().all(|other| other.name != *name);
            let names = seen
                .iter()
                .map(|token| token.name.clone())
                .filter(was_never_anothers)
                .collect();
            ReceiptVisibility::Senders {
                tokens: seen.iter().map(|token| token.id).collect(),
                names,
            }
        }
    })
}

/// Newest first, without their findings and scores.
pub fn list(service: &Service, caller: &Caller, filter: &ReceiptFilter) -> Result<Vec<Report>> {
    service
        .store
        .receipts(&visibility(service, caller)?, filter)
}

/// Another's receipt looks like none at all.
pub fn find(
    service: &Service,
    caller: &Caller,
    id: &str,
) -> ServiceResult<(Report, &'static Flow)> {
    let found = service.store.receipt(&visibility(service, caller)?, id)?;
    let report = found.ok_or(Denial::Unknown(tr!(
        "no such submission",
        "questo invio non esiste"
    )))?;
    Ok(report.flow().map(|flow| (report, flow))?)
}

/// Erases the report, the findings and the return files. What the submission loaded stays.
pub fn delete(service: &Service, caller: &Caller, id: &str) -> ServiceResult<()> {
    caller.require(Role::Admin)?;
    let (report, flow) = find(service, caller, id)?;
    let now = service.clock.now();
    let actor = caller.name().to_owned();
    let erase = move |tables: Tables| {
        tables.delete_receipt(&report.id)?;
        tables.audit(
            now,
            &actor,
            AuditAction::DeleteReceipt,
            &format!("{} {}", report.flow, report.id),
        )
    };
    if flow.is_monthly() {
        service.store.write_monthly(erase)
    } else {
        service.store.write_hourly(erase)
    }?;
    Ok(service.store.database_of(flow).empty_log()?)
}
