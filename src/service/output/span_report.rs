//! The tables of a report. The page, the terminal and the CSV all show these same cells.

use std::io::Write;

use anyhow::Result;
use serde::Deserialize;
use strum::{EnumIter, EnumMessage, IntoEnumIterator, IntoStaticStr};

use super::{SafeCsv, Style, write_table};
use crate::config::ReportLimits;
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::score::{Hundredths, Level};
use crate::service::analysis::report::{
    Crowding, DepartmentFigures, Figures, Proportion, Span, SpanReport, Waits,
};

/// A figure that rests on fewer cases is not shown.
pub const FEWEST_CASES: usize = 10;

/// Counts of two periods stand side by side only if the shares of their hours that were received are this close.
const COMPARABLE_WITHIN: Hundredths = Hundredths::whole(10);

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

#[derive(Clone)]
pub enum ReportCell {
    Words(String),
    Count(i64),
    Number(Hundredths),
    Nothing,
    TooFew,
}

impl ReportCell {
    /// `decimals` is the language whose decimal mark is used.
    pub fn written(&self, lang: Lang, decimals: Lang) -> String {
        match self {
            ReportCell::Words(words) => words.clone(),
            ReportCell::Count(count) => count.to_string(),
            ReportCell::Number(number) => number.written(decimals),
            ReportCell::Nothing => String::new(),
            ReportCell::TooFew => lang.pick("too few", "pochi casi").into(),
        }
    }

    fn count(count: usize) -> ReportCell {
        ReportCell::Count(count as i64)
    }

    fn over(cases: usize, cell: Option<ReportCell>) -> ReportCell {
        cell.map_or(ReportCell::Nothing, |cell| {
            if cases < FEWEST_CASES {
                ReportCell::TooFew
            } else {
                cell
            }
        })
    }

    fn share(share: &Proportion) -> ReportCell {
        ReportCell::over(share.of, share.percent.map(ReportCell::Number))
    }
}

/// Whether a row is of the span that was asked for, or of the one before it.
#[derive(Clone, Copy, PartialEq)]
pub enum RowSpan {
    Current,
    Previous,
}

pub struct ReportRow {
    pub span: RowSpan,
    /// Who, when, and then the figures.
    pub cells: Vec<ReportCell>,
}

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
        Topic::Centres => {
            let cells = |x: &crate::service::analysis::report::Response| {
                [&x.red, &x.red_and_yellow]
                    .map(|time| {
                        [
                            ReportCell::count(time.calls),
                            ReportCell::over(time.calls, time.minutes.map(ReportCell::Number)),
                        ]
                    })
                    .concat()
            };
            (
                None,
                figures
                    .centres
                    .iter()
                    .map(|x| (x.centre.clone(), x.centre.clone(), cells(x)))
                    .collect(),
            )
        }
    };
    if let Some(total) = total
        && each.len() > 1
    {
        each.insert(0, (String::new(), lang.pick("All", "Totale").into(), total));
    }
    each
}

fn crowding_columns(lang: Lang) -> Vec<String> {
    let levels =
        Level::ALL.map(|level| format!("{}: {}", lang.pick("Hours", "Ore"), level.name(lang)));
    let others = lang.pick(
        [
            "Crowded, %",
            "Peak",
            "Hours received, %",
            "Suspect hours",
            "Alerts",
            "Taken",
            "Minutes to take",
        ],
        [
            "Critiche, %",
            "Picco",
            "Ore ricevute, %",
            "Ore sospette",
            "Allerte",
            "Prese in carico",
            "Minuti alla presa",
        ],
    );
    levels.into_iter().chain(others.map(String::from)).collect()
}

