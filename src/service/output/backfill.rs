//! Stored snapshots as OpenMetrics: what Prometheus would have scraped, had it been running.

use std::io::Write;
use std::time::Duration;

use anyhow::Result;

use super::gauges;
use super::history::SnapshotSource;
use crate::checks::reference::Reference;
use crate::domain::model::{Department, Snapshot};
use crate::domain::score::Levels;
use crate::domain::time::{TimeDelta, Timestamp, span_of};

/// A query looks 5 minutes back, so samples further apart would leave gaps.
const STEP_SECONDS: usize = 4 * 60;
/// Prometheus holds the last 3 hours in memory. A block that reaches into them makes it drop those
/// of every job.
const UNTOUCHABLE: TimeDelta = TimeDelta::hours(3);

/// Past snapshots, written as metrics for Prometheus to load.
pub struct Backfill<'a> {
    pub levels: &'a Levels,
    pub reference: &'a Reference,
    pub stale_after: Duration,
    /// Unix times: the present, and the last instant that was asked for.
    pub now: Timestamp,
    pub until: Timestamp,
}

impl Backfill<'_> {
    pub fn write(
        &self,
        out: &mut dyn Write,
        departments: &[Department],
        series: SnapshotSource,
    ) -> Result<()> {
        let mut line = String::new();
        gauges::header(&mut line, gauges::INFO, gauges::INFO_HELP);
        out.write_all(line.as_bytes())?;
        for department in departments {
            let mut info = String::new();
            gauges::write_info(&mut info, self.reference, department);
            self.repeat(out, &series(department)?, |line, _| line.push_str(&info))?;
        }
        for gauge in gauges::VALUES.iter().chain([&gauges::TIMESTAMP]) {
            line.clear();
            gauges::header(&mut line, gauge.name, gauge.help);
            out.write_all(line.as_bytes())?;
            for department in departments {
                let labels = gauges::labels(department);
                let snapshots = series(department)?;
                for index in gauge.series() {
                    self.repeat(out, &snapshots, |line, each| {
                        gauge.write(line, index, &labels, each, self.levels)
                    })?;
                }
            }
        }
        Ok(writeln!(out, "# EOF")?)
    }

    /// Writes each snapshot's sample for as long as it was the current one.
    fn repeat(
        &self,
        out: &mut dyn Write,
        all: &[Snapshot],
        sample: impl Fn(&mut String, &Snapshot),
    ) -> Result<()> {
        let end = (self.now - UNTOUCHABLE).min(self.until + TimeDelta::seconds(1));
        let stale_after = span_of(self.stale_after);
        // The hour that spring skips has no instant of its own.
        let mut snapshots = all
            .iter()
            .filter(|snapshot| !snapshot.time.is_skipped())
            .peekable();
        let mut line = String::new();
        while let Some(snapshot) = snapshots.next() {
            line.clear();
            sample(&mut line, snapshot);
            let Some(line) = line.strip_suffix('\n') else {
                continue;
            };
            let start = snapshot.time.timestamp();
            let next = snapshots.peek().map_or(end, |next| next.time.timestamp());
            let stop = next.min(start + stale_after).min(end);
            for time in (start.unix()..stop.unix()).step_by(STEP_SECONDS) {
                writeln!(out, "{line} {time}")?;
            }
        }
        Ok(())
    }
}
