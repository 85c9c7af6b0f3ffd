//! Snapshots: judged, stored and turned into alerts in one transaction.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::{Answer, Checked, Document, Envelope, RecordLine, Refusal};
use crate::delivery::Watch;
use crate::engine::{NothingStored, Spool, Stored, View};
use crate::flows::nedocs::snapshot_of;
use crate::model::{Department, Snapshot};
use crate::privacy::excerpt_of;
use crate::report::ScoreLine;
use crate::score::Levels;
use crate::service::Service;
use crate::store::Tables;

/// A day of every department in Italy. More would keep other posts waiting for the writer.
const MAX_RECORDS: usize = 25_000;

type Snapshots = Vec<(Department, Snapshot)>;

struct Judged {
    checked: Checked,
    /// Those accepted.
    snapshots: Snapshots,
    records: Spool,
}

fn judge(document: &Document, stored: &dyn Stored, levels: &Levels) -> Result<Judged> {
    let (mut snapshots, mut records, formula) = (Vec::new(), Spool::default(), document.formula());
    let mut checked = document.check(stored, &mut |view, accepted| {
        snapshots.extend(accepted.then(|| snapshot_of(view, formula)).flatten());
        let fields = view.layout[view.group()].children.iter();
        Ok(records.push(&RecordLine(accepted, fields.map(|field| excerpt_of(view.raw(*field))).collect()))?)
    })?;
    if checked.report.has_file_error() {
        snapshots.clear();
    }
    checked.report.scores =
        snapshots.iter().map(|(department, snapshot)| ScoreLine::new(department, snapshot, formula, levels)).collect();
    Ok(Judged { checked, snapshots, records })
}

/// A store that has nothing to say against a snapshot.
struct Unobjecting;

impl Stored for Unobjecting {
    fn contains(&self, _flow: &str, _key: &str) -> Result<bool> {
        Ok(false)
    }
}

/// The usual post is one valid snapshot that just follows on from the last. Judging it on that assumption leaves the
/// one writer only the assumption to check.
fn judge_ahead(service: &Service, document: &Document) -> Result<Option<Judged>> {
    let judged =
        document.is_one_record().then(|| judge(document, &Unobjecting, &service.config.score.levels)).transpose()?;
    Ok(judged.filter(|judged| judged.snapshots.len() == 1))
}

/// Checks a document of any flow without a store.
pub fn check_offline(document: &Document, levels: &Levels) -> Result<Checked> {
    if document.flow.is_monthly() {
        return document.check(&NothingStored, &mut |_, _| Ok(()));
    }
    Ok(judge(document, &NothingStored, levels)?.checked)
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
    let hoped = match admit(service, &mut document).and_then(|()| judge_ahead(service, &document)) {
        Ok(hoped) => hoped,
        Err(error) => return done(Err(error)),
    };
    let (shared, announcer) = (service.clone(), service.clone());
    let change = move |tables: Tables| {
        let mut watch = Watch::new(&shared, tables, envelope.now);
        if let Some(answer) = envelope.replay(tables)? {
            return Ok((answer, watch.finish()));
        }
        let Judged { checked, snapshots, records } = match hoped {
            Some(judged) if tables.just_follows_on(&judged.snapshots[0].0, &judged.snapshots[0].1)? => judged,
            _ => judge(&document, &tables, &shared.config.score.levels)?,
        };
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
                    snapshot_of(view, document.formula()).context("an accepted record lacks a value")?;
                tables.add_snapshots(&department, &[&snapshot], false)?;
            }
            Ok(())
        })?;
        Ok((!checked.report.has_file_error(), checked))
    })?;
    envelope.issue_receipt(tables, checked, Spool::default())
}
