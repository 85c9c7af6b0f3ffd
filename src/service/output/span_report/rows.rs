//! Each topic's rows: the totals, then each subject above its figures of the span before.

use std::collections::BTreeMap;

use super::cell::ReportCell;
use super::columns::{self, CrowdingRow, Measure, ReportColumn};
use crate::domain::lang::{Lang, Text, tr};
use crate::service::analysis::report::{Crowding, Figures, SpanReport};

/// Whether a row is of the span that was asked for, or of the one before it.
#[derive(Clone, Copy, PartialEq)]
pub enum RowSpan {
    Current,
    Previous,
}

/// One subject's figures of one span.
pub struct ReportRow {
    pub span: RowSpan,
    pub subject: String,
    /// Why its figures are absent or incomplete.
    pub gap: Option<Text>,
    pub cells: Vec<ReportCell>,
}

/// Gathers rows under the same columns.
struct RowBuilder<T> {
    measures: Vec<Measure<T>>,
    rows: Vec<ReportRow>,
}

pub struct Grid {
    pub columns: Vec<ReportColumn>,
    pub rows: Vec<ReportRow>,
}

impl<T> RowBuilder<T> {
    fn new(measures: Vec<Measure<T>>) -> RowBuilder<T> {
        RowBuilder {
            measures,
            rows: Vec::new(),
        }
    }

    fn add(&mut self, span: RowSpan, subject: &str, figures: Option<&T>, gap: Option<Text>) {
        let cell = |measure: &Measure<T>| figures.map_or(ReportCell::Nothing, &measure.cell);
        self.rows.push(ReportRow {
            span,
            subject: subject.into(),
            gap,
            cells: self.measures.iter().map(cell).collect(),
        });
    }

    fn add_pair(&mut self, subject: &str, current: &T, previous: Option<&T>) {
        self.add(RowSpan::Current, subject, Some(current), None);
        if previous.is_some() {
            self.add(RowSpan::Previous, subject, previous, None);
        }
    }

    fn finish(self) -> Grid {
        let columns = self.measures.into_iter().map(|measure| measure.column);
        Grid {
            columns: columns.collect(),
            rows: self.rows,
        }
    }
}

fn named(name: &str, code: &str) -> String {
    if name.starts_with(code) {
        name.into()
    } else {
        format!("{name} ({code})")
    }
}

pub fn of_departments<'a>(report: &'a SpanReport, lang: Lang) -> Grid {
    let mut rows = RowBuilder::new(columns::of_crowding());
    let mut add = |subject: &str, current: &'a Crowding, previous: Option<&'a Crowding>| {
        let previous = previous.map(|previous| CrowdingRow::new(previous, Some(current)));
        rows.add_pair(subject, &CrowdingRow::new(current, None), previous.as_ref());
    };
    let departments = &report.current.departments;
    let same = &report.same_departments;
    let count = same.departments.len();
    if departments.len() > 1 {
        let are_all_same = count == departments.len();
        let all = &report.current.all_departments;
        add(
            lang.pick("All", "Totale"),
            all,
            are_all_same.then_some(&same.previous),
        );
        if !are_all_same && count > 0 {
            let subject = tr!(
                "Departments with both periods: {count}",
                "Reparti con entrambi i periodi: {count}"
            );
            add(subject.get(lang), &same.current, Some(&same.previous));
        }
    }
    for one in departments {
        let before = report.previous.department(&one.department);
        let subject = named(&one.name, &one.department.to_string());
        add(
            &subject,
            &one.crowding,
            before.map(|before| &before.crowding),
        );
    }
    rows.finish()
}

fn gap_of(figures: &Figures, code: &str) -> Option<Text> {
    if !figures.lacks(code) {
        return None;
    }
    Some(match figures.hospital(code) {
        Some(_) => tr!("some months not sent", "alcuni mesi non pervenuti"),
        None => tr!("not sent", "non pervenuto"),
    })
}

pub fn of_hospitals(report: &SpanReport, lang: Lang) -> Grid {
    let mut rows = RowBuilder::new(columns::of_waits(&report.limits));
    let current = &report.current;
    if current.hospitals.is_empty() {
        return rows.finish();
    }
    let sent = current
        .hospitals
        .iter()
        .map(|one| (&one.hospital, &one.name));
    let missing = current
        .missing_hospitals
        .iter()
        .map(|one| (&one.hospital, &one.name));
    let subjects: BTreeMap<&String, &String> = sent.chain(missing).collect();
    let same = &report.same_hospitals;
    let count = same.hospitals.len();
    if subjects.len() > 1 {
        let hospitals = current.coverage.hospitals;
        let of = current.coverage.of;
        let total = if hospitals == of {
            tr!("All", "Totale")
        } else {
            tr!(
                "Total: only {hospitals} of {of} hospitals",
                "Totale: solo {hospitals} ospedali su {of}"
            )
        };
        let are_all_same = current
            .hospitals
            .iter()
            .all(|one| same.hospitals.contains(&one.hospital));
        rows.add_pair(
            total.get(lang),
            &current.all_hospitals,
            are_all_same.then_some(&same.previous),
        );
        if !are_all_same && count > 0 {
            let subject = tr!(
                "Hospitals with both periods: {count}",
                "Ospedali con entrambi i periodi: {count}"
            );
            rows.add_pair(subject.get(lang), &same.current, Some(&same.previous));
        }
    }
    for (code, name) in subjects {
        let subject = named(name, code);
        let waits = current.hospital(code).map(|one| &one.waits);
        rows.add(RowSpan::Current, &subject, waits, gap_of(current, code));
        if let Some(before) = report.previous.hospital(code) {
            rows.add(
                RowSpan::Previous,
                &subject,
                Some(&before.waits),
                gap_of(&report.previous, code),
            );
        }
    }
    rows.finish()
}

pub fn of_centres(report: &SpanReport) -> Grid {
    let mut rows = RowBuilder::new(columns::of_response());
    for one in &report.current.centres {
        let mut earlier = report.previous.centres.iter();
        rows.add_pair(
            &one.centre,
            one,
            earlier.find(|before| before.centre == one.centre),
        );
    }
    rows.finish()
}
