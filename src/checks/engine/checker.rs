//! Runs a flow's rules over its records, in file order.

use anyhow::{Context as _, Result};

use super::aftermath::{Aftermath, Position};
use super::excerpt::Excerpts;
use super::ledger::Ledger;
use super::rule::Predicate;
use super::{
    Cadence, Closings, CodeCount, Context, Counts, Cx, Fault, Finding, Flow, KeyHash, KeyState,
    Layout, NotChecked, Operation, Outcome, Prerequisite, Record, RecordKey, Rule, RuleResult,
    Severity, SpillList, Stored, Verdicts, View, code,
};
use crate::domain::lang::{Text, tr};
use crate::domain::time::{Wall, digits};

/// Reading stops after this many `file` errors.
const FILE_ERROR_LIMIT: u64 = 1000;

const HOSPITALS_NAMED: usize = 100;

/// How a submission fared.
pub struct Judgement {
    pub outcome: Outcome,
    pub records: Counts,
    /// The gravest codes first, and among those the commonest.
    pub summary: Vec<CodeCount>,
    pub not_checked: Vec<NotChecked>,
    pub hospitals: Vec<String>,
    pub already_stored: u64,
}

/// Applies a flow's rules to the records of one submission.
pub struct Checker<'a> {
    flow: &'a Flow,
    layout: &'a Layout,
    context: &'a Context,
    excerpts: Excerpts<'a>,
    verdicts: &'a Verdicts,
    ledger: Ledger<'a>,
    aftermath: Aftermath,
    notes_aftermath: bool,
    /// For each scope, the index and the check of each of its rules that has one.
    plan: Vec<Vec<(usize, &'a Predicate)>>,
    key: RecordKey,
    counts: Counts,
    fired: Vec<u64>,
    /// Of those, the findings of repeats.
    fired_on_repeats: Vec<u64>,
    reported: u64,
    /// For a record sent as I under a stored key: whether it has the stored values.
    is_repeat: Option<bool>,
    repeats: u64,
    hospitals: Vec<String>,
    unchecked: Vec<Option<Prerequisite>>,
    findings: SpillList,
    /// A `file` error was found. From then on no rule runs, and only `file` errors are reported.
    is_refused: bool,
}

impl<'a> Checker<'a> {
    pub fn new(
        flow: &'a Flow,
        layout: &'a Layout,
        files: &'a [String],
        context: &'a Context,
        stored: &'a dyn Stored,
        verdicts: &'a Verdicts,
    ) -> Self {
        let mut plan = vec![Vec::new(); layout.nodes.len()];
        for (index, rule) in flow.rules.iter().enumerate() {
            if let Some(predicate) = &rule.predicate {
                let scope = layout[rule.field.unwrap_or_default()].scope;
                plan[usize::from(scope.0)].push((index, predicate));
            }
        }
        let lacking = |need: &Prerequisite| match need {
            Prerequisite::Store => !stored.is_available(),
            Prerequisite::Parents => !stored.is_available() && context.parents.is_none(),
            Prerequisite::Sender => context.sender.is_none(),
            Prerequisite::OutpatientCodes => false,
            Prerequisite::Table(table) => !context.reference.has(*table),
        };
        Checker {
            flow,
            layout,
            context,
            excerpts: Excerpts {
                flow,
                layout,
                files,
            },
            verdicts,
            ledger: Ledger::new(flow.name, flow.inner_key, stored),
            aftermath: Aftermath::default(),
            notes_aftermath: flow.rule(code::CANCELLED_ALONE).is_some(),
            plan,
            key: RecordKey::default(),
            counts: Counts::default(),
            fired: vec![0; flow.rules.len()],
            fired_on_repeats: vec![0; flow.rules.len()],
            reported: 0,
            is_repeat: None,
            repeats: 0,
            hospitals: Vec::new(),
            unchecked: flow
                .rules
                .iter()
                .map(|rule| rule.need.filter(lacking))
                .collect(),
            findings: SpillList::default(),
            is_refused: false,
        }
    }

    /// Whether there is any point in reading on.
    pub fn wants_more(&self) -> bool {
        !self.is_refused || self.reported < FILE_ERROR_LIMIT
    }

    /// Drops what was found so far, which a `file` error makes void.
    fn refuse(&mut self) {
        self.findings = SpillList::default();
        self.aftermath = Aftermath::default();
        self.fired.fill(0);
        self.reported = 0;
        self.repeats = 0;
        self.is_refused = true;
    }

