//! The daemon's own counters and latencies.

use anyhow::Result;
use prometheus::core::Collector;
use prometheus::{HistogramOpts, HistogramVec, IntCounterVec, Opts, Registry, TextEncoder};

use crate::checks::flows;
use crate::checks::verdict::Report;
use crate::config::Config;
use crate::domain::model::AlertKind;

pub struct Telemetry {
    registry: Registry,
    submissions: IntCounterVec,
    records: IntCounterVec,
    findings: IntCounterVec,
    submission_seconds: HistogramVec,
    pub requests: IntCounterVec,
    pub request_seconds: HistogramVec,
    pub alerts_fired: IntCounterVec,
    pub deliveries: IntCounterVec,
    pub refusals: IntCounterVec,
}

fn registered<C: Collector + Clone + 'static>(registry: &Registry, collector: C) -> Result<C> {
    registry.register(Box::new(collector.clone()))?;
    Ok(collector)
}

impl Telemetry {
    pub fn new(config: &Config) -> Result<Telemetry> {
        let registry = Registry::new();
        let counter = |name: &str, help: &str, labels: &[&str]| {
            registered(
                &registry,
                IntCounterVec::new(Opts::new(name, help), labels)?,
            )
        };
        let histogram = |name: &str, help: &str, label: &str| {
            let buckets = vec![
                0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0, 60.0,
            ];
            registered(
                &registry,
                HistogramVec::new(HistogramOpts::new(name, help).buckets(buckets), &[label])?,
            )
        };
        let telemetry = Telemetry {
            submissions: counter(
                "nedocs_submissions_total",
                "Submissions by outcome; dry runs count as dry_run.",
                &["flow", "outcome"],
            )?,
            records: counter(
                "nedocs_records_total",
                "Records submitted for real, by outcome.",
                &["flow", "outcome"],
            )?,
            findings: counter(
                "nedocs_findings_total",
                "Findings on records submitted for real.",
                &["flow", "code", "severity"],
            )?,
            submission_seconds: histogram(
                "nedocs_submission_duration_seconds",
                "Time to check and store a submission.",
                "flow",
            )?,
            requests: counter(
                "nedocs_http_requests_total",
                "HTTP requests.",
                &["route", "status"],
            )?,
            request_seconds: histogram(
                "nedocs_http_request_duration_seconds",
                "Time to answer an HTTP request.",
                "route",
            )?,
            alerts_fired: counter("nedocs_alerts_fired_total", "Alerts that fired.", &["kind"])?,
            deliveries: counter(
                "nedocs_notification_attempts_total",
                "Attempts to reach a receiver.",
                &["receiver", "result"],
            )?,
            refusals: counter(
                "nedocs_notifications_refused_total",
                "Notifications that a receiver refused, and that were set aside.",
                &["receiver"],
            )?,
            registry,
        };
        telemetry.start_at_zero(config);
        Ok(telemetry)
    }

    /// A series that first appears at 1 shows no increase, so a first failure would go unseen.
    fn start_at_zero(&self, config: &Config) {
        for flow in flows::names() {
            ["accepted", "partial", "rejected", "dry_run"]
                .iter()
                .for_each(|outcome| _ = self.submissions.with_label_values(&[flow, outcome]));
            ["accepted", "rejected"]
                .iter()
                .for_each(|outcome| _ = self.records.with_label_values(&[flow, outcome]));
        }
        AlertKind::ALL
            .iter()
            .for_each(|kind| _ = self.alerts_fired.with_label_values(&[kind.name()]));
        for receiver in &config.alerts.receivers {
            _ = self.refusals.with_label_values(&[&receiver.name]);
            ["delivered", "failed"].iter().for_each(|result| {
                _ = self
                    .deliveries
                    .with_label_values(&[receiver.name.as_str(), result])
            });
        }
    }

    pub fn count_submission(&self, report: &Report, seconds: f64) {
        let flow = report.flow.as_str();
        self.submission_seconds
            .with_label_values(&[flow])
            .observe(seconds);
        self.submissions
            .with_label_values(&[
                flow,
                if report.dry_run {
                    "dry_run"
                } else {
                    report.outcome.name()
                },
            ])
            .inc();
        if report.dry_run {
            return;
        }
        self.records
            .with_label_values(&[flow, "accepted"])
            .inc_by(report.records.accepted);
        self.records
            .with_label_values(&[flow, "rejected"])
            .inc_by(report.records.rejected);
        for entry in &report.summary {
            self.findings
                .with_label_values(&[flow, &entry.code, entry.severity.name()])
                .inc_by(entry.count);
        }
    }

    pub fn write(&self, out: &mut String) -> Result<()> {
        Ok(TextEncoder::new().encode_utf8(&self.registry.gather(), out)?)
    }
}
