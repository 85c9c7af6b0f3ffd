//! One submission, from bytes to receipt. The commands and the HTTP routes both come through here.

pub mod corrections;
mod document;
mod history;
mod hourly;
mod monthly;
pub mod periods;
pub mod receipts;
mod relay;
mod series;

use std::borrow::Cow;
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use anyhow::{Result, ensure};
pub use document::{Checked, Document};
pub use hourly::check_offline;
pub use monthly::as_if_loaded;
use serde::{Deserialize, Serialize};

use crate::checks::engine::{Context, Finding, Flow, SpillList, json_lines};
use crate::checks::flows::nedocs::Resend;
use crate::checks::read::Input;
use crate::checks::verdict::Report;
use crate::domain::lang::{Lang, tr};
use crate::domain::model::Doubt;
use crate::domain::time::{Period, Timestamp};
use crate::service::Service;
use crate::service::access::Denial;
use crate::store::{AuditAction, Receipt, ReceiptList, Role, Tables, Token, wait_for};

/// How many findings a report carries over HTTP.
pub const FINDINGS_IN_REPORT: usize = 1000;

/// How many findings a receipt keeps: five for each visit of a region's month.
const FINDINGS_IN_RECEIPT: u64 = 250_000;

/// Why a submission got no report.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    TooLarge(String),
    #[error("{flow} {period} closed on {last_day}; an admin can reopen it")]
    Closed { flow: &'static str, period: Period, last_day: chrono::NaiveDate },
    #[error("no date could be read in the first 1,000 records, so the month is unknown; name it as the period")]
    NoPeriod,
    #[error("only region {configured} is taken here, as monthly.region says; the submission names {given}")]
    OtherRegion { configured: String, given: String },
    #[error("this Idempotency-Key was used for a different submission")]
    KeyReused,
    #[error("the sender went away or the daemon is stopping; nothing was loaded")]
    Abandoned,
    #[error("the snapshot is suspect, and was not confirmed")]
    Suspect(Vec<Doubt>),
}

impl Refusal {
    /// `None` where the status says enough.
    pub fn in_italian(&self) -> Option<String> {
        Some(match self {
            Refusal::Closed { period, last_day, .. } => format!(
                "il mese di {} è chiuso dal {}; un amministratore può riaprirlo",
                period.written(Lang::It),
                last_day.format("%d/%m/%Y")
            ),
            Refusal::NoPeriod => "nei primi 1.000 record non c'è una data leggibile: indica il mese".into(),
            Refusal::OtherRegion { configured, given } => {
                format!("qui si accetta solo la regione {configured}, e l'invio indica la {given}")
            }
            Refusal::KeyReused => "questo modulo è già stato inviato con altri valori; ricarica la pagina".into(),
            Refusal::TooLarge(_) | Refusal::Abandoned | Refusal::Suspect(_) => return None,
        })
    }
}

#[derive(Default)]
pub struct Submission {
    pub inputs: Vec<Input>,
    /// `None` finds it from the content.
    pub flow: Option<&'static Flow>,
    pub period: Option<Period>,
    pub region: Option<String>,
    pub dry_run: bool,
    /// Exempt from freshness and deadlines, and raising no alert.
    pub history: bool,
    pub resend: Resend,
    /// It comes from the form, where the twelve counts may be left empty.
    pub is_by_hand: bool,
    /// Suspect snapshots are not stored, but refused with their doubts, for a person to confirm.
    pub holds_suspect: bool,
    pub idempotency_key: Option<String>,
    pub sender: Option<Token>,
    /// For the audit trail.
    pub actor: String,
    pub now: Timestamp,
    /// Once set, a load that waits or is under way is given up.
    pub abandoned: Arc<AtomicBool>,
}

/// A record in the files of accepted and rejected records: its verdict, then its fields or, if monthly, its key.
#[derive(Serialize, Deserialize)]
pub struct RecordLine<'a>(pub bool, pub Vec<Cow<'a, str>>);

/// What the receipt needs to know of a submission.
struct ReceiptDetails {
    dry_run: bool,
    holds_suspect: bool,
    sender: Option<Token>,
    actor: String,
    now: Timestamp,
    idempotency: Option<(String, String)>,
    abandoned: Arc<AtomicBool>,
}

pub struct IntakeResult {
    /// With its first findings, not yet put into words.
    pub report: Report,
    /// It is the receipt of an earlier post with the same Idempotency-Key.
    pub replayed: bool,
}

/// When this returns a report, the receipt and whatever was accepted are on disk.
pub fn submit(service: &Arc<Service>, submission: Submission) -> Result<IntakeResult> {
    wait_for(|done| start(service, submission, done))
}

/// As [`submit`], but `done` is given the answer. With snapshots, this returns without waiting for the disk.
pub fn start(service: &Arc<Service>, submission: Submission, done: impl FnOnce(Result<IntakeResult>) + Send + 'static) {
    let (started, shared) = (Instant::now(), service.clone());
    let done = move |outcome: Result<IntakeResult>| {
        if let Ok(IntakeResult { report, replayed: false }) = &outcome {
            shared.telemetry.count_submission(report, started.elapsed().as_secs_f64());
        }
        done(outcome);
    };
    match open(service, submission) {
        Ok((document, envelope)) if document.flow.is_monthly() => done(monthly::submit(service, &document, &envelope)),
        Ok((document, envelope)) if document.context.history => done(history::import(service, &document, envelope)),
        Ok((document, envelope)) => hourly::start(service, document, envelope, done),
        Err(error) => done(Err(error)),
    }
}

