//! One submission, from bytes to receipt. The commands and the HTTP routes both come through here.

pub mod corrections;
mod document;
mod history;
mod hourly;
mod monthly;
pub mod periods;
pub mod receipts;
mod record_line;
mod relay;
mod series;
mod tally;
mod upgrade;

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use anyhow::Result;
pub use document::{Checked, Document};
pub use hourly::check_offline;
pub use monthly::as_if_loaded;
pub use record_line::RecordLine;
use tally::Tally;
pub use upgrade::tally_earlier_receipts;

use crate::checks::engine::{Context, Finding, Flow, SpillList, json_lines};
use crate::checks::flows::nedocs::Resend;
use crate::checks::read::Input;
use crate::checks::reference::Reference;
use crate::checks::verdict::Report;
use crate::domain::lang::tr;
use crate::domain::time::{Period, Timestamp};
use crate::service::access::Caller;
use crate::service::{Denial, Refusal, Service, ServiceResult, require};
use crate::store::{AuditAction, Receipt, ReceiptList, Role, Tables, Token, wait_for};

/// How many findings a report carries over HTTP.
pub const FINDINGS_IN_REPORT: usize = 1000;

/// How many findings a receipt keeps: five for each visit of a region's month.
const FINDINGS_IN_RECEIPT: u64 = 250_000;

/// Where a submission comes from, which decides what is asked of it.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Origin {
    /// A file, through the API or the portal.
    #[default]
    Posted,
    /// History: exempt from freshness and deadlines, and raising no alert.
    Imported,
    /// The entry form, where the twelve counts may be left empty. A suspect snapshot is refused
    /// with its doubts, for a person to confirm.
    Form,
    /// The entry form, once a person has confirmed the numbers.
    ConfirmedForm,
}

/// Whether what is accepted is stored.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Effect {
    #[default]
    Store,
    DryRun,
}

impl Effect {
    /// For the flag of that name.
    pub fn from_dry_run(dry_run: bool) -> Effect {
        if dry_run {
            Effect::DryRun
        } else {
            Effect::Store
        }
    }
}

/// Files to be checked and loaded, and who sends them.
#[derive(Default)]
pub struct Submission {
    pub inputs: Vec<Input>,
    /// `None` finds it from the content.
    pub flow: Option<&'static Flow>,
    pub period: Option<Period>,
    pub region: Option<String>,
    pub origin: Origin,
    pub effect: Effect,
    pub resend: Resend,
    pub idempotency_key: Option<String>,
    pub sender: Option<Token>,
    /// For the audit trail.
    pub actor: String,
    pub now: Timestamp,
    /// Once set, a load that waits or is under way is given up.
    pub abandoned: Arc<AtomicBool>,
}

/// What the receipt needs to know of a submission.
struct ReceiptDetails {
    origin: Origin,
    effect: Effect,
    sender: Option<Token>,
    actor: String,
    now: Timestamp,
    idempotency: Option<(String, String)>,
    reference: Arc<Reference>,
    abandoned: Arc<AtomicBool>,
}

/// What the sender of a submission is answered.
pub struct IntakeResult {
    /// With its first findings, not yet put into words.
    pub report: Report,
    /// It is the receipt of an earlier post with the same Idempotency-Key.
    pub replayed: bool,
}

/// When this returns a report, the receipt and whatever was accepted are on disk.
pub fn submit(service: &Arc<Service>, submission: Submission) -> ServiceResult<IntakeResult> {
    wait_for(|done| start(service, submission, done))
}

