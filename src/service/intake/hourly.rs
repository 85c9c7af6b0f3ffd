//! A post of snapshots: judged, stored and turned into alerts in one transaction.

use std::sync::Arc;

use anyhow::Result;

use super::corrections::confirm_stored;
use super::series::{AcceptedSnapshot, Judge, StoredSeries};
use super::{Checked, Document, IntakeResult, Origin, ReceiptDetails, RecordLine};
use crate::checks::engine::{NothingStored, SpillList, View};
use crate::checks::flows::nedocs::{HourlyFacts, Resend};
use crate::checks::verdict::ScoreLine;
use crate::domain::model::{Department, Snapshot, plausibility};
use crate::domain::privacy::excerpt_of;
use crate::domain::score::Levels;
use crate::domain::time::{Timestamp, Wall};
use crate::service::delivery::{AlertEvents, AlertUpdater, SeriesChange};
use crate::service::{Refusal, Service, ServiceResult};
use crate::store::{Author, Clash, Tables};

/// A day of every department in Italy. More would keep other posts waiting for the writer.
const MAX_RECORDS: usize = 25_000;

struct Judged {
    checked: Checked,
    accepted: Vec<AcceptedSnapshot>,
    records: SpillList,
}

fn judge(document: &Document, past: StoredSeries, levels: &Levels) -> ServiceResult<Judged> {
    let mut judge = Judge::new(document, past);
    if !matches!(past, StoredSeries::AssumedEmpty) {
        judge.find_doubts()?;
    }
    let mut all = Vec::new();
    let mut records = SpillList::default();
    let mut checked = judge.report(&mut |view: &View, accepted| {
        let fields = view.layout[view.group()]
            .children
            .iter()
            .map(|field| excerpt_of(view.raw(*field)));
        records.push(&RecordLine(accepted.is_some(), fields.collect()))?;
        all.extend(accepted);
        Ok(())
    })?;
    if checked.report.has_file_error() {
        all.clear();
    }
    let line = |sent: &AcceptedSnapshot| {
        ScoreLine::new(&sent.department, &sent.snapshot, document.formula(), levels)
    };
    checked.report.scores = all.iter().map(line).collect();
    Ok(Judged {
        checked,
        accepted: all,
        records,
    })
}

/// The usual post is one valid snapshot that just follows on from the last. Judging it on that
/// assumption leaves the one writer only the assumption to check.
fn judge_ahead(service: &Service, document: &Document) -> ServiceResult<Option<Judged>> {
    let judge = || {
        judge(
            document,
            StoredSeries::AssumedEmpty,
            &service.config.score.levels,
        )
    };
    Ok(document
        .is_one_record()
        .then(judge)
        .transpose()?
        .filter(|judged| judged.accepted.len() == 1))
}

/// Whether a snapshot is later than all stored, the last of which is sound and gives no cause for
/// doubt.
fn just_follows_on(
    tables: Tables,
    AcceptedSnapshot {
        department,
        snapshot,
        ..
    }: &AcceptedSnapshot,
    now: Timestamp,
) -> Result<bool> {
    if snapshot.time.is_utc_hour_of(now)
        && super::series::writes_utc(tables, department, snapshot.time, now)?
    {
        return Ok(false);
    }
    let latest = tables.latest_reading(department)?;
    Ok(latest
        .as_ref()
        .is_none_or(|latest| latest.time < snapshot.time && latest.suspect.is_empty())
        && plausibility::doubts(snapshot.time, &snapshot.indicators, latest.as_slice()).is_empty())
}

/// Checks a document of any flow without a store.
pub fn check_offline(document: &Document, levels: &Levels) -> ServiceResult<Checked> {
    if document.flow.is_monthly() {
        return document.check(&NothingStored, &mut |_, _| Ok(()));
    }
    Ok(judge(document, StoredSeries::Offline, levels)?.checked)
}

pub(super) fn start(
    service: &Arc<Service>,
    mut document: Document,
    details: ReceiptDetails,
    done: impl FnOnce(ServiceResult<IntakeResult>) + Send + 'static,
) {
    let prejudged =
        match admit(service, &mut document).and_then(|()| judge_ahead(service, &document)) {
            Ok(prejudged) => prejudged,
            Err(error) => return done(Err(error)),
        };
    let shared = service.clone();
    let announcer = service.clone();
    service.store.enqueue_hourly(
        move |tables| take(&shared, tables, &document, &details, prejudged),
        move |outcome| {
            done(outcome.map(|(answer, events)| {
                events.announce(&announcer);
                answer
            }));
        },
    );
}