fn crowding_cells(x: &Crowding, beside: Option<&Crowding>) -> Vec<ReportCell> {
    let received = |x: &Crowding| x.completeness_percent.unwrap_or_default().0;
    let is_comparable =
        beside.is_none_or(|other| (received(other) - received(x)).abs() <= COMPARABLE_WITHIN.0);
    let if_any = |count: usize| {
        if x.hours == 0 || !is_comparable {
            ReportCell::Nothing
        } else {
            ReportCell::count(count)
        }
    };
    let peak = |peak: Hundredths| {
        if x.peak_is_suspect {
            ReportCell::Words(format!("{}?", peak.nearest_whole()))
        } else {
            ReportCell::Number(peak)
        }
    };
    let others = [
        ReportCell::over(x.hours, x.overcrowded_percent.map(ReportCell::Number)),
        x.peak.map_or(ReportCell::Nothing, peak),
        x.completeness_percent
            .map_or(ReportCell::Nothing, ReportCell::Number),
        if_any(x.suspect_hours),
        if_any(x.alert_episodes),
        if_any(x.acknowledged),
        x.median_minutes_to_acknowledge
            .map_or(ReportCell::Nothing, ReportCell::Count),
    ];
    x.hours_by_level
        .map(if_any)
        .into_iter()
        .chain(others)
        .collect()
}

fn crowding_note() -> Text {
    tr!(
        "Crowded is the share of the hours received at overcrowded or worse. The earlier period has counts only if about as many of its hours were received. A peak with ? is of a suspect snapshot. Alerts are sustained and critical episodes; the minutes are the median.",
        "Critiche sono le ore ricevute da sovraffollato in su. Il periodo precedente ha i conteggi solo se le sue ore ricevute sono circa altrettante. Un picco con ? viene da una rilevazione sospetta. Le allerte sono gli episodi prolungati e critici; i minuti sono la mediana."
    )
}

fn wait_columns(limits: &ReportLimits, lang: Lang) -> Vec<String> {
    let seen = (1..)
        .zip(limits.wait_minutes)
        .map(|(code, limit): (u8, u16)| {
            tr!(
                "Code {code} seen in {limit} min, %",
                "Cod. {code} visti in {limit} min, %"
            )
        });
    let stays = limits
        .stay_hours
        .map(|hours| tr!("Stays over {hours} h, %", "Soste oltre {hours} h, %"));
    let hours = limits.boarding_hours;
    let last = [
        tr!("Median wait for a bed, min", "Attesa letto mediana, min"),
        tr!(
            "Wait for a bed over {hours} h, %",
            "Attesa letto oltre {hours} h, %"
        ),
        tr!("Left unseen, %", "Usciti prima della visita, %"),
        tr!("Left after, %", "Usciti dopo, %"),
    ];
    std::iter::once(tr!("Visits", "Accessi"))
        .chain(seen)
        .chain(stays)
        .chain(last)
        .map(|name| name.get(lang).to_owned())
        .collect()
}

fn wait_cells(x: &Waits) -> Vec<ReportCell> {
    let boarding = &x.boarding_minutes;
    let median = ReportCell::over(
        boarding.count,
        boarding
            .median
            .map(|median| ReportCell::Count(median.nearest_whole())),
    );
    let shares = |shares: &[Proportion]| shares.iter().map(ReportCell::share).collect::<Vec<_>>();
    let last = shares(&[x.boarding_over_limit, x.left_unseen, x.left_after_seen]);
    [
        vec![ReportCell::count(x.visits)],
        shares(&x.seen_within_limit),
        shares(&x.stays_over),
        vec![median],
        last,
    ]
    .concat()
}

fn wait_note() -> Text {
    tr!(
        "A visit counts in the period in which it ended. A figure that would rest on fewer than {FEWEST_CASES} visits is not shown.",
        "Un accesso conta nel periodo in cui si è concluso. Un valore basato su meno di {FEWEST_CASES} accessi non è mostrato."
    )
}

fn response_columns(lang: Lang) -> Vec<String> {
    let names = lang.pick(
        [
            "Red calls",
            "Red, minutes",
            "Red and yellow calls",
            "Red and yellow, minutes",
        ],
        [
            "Chiamate rosse",
            "Rosse, minuti",
            "Chiamate rosse e gialle",
            "Rosse e gialle, minuti",
        ],
    );
    names.map(String::from).into()
}

fn response_note(limits: &ReportLimits) -> Text {
    let target = limits.response_minutes;
    tr!(
        "The 75th percentile of the minutes from the start of the call to the first vehicle on scene. The target is {target}.",
        "Il 75° percentile dei minuti tra l'inizio della chiamata e l'arrivo del primo mezzo. L'obiettivo è {target}."
    )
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