/// As [`submit`], but `done` is given the answer. With snapshots, this returns without waiting for
/// the disk.
pub fn start(
    service: &Arc<Service>,
    submission: Submission,
    done: impl FnOnce(ServiceResult<IntakeResult>) + Send + 'static,
) {
    let started = Instant::now();
    let shared = service.clone();
    let done = move |outcome: ServiceResult<IntakeResult>| {
        if let Ok(IntakeResult {
            report,
            replayed: false,
        }) = &outcome
        {
            shared
                .telemetry
                .count_submission(report, started.elapsed().as_secs_f64());
        }
        done(outcome);
    };
    match open(service, submission) {
        Ok((document, details)) if document.flow.is_monthly() => {
            done(monthly::submit(service, &document, &details))
        }
        Ok((document, details)) if document.context.history => {
            done(history::import(service, &document, details))
        }
        Ok((document, details)) => hourly::start(service, document, details, done),
        Err(error) => done(Err(error)),
    }
}

fn open(service: &Service, submission: Submission) -> ServiceResult<(Document, ReceiptDetails)> {
    // A dry run changes nothing, so it needs no key and must not use one up.
    let key = match submission.effect {
        Effect::Store => submission.idempotency_key.clone(),
        Effect::DryRun => None,
    };
    let idempotency = key
        .map(|key| fingerprint(&submission).map(|fingerprint| (key, fingerprint)))
        .transpose()?;
    let Submission {
        origin,
        effect,
        resend,
        ..
    } = submission;
    let history = origin == Origin::Imported;
    let Submission {
        inputs,
        flow,
        period,
        region,
        sender,
        actor,
        now,
        abandoned,
        ..
    } = submission;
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
    let limit = if history {
        u64::MAX
    } else if flow.is_none_or(Flow::is_monthly) {
        service.config.limits.monthly_unpacked()
    } else {
        service.config.limits.hourly_body()
    };
    let mut document = Document::open(inputs, flow, context, limit)?;
    let is_managers_month = document.flow.is_monthly()
        && sender
            .as_ref()
            .is_some_and(|token| token.role == Role::Manager);
    require!(
        !is_managers_month,
        Denial::Forbidden(tr!(
            "a bed manager's token sends snapshots only",
            "questo accesso invia solo rilevazioni orarie"
        ))
    );
    document.hide_stray_names();
    if matches!(origin, Origin::Form | Origin::ConfirmedForm) {
        document.allow_unknown_counts();
    }
    if document.flow.has_region()
        && let Some((configured, given)) = configured.zip(region)
    {
        require!(
            configured == given,
            Refusal::OtherRegion { configured, given }
        );
    }
    let reference = document.context.reference.clone();
    Ok((
        document,
        ReceiptDetails {
            reference,
            origin,
            effect,
            sender,
            actor,
            now,
            idempotency,
            abandoned,
        },
    ))
}

/// Of the files and parameters, whatever the files are called and however they were wrapped for the
/// post.
fn fingerprint(submission: &Submission) -> Result<String> {
    let parameters = (
        submission.flow.map(|flow| flow.name),
        submission.period.map(String::from),
        &submission.region,
    );
    // Catching up is no other submission: a spool does it with a post whose answer was lost.
    let amend = if matches!(submission.resend, Resend::Amend | Resend::LateAmend) {
        " amend"
    } else {
        ""
    };
    fingerprint_of(&format!("{parameters:?}{amend}"), &submission.inputs)
}

fn fingerprint_of(parameters: &str, inputs: &[Input]) -> Result<String> {
    let mut hash = xxhash_rust::xxh3::Xxh3::new();
    hash.update(parameters.as_bytes());
    for Input { source, .. } in inputs {
        hash.update(&source.len().to_le_bytes());
        let mut buffer = vec![0; source.len().min(1 << 16) as usize];
        let mut source = source.clone();
        while let count @ 1.. = source.read(&mut buffer)? {
            hash.update(&buffer[..count]);
        }
    }
    Ok(format!("{:032x}", hash.digest128()))
}

/// A stored report with its first findings.
fn with_findings(tables: Tables, report: Report) -> Result<Report> {
    let findings = tables
        .list(&report.id, ReceiptList::Findings)
        .take(FINDINGS_IN_REPORT)
        .collect::<Result<_>>()?;
    Ok(Report { findings, ..report })
}

impl ReceiptDetails {
    fn is_dry_run(&self) -> bool {
        self.effect == Effect::DryRun
    }