    /// Judges the next record, and returns whether it is accepted. A later `file` error voids every
    /// acceptance.
    pub fn check(&mut self, record: &Record) -> Result<bool> {
        self.counts.total += u64::from(!record.is_empty());
        let mut faults = if record.faults.is_empty() {
            Vec::new()
        } else {
            record.faults.clone()
        };
        let flow = self.flow;
        let is_file_error = |fault: &Fault| {
            flow.rule(fault.code)
                .is_none_or(|rule| rule.severity == Severity::File)
        };
        if !self.is_refused && !record.stands_alone && faults.iter().any(is_file_error) {
            self.refuse();
        }
        if self.is_refused {
            faults.retain(is_file_error);
            faults.truncate(FILE_ERROR_LIMIT.saturating_sub(self.reported) as usize);
        }
        let judged = !self.is_refused
            && !record.is_empty()
            && !faults.iter().any(|fault| fault.code == code::BROKEN_RECORD)
            && !faults.iter().any(is_file_error);
        self.is_repeat = None;
        if judged {
            self.note_hospital(&record.view(self.layout));
            self.run_rules(record, &mut faults)?;
        }
        // Such as last month's record, sent for this one.
        if self.is_repeat == Some(true) && faults.iter().any(|fault| self.is_own_error(fault)) {
            self.is_repeat = None;
        }
        // The keys in use must be those that the survey of the events saw.
        let passes_alone = judged && !faults.iter().any(|fault| self.is_error(fault));
        if judged {
            self.add_verdicts(&record.view(self.layout), &mut faults);
        }
        faults.sort_by_key(|fault| fault.line);
        let mut worst = Severity::Notice;
        let mut waiting = Vec::new();
        for fault in faults {
            if flow.rule(fault.code).is_some_and(|rule| rule.awaits_end) {
                waiting.push(fault);
            } else {
                worst = worst.min(self.report(record, fault)?);
            }
        }
        let accepted = judged && !worst.is_error();
        self.counts.accepted += u64::from(accepted);
        self.repeats += u64::from(!accepted && self.is_repeat == Some(true));
        self.counts.warned += u64::from(accepted && worst == Severity::Warning);
        if judged {
            self.remember(record, passes_alone);
        }
        if self.notes_aftermath && !self.is_refused && !record.is_empty() {
            self.note_aftermath(record, accepted.then_some(waiting));
        }
        Ok(accepted)
    }

    fn is_error(&self, fault: &Fault) -> bool {
        let rule = self.flow.rule(fault.code);
        rule.is_none_or(|rule| rule.severity.is_error())
    }

    /// An error that the record would have had in an empty store too.
    fn is_own_error(&self, fault: &Fault) -> bool {
        let need = self.flow.rule(fault.code).and_then(|rule| rule.need);
        self.is_error(fault) && need != Some(Prerequisite::Store)
    }

    /// What the record's event says of it.
    fn add_verdicts(&self, view: &View, faults: &mut Vec<Fault>) {
        if self.verdicts.findings.is_empty() {
            return;
        }
        for fault in self
            .verdicts
            .findings
            .get(&self.counts.total)
            .into_iter()
            .flatten()
        {
            let field = self.flow.rule(fault.code).and_then(|rule| rule.field);
            let shown = field.filter(|field| view.has(*field));
            faults.push(Fault {
                field,
                line: view.line(field.unwrap_or(view.group())),
                value: shown.map(|field| view.raw(field).to_owned()),
                ..fault.clone()
            });
        }
    }

    /// `notices` are those of an accepted record that wait for the end of the file.
    fn note_aftermath(&mut self, record: &Record, notices: Option<Vec<Fault>>) {
        let view = record.view(self.layout);
        let operation = self.flow.operation(&view);
        let is_plain =
            operation == Operation::Insert && notices.as_ref().is_some_and(Vec::is_empty);
        if is_plain && self.aftermath.is_empty() {
            return;
        }
        self.flow.write_key(&view, &mut self.key);
        let key = KeyHash::of(&self.key);
        let here = Position {
            record: self.counts.total,
            line: view.line(view.group()),
        };
        match notices {
            Some(_) => self.aftermath.accept(key, operation, here),
            None => self.aftermath.reject(key, operation),
        }
        for fault in notices.into_iter().flatten() {
            let finding = self
                .excerpts
                .finding(record, here.record, fault, Severity::Notice);
            self.aftermath.hold(key, finding);
        }
        if let Some(position) = self.aftermath.cancellation_left_alone(key) {
            let fault = Fault {
                code: code::CANCELLED_ALONE,
                line: position.line,
                ..Fault::default()
            };
            let finding = self
                .excerpts
                .finding(record, position.record, fault, Severity::Notice);
            self.aftermath.hold(key, finding);
        }
    }

