//! The tables of a report. The page, the terminal and the CSV all show these same cells.

mod cell;
mod columns;

use std::io::Write;

use anyhow::Result;
use cell::ReportCell;
use columns::{
    crowding_cells, crowding_columns, crowding_note, response_cells, response_columns,
    response_note, wait_cells, wait_columns, wait_note,
};
use serde::Deserialize;
use strum::{EnumIter, EnumMessage, IntoEnumIterator, IntoStaticStr};

use super::{SafeCsv, Style, write_table};
use crate::domain::lang::{Lang, Text};
use crate::service::analysis::report::{DepartmentFigures, Figures, Span, SpanReport};

/// One of the report's tables.
#[derive(
    Clone, Copy, PartialEq, Deserialize, EnumIter, EnumMessage, IntoStaticStr, utoipa::ToSchema,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
#[schema(as = ReportTable)]
pub enum Topic {
    /// Crowding, from the snapshots
    Departments,
    /// Waits and stays, from the PS visits
    Hospitals,
    /// Allarme-target, from the 118 calls and missions
    Centres,
}

/// Whether a row is of the span that was asked for, or of the one before it.
#[derive(Clone, Copy, PartialEq)]
pub enum RowSpan {
    Current,
    Previous,
}

/// One line of a report's table.
pub struct ReportRow {
    pub span: RowSpan,
    /// Who, when, and then the figures.
    pub cells: Vec<ReportCell>,
}

/// A table of the report, ready to be written as text, CSV or HTML.
pub struct ReportTable {
    pub topic: Topic,
    pub title: &'static str,
    pub columns: Vec<String>,
    pub rows: Vec<ReportRow>,
    pub note: Text,
}

/// One subject's code, name and figures.
type Subject = (String, String, Vec<ReportCell>);

/// Those that have a row.
pub fn tables(report: &SpanReport, lang: Lang) -> Vec<ReportTable> {
    Topic::iter()
        .map(|topic| table(report, topic, lang))
        .filter(|table| !table.rows.is_empty())
        .collect()
}

pub fn span_in_words(span: Span, lang: Lang) -> String {
    let days = || format!("{} – {}", span.from.written_day(), span.to.written_day());
    span.period.map_or_else(days, |period| period.written(lang))
}

pub fn table(report: &SpanReport, topic: Topic, lang: Lang) -> ReportTable {
    let limits = &report.limits;
    let (title, who, measures, note) = match topic {
        Topic::Departments => (
            lang.pick("Crowding", "Affollamento"),
            lang.pick("Department", "Reparto"),
            crowding_columns(lang),
            crowding_note(),
        ),
        Topic::Hospitals => (
            lang.pick("Waits and stays", "Attese e permanenze"),
            lang.pick("Hospital", "Ospedale"),
            wait_columns(limits, lang),
            wait_note(),
        ),
        Topic::Centres => (
            "Allarme-target (118)",
            lang.pick("Dispatch centre", "Centrale"),
            response_columns(lang),
            response_note(limits),
        ),
    };
    let current = subjects(&report.current, None, topic, lang);
    let previous = subjects(&report.previous, Some(&report.current), topic, lang);
    let when = |span: Span| {
        span.period.map_or_else(
            || span_in_words(span, lang),
            |month| format!("{:02}/{}", month.month(), month.year()),
        )
    };
    let row = |(code, name, figures): &Subject, row_span: RowSpan| {
        let span = match row_span {
            RowSpan::Current => report.current.span,
            RowSpan::Previous => report.previous.span,
        };
        let who = if code.is_empty() || name.starts_with(code) {
            name.clone()
        } else {
            format!("{name} ({code})")
        };
        ReportRow {
            span: row_span,
            cells: [
                &[ReportCell::Words(who), ReportCell::Words(when(span))],
                &figures[..],
            ]
            .concat(),
        }
    };
    let mut rows = Vec::new();
    for subject in &current {
        rows.push(row(subject, RowSpan::Current));
        let before = previous.iter().find(|(code, ..)| *code == subject.0);
        rows.extend(before.map(|before| row(before, RowSpan::Previous)));
    }
    let columns = [who, lang.pick("Period", "Periodo")]
        .map(String::from)
        .into_iter()
        .chain(measures)
        .collect();
    ReportTable {
        topic,
        title,
        columns,
        rows,
        note,
    }
}

/// The total comes first, where there are several.
fn subjects(figures: &Figures, beside: Option<&Figures>, topic: Topic, lang: Lang) -> Vec<Subject> {
    let of_department = |x: &DepartmentFigures| {
        let other = beside.and_then(|beside| {
            beside
                .departments
                .iter()
                .find(|other| other.department == x.department)
        });
        (
            x.department.to_string(),
            x.name.clone(),
            crowding_cells(&x.crowding, other.map(|other| &other.crowding)),
        )
    };
    let (total, mut each): (Option<Vec<ReportCell>>, Vec<Subject>) = match topic {
        Topic::Departments => (
            Some(crowding_cells(
                &figures.all_departments,
                beside.map(|beside| &beside.all_departments),
            )),
            figures.departments.iter().map(of_department).collect(),
        ),
        Topic::Hospitals => (
            Some(wait_cells(&figures.all_hospitals)),
            figures
                .hospitals
                .iter()
                .map(|x| (x.hospital.clone(), x.name.clone(), wait_cells(&x.waits)))
                .collect(),
        ),
        Topic::Centres => (
            None,
            figures
                .centres
                .iter()
                .map(|x| (x.centre.clone(), x.centre.clone(), response_cells(x)))
                .collect(),
        ),
    };
    if let Some(total) = total
        && each.len() > 1
    {
        each.insert(0, (String::new(), lang.pick("All", "Totale").into(), total));
    }
    each
}

pub fn csv(out: &mut dyn Write, style: Style, table: &ReportTable, lang: Lang) -> Result<()> {
    let mut csv = SafeCsv::new(out, style);
    let decimals = if style == Style::Italian {
        Lang::It
    } else {
        Lang::En
    };
    csv.row(&table.columns)?;
    table
        .rows
        .iter()
        .try_for_each(|row| csv.row(row.cells.iter().map(|cell| cell.written(lang, decimals))))?;
    csv.finish()
}

/// Each subject's rows become columns, which a terminal has room for.
pub fn text(out: &mut dyn Write, report: &SpanReport, lang: Lang) -> Result<()> {
    for table in tables(report, lang) {
        for rows in table
            .rows
            .chunk_by(|_, next| next.span == RowSpan::Previous)
        {
            writeln!(
                out,
                "{}: {}",
                table.title,
                rows[0].cells[0].written(lang, lang)
            )?;
            let line = |(index, column): (usize, &String)| {
                let cells = rows.iter().map(|row| row.cells[index].written(lang, lang));
                std::iter::once(format!("  {column}"))
                    .chain(cells)
                    .collect()
            };
            write_table(
                out,
                &table
                    .columns
                    .iter()
                    .enumerate()
                    .skip(1)
                    .map(line)
                    .collect::<Vec<_>>(),
                1,
            )?;
            writeln!(out)?;
        }
        writeln!(out, "{}\n", table.note.get(lang))?;
    }
    Ok(())
}
