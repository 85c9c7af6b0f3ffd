//! What a submission is told. A report is kept without wording, and put into a language when shown.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::checks::engine::{
    CodeCount, Context, Counts, Finding, Flow, Judgement, NotChecked, Outcome, Severity,
};
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::model::{Department, Snapshot, doubt};
use crate::domain::score::{Bias, Formula, Hundredths, Level, Levels, TermShare};
use crate::domain::time::{Period, Wall};

/// An accepted snapshot's score, as a report lists it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ScoreLine {
    pub hospital: String,
    pub specialty: String,
    pub time: Wall,
    pub declared: Hundredths,
    pub score: Hundredths,
    pub level: Level,
    pub terms: Vec<TermShare>,
    /// The codes of the notices that doubt it; empty if none does.
    #[serde(default)]
    pub suspect: Vec<String>,
}

impl ScoreLine {
    pub fn new(
        department: &Department,
        snapshot: &Snapshot,
        formula: Formula,
        levels: &Levels,
    ) -> ScoreLine {
        ScoreLine {
            hospital: department.hospital.to_string(),
            specialty: department.specialty.clone(),
            time: snapshot.time,
            declared: snapshot.declared,
            score: snapshot.score,
            level: levels.of(snapshot.score),
            terms: formula.shares(&snapshot.indicators),
            suspect: doubt::codes(&snapshot.suspect),
        }
    }
}

/// A department whose declared scores are steadily off.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct BiasLine {
    #[serde(flatten)]
    pub department: Department,
    /// Declared minus recomputed.
    pub mean: Hundredths,
    pub message: String,
}

/// What a submission does to the store or, in a dry run, would do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Changes {
    pub added: u64,
    pub replaced: u64,
    /// Sent again just as they are stored.
    pub unchanged: u64,
    pub removed: u64,
}

/// The verdict on one submission.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Report {
    pub id: String,
    pub flow: String,
    pub period: Option<Period>,
    pub region: Option<String>,
    /// Which of `period` and `region` were taken from the first records.
    pub inferred: Vec<String>,
    pub dry_run: bool,
    /// Sent after the period's deadline.
    pub late: bool,
    pub received: Wall,
    /// The name of the token that sent it.
    pub sender: Option<String>,
    #[serde(default)]
    pub files: Vec<String>,
    /// The first hundred hospitals or dispatch centres that its records name.
    #[serde(default)]
    pub hospitals: Vec<String>,
    /// Rejected records that are stored already with the same values, and so need no mending.
    #[serde(default)]
    pub already_stored: u64,
    pub outcome: Outcome,
    pub records: Counts,
    pub summary: Vec<CodeCount>,
    /// Over HTTP, the first 1,000.
    pub findings: Vec<Finding>,
    pub findings_total: u64,
    /// So many of the last findings are counted, but in no list.
    #[serde(default)]
    pub findings_omitted: u64,
    pub not_checked: Vec<NotChecked>,
    pub scores: Vec<ScoreLine>,
    /// How many accepted snapshots are suspect.
    #[serde(default)]
    pub suspect_total: u64,
    #[serde(default)]
    pub bias: Vec<BiasLine>,
    /// `null` offline.
    pub changes: Option<Changes>,
}

impl Report {
    pub fn new(flow: &Flow, context: &Context, judgement: Judgement) -> Report {
        let Judgement {
            outcome,
            records,
            summary,
            not_checked,
            hospitals,
            already_stored,
        } = judgement;
        let findings_total = summary.iter().map(|entry| entry.count).sum::<u64>();
        Report {
            id: uuid::Uuid::now_v7().to_string(),
            flow: flow.name.into(),
            period: context.period,
            region: context.region.clone(),
            inferred: Vec::new(),
            dry_run: false,
            late: false,
            received: Wall::at(context.now),
            sender: None,
            files: Vec::new(),
            hospitals,
            already_stored,
            outcome,
            records,
            findings: Vec::new(),
            findings_total,
            findings_omitted: context
                .most_findings
                .map_or(0, |most| findings_total.saturating_sub(most)),
            summary,
            not_checked,
            scores: Vec::new(),
            suspect_total: 0,
            bias: Vec::new(),
            changes: None,
        }
    }

    pub fn flow(&self) -> anyhow::Result<&'static Flow> {
        anyhow::Context::context(
            crate::checks::flows::by_name(&self.flow),
            "a receipt is of an unknown flow",
        )
    }
    pub fn localized(mut self, flow: &Flow, lang: Lang) -> Report {
        for entry in &mut self.summary {
            entry.message = flow
                .rule(&entry.code)
                .map(|rule| rule.message.get(lang).to_owned())
                .unwrap_or_default();
        }
        for entry in &mut self.not_checked {
            if let Some(need) = entry.need.take() {
                entry.reason = need.reason().get(lang).to_owned();
            }
        }
        for line in &mut self.bias {
            line.message = Bias(line.mean).describe(lang);
        }
        self.findings = self
            .findings
            .into_iter()
            .map(|finding| finding.localized(flow, lang))
            .collect();
        self
    }

    pub fn has_file_error(&self) -> bool {
        self.summary
            .iter()
            .any(|entry| entry.severity == Severity::File)
    }

    /// The verdict and the counts in one line.
    pub fn headline(&self) -> Text {
        let Counts {
            total,
            accepted,
            rejected,
            warned,
        } = self.records;
        let outcome = match self.outcome {
            Outcome::Accepted => tr!("accepted", "accettato", "angenommen"),
            Outcome::Partial => tr!("partial", "accettato in parte", "teilweise angenommen"),
            Outcome::Rejected => tr!("rejected", "scartato", "abgelehnt"),
        };
        let plural = if total == 1 { "" } else { "s" };
        let line = tr!(
            "%: {total} record{plural}, {accepted} accepted, {rejected} rejected, {warned} with warnings",
            "%: {total} record, accettati {accepted}, scartati {rejected}, con segnalazioni {warned}",
            "%: Datensätze {total}, angenommen {accepted}, abgelehnt {rejected}, mit Warnungen {warned}"
        );
        line.with("%", &outcome)
    }
}
