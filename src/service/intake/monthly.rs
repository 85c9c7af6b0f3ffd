//! A month: judged and loaded in one transaction.

use anyhow::{Result, ensure};

use super::periods::PeriodState;
use super::relay::{RecordSink, relay};
use super::{Checked, Document, IntakeResult, ReceiptDetails, RecordLine};
use crate::checks::engine::{SpillList, View};
use crate::domain::privacy::excerpt_of;
use crate::domain::time::{Day, Period, Wall};
use crate::service::{Refusal, Service, ServiceError, ServiceResult, require};
use crate::store::{MonthState, Punctuality, Tables};

/// Told of each record and whether it is accepted, on the thread that runs the rules.
type OnRecord<'a> = &'a mut (dyn FnMut(&View, bool) -> Result<()> + Send);

pub(super) fn submit(
    service: &Service,
    document: &Document,
    details: &ReceiptDetails,
) -> ServiceResult<IntakeResult> {
    // A load that is given up ends with an error from among the rules.
    load(service, document, details).map_err(|error| match error {
        ServiceError::Failed(_) if !details.is_awaited() => Refusal::Abandoned.into(),
        other => other,
    })
}

fn load(
    service: &Service,
    document: &Document,
    details: &ReceiptDetails,
) -> ServiceResult<IntakeResult> {
    let store = &service.store;
    let mut records = SpillList::default();
    let note = |records: &mut SpillList, view: &View, accepted: bool| {
        ensure!(details.is_awaited(), "the load was given up");
        let key = document
            .flow
            .identity(view)
            .key
            .iter()
            .map(|field| excerpt_of(view.raw(*field)));
        let kind = view.layout[view.group()].name.into();
        let line = view.line(view.group()).to_string().into();
        Ok(records.push(&RecordLine(
            accepted,
            [kind, line].into_iter().chain(key).collect(),
        ))?)
    };
    if details.is_dry_run() {
        let checked = store.monthly.read(|tables| {
            judge(service, tables, document, None, &mut |view, accepted| {
                note(&mut records, view, accepted)
            })
        })?;
        return Ok(store.write_monthly(|tables| details.issue_receipt(tables, checked, records))?);
    }
    store.write_monthly(|tables| {
        if let Some(answer) = details.replay(tables)? {
            return Ok(answer);
        }
        let late = !document.context.history && is_late(tables, document)?;
        // A late load finds the records that came on time, and leaves those that did not.
        let mark_if_late = |mark: Punctuality| match document.context.period {
            Some(period) if late => tables.mark_month(document.flow.name, period, mark),
            _ => Ok(()),
        };
        mark_if_late(Punctuality::OnTime)?;
        let load = || {
            judge(
                service,
                tables,
                document,
                Some(details.sender_name()),
                &mut |view, accepted| note(&mut records, view, accepted),
            )
        };
        // With nothing accepted, the month it would have replaced stays too.
        let mut checked =
            tables.tentatively(load, |checked| checked.report.records.accepted > 0)?;
        mark_if_late(Punctuality::Late)?;
        checked.report.late = late;
        let answer = details.issue_receipt(tables, checked, records)?;
        details.require_awaited()?;
        Ok(answer)
    })
}

/// Shows `look` the store as it would be after loading `document`, and then takes the load back.
pub fn as_if_loaded<T>(
    service: &Service,
    document: &Document,
    look: impl FnOnce(Tables, &Checked) -> Result<T>,
) -> ServiceResult<T> {
    service.store.write_monthly(|tables| {
        tables.rehearse(|| {
            let checked = judge(service, tables, document, Some(""), &mut |_, _| Ok(()))?;
            Ok(look(tables, &checked)?)
        })
    })
}

/// Every month's records pass here. They are stored under `sender` or, without one, only counted.
fn judge(
    service: &Service,
    tables: Tables,
    document: &Document,
    sender: Option<&str>,
    on_record: OnRecord,
) -> ServiceResult<Checked> {
    let flow = document.flow;
    let context = &document.context;
    let period = context.period.unwrap_or(Period::of(today(document)));
    let pseudonymiser = &service.store.pseudonymiser;
    let month = MonthState::new(tables, flow, period, pseudonymiser);
    let verdicts = document.survey(&month)?;
    let mut loader = match sender {
        Some(sender) => month.load(&verdicts.kept, sender)?,
        None => month.rehearse(&verdicts.kept),
    };
    // The rules see the store as it was before the load, through a reader of their own. So they can
    // run beside it.
    let check = |accept: RecordSink| {
        service.store.monthly.read(|tables| {
            let before = MonthState::new(tables, flow, period, pseudonymiser);
            document.check_after(&verdicts, &before, &mut |view, accepted| {
                on_record(view, accepted)?;
                ensure!(!accepted || accept(view.record()), "the load has failed");
                Ok(())
            })
        })
    };
    let mut loaded = Ok(());
    let checked = relay(check, &mut |record| {
        loaded = loader.apply(&document.view(record));
        loaded.is_ok()
    });
    loaded?;
    let mut checked = checked?;
    checked.report.changes = Some(Default::default());
    if checked.report.records.accepted > 0 {
        require!(context.period.is_some(), Refusal::NoPeriod);
        checked.report.changes = Some(loader.changes());
    }
    Ok(checked)
}

fn today(document: &Document) -> Day {
    Wall::at(document.context.now).day()
}

/// Fails if the period is closed.
fn is_late(tables: Tables, document: &Document) -> ServiceResult<bool> {
    let Some(period) = document.context.period else {
        return Ok(false);
    };
    let flow = document.flow;
    let today = today(document);
    let state = PeriodState::of(tables, flow, period, today)?;
    let last_day = flow
        .deadlines(period)
        .map_or(today, |(_, last)| last)
        .date();
    require!(
        state != PeriodState::Closed,
        Refusal::Closed {
            flow: flow.name,
            period,
            last_day
        }
    );
    Ok(state != PeriodState::Open)
}
