//! The receipts that a caller may see, and deleting one.

use anyhow::Result;
use foldhash::HashSet;

use super::RecordLine;
use super::tally::Tally;
use crate::checks::engine::{Finding, Flow};
use crate::checks::verdict::{HospitalPart, Report};
use crate::domain::lang::tr;
use crate::domain::model::{OwnerKind, are_same_hospital};
use crate::domain::time::{Wall, digits};
use crate::service::access::Caller;
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{
    AuditAction, ReceiptFilter, ReceiptList, ReceiptVisibility, Role, Tables, Token,
};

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
pub(super) fn visibility(service: &Service, caller: &Caller) -> Result<ReceiptVisibility> {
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

/// A receipt, or the part of it that is some hospitals'.
pub struct SeenReceipt {
    pub report: Report,
    pub flow: &'static Flow,
    /// Each hospital's counts. Of snapshots, only those of a hospital that was asked for.
    pub parts: Vec<HospitalPart>,
    /// The records of other hospitals are left out.
    pub is_cut: bool,
}

/// What a receipt's lists do with the records that were rejected as stored already, unchanged.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    Kept,
    LeftOut,
}

impl SeenReceipt {
    fn cut_to_parts(mut self) -> SeenReceipt {
        let records: u64 = self.parts.iter().map(|part| part.records.total).sum();
        if records < self.report.records.total {
            self.report = self.report.cut_to(&self.parts);
            self.is_cut = true;
        }
        self
    }

    fn shows(&self, owner: Option<&str>) -> bool {
        !self.is_cut || self.parts.iter().any(|part| Some(&*part.hospital) == owner)
    }

    pub fn findings<'a>(
        &'a self,
        tables: &'a Tables,
        repeats: Repeats,
    ) -> impl Iterator<Item = Result<Finding>> {
        let is_shown = move |finding: &Finding| {
            self.shows(finding.owner()) && !(finding.unchanged && repeats == Repeats::LeftOut)
        };
        tables
            .list(&self.report.id, ReceiptList::Findings)
            .filter(move |finding| finding.as_ref().map_or(true, is_shown))
    }

    pub fn lines<'a>(
        &'a self,
        tables: &'a Tables,
        repeats: Repeats,
    ) -> Result<impl Iterator<Item = Result<RecordLine<'static>>>> {
        let mut hidden = HashSet::default();
        for finding in tables.list::<Finding>(&self.report.id, ReceiptList::Findings) {
            let finding = finding?;
            let is_repeat = finding.unchanged && repeats == Repeats::LeftOut;
            // A broken record's first column may only look like a hospital.
            if is_repeat || !self.shows(finding.owner()) {
                hidden.extend(finding.record);
            }
        }
        let is_shown = move |record: u64, line: &RecordLine| {
            !hidden.contains(&record) && self.shows(Some(line.owner(self.flow)))
        };
        let lines = (1..).zip(tables.list(&self.report.id, ReceiptList::Records));
        Ok(lines
            .filter(move |(record, line)| {
                line.as_ref().map_or(true, |line| is_shown(*record, line))
            })
            .map(|(_, line)| line))
    }
}

/// The receipts of months that others have sent for a sender's hospitals, each cut to their parts.
/// Newest first.
fn sent_for(service: &Service, caller: &Caller) -> Result<Vec<SeenReceipt>> {
    let Some(token) = caller.token() else {
        return Ok(Vec::new());
    };
    if token.role != Role::Sender || token.scope.is_unlimited() {
        return Ok(Vec::new());
    }
    let today = Wall::at(service.clock.now()).day();
    let reference = service.reference.current();
    service.store.monthly.read(|tables| {
        let mut own = tables.owners_in_receipts()?;
        own.retain(|owner| token.scope.covers(owner, today, &reference));
        let cut = |report: Report| {
            let mut parts = tables.hospital_parts(&report.id)?;
            parts.retain(|part| own.contains(&part.hospital));
            let seen = SeenReceipt {
                flow: report.flow()?,
                report,
                parts,
                is_cut: false,
            };
            Ok(seen.cut_to_parts())
        };
        tables
            .receipts_of_owners(&own)?
            .into_iter()
            .map(cut)
            .collect()
    })
}

