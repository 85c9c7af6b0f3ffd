//! Snapshots: judged, stored and turned into alerts in one transaction.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::{Answer, Document, Envelope, RecordLine, Refusal, has_file_error};
use crate::alerts::Watch;
use crate::engine::{Checked, NothingStored, Spool, Stored, View};
use crate::flows::nedocs::{Department, Snapshot};
use crate::privacy::excerpt;
use crate::score::Levels;
use crate::service::Service;
use crate::store::Tables;
use crate::time::Wall;

/// A day of every department in Italy. More would keep other posts waiting for the writer.
const MAX_RECORDS: usize = 25_000;

type Snapshots = Vec<(Department, Snapshot)>;

fn judge(
    document: &Document,
    stored: &dyn Stored,
    levels: &Levels,
    records: &mut Spool,
) -> Result<(Checked, Snapshots)> {
    let (mut snapshots, formula) = (Vec::new(), document.context.formula);
    let mut checked = document.check(stored, &mut |view, accepted| {
        snapshots.extend(accepted.then(|| Snapshot::of(view, formula)).flatten());
        let fields = view.layout[view.group()].children.iter();
        Ok(records.push(&RecordLine(accepted, fields.map(|field| excerpt(view.raw(*field))).collect()))?)
    })?;
    if has_file_error(&checked) {
        snapshots.clear();
    }
    checked.report.scores =
        snapshots.iter().map(|(department, snapshot)| snapshot.score_line(department, formula, levels)).collect();
    Ok((checked, snapshots))
}

/// Checks a document of any flow without a store.
pub fn check_offline(document: &Document, levels: &Levels) -> Result<Checked> {
    if document.flow.is_monthly() {
        return document.check(&NothingStored, &mut |_, _| Ok(()));
    }
    Ok(judge(document, &NothingStored, levels, &mut Spool::default())?.0)
}

pub(super) fn submit(service: &Arc<Service>, mut document: Document, envelope: Envelope) -> Result<Answer> {
    if document.context.history && !envelope.dry_run {
        return service.store.write_hourly(move |tables| import(tables, &document, &envelope));
    }
    // The portal cannot know a file's flow in advance, so it lets through what a month may weigh.
    let limit = service.config.limits.body(false);
    if !document.context.history && document.files.iter().any(|file| file.source.len() > limit) {
        return Err(Refusal::TooLarge(format!("a file of snapshots may have at most {limit} bytes")).into());
    }
    document.hold(if document.context.history { usize::MAX } else { MAX_RECORDS })?;
    let shared = service.clone();
    let (answer, events) = service.store.write_hourly(move |tables| {
        let mut watch = Watch::new(&shared, tables, envelope.now);
        if let Some(answer) = envelope.replay(tables)? {
            return Ok((answer, watch.finish()));
        }
        let mut records = Spool::default();
        let (checked, snapshots) = judge(&document, &tables, &shared.config.score.levels, &mut records)?;
        if !envelope.dry_run {
            store(tables, &snapshots, &mut watch)?;
        }
        Ok((envelope.issue_receipt(tables, checked, records)?, watch.finish()))
    })?;
    events.announce(service);
    Ok(answer)
}

fn store(tables: Tables, snapshots: &Snapshots, watch: &mut Watch) -> Result<()> {
    let mut by_department: BTreeMap<&Department, Vec<&Snapshot>> = BTreeMap::new();
    for (department, snapshot) in snapshots {
        by_department.entry(department).or_default().push(snapshot);
    }
    for (department, snapshots) in by_department {
        let previous = tables.department(department)?.and_then(|state| state.latest).map(|latest| latest.time);
        for snapshot in &snapshots {
            tables.add_snapshot(department, snapshot, true)?;
        }
        let earliest = snapshots.iter().map(|snapshot| snapshot.time).min().unwrap_or(Wall::END);
        watch.after_snapshots(department, earliest, previous)?;
    }
    Ok(())
}

/// Streams, because history can be millions of records; the receipt lists neither them nor their scores.
fn import(tables: Tables, document: &Document, envelope: &Envelope) -> Result<Answer> {
    let checked = tables.tentatively(|| {
        let checked = document.check(&tables, &mut |view: &View, accepted| {
            if accepted {
                let (department, snapshot) =
                    Snapshot::of(view, document.context.formula).context("an accepted record lacks a value")?;
                tables.add_snapshot(&department, &snapshot, false)?;
            }
            Ok(())
        })?;
        Ok((!has_file_error(&checked), checked))
    })?;
    envelope.issue_receipt(tables, checked, Spool::default())
}
