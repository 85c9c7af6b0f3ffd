//! A nested record on one `~`-separated line. It is replayed as elements, so the same checks apply
//! as to its XML.

use std::borrow::Cow;

use super::decode::TextReader;
use super::respelt;
use super::walker::Walker;
use super::{Halt, Sink, Source};
use crate::checks::engine::{Field, Layout, Record, code};
use crate::domain::lang::tr;

const OPENING_COLUMNS: usize = 4;

/// A `~`, if a line near the top has about as many as a record. A spreadsheet saves it with another
/// separator, which other tables use too, so there the count must be a record's, or the line must
/// open as a record or its header does.
pub fn separator(head: &str, layout: &Layout, columns: &[Field]) -> Option<char> {
    let has_line = |fits: &dyn Fn(&str) -> bool| head.split(['\n', '\r']).take(20).any(fits);
    let is_record = |line: &str, separator: char| {
        let cells: Vec<&str> = line.split(separator).map(unquoted).collect();
        let is_filled = cells
            .iter()
            .skip(columns.len() / 2)
            .any(|cell| !cell.is_empty());
        let has_the_count = (columns.len()..=columns.len() + 1).contains(&cells.len());
        let opens_rightly = || {
            cells[0].eq_ignore_ascii_case(layout[columns[0]].name)
                || opens_as_record(layout, columns, &cells)
        };
        is_filled && (has_the_count || opens_rightly())
    };
    let is_json = head.trim_start().starts_with(['{', '[']);
    let other = || {
        [';', '\t', ',']
            .into_iter()
            .find(|other| !is_json && has_line(&|line| is_record(line, *other)))
    };
    has_line(&|line| line.matches('~').count() > columns.len() / 2)
        .then_some('~')
        .or_else(other)
}

pub fn read(
    source: &Source,
    layout: &Layout,
    columns: &[Field],
    separator: char,
    sink: Sink,
) -> Result<(), Halt> {
    // What would break the schema of a whole XML file costs only its line here.
    let mut alone = |record: &mut Record| {
        record.stands_alone = true;
        let structural = record
            .faults
            .iter_mut()
            .filter(|fault| fault.code == code::UNREADABLE);
        structural.for_each(|fault| fault.code = code::BROKEN_RECORD);
        sink(record)
    };
    let mut walker = Walker::new(layout, None, &mut alone);
    walker.start(layout[Layout::ROOT].name, 1)?;
    let mut started = false;
    let outcome = TextReader::new(source)?.each_line(|number, line| {
        let cells: Vec<&str> = line.split(separator).map(unquoted).collect();
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        // Columns go by position, so the header's names are free. Joined files repeat it.
        let is_header = filled > 1
            && (cells[0].eq_ignore_ascii_case(layout[columns[0]].name)
                || are_names(&cells, columns.len()));
        let is_title = !started && filled <= 1;
        started |= !is_title;
        if is_header || is_title || filled == 0 {
            return Ok(());
        }
        let found = cells.len();
        let expected = columns.len();
        if found < expected || cells[expected..].iter().any(|cell| !cell.is_empty()) {
            walker.broken_record(
                number,
                tr!(
                    "the line has {found} columns, expected {expected}",
                    "la riga ha {found} colonne, attese {expected}"
                ),
            );
            return walker.flush();
        }
        let respelt = match separator {
            '~' => Vec::new(),
            _ => respelt::cells(layout, columns, &cells, separator, number)?,
        };
        let cells = if respelt.is_empty() {
            cells
        } else {
            respelt.iter().map(Cow::as_ref).collect()
        };
        // Any table may have as many columns, and no finding may quote what such a one holds.
        if !opens_as_record(layout, columns, &cells) {
            let detail = tr!(
                "its first columns are not a visit's identifier, hospital, date and time",
                "le prime colonne non sono identificativo, istituto, data e ora di un accesso"
            );
            walker.broken_record(number, detail);
            return walker.flush();
        }
        let mut row = Row {
            layout,
            values: vec![""; layout.nodes.len()],
            filled: vec![false; layout.nodes.len()],
            line: number,
        };
        for (&field, cell) in columns
            .iter()
            .zip(cells)
            .filter(|(_, cell)| !cell.is_empty())
        {
            row.values[field.0 as usize] = cell;
            layout
                .ancestors(field)
                .for_each(|group| row.filled[group.0 as usize] = true);
        }
        row.replay(layout.record(), &mut walker)
    });
    let outcome = outcome.and_then(|()| walker.end());
    walker.abandon(outcome)
}

fn opens_as_record(layout: &Layout, columns: &[Field], cells: &[&str]) -> bool {
    let fits = |(field, cell): &(&Field, &&str)| {
        let kind = layout[**field].kind.as_ref();
        kind.is_some_and(|kind| kind.parse(cell).is_ok())
    };
    let opening = columns.iter().zip(cells).take(OPENING_COLUMNS);
    opening.filter(fits).count() >= 2
}

/// No record looks like this: its key and its dates start with digits.
fn are_names(cells: &[&str], columns: usize) -> bool {
    cells.get(..columns).is_some_and(|cells| {
        cells
            .iter()
            .all(|cell| cell.starts_with(char::is_alphabetic))
    })
}

fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(cell)
}

struct Row<'a> {
    layout: &'a Layout,
    values: Vec<&'a str>,
    /// The groups with a value somewhere in them.
    filled: Vec<bool>,
    line: u32,
}

impl Row<'_> {
    fn replay(&self, field: Field, walker: &mut Walker) -> Result<(), Halt> {
        let node = &self.layout[field];
        let index = field.0 as usize;
        if node.kind.is_some() {
            let values = self.values[index]
                .split(|c| c == '|' && node.max > 1)
                .map(str::trim);
            return values
                .filter(|value| !value.is_empty())
                .try_for_each(|value| walker.leaf(node.name, value, self.line));
        }
        let optional =
            !node.required || node.parent.is_some_and(|parent| self.layout[parent].choice);
        if optional && !self.filled[index] {
            return Ok(());
        }
        walker.start(node.name, self.line)?;
        node.children
            .iter()
            .try_for_each(|child| self.replay(*child, walker))?;
        walker.end()
    }
}
