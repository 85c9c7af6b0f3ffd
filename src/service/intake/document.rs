//! A submission's files, unpacked and recognised, ready to be run through the engine.

use std::collections::BTreeMap;

use anyhow::Result;

use super::relay::{RecordSink, relay};
use crate::checks::engine::{
    Checker, Context, Facts, Fault, Flow, Layout, Record, SpillList, Stored, SurveyInput, Verdicts,
    View, code,
};
use crate::checks::flows;
use crate::checks::flows::nedocs::HourlyFacts;
use crate::checks::flows::nedocs::layout::{BY_HAND, DERIVED};
use crate::checks::read::{self, Halt, Input};
use crate::checks::verdict::Report;
use crate::domain::lang::tr;
use crate::domain::privacy::excerpt;
use crate::domain::score::Formula;
use crate::domain::time::{Period, Wall};
use crate::service::{Refusal, ServiceResult};

/// The period and the region are inferred from this many records.
const SAMPLE: usize = 1000;
/// Below this size a second thread costs more than it saves.
const PARALLEL_FROM: u64 = 1 << 20;
const HELD_RECORDS: usize = 50;

/// Told of each record and whether it is accepted.
pub type OnRecord<'a> = &'a mut dyn FnMut(&View, bool) -> Result<()>;

/// A submission's report and its findings, before anything is stored.
pub struct Checked {
    /// Without its findings.
    pub report: Report,
    pub findings: SpillList,
}

/// A submission's files, unpacked and with their flow known.
pub struct Document {
    pub flow: &'static Flow,
    pub context: Context,
    pub files: Vec<Input>,
    layout: &'static Layout,
    /// For each file, whether it plainly is of the flow.
    credible: Vec<bool>,
    inferred: Vec<String>,
    /// Records read ahead of time, or what kept the files from being read at all.
    held: Option<Vec<Record>>,
}

/// Separates what ends a submission without a report from what the report explains.
fn settle<T>(outcome: Result<T, Halt>) -> ServiceResult<Result<Option<T>, Box<Fault>>> {
    match outcome {
        Ok(value) => Ok(Ok(Some(value))),
        Err(Halt::Stop) => Ok(Ok(None)),
        Err(Halt::Unreadable(fault)) => Ok(Err(fault)),
        Err(Halt::TooLarge(limit)) => Err(Refusal::TooLarge(limit).into()),
        Err(Halt::Io(error)) => Err(error.into()),
    }
}

fn masked_name(path: &str) -> String {
    excerpt(path.rsplit(['/', '\\']).next().unwrap_or(path))
}

fn commonest<T: Ord>(counts: BTreeMap<T, usize>) -> Option<T> {
    counts
        .into_iter()
        .max_by_key(|(_, count)| *count)
        .map(|(value, _)| value)
}

/// Says so if the files are plainly another flow's, where the reader could only talk of their
/// syntax.
fn of_another_flow(heads: &[String], own: &Layout) -> Option<Vec<Record>> {
    let fits = |layout: &Layout| read::affinity(heads, layout) >= read::LIKELY;
    if fits(own) {
        return None;
    }
    let other = flows::all()
        .find(|other| other.dialects.iter().any(|(_, layout)| fits(layout)))?
        .name;
    let detail = tr!(
        "it is a file of the flow {other}",
        "è un file del flusso {other}",
        "sie gehört zum Datenfluss {other}"
    );
    Some(vec![Record::of_fault(Fault::new(
        code::UNREADABLE,
        0,
        detail,
    ))])
}

fn not_yet_begun(context: &Context) -> Option<Vec<Record>> {
    let period = context
        .period
        .filter(|period| period.start() > Wall::at(context.now))?;
    let detail = tr!(
        "its month, {period}, has not begun",
        "il suo mese, {period}, non è ancora iniziato",
        "ihr Monat, {period}, hat noch nicht begonnen"
    );
    Some(vec![Record::of_fault(Fault::new(
        code::UNREADABLE,
        0,
        detail,
    ))])
}

