//! Tallying the receipts of earlier releases, so that their months do not read as having nothing
//! rejected and nothing late.

use anyhow::{Context, Result};

use super::RecordLine;
use super::tally::Tally;
use crate::checks::engine::{Flow, Scope};
use crate::checks::reference::Reference;
use crate::checks::verdict::Report;
use crate::domain::time::Period;
use crate::service::Service;
use crate::store::{Punctuality, ReceiptList, Tables};

/// To be called before the service takes a submission. It has work only once, after an upgrade.
pub fn tally_earlier_receipts(service: &Service) -> Result<()> {
    let store = &service.store;
    let reference = service.reference.current();
    for id in store.monthly.read(|tables| tables.untallied_receipts())? {
        let tokens = store.hourly.read(|tables| tables.tokens())?;
        let tally_it = |tables: Tables| {
            let Some((report, token)) = tables.take_untallied(&id)? else {
                return Ok(());
            };
            let sender = tokens.iter().find(|known| Some(known.id) == token);
            let scope = sender.map(|token| token.scope.clone()).unwrap_or_default();
            tally(tables, &report, &scope, &reference)
        };
        store
            .write_monthly(tally_it)
            .with_context(|| format!("cannot bring the receipt {id} up to date"))?;
    }
    Ok(())
}

fn tally(tables: Tables, report: &Report, scope: &Scope, reference: &Reference) -> Result<()> {
    let flow = report.flow()?;
    let Some(period) = report.period else {
        return Ok(());
    };
    let is_senders = |owner: &str| scope.covers_in(owner, period, reference);
    let findings = tables.list(&report.id, ReceiptList::Findings);
    let lines = tables.list(&report.id, ReceiptList::Records);
    Tally::new(flow, &is_senders, tables.rejected_keys(flow.name)?)
        .count(report, findings, lines)?
        .store(tables, report)?;
    let has_late_load = tables
        .loads(flow.name, period)?
        .iter()
        .any(|load| load.late);
    if has_late_load && !report.dry_run {
        mark_accepted(tables, flow, period, report)?;
    }
    Ok(())
}

fn mark_accepted(tables: Tables, flow: &Flow, period: Period, report: &Report) -> Result<()> {
    let mark = if report.late {
        Punctuality::Late
    } else {
        Punctuality::OnTime
    };
    for line in tables.list::<RecordLine>(&report.id, ReceiptList::Records) {
        let line = line?;
        if line.is_accepted() {
            tables.mark_key(flow.name, period, &line.key(flow), mark)?;
        }
    }
    Ok(())
}
