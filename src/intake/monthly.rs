//! A month: judged and loaded in one transaction.

use std::sync::atomic::Ordering;

use anyhow::{Result, ensure};

use super::periods::State;
use super::{Answer, Checked, Document, Envelope, RecordLine, Refusal};
use crate::engine::{Spool, View};
use crate::privacy::excerpt_of;
use crate::service::Service;
use crate::store::{Month, Tables};
use crate::time::{Period, Wall, date};

pub(super) fn submit(service: &Service, document: &Document, envelope: &Envelope) -> Result<Answer> {
    let (store, today) = (&service.store, Wall::at(envelope.now).day());
    let period = document.context.period.unwrap_or(Period::of(today));
    let (flow, pseudonymiser) = (document.flow, &store.pseudonymiser);
    let mut records = Spool::default();
    let note = |records: &mut Spool, view: &View, accepted: bool| {
        ensure!(!envelope.abandoned.load(Ordering::Relaxed), Refusal::Abandoned);
        let key = flow.identity(view).key.iter().map(|field| excerpt_of(view.raw(*field)));
        let kind = view.layout[view.group()].name.into();
        Ok(records.push(&RecordLine(
            accepted,
            [kind, view.line(view.group()).to_string().into()].into_iter().chain(key).collect(),
        ))?)
    };
    if envelope.dry_run {
        let checked = store.monthly.read(|tables| {
            document.check(&Month { tables, flow, period, pseudonymiser }, &mut |view, accepted| {
                note(&mut records, view, accepted)
            })
        })?;
        return store.write_monthly(|tables| envelope.issue_receipt(tables, checked, records));
    }
    store.write_monthly(|tables| {
        if let Some(answer) = envelope.replay(tables)? {
            return Ok(answer);
        }
        let late = !document.context.history && is_late(tables, document, today)?;
        let mut checked: Checked = tables.tentatively(|| {
            let month = Month { tables, flow, period, pseudonymiser };
            let mut loader = month.load(envelope.sender.as_deref().unwrap_or_default())?;
            let checked = document.check(&month, &mut |view, accepted| {
                note(&mut records, view, accepted)?;
                if accepted { loader.apply(view) } else { Ok(()) }
            })?;
            // With nothing accepted, the month it would have replaced stays too.
            Ok((checked.report.records.accepted > 0, checked))
        })?;
        checked.report.late = late;
        let answer = envelope.issue_receipt(tables, checked, records)?;
        ensure!(!envelope.abandoned.load(Ordering::Relaxed), Refusal::Abandoned);
        Ok(answer)
    })
}

/// Fails if the period is closed.
fn is_late(tables: Tables, document: &Document, today: i64) -> Result<bool> {
    let (flow, Some(period)) = (document.flow, document.context.period) else { return Ok(false) };
    let state = State::of(tables, flow, period, today)?;
    let last_day = date(flow.deadlines(period).map_or(today, |(_, last)| last));
    ensure!(state != State::Closed, Refusal::Closed { flow: flow.name, period, last_day });
    Ok(state != State::Open)
}

/// Shows `look` the store as it would be after loading `document`, and then takes the load back.
pub fn as_if_loaded<T>(
    service: &Service,
    document: &Document,
    period: Period,
    look: impl FnOnce(Tables, &Checked) -> Result<T>,
) -> Result<T> {
    service.store.write_monthly(|tables| {
        tables.tentatively(|| {
            let month = Month { tables, flow: document.flow, period, pseudonymiser: &service.store.pseudonymiser };
            let mut loader = month.load("")?;
            let checked =
                document.check(&month, &mut |view, accepted| if accepted { loader.apply(view) } else { Ok(()) })?;
            Ok((false, look(tables, &checked)?))
        })
    })
}