fn open(service: &Service, submission: Submission) -> Result<(Document, ReceiptDetails)> {
    // A dry run changes nothing, so it needs no key and must not use one up.
    let key = submission.idempotency_key.clone().filter(|_| !submission.dry_run);
    let idempotency = key.map(|key| fingerprint(&submission).map(|fingerprint| (key, fingerprint))).transpose()?;
    let Submission { resend, holds_suspect, is_by_hand, .. } = submission;
    let Submission { inputs, flow, period, region, dry_run, history, sender, actor, now, abandoned, .. } = submission;
    let configured = service.config.monthly.region.clone();
    let context = Context {
        now,
        period,
        region: configured.clone().or(region.clone()),
        sender: sender.as_ref().map(|token| token.scope.clone()),
        most_findings: Some(FINDINGS_IN_RECEIPT),
        history,
        facts: service.config.facts(resend),
        reference: service.reference.current(),
        ..Context::default()
    };
    let limit = if history { u64::MAX } else { service.config.limits.unpacked(flow.is_none_or(Flow::is_monthly)) };
    let mut document = Document::open(inputs, flow, context, limit)?;
    let is_managers_month =
        document.flow.is_monthly() && sender.as_ref().is_some_and(|token| token.role == Role::Manager);
    ensure!(
        !is_managers_month,
        Denial::Forbidden(tr!(
            "a bed manager's token sends snapshots only",
            "questo accesso invia solo rilevazioni orarie"
        ))
    );
    document.hide_stray_names();
    if is_by_hand {
        document.allow_unknown_counts();
    }
    if let Some((configured, given)) = configured.zip(region).filter(|_| document.flow.has_region()) {
        ensure!(configured == given, Refusal::OtherRegion { configured, given });
    }
    Ok((document, ReceiptDetails { dry_run, holds_suspect, sender, actor, now, idempotency, abandoned }))
}

/// Of the files and parameters, whatever the files are called and however they were wrapped for the post.
fn fingerprint(submission: &Submission) -> Result<String> {
    let parameters = (submission.flow.map(|flow| flow.name), submission.period.map(String::from), &submission.region);
    // Catching up is no other submission: a spool does it with a post whose answer was lost.
    let amend = if matches!(submission.resend, Resend::Amend | Resend::LateAmend) { " amend" } else { "" };
    fingerprint_of(&format!("{parameters:?}{amend}"), &submission.inputs)
}

fn fingerprint_of(parameters: &str, inputs: &[Input]) -> Result<String> {
    let mut hash = xxhash_rust::xxh3::Xxh3::new();
    hash.update(parameters.as_bytes());
    for Input { source, .. } in inputs {
        hash.update(&source.len().to_le_bytes());
        let (mut source, mut buffer) = (source.clone(), vec![0; source.len().min(1 << 16) as usize]);
        while let count @ 1.. = source.read(&mut buffer)? {
            hash.update(&buffer[..count]);
        }
    }
    Ok(format!("{:032x}", hash.digest128()))
}

/// A stored report with its first findings.
pub fn with_findings(tables: Tables, report: Report) -> Result<Report> {
    let findings = tables.list(&report.id, ReceiptList::Findings).take(FINDINGS_IN_REPORT).collect::<Result<_>>()?;
    Ok(Report { findings, ..report })
}

impl ReceiptDetails {
    fn sender_name(&self) -> &str {
        self.sender.as_ref().map_or("", |token| &token.name)
    }

    /// A sender who got no answer must be able to take it that nothing was stored.
    fn require_awaited(&self) -> Result<()> {
        ensure!(!self.abandoned.load(Ordering::Relaxed), Refusal::Abandoned);
        Ok(())
    }
    /// The receipt of an earlier post with this key. Call it inside the write, so that racing posts meet.
    fn replay(&self, tables: Tables) -> Result<Option<IntakeResult>> {
        let Some((key, fingerprint)) = &self.idempotency else { return Ok(None) };
        match tables.receipt_by_key(self.sender_name(), key)? {
            Some((_, earlier)) if earlier != *fingerprint => Err(Refusal::KeyReused.into()),
            Some((report, _)) => Ok(Some(IntakeResult { report: with_findings(tables, report)?, replayed: true })),
            None => Ok(None),
        }
    }

    fn issue_receipt(&self, tables: Tables, checked: Checked, records: SpillList) -> Result<IntakeResult> {
        let records = if checked.report.has_file_error() { SpillList::default() } else { records };
        let Checked { mut report, findings } = checked;
        report.files.retain(|_| report.records.total > 0);
        (report.dry_run, report.sender) = (self.dry_run, self.sender.as_ref().map(|token| token.name.clone()));
        tables.add_receipt(&Receipt {
            report: &report,
            now: self.now,
            token: self.sender.as_ref().map(|token| token.id),
            idempotency: self.idempotency.as_ref(),
            findings: &findings,
            records: &records,
        })?;
        // A month's dry run tells its sender about stored patient records.
        if !self.dry_run || report.flow()?.is_monthly() {
            let action = if self.dry_run { AuditAction::DryRun } else { AuditAction::Submit };
            tables.audit(
                self.now,
                &self.actor,
                action,
                &format!("{} {} {}", report.flow, report.id, report.outcome.name()),
            )?;
        }
        report.findings = json_lines::<Finding>(findings.bytes()?).take(FINDINGS_IN_REPORT).collect::<Result<_>>()?;
        Ok(IntakeResult { report, replayed: false })
    }
}
