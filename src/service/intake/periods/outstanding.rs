//! The errors of a month that nobody has mended yet.

use anyhow::Result;
use foldhash::HashSet;

use crate::checks::engine::{Finding, Flow};
use crate::domain::lang::tr;
use crate::domain::model::are_same_hospital;
use crate::domain::time::{Period, Wall};
use crate::service::access::Caller;
use crate::service::intake::receipts::{require_code, visibility};
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{OutstandingRecord, ReceiptList, Role, Tables};

/// The records that are still rejected, as far as a caller may read them.
pub struct OutstandingErrors {
    records: Vec<OutstandingRecord>,
}

impl OutstandingErrors {
    /// Of one hospital, or of all.
    pub fn find(
        service: &Service,
        caller: &Caller,
        flow: &Flow,
        period: Period,
        hospital: Option<&str>,
    ) -> ServiceResult<OutstandingErrors> {
        let reference = service.reference.current();
        let day = period.first_day();
        require!(
            matches!(caller.role(), Role::Admin | Role::Sender),
            Denial::Forbidden(tr!(
                "a month's errors name visits, so they are for admins and for their hospital's senders",
                "gli errori di un mese indicano i singoli accessi: li leggono gli amministratori e chi invia per quell'ospedale"
            ))
        );
        let monthly = &service.store.monthly;
        let mut records = monthly.read(|tables| tables.outstanding_records(flow.name, period))?;
        if let Some(hospital) = hospital {
            require_code(hospital)?;
            caller.require_own(hospital, day, &reference)?;
            records.retain(|record| are_same_hospital(&record.owner, hospital));
        }
        records.retain(|record| caller.sees_record(&record.owner, &record.sender, day, &reference));
        Ok(OutstandingErrors { records })
    }

    /// Each record's errors, from the last submission that held it.
    pub fn findings<'a>(&'a self, tables: &'a Tables) -> impl Iterator<Item = Result<Finding>> {
        let by_receipt = self
            .records
            .chunk_by(|one, next| one.receipt == next.receipt);
        by_receipt.flat_map(|records| {
            let numbers: HashSet<u64> = records.iter().map(|record| record.record).collect();
            let is_outstanding = move |finding: &Finding| {
                finding.severity.is_error()
                    && finding
                        .record
                        .is_some_and(|record| numbers.contains(&record))
            };
            tables
                .list::<Finding>(&records[0].receipt, ReceiptList::Findings)
                .filter(move |finding| finding.as_ref().map_or(true, &is_outstanding))
        })
    }
}

/// The lines of a submission that are in no hospital's part.
pub struct UnplacedLines {
    pub receipt: String,
    pub received: Wall,
    pub count: u64,
}

/// Of the month's submissions that the caller sees whole, oldest first.
pub fn unplaced_lines(
    service: &Service,
    caller: &Caller,
    flow: &Flow,
    period: Period,
) -> Result<Vec<UnplacedLines>> {
    let store = &service.store;
    let visibility = visibility(service, caller)?;
    let mut unplaced = Vec::new();
    for report in store
        .monthly
        .read(|tables| tables.loads(flow.name, period))?
    {
        let parts = store
            .monthly
            .read(|tables| tables.hospital_parts(&report.id))?;
        let placed: u64 = parts.iter().map(|part| part.records.rejected).sum();
        let count = report.records.rejected.saturating_sub(placed);
        if count > 0 && store.receipt(&visibility, &report.id)?.is_some() {
            unplaced.push(UnplacedLines {
                receipt: report.id,
                received: report.received,
                count,
            });
        }
    }
    Ok(unplaced)
}