    fn run_rules(&mut self, record: &Record, faults: &mut Vec<Fault>) -> Result<()> {
        let flow = self.flow;
        let view = record.view(self.layout);
        flow.write_key(&view, &mut self.key);
        let today = || {
            self.context.period.map_or_else(
                || Wall::at(self.context.now).day(),
                |period| period.first_day(),
            )
        };
        let operation = flow.operation(&view);
        let day = (flow.day)(&view).unwrap_or_else(today);
        self.ledger.is_foreign = !self.context.is_senders(flow.owner(&view), day);
        let standing = if self.has_key(&view) {
            self.ledger.key_state(&self.key)
        } else {
            KeyState::Unknown
        };
        match (standing, operation) {
            (KeyState::Stored, Operation::Insert) => {
                self.is_repeat = self.ledger.ask(|stored| stored.is_unchanged(&view))
            }
            // Where a month is replaced, the events decide.
            (KeyState::Stored, _) if !flow.replaces_month() => {
                faults.extend(self.change_to_closed_month(&view))
            }
            _ => {}
        }
        let mut cx = Cx {
            view,
            context: self.context,
            operation,
            standing,
            day,
            key: &self.key,
            ledger: &self.ledger,
        };
        for row in view.rows() {
            cx.view = row;
            for &(index, predicate) in &self.plan[usize::from(row.group().0)] {
                let detail = match predicate(&cx) {
                    RuleResult::Pass => continue,
                    RuleResult::Unchecked(need) => {
                        self.unchecked[index] = Some(need);
                        continue;
                    }
                    RuleResult::Fail => None,
                    RuleResult::Because(detail) => Some(detail),
                };
                let rule = &flow.rules[index];
                let field = rule.field.unwrap_or_default();
                let value = (self.layout[field].kind.is_some() && row.has(field))
                    .then(|| row.raw(field).to_owned());
                faults.push(Fault {
                    code: rule.code,
                    field: rule.field,
                    line: row.line(field),
                    value,
                    detail,
                });
            }
        }
        self.ledger.take_failure()
    }

    fn note_hospital(&mut self, view: &View) {
        if self.hospitals.len() >= HOSPITALS_NAMED {
            return;
        }
        let code = view.text(self.flow.identity(view).owner);
        let is_new = |code: &&str| {
            self.hospitals.iter().rev().all(|known| known != code) && digits(code).is_some()
        };
        self.hospitals.extend(code.filter(is_new).map(String::from));
    }

    fn change_to_closed_month(&self, view: &View) -> Option<Fault> {
        let month = self.ledger.ask(|stored| {
            let closings = Closings::new(self.flow, self.context, stored)?;
            let month = stored.inserted_in(&self.key)?;
            Ok(month.filter(|month| closings.is_closed(*month)))
        })??;
        let line = view.line(view.group());
        Some(Fault::new(
            code::CLOSED_MONTH,
            line,
            Closings::reason(month),
        ))
    }

    fn has_key(&self, view: &View) -> bool {
        self.flow
            .identity(view)
            .key
            .iter()
            .all(|field| view.text(*field).is_some() || !self.layout[*field].required)
    }

    fn remember(&mut self, record: &Record, accepted: bool) {
        let view = record.view(self.layout);
        let takes_its_key_anyway =
            matches!(self.flow.cadence, Cadence::Hourly) && self.has_key(&view);
        if accepted || takes_its_key_anyway {
            self.ledger.write(
                &self.key,
                &view,
                self.flow.operation(&view),
                self.counts.total as u32,
                &(self.flow.claims)(&view),
            );
        }
    }

    /// Counts a finding. Returns the place of its rule, and whether the finding is still to be listed.
    fn count(&mut self, code: &str) -> Result<(usize, bool)> {
        let index = self
            .flow
            .rule_index(code)
            .with_context(|| format!("no rule has the code {code}"))?;
        self.fired[index] += 1;
        self.reported += 1;
        let most = self.context.most_findings;
        Ok((index, most.is_none_or(|most| self.reported <= most)))
    }