    fn sender_name(&self) -> &str {
        self.sender.as_ref().map_or("", |token| &token.name)
    }

    /// An hourly post's receipt holds all that its audit entry would, if the sender is the actor.
    fn is_audited_by_receipt(&self, flow: &Flow) -> bool {
        let sender = self
            .sender
            .as_ref()
            .map_or(Caller::Open.name(), |token| &token.name);
        !flow.is_monthly() && !self.is_dry_run() && self.actor == sender
    }

    fn is_awaited(&self) -> bool {
        !self.abandoned.load(Ordering::Relaxed)
    }

    /// A sender who got no answer must be able to take it that nothing was stored.
    fn require_awaited(&self) -> ServiceResult<()> {
        require!(self.is_awaited(), Refusal::Abandoned);
        Ok(())
    }
    /// The receipt of an earlier post with this key. Call it inside the write, so that racing posts
    /// meet.
    fn replay(&self, tables: Tables) -> ServiceResult<Option<IntakeResult>> {
        let Some((key, fingerprint)) = &self.idempotency else {
            return Ok(None);
        };
        match tables.receipt_by_key(self.sender_name(), key, fingerprint)? {
            Some((_, false)) => Err(Refusal::KeyReused.into()),
            Some((report, true)) => Ok(Some(IntakeResult {
                report: with_findings(tables, report)?,
                replayed: true,
            })),
            None => Ok(None),
        }
    }

    /// A month's is tallied by hospital, which also tells how many records it has mended.
    fn store_receipt(
        &self,
        tables: Tables,
        report: &mut Report,
        findings: &SpillList,
        records: &SpillList,
    ) -> Result<()> {
        let add = |report: &Report| {
            tables.add_receipt(&Receipt {
                report,
                now: self.now,
                token: self.sender.as_ref().map(|token| token.id),
                idempotency: self.idempotency.as_ref(),
                is_audit_entry: self.is_audited_by_receipt(report.flow()?),
                findings,
                records,
            })
        };
        let Some(period) = report.period else {
            return add(report);
        };
        let flow = report.flow()?;
        let is_senders = |owner: &str| {
            let sender = self.sender.as_ref();
            sender.is_none_or(|token| token.scope.covers_in(owner, period, &self.reference))
        };
        let tally = Tally::new(flow, &is_senders, tables.rejected_keys(flow.name)?).count(
            report,
            json_lines(findings.bytes()?),
            json_lines(records.bytes()?),
        )?;
        report.mended = tally.mended();
        add(report)?;
        tally.store(tables, report)
    }

    fn issue_receipt(
        &self,
        tables: Tables,
        checked: Checked,
        records: SpillList,
    ) -> Result<IntakeResult> {
        let records = if checked.report.has_file_error() {
            SpillList::default()
        } else {
            records
        };
        let Checked {
            mut report,
            findings,
        } = checked;
        report.files.retain(|_| report.records.total > 0);
        // Made here, under the write lock, ids rise in the order in which receipts are stored.
        report.id = uuid::Uuid::now_v7().to_string();
        report.dry_run = self.is_dry_run();
        report.sender = self.sender.as_ref().map(|token| token.name.clone());
        self.store_receipt(tables, &mut report, &findings, &records)?;
        // A month's dry run tells its sender about stored patient records.
        let flow = report.flow()?;
        if (!self.is_dry_run() || flow.is_monthly()) && !self.is_audited_by_receipt(flow) {
            let action = if self.is_dry_run() {
                AuditAction::DryRun
            } else {
                AuditAction::Submit
            };
            tables.audit(
                self.now,
                &self.actor,
                action,
                &format!("{} {} {}", report.flow, report.id, report.outcome.name()),
            )?;
        }
        report.findings = json_lines::<Finding>(findings.bytes()?)
            .take(FINDINGS_IN_REPORT)
            .collect::<Result<_>>()?;
        Ok(IntakeResult {
            report,
            replayed: false,
        })
    }
}