fn admit(service: &Service, document: &mut Document) -> ServiceResult<()> {
    // The portal cannot know a file's flow in advance, so it lets through what a month may weigh.
    let limit = service.config.limits.hourly_body();
    if document.files.iter().any(|file| file.source.len() > limit) {
        return Err(Refusal::TooLarge(format!(
            "a file of snapshots may have at most {limit} bytes"
        ))
        .into());
    }
    document.read_ahead(MAX_RECORDS)
}

/// The part of a post that runs on the writer.
fn take(
    service: &Service,
    tables: Tables,
    document: &Document,
    details: &ReceiptDetails,
    prejudged: Option<Judged>,
) -> ServiceResult<(IntakeResult, AlertEvents)> {
    details.require_awaited()?;
    let mut updater = AlertUpdater::new(service, tables, details.now);
    if let Some(answer) = details.replay(tables)? {
        return Ok((answer, updater.finish()));
    }
    let Judged {
        checked,
        accepted,
        records,
    } = match prejudged {
        Some(judged) if just_follows_on(tables, &judged.accepted[0], details.now)? => judged,
        _ => judge(
            document,
            StoredSeries::Within(tables),
            &service.config.score.levels,
        )?,
    };
    if details.origin == Origin::Form && checked.report.suspect_total > 0 {
        return Err(Refusal::Suspect(
            accepted
                .into_iter()
                .flat_map(|sent| sent.snapshot.suspect)
                .collect(),
        )
        .into());
    }
    if !details.is_dry_run() {
        let author = Author {
            name: &details.actor,
            now: details.now,
        };
        store(
            tables,
            accepted,
            HourlyFacts::of(&document.context).resend,
            details.origin,
            author,
            &mut updater,
        )?;
    }
    Ok((
        details.issue_receipt(tables, checked, records)?,
        updater.finish(),
    ))
}

/// Stores what is new or changed, and lets the alerts follow.
pub(super) fn store(
    tables: Tables,
    mut accepted: Vec<AcceptedSnapshot>,
    resend: Resend,
    origin: Origin,
    author: Author,
    updater: &mut AlertUpdater,
) -> Result<()> {
    let is_posted = origin != Origin::Imported;
    for sent in &mut accepted {
        sent.snapshot.is_imported = !is_posted;
        sent.snapshot.is_confirmed = origin == Origin::ConfirmedForm;
        if sent.is_unchanged && sent.snapshot.is_confirmed {
            confirm_stored(
                tables,
                &sent.department,
                sent.snapshot.time,
                author,
                updater,
            )?;
        }
    }
    accepted.retain(|sent| !sent.is_unchanged);
    accepted
        .sort_by(|a, b| (&a.department, a.snapshot.time).cmp(&(&b.department, b.snapshot.time)));
    let clash = if resend == Resend::Amend {
        Clash::Replace
    } else {
        Clash::Keep
    };
    for own in accepted.chunk_by(|a, b| a.department == b.department) {
        let department = &own[0].department;
        let snapshots: Vec<&Snapshot> = own.iter().map(|sent| &sent.snapshot).collect();
        let placed = tables.put_snapshots(department, &snapshots, clash, author)?;
        let last = snapshots[snapshots.len() - 1].time;
        let first = if !is_posted {
            import_matters_from(tables, department, &placed.replaced)?.max(snapshots[0].time)
        } else if placed.is_appended && updater.is_uneventful(department, &snapshots)? {
            continue;
        } else {
            snapshots[0].time
        };
        if first <= last {
            let change = SeriesChange {
                times: first..=last,
                is_timely: is_posted && resend == Resend::Refuse,
            };
            updater.after_change(department, &change)?;
        }
    }
    Ok(())
}

/// An import starts no alert, so it matters only to those that are active or that it corrects.
fn import_matters_from(tables: Tables, department: &Department, replaced: &[Wall]) -> Result<Wall> {
    let active = tables.active_episodes(department)?;
    let sinces = active.iter().map(|alert| alert.since);
    Ok(sinces
        .chain(replaced.first().copied())
        .min()
        .unwrap_or(Wall::END))
}
