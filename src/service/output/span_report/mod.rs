//! A report in words and tables. The page, the terminal and the CSV all show these same cells.

mod basis;
mod cell;
mod columns;
mod rows;
mod summary;

use std::io::Write;

use anyhow::Result;
pub use basis::basis;
pub use cell::ReportCell;
use columns::ReportColumn;
pub use columns::{Panel, Standing};
pub use rows::{ReportRow, RowSpan};
use serde::Deserialize;
use strum::{EnumIter, EnumMessage, IntoEnumIterator, IntoStaticStr};
pub use summary::{headlines, standouts};

use super::{SafeCsv, Style, write_table};
use crate::domain::lang::Lang;
use crate::service::analysis::report::{Span, SpanReport};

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

/// All the figures of one topic.
pub struct ReportTable {
    pub topic: Topic,
    pub title: &'static str,
    pub columns: Vec<ReportColumn>,
    pub rows: Vec<ReportRow>,
    current_period: String,
    previous_period: String,
}

impl ReportTable {
    /// Those of the two columns before the figures.
    pub fn opening_headings(&self, lang: Lang) -> [&'static str; 2] {
        let subject = match self.topic {
            Topic::Departments => lang.pick("Department", "Reparto"),
            Topic::Hospitals => lang.pick("Hospital", "Ospedale"),
            Topic::Centres => lang.pick("Dispatch centre", "Centrale"),
        };
        [subject, lang.pick("Period", "Periodo")]
    }

    pub fn period_of(&self, row: &ReportRow) -> &str {
        match row.span {
            RowSpan::Current => &self.current_period,
            RowSpan::Previous => &self.previous_period,
        }
    }

    pub fn panels(&self) -> Vec<Panel> {
        let mut panels: Vec<Panel> = self.columns.iter().map(|column| column.panel).collect();
        panels.dedup();
        panels
    }
}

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
    let title = match topic {
        Topic::Departments => lang.pick("Crowding", "Affollamento"),
        Topic::Hospitals => lang.pick("Waits and stays", "Attese e permanenze"),
        Topic::Centres => Panel::Response.title(lang),
    };
    let grid = match topic {
        Topic::Departments => rows::of_departments(report, lang),
        Topic::Hospitals => rows::of_hospitals(report, lang),
        Topic::Centres => rows::of_centres(report),
    };
    let when = |span: Span| match span.period {
        Some(month) => format!("{:02}/{}", month.month(), month.year()),
        None => span_in_words(span, lang),
    };
    ReportTable {
        topic,
        title,
        columns: grid.columns,
        rows: grid.rows,
        current_period: when(report.current.span),
        previous_period: when(report.previous.span),
    }
}

/// What the page marks beside a row's figures is in a last column of its own.
pub fn csv(out: &mut dyn Write, style: Style, table: &ReportTable, lang: Lang) -> Result<()> {
    let mut csv = SafeCsv::new(out, style);
    let decimals = match style {
        Style::Italian => Lang::It,
        Style::Plain => Lang::En,
    };
    let mut order: Vec<usize> = (0..table.columns.len()).collect();
    order.sort_by_key(|index| table.columns[*index].standing != Standing::Main);
    let headings = order
        .iter()
        .map(|index| table.columns[*index].heading.get(lang));
    let opening = table.opening_headings(lang).into_iter();
    csv.row(opening.chain(headings).chain([lang.pick("Note", "Nota")]))?;
    for row in &table.rows {
        let is_suspect = |cell: &ReportCell| matches!(cell, ReportCell::Suspect(_));
        let note = match &row.gap {
            Some(gap) => gap.get(lang),
            None if row.cells.iter().any(is_suspect) => {
                lang.pick("the peak is suspect", "il picco è sospetto")
            }
            None => "",
        };
        let opening = [row.subject.clone(), table.period_of(row).into()].into_iter();
        let figures = order
            .iter()
            .map(|index| row.cells[*index].unmarked(lang, decimals));
        csv.row(opening.chain(figures).chain([note.into()]))?;
    }
    csv.finish()
}

pub fn text(out: &mut dyn Write, report: &SpanReport, lang: Lang) -> Result<()> {
    writeln!(out, "{}", span_in_words(report.current.span, lang))?;
    for line in basis(report, lang) {
        writeln!(out, "{} {}", if line.is_gap { '!' } else { ' ' }, line.text)?;
    }
    writeln!(out)?;
    let figures = headlines(report, lang).into_iter();
    let figures = figures.map(|figure| vec![figure.label, figure.value, figure.change]);
    write_table(out, &figures.collect::<Vec<_>>(), 3)?;
    for list in standouts(report, lang) {
        writeln!(out, "\n{}", list.title)?;
        for (name, figure) in list.entries {
            writeln!(out, "  {name}: {figure}")?;
        }
    }
    for table in tables(report, lang) {
        writeln!(out)?;
        for rows in table
            .rows
            .chunk_by(|_, next| next.span == RowSpan::Previous)
        {
            write_subject(out, &table, rows, lang)?;
        }
        for panel in table.panels() {
            writeln!(out, "{}", panel.note(&report.limits).get(lang))?;
        }
    }
    Ok(())
}

/// A subject's rows become columns, which a terminal has room for.
fn write_subject(
    out: &mut dyn Write,
    table: &ReportTable,
    rows: &[ReportRow],
    lang: Lang,
) -> Result<()> {
    writeln!(out, "{}: {}", table.title, rows[0].subject)?;
    let line = |heading: &str, cell: &dyn Fn(&ReportRow) -> String| -> Vec<String> {
        std::iter::once(format!("  {heading}"))
            .chain(rows.iter().map(cell))
            .collect()
    };
    let period = |row: &ReportRow| match &row.gap {
        Some(gap) => format!("{} {}", table.period_of(row), gap.get(lang)),
        None => table.period_of(row).into(),
    };
    let mut lines = vec![line(table.opening_headings(lang)[1], &period)];
    for (index, column) in table.columns.iter().enumerate() {
        lines.push(line(column.heading.get(lang), &|row| {
            row.cells[index].written(lang)
        }));
    }
    write_table(out, &lines, 1)?;
    Ok(writeln!(out)?)
}