    fn report(&mut self, record: &Record, fault: Fault) -> Result<Severity> {
        let (index, is_listed) = self.count(fault.code)?;
        let rule = &self.flow.rules[index];
        let severity = self.severity_of(rule);
        let is_of_key = severity.is_error() && rule.need == Some(Prerequisite::Store);
        let is_repeat = if is_of_key { self.is_repeat } else { None };
        self.fired_on_repeats[index] += u64::from(is_repeat == Some(true));
        if is_listed {
            let mut finding = self
                .excerpts
                .finding(record, self.counts.total, fault, severity);
            finding.unchanged = is_repeat == Some(true);
            finding.detail = finding.detail.or(is_repeat.map(compared_with_stored));
            self.findings.push(&finding)?;
        }
        Ok(severity)
    }

    /// The findings that had to wait until every record was judged.
    fn report_last(&mut self) -> Result<()> {
        let mut findings = std::mem::take(&mut self.aftermath).into_findings();
        if self.counts.accepted > 0 && !self.is_refused {
            findings.extend(self.verdicts.general.iter().map(|fault| {
                Finding::general(fault.code, Severity::Warning, fault.detail.clone())
            }));
        }
        for finding in findings {
            let (_, is_listed) = self.count(&finding.code)?;
            if is_listed {
                self.findings.push(&finding)?;
            }
        }
        Ok(())
    }

    /// A `file` error that did not refuse the file was that of a line which stands alone.
    fn severity_of(&self, rule: &Rule) -> Severity {
        if self.is_refused {
            rule.severity
        } else {
            rule.severity.max(Severity::Reject)
        }
    }

    pub fn finish(mut self) -> Result<(Judgement, SpillList)> {
        self.report_last()?;
        let stopped = tr!(
            "reading stopped after {FILE_ERROR_LIMIT} errors",
            "lettura interrotta dopo {FILE_ERROR_LIMIT} errori",
            "das Lesen wurde nach {FILE_ERROR_LIMIT} Fehlern abgebrochen"
        );
        if !self.wants_more() {
            self.report(&Record::default(), Fault::new(code::UNREADABLE, 0, stopped))?;
        } else if self.counts.total == 0 && !self.is_refused {
            // An empty month can be valid against its schema.
            let code = self
                .flow
                .rule(code::NO_RECORDS)
                .map_or(code::UNREADABLE, |rule| rule.code);
            let empty = tr!(
                "it holds no record",
                "non contiene alcun record",
                "sie enthält keinen Datensatz"
            );
            self.check(&Record::of_fault(Fault::new(code, 0, empty)))?;
        }
        let mut records = if self.is_refused {
            Counts {
                total: self.counts.total,
                ..Counts::default()
            }
        } else {
            self.counts
        };
        records.rejected = records.total - records.accepted;
        let outcome = match records {
            Counts { rejected: 0, .. } if !self.is_refused => Outcome::Accepted,
            Counts { accepted: 0, .. } => Outcome::Rejected,
            _ => Outcome::Partial,
        };
        let fired = self
            .flow
            .rules
            .iter()
            .zip(self.fired.iter().zip(&self.fired_on_repeats))
            .filter(|(_, (count, _))| **count > 0);
        let mut summary: Vec<CodeCount> = fired
            .map(|(rule, (&count, &unchanged))| CodeCount {
                unchanged,
                code: rule.code.into(),
                severity: self.severity_of(rule),
                count,
                message: String::new(),
            })
            .collect();
        summary.sort_by_key(|entry| (entry.severity, std::cmp::Reverse(entry.count)));
        let unchecked = self
            .flow
            .rules
            .iter()
            .zip(self.unchecked)
            .filter(|(_, need)| need.is_some());
        let not_checked = unchecked
            .map(|(rule, need)| NotChecked {
                code: rule.code.into(),
                reason: String::new(),
                need,
            })
            .collect();
        let hospitals = self.hospitals;
        let already_stored = self.repeats;
        Ok((
            Judgement {
                outcome,
                records,
                summary,
                not_checked,
                hospitals,
                already_stored,
            },
            self.findings,
        ))
    }
}

fn compared_with_stored(is_unchanged: bool) -> Text {
    match is_unchanged {
        true => tr!(
            "it is stored already with the same values, so nothing needs doing",
            "è già in banca dati con gli stessi valori: non serve fare nulla",
            "er ist mit denselben Werten bereits gespeichert; es ist nichts zu tun"
        ),
        false => tr!(
            "the stored one has other values, and stays",
            "quello in banca dati ha altri valori, e resta com'è",
            "der gespeicherte hat andere Werte und bleibt bestehen"
        ),
    }
}
