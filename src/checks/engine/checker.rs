//! Runs a flow's rules over its records, in file order.

use anyhow::{Context as _, Result};

use super::ledger::Ledger;
use super::{
    Cadence, CodeCount, Context, Counts, Cx, Fault, Field, Finding, Flow, KeyState, Layout,
    NotChecked, Operation, Outcome, Prerequisite, Privacy, Record, RecordKey, Rule, RuleResult,
    Severity, SpillList, Stored, View, code,
};
use crate::domain::lang::{Text, tr};
use crate::domain::privacy;
use crate::domain::time::{Wall, digits};

/// Reading stops after this many `file` errors.
const FILE_ERROR_LIMIT: u64 = 1000;

const HOSPITALS_NAMED: usize = 100;

/// Whether a record's values are known to stand in their own fields.
#[derive(Clone, Copy, PartialEq)]
enum Integrity {
    Intact,
    Broken,
}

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
    files: &'a [String],
    ledger: Ledger<'a>,
    /// The scope and the index of each rule that has a check, by scope.
    plan: Vec<(u16, usize)>,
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
    ) -> Self {
        let runnable = flow
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| rule.predicate.is_some());
        let mut plan: Vec<_> = runnable
            .map(|(index, rule)| (layout[rule.field.unwrap_or_default()].scope.0, index))
            .collect();
        plan.sort_unstable();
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
            files,
            ledger: Ledger::new(flow.name, stored),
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
        let integrity = if faults.iter().any(|fault| fault.code == code::BROKEN_RECORD) {
            Integrity::Broken
        } else {
            Integrity::Intact
        };
        let judged = !self.is_refused
            && !record.is_empty()
            && integrity == Integrity::Intact
            && !faults.iter().any(is_file_error);
        self.is_repeat = None;
        if judged {
            self.note_hospital(&record.view(self.layout));
            self.run_rules(record, &mut faults)?;
        }
        faults.sort_by_key(|fault| fault.line);
        let mut worst = Severity::Notice;
        for fault in faults {
            worst = worst.min(self.report(record, fault, integrity)?);
        }
        let accepted = judged && !worst.is_error();
        self.counts.accepted += u64::from(accepted);
        self.repeats += u64::from(!accepted && self.is_repeat == Some(true));
        self.counts.warned += u64::from(accepted && worst == Severity::Warning);
        if judged {
            self.remember(record, accepted);
        }
        Ok(accepted)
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
            (KeyState::Stored, _) => faults.extend(self.change_to_closed_month(&view)),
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
            let before = |scope: u16| self.plan.partition_point(|(own, _)| *own < scope);
            for &(_, index) in &self.plan[before(row.group().0)..before(row.group().0 + 1)] {
                let rule = &flow.rules[index];
                let detail = match rule
                    .predicate
                    .as_ref()
                    .map_or(RuleResult::Pass, |predicate| predicate(&cx))
                {
                    RuleResult::Pass => continue,
                    RuleResult::Unchecked(need) => {
                        self.unchecked[index] = Some(need);
                        continue;
                    }
                    RuleResult::Fail => None,
                    RuleResult::Because(detail) => Some(detail),
                };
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
        let month = self
            .ledger
            .ask(|stored| stored.closed_month_changed_by(view))??;
        let detail = tr!(
            "the record is of {month}, which an admin can reopen",
            "il record è del mese {month}, che un amministratore può riaprire",
            "der Datensatz gehört zum Monat {month}, den ein Administrator wieder öffnen kann"
        );
        Some(Fault::new(
            code::CLOSED_MONTH,
            view.line(view.group()),
            detail,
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
                self.flow.operation(&view),
                self.counts.total as u32,
                &(self.flow.claims)(&view),
            );
        }
    }

    fn report(&mut self, record: &Record, fault: Fault, integrity: Integrity) -> Result<Severity> {
        let index = self
            .flow
            .rule_index(fault.code)
            .with_context(|| format!("no rule has the code {}", fault.code))?;
        let severity = self.severity_of(&self.flow.rules[index]);
        self.fired[index] += 1;
        self.reported += 1;
        let is_of_key =
            severity.is_error() && self.flow.rules[index].need == Some(Prerequisite::Store);
        let is_repeat = if is_of_key { self.is_repeat } else { None };
        self.fired_on_repeats[index] += u64::from(is_repeat == Some(true));
        if self
            .context
            .most_findings
            .is_some_and(|most| self.reported > most)
        {
            return Ok(severity);
        }
        let view = (!record.is_empty()).then(|| record.view(self.layout));
        let node = fault.field.map(|field| &self.layout[field]);
        let key_entry = |view: &View, field: Field| {
            let value = privacy::excerpt(&view.canonical(field));
            (self.layout[field].label.clone(), value.into())
        };
        // The columns of a broken record may hold anything, a name included.
        let keyed = if integrity == Integrity::Broken && self.flow.is_monthly() {
            None
        } else {
            view
        };
        let key = keyed
            .iter()
            .flat_map(|view| {
                self.flow
                    .identity(view)
                    .key
                    .iter()
                    .map(|field| key_entry(view, *field))
            })
            .collect();
        self.findings.push(&Finding {
            code: fault.code.into(),
            severity,
            record: view.map(|_| self.counts.total),
            file: if self.files.len() > 1 {
                self.files.get(record.file).cloned()
            } else {
                None
            },
            line: Some(fault.line).filter(|line| *line > 0),
            columns: node.and_then(|node| node.columns),
            key,
            field: node.map(|node| node.label.clone()),
            value: fault
                .value
                .map(|value| self.shown(fault.field.unwrap_or_default(), &value)),
            message: String::new(),
            unchanged: is_repeat == Some(true),
            detail: fault.detail.or(is_repeat.map(compared_with_stored)),
        })?;
        Ok(severity)
    }

    /// A `file` error that did not refuse the file was that of a line which stands alone.
    fn severity_of(&self, rule: &Rule) -> Severity {
        if self.is_refused {
            rule.severity
        } else {
            rule.severity.max(Severity::Reject)
        }
    }

    fn shown(&self, field: Field, value: &str) -> String {
        let node = &self.layout[field];
        // In a fixed-width line with names, a slipped column can push a name into any other field.
        let beside_names = || {
            self.layout[node.scope]
                .children
                .iter()
                .any(|other| self.layout[*other].privacy == Privacy::Name)
        };
        let may_be_name =
            || value.chars().filter(|c| c.is_alphabetic()).count() > 1 && beside_names();
        if node.privacy != Privacy::Open || may_be_name() {
            privacy::MASK.to_owned()
        } else {
            privacy::excerpt(value)
        }
    }

    pub fn finish(mut self) -> Result<(Judgement, SpillList)> {
        let stopped = tr!(
            "reading stopped after {FILE_ERROR_LIMIT} errors",
            "lettura interrotta dopo {FILE_ERROR_LIMIT} errori",
            "das Lesen wurde nach {FILE_ERROR_LIMIT} Fehlern abgebrochen"
        );
        if !self.wants_more() {
            self.report(
                &Record::default(),
                Fault::new(code::UNREADABLE, 0, stopped),
                Integrity::Intact,
            )?;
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