impl Document {
    /// Without a `flow`, it is found from the content.
    pub fn open(
        inputs: Vec<Input>,
        flow: Option<&'static Flow>,
        context: Context,
        unpack_limit: u64,
    ) -> ServiceResult<Document> {
        let (files, held) = match settle(read::unpack(inputs, unpack_limit))? {
            Ok(files) => (files.unwrap_or_default(), None),
            Err(fault) => (Vec::new(), Some(vec![Record::of_fault(*fault)])),
        };
        let heads = read::heads(&files)?;
        let candidates: Vec<&Flow> = flow.map_or_else(|| flows::all().collect(), |flow| vec![flow]);
        let dialects = candidates
            .iter()
            .flat_map(|flow| flow.dialects.iter().map(move |(_, layout)| (*flow, layout)));
        let best =
            dialects.min_by_key(|(_, layout)| std::cmp::Reverse(read::affinity(&heads, layout)));
        let (flow, layout) = best.unwrap_or_else(|| (&flows::NEDOCS, flows::NEDOCS.layout()));
        let held = held.or_else(|| of_another_flow(&heads, layout));
        let credible = heads
            .chunks(1)
            .map(|head| read::is_credible(head, layout))
            .collect();
        let mut document = Document {
            flow,
            context,
            files,
            layout,
            credible,
            inferred: Vec::new(),
            held,
        };
        // What `export` wrote must come back whole, with the snapshots that were entered by hand.
        let is_export = |head: &String| {
            head.lines()
                .next()
                .is_some_and(|header| header.replace(';', ",").ends_with(&DERIVED.join(",")))
        };
        if document.context.history && heads.iter().any(is_export) {
            document.allow_unknown_counts();
        }
        document.context.region.take_if(|_| !flow.has_region());
        if flow.is_monthly() {
            document.infer()?;
            document.held = document
                .held
                .take()
                .or_else(|| not_yet_begun(&document.context));
        } else {
            document.context.period = None;
        }
        Ok(document)
    }

    /// Lets the twelve counts of a snapshot be empty, as the form does.
    pub fn allow_unknown_counts(&mut self) {
        self.layout = self.flow.dialect(BY_HAND).unwrap_or(self.layout);
    }

    /// For a receipt. A stray file may be named after a patient, so one that is not of the flow
    /// goes by its number.
    pub fn hide_stray_names(&mut self) {
        for (index, (file, is_credible)) in self.files.iter_mut().zip(&self.credible).enumerate() {
            file.name = if *is_credible {
                masked_name(&file.name)
            } else {
                format!("file {}", index + 1)
            };
        }
    }

    pub fn is_in(&self, dialect: &Layout) -> bool {
        std::ptr::eq(self.layout, dialect)
    }

    pub fn formula(&self) -> Formula {
        HourlyFacts::of(&self.context).scoring.formula
    }

    fn infer(&mut self) -> ServiceResult<()> {
        let has_region = self.flow.has_region();
        if self.context.period.is_some() && (self.context.region.is_some() || !has_region) {
            return Ok(());
        }
        let mut periods = BTreeMap::new();
        let mut regions = BTreeMap::new();
        let mut seen = 0;
        self.read(&mut |record| {
            if !record.is_empty() {
                let view = record.view(self.layout);
                (self.flow.day)(&view)
                    .inspect(|day| *periods.entry(Period::of(*day)).or_default() += 1);
                let region =
                    self.flow.owner(&view).get(..3).filter(|region| {
                        crate::checks::reference::geography::REGIONS.contains(region)
                    });
                region.inspect(|region| *regions.entry((*region).to_owned()).or_default() += 1);
            }
            seen += 1;
            Ok(seen < SAMPLE)
        })?;
        if let (None, Some(period)) = (self.context.period, commonest(periods)) {
            self.context.period = Some(period);
            self.inferred.push("period".into());
        }
        if let (None, true, Some(region)) = (&self.context.region, has_region, commonest(regions)) {
            self.context.region = Some(region);
            self.inferred.push("region".into());
        }
        Ok(())
    }