fn passes(filter: &ReceiptFilter, report: &Report) -> bool {
    let names = |start: &String| report.hospitals.iter().any(|code| code.starts_with(start));
    filter.flow.as_ref().is_none_or(|flow| *flow == report.flow)
        && filter
            .outcome
            .is_none_or(|outcome| outcome == report.outcome)
        && filter.before.as_ref().is_none_or(|id| report.id < *id)
        && filter.hospital.as_ref().is_none_or(names)
}

/// Newest first, without their findings and scores.
pub fn list(service: &Service, caller: &Caller, filter: &ReceiptFilter) -> Result<Vec<Report>> {
    let visibility = visibility(service, caller)?;
    let mut reports = service.store.receipts(&visibility, filter)?;
    let mut parts_left = filter.limit;
    for SeenReceipt { report, .. } in sent_for(service, caller)? {
        if parts_left > 0
            && passes(filter, &report)
            && service.store.receipt(&visibility, &report.id)?.is_none()
        {
            reports.push(report);
            parts_left -= 1;
        }
    }
    reports.sort_by(|one, other| other.id.cmp(&one.id));
    reports.truncate(filter.limit);
    Ok(reports)
}

/// A mistyped code would otherwise give an empty file, which reads as having no errors.
pub(super) fn require_code(hospital: &str) -> Result<(), Denial> {
    if OwnerKind::of(hospital).is_some() && digits(hospital).is_some() {
        return Ok(());
    }
    Err(Denial::Invalid(tr!(
        "hospital must be a code of 6 or 8 digits, or a dispatch centre's 5",
        "l'ospedale va indicato con 6 o 8 cifre, e una centrale con 5"
    )))
}

/// All that the caller may see of a receipt, or one hospital's part of that. Another's receipt
/// looks like none at all.
pub fn find(
    service: &Service,
    caller: &Caller,
    id: &str,
    hospital: Option<&str>,
) -> ServiceResult<SeenReceipt> {
    let mut seen = visible(service, caller, id)?.ok_or(Denial::Unknown(tr!(
        "no such submission",
        "questo invio non esiste"
    )))?;
    let Some(hospital) = hospital else {
        return Ok(seen);
    };
    require_code(hospital)?;
    // What refuses a whole file concerns every hospital in it.
    if seen.report.has_file_error() {
        return Ok(seen);
    }
    if !seen.flow.is_monthly() {
        seen.parts = service.store.hourly.read(|tables| {
            let findings = tables.list(id, ReceiptList::Findings);
            let lines = tables.list(id, ReceiptList::Records);
            let tally = Tally::new(seen.flow, &|_| true, HashSet::default());
            anyhow::Ok(tally.count(&seen.report, findings, lines)?.into_parts())
        })?;
    }
    seen.parts
        .retain(|part| are_same_hospital(&part.hospital, hospital));
    require!(
        !seen.parts.is_empty(),
        Denial::Unknown(tr!(
            "this receipt has no record of {hospital}",
            "questa ricevuta non ha record di {hospital}"
        ))
    );
    Ok(seen.cut_to_parts())
}

fn visible(service: &Service, caller: &Caller, id: &str) -> Result<Option<SeenReceipt>> {
    let Some(report) = service.store.receipt(&visibility(service, caller)?, id)? else {
        let mut parts = sent_for(service, caller)?.into_iter();
        return Ok(parts.find(|seen| seen.report.id == id));
    };
    Ok(Some(SeenReceipt {
        flow: report.flow()?,
        parts: service
            .store
            .monthly
            .read(|tables| tables.hospital_parts(id))?,
        report,
        is_cut: false,
    }))
}

/// Erases the report, the findings and the return files, and so its records no longer count as
/// rejected. What the submission loaded stays.
pub fn delete(service: &Service, caller: &Caller, id: &str) -> ServiceResult<()> {
    caller.require(Role::Admin)?;
    let SeenReceipt { report, flow, .. } = find(service, caller, id, None)?;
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
