//! Finding the receipts that a caller may see.

use anyhow::Result;

use crate::access::{Caller, Denial};
use crate::engine::Flow;
use crate::lang::tr;
use crate::report::Report;
use crate::service::Service;

/// Another's receipt looks like none at all.
pub fn find(service: &Service, caller: &Caller, id: &str) -> Result<(Report, &'static Flow)> {
    let found = service.store.receipt(id)?.filter(|report| caller.sees_receipt(report));
    let report = found.ok_or(Denial::Unknown(tr!("no such submission", "questo invio non esiste")))?;
    report.flow().map(|flow| (report, flow))
}