    /// Counts the records and, if they are few, keeps them, so that whoever runs the rules has no
    /// parsing to do.
    pub fn read_ahead(&mut self, limit: usize) -> ServiceResult<()> {
        let mut records = Vec::new();
        let mut count = 0;
        self.read(&mut |record| {
            count += usize::from(!record.is_empty());
            records.extend((count <= HELD_RECORDS).then(|| record.clone()));
            Ok(count <= limit)
        })?;
        if count > limit {
            let advice = format!(
                "a post may hold at most {limit} records; load history with `nedocs import`"
            );
            return Err(Refusal::TooLarge(advice).into());
        }
        if count <= HELD_RECORDS {
            self.held = Some(records);
        }
        Ok(())
    }

    /// Known only after [`Document::read_ahead`].
    pub fn is_one_record(&self) -> bool {
        self.held
            .as_ref()
            .is_some_and(|records| records.iter().filter(|record| !record.is_empty()).count() == 1)
    }

    /// Passes each record to `visit`, in file order, for as long as it returns `true`.
    pub fn read(&self, visit: &mut dyn FnMut(&Record) -> Result<bool>) -> ServiceResult<()> {
        let mut failure = Ok(());
        let mut go_on = |record: &Record| {
            visit(record)
                .map_err(|error| failure = Err(error))
                .unwrap_or(false)
        };
        let parse = |take: RecordSink| {
            read::records(&self.files, self.layout, &mut |record| {
                take(record).then_some(()).ok_or(Halt::Stop)
            })
        };
        if let Some(records) = &self.held {
            records.iter().all(go_on);
        } else if self.is_worth_a_second_thread() {
            _ = settle(relay(parse, &mut go_on))?;
        } else {
            _ = settle(parse(&mut go_on))?;
        }
        Ok(failure?)
    }

    fn is_worth_a_second_thread(&self) -> bool {
        let size: u64 = self.files.iter().map(|file| file.source.len()).sum();
        size >= PARALLEL_FROM
            && std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1)
    }

    pub fn view<'a>(&self, record: &'a Record) -> View<'a> {
        record.view(self.layout)
    }

    /// Judges every record. If the report has a `file` error, what `on_record` was told is void.
    pub fn check(&self, stored: &dyn Stored, on_record: OnRecord) -> ServiceResult<Checked> {
        self.check_after(&self.survey(stored)?, stored, on_record)
    }

    /// Judges the events, in a flow that has them.
    pub fn survey(&self, stored: &dyn Stored) -> ServiceResult<Verdicts> {
        let Some(events) = flows::events(self.flow) else {
            return Ok(Verdicts::default());
        };
        let context = &Context {
            most_findings: Some(0),
            ..self.context.clone()
        };
        let pass = |visit: OnRecord| {
            self.pass(context, &Verdicts::default(), stored, visit)?;
            Ok(())
        };
        Ok((events.survey)(&SurveyInput {
            flow: self.flow,
            context,
            stored,
            pass: &pass,
        })?)
    }

    /// As [`Document::check`], with what [`Document::survey`] found.
    pub fn check_after(
        &self,
        verdicts: &Verdicts,
        stored: &dyn Stored,
        on_record: OnRecord,
    ) -> ServiceResult<Checked> {
        self.pass(&self.context, verdicts, stored, on_record)
    }

    /// One pass, in which the rules know `facts`.
    pub fn check_with(
        &self,
        facts: Facts,
        stored: &dyn Stored,
        on_record: OnRecord,
    ) -> ServiceResult<Checked> {
        let context = &Context {
            facts,
            ..self.context.clone()
        };
        self.pass(context, &Verdicts::default(), stored, on_record)
    }

    fn pass(
        &self,
        context: &Context,
        verdicts: &Verdicts,
        stored: &dyn Stored,
        on_record: OnRecord,
    ) -> ServiceResult<Checked> {
        let names: Vec<String> = self.files.iter().map(|file| file.name.clone()).collect();
        let mut checker = Checker::new(self.flow, self.layout, &names, context, stored, verdicts);
        self.read(&mut |record| {
            let accepted = checker.check(record)?;
            if !record.is_empty() {
                on_record(&record.view(self.layout), accepted)?;
            }
            Ok(checker.wants_more())
        })?;
        let (judgement, findings) = checker.finish()?;
        let report = Report {
            inferred: self.inferred.clone(),
            files: names.clone(),
            ..Report::new(self.flow, context, judgement)
        };
        Ok(Checked { report, findings })
    }
}
