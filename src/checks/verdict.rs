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

/// What a submission is told of one hospital's or dispatch centre's records.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct HospitalPart {
    pub hospital: String,
    pub records: Counts,
    pub already_stored: u64,
    pub mended: u64,
    summary: Vec<CodeCount>,
}

impl HospitalPart {
    pub fn of(hospital: &str) -> HospitalPart {
        HospitalPart {
            hospital: hospital.into(),
            ..HospitalPart::default()
        }
    }

    pub fn count_finding(&mut self, finding: &Finding) {
        let unchanged = u64::from(finding.unchanged);
        match self
            .summary
            .iter_mut()
            .find(|entry| entry.code == finding.code)
        {
            Some(entry) => {
                entry.count += 1;
                entry.unchanged += unchanged;
            }
            None => self.summary.push(CodeCount {
                code: finding.code.to_string(),
                severity: finding.severity,
                count: 1,
                unchanged,
                message: String::new(),
            }),
        }
    }

    /// The rejected records that need attention.
    pub fn to_mend(&self) -> u64 {
        self.records.rejected - self.already_stored
    }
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
    /// Accepted records of a month whose keys an earlier submission had left rejected.
    #[serde(default)]
    pub mended: u64,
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
            mended: 0,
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

    /// The report that these hospitals' records alone would have had.
    pub fn cut_to(mut self, parts: &[HospitalPart]) -> Report {
        let total = |count: fn(&HospitalPart) -> u64| parts.iter().map(count).sum::<u64>();
        let is_theirs = |code: &str| parts.iter().any(|part| part.hospital == code);
        self.records = Counts {
            total: total(|part| part.records.total),
            accepted: total(|part| part.records.accepted),
            rejected: total(|part| part.records.rejected),
            warned: total(|part| part.records.warned),
        };
        self.outcome = match self.records {
            Counts { rejected: 0, .. } => Outcome::Accepted,
            Counts { accepted: 0, .. } => Outcome::Rejected,
            _ => Outcome::Partial,
        };
        self.already_stored = total(|part| part.already_stored);
        self.mended = total(|part| part.mended);
        for entry in &mut self.summary {
            let theirs = parts.iter().flat_map(|part| &part.summary);
            let theirs = theirs.filter(|own| own.code == entry.code);
            entry.count = theirs.clone().map(|own| own.count).sum();
            entry.unchanged = theirs.map(|own| own.unchanged).sum();
        }
        self.summary.retain(|entry| entry.count > 0);
        self.findings_total = self.summary.iter().map(|entry| entry.count).sum();
        self.hospitals = parts.iter().map(|part| part.hospital.clone()).collect();
        self.scores.retain(|line| is_theirs(&line.hospital));
        self.suspect_total = self
            .scores
            .iter()
            .filter(|line| !line.suspect.is_empty())
            .count() as u64;
        self.bias
            .retain(|line| is_theirs(&line.department.hospital));
        self.changes = None;
        self
    }

    /// The rejected records that need attention.
    pub fn to_mend(&self) -> u64 {
        self.records.rejected.saturating_sub(self.already_stored)
    }

    /// Records were rejected, but only as being stored already with the same values.
    pub fn has_only_repeats(&self) -> bool {
        self.already_stored > 0 && self.to_mend() == 0
    }

    /// How many stored records go, if the submission replaces its month with fewer than that.
    pub fn mass_removal(&self) -> Option<u64> {
        let changes = self.changes?;
        let replaces_month = self.flow().is_ok_and(Flow::replaces_month);
        let staying = changes.added + changes.replaced + changes.unchanged;
        (replaces_month && changes.removed > staying).then_some(changes.removed)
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
            _ if self.has_only_repeats() => tr!(
                "nothing to mend",
                "nulla da correggere",
                "nichts zu korrigieren"
            ),
            Outcome::Accepted => tr!("accepted", "accettato", "angenommen"),
            Outcome::Partial => tr!("partial", "accettato in parte", "teilweise angenommen"),
            Outcome::Rejected => tr!("rejected", "scartato", "abgelehnt"),
        };
        let outcome = match self.mass_removal() {
            Some(count) => tr!(
                "%, but it removes {count} stored records",
                "%, ma rimuove {count} record già caricati",
                "%, entfernt aber {count} gespeicherte Datensätze"
            )
            .with("%", &outcome),
            None => outcome,
        };
        let mended = match self.mended {
            0 => Text::default(),
            count => tr!(
                " ({count} mended)",
                " (di cui corretti {count})",
                " (davon korrigiert {count})"
            ),
        };
        let to_mend = self.to_mend();
        let refused = match self.already_stored {
            0 => tr!(
                "{rejected} rejected",
                "scartati {rejected}",
                "abgelehnt {rejected}"
            ),
            stored => tr!(
                "{stored} stored already, {to_mend} to mend",
                "già presenti {stored}, da correggere {to_mend}",
                "bereits gespeichert {stored}, zu korrigieren {to_mend}"
            ),
        };
        let plural = if total == 1 { "" } else { "s" };
        let line = tr!(
            "%: {total} record{plural}, {accepted} accepted+, #, {warned} with warnings",
            "%: {total} record, accettati {accepted}+, #, con segnalazioni {warned}",
            "%: Datensätze {total}, angenommen {accepted}+, #, mit Warnungen {warned}"
        );
        line.with("%", &outcome)
            .with("+", &mended)
            .with("#", &refused)
    }
}
