//! Importing snapshots, which can be millions. They are stored in short steps, between which others
//! can write.

use std::sync::Arc;

use anyhow::Result;

use super::hourly::store;
use super::series::{AcceptedSnapshot, ImportSeries, Judge, StoredSeries};
use super::{Document, IntakeResult, Origin, ReceiptDetails, fingerprint_of};
use crate::checks::engine::SpillList;
use crate::checks::flows::nedocs::Resend;
use crate::checks::verdict::ScoreLine;
use crate::service::delivery::write_with_alerts;
use crate::service::{Service, ServiceResult};
use crate::store::Author;

const STEP: usize = 5000;
/// A dry run shows a sample of the scores; history can have millions.
const SCORES_LISTED: usize = 1000;

/// The receipt lists neither the records nor, unless it is a dry run, their scores.
pub(super) fn import(
    service: &Arc<Service>,
    document: &Document,
    details: ReceiptDetails,
) -> ServiceResult<IntakeResult> {
    let store = &service.store;
    let fingerprint = fingerprint_of("", &document.files)?;
    let series = ImportSeries::new(&store.hourly);
    let mut judge = Judge::new(document, StoredSeries::Live(&series));
    // What an interrupted run of the same files has stored is no duplicate.
    if judge.facts.resend == Resend::Refuse
        && store
            .hourly
            .read(|tables| tables.is_importing(&fingerprint))?
    {
        judge.facts.resend = Resend::CatchUp;
    }
    // The first pass also meets a fault at the file's end before anything is stored.
    let is_storing = judge.find_doubts()? && !details.is_dry_run();
    series.refresh();
    let step = Step {
        service,
        resend: judge.facts.resend,
        details: &details,
        fingerprint: &fingerprint,
    };
    let mut pending = Vec::new();
    let mut scores = Vec::new();
    let mut checked = judge.report(&mut |_, accepted| {
        let Some(sent) = accepted else { return Ok(()) };
        if is_storing {
            pending.push(sent);
        } else if scores.len() < SCORES_LISTED {
            scores.push(ScoreLine::new(
                &sent.department,
                &sent.snapshot,
                document.formula(),
                &service.config.score.levels,
            ));
        }
        if pending.len() == STEP {
            step.commit(std::mem::take(&mut pending))?;
            series.refresh();
        }
        Ok(())
    })?;
    if is_storing {
        step.commit(pending)?;
    } else if !checked.report.has_file_error() {
        checked.report.scores = scores;
    }
    Ok(store.write_hourly(move |tables| {
        if is_storing {
            tables.end_import(&fingerprint)?;
        }
        details.issue_receipt(tables, checked, SpillList::default())
    })?)
}

struct Step<'a> {
    service: &'a Arc<Service>,
    resend: Resend,
    details: &'a ReceiptDetails,
    fingerprint: &'a str,
}

impl Step<'_> {
    fn commit(&self, accepted: Vec<AcceptedSnapshot>) -> Result<()> {
        let resend = self.resend;
        let fingerprint = self.fingerprint.to_owned();
        let actor = self.details.actor.clone();
        let now = self.details.now;
        write_with_alerts(self.service, now, move |tables, updater| {
            tables.begin_import(&fingerprint)?;
            store(
                tables,
                accepted,
                resend,
                Origin::Imported,
                Author { name: &actor, now },
                updater,
            )
        })
    }
}
