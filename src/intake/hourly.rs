//! Snapshots: judged, stored and turned into alerts in one transaction.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::{Answer, Document, Envelope, RecordLine, Refusal, has_file_error};
use crate::alerts::Watch;
use crate::engine::{Checked, NothingStored, Spool, Stored, View};
use crate::flows::nedocs::{Department, Snapshot};
use crate::privacy::excerpt_of;
use crate::score::Levels;
use crate::service::Service;
use crate::store::Tables;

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
        Ok(records.push(&RecordLine(accepted, fields.map(|field| excerpt_of(view.raw(*field))).collect()))?)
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

pub(super) fn start(
    service: &Arc<Service>,
    mut document: Document,
    envelope: Envelope,
    done: impl FnOnce(Result<Answer>) + Send + 'static,
) {
    if document.context.history && !envelope.dry_run {
        return service.store.enqueue_hourly(move |tables| import(tables, &document, &envelope), done);
    }
    if let Err(error) = admit(service, &mut document) {
        return done(Err(error));
    }
    let (shared, announcer) = (service.clone(), service.clone());
    let change = move |tables: Tables| {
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
    };
    service.store.enqueue_hourly(change, move |outcome| {
        done(outcome.map(|(answer, events)| {
            events.announce(&announcer);
            answer
        }));
    });
}

fn admit(service: &Service, document: &mut Document) -> Result<()> {
    if document.context.history {
        return Ok(());
    }
    // The portal cannot know a file's flow in advance, so it lets through what a month may weigh.
    let limit = service.config.limits.body(false);
    if document.files.iter().any(|file| file.source.len() > limit) {
        return Err(Refusal::TooLarge(format!("a file of snapshots may have at most {limit} bytes")).into());
    }
    document.read_ahead(MAX_RECORDS)
}

fn store(tables: Tables, snapshots: &Snapshots, watch: &mut Watch) -> Result<()> {
    let mut by_department: BTreeMap<&Department, Vec<&Snapshot>> = BTreeMap::new();
    for (department, snapshot) in snapshots {
        by_department.entry(department).or_default().push(snapshot);
    }
    for (department, snapshots) in by_department {
        let previous = tables.add_snapshots(department, &snapshots, true)?;
        watch.after_snapshots(department, &snapshots, previous)?;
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
                tables.add_snapshots(&department, &[&snapshot], false)?;
            }
            Ok(())
        })?;
        Ok((!has_file_error(&checked), checked))
    })?;
    envelope.issue_receipt(tables, checked, Spool::default())
}
