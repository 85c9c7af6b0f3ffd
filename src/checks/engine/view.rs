//! Reading a record's values by field, as rules do.

use std::borrow::Cow;

use super::record::{Cell, CellState};
use super::{Field, FieldKind, Layout, Record};
use crate::domain::time::{Day, Wall, digits};

impl Record {
    pub fn view<'a>(&'a self, layout: &'a Layout) -> View<'a> {
        View {
            layout,
            record: self,
            row: 0,
        }
    }
}

/// A record seen from one of its occurrences: a patient also sees its mission and its intervention.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub layout: &'a Layout,
    record: &'a Record,
    row: usize,
}

impl<'a> View<'a> {
    pub fn record(&self) -> &'a Record {
        self.record
    }

    pub fn group(&self) -> Field {
        self.record.rows[self.row].group
    }

    #[inline(always)]
    pub(super) fn cell(&self, field: Field) -> &'a Cell {
        const ABSENT: &Cell = &Cell {
            start: 0,
            end: 0,
            line: 0,
            state: CellState::Absent,
            number: 0,
        };
        let node = &self.layout[field];
        let mut at = self.row;
        loop {
            let row = &self.record.rows[at];
            if row.group == node.scope {
                return &self.record.cells[row.first_cell + node.slot];
            }
            if at == 0 {
                return ABSENT;
            }
            at = row.parent;
        }
    }

    /// The value as written, valid or not.
    #[inline(always)]
    pub fn raw(&self, field: Field) -> &'a str {
        self.written(self.cell(field))
    }

    #[inline(always)]
    fn written(&self, cell: &Cell) -> &'a str {
        &self.record.text[cell.start as usize..cell.end as usize]
    }

    /// Whether anything but spaces was written, valid or not.
    #[inline(always)]
    pub fn has(&self, field: Field) -> bool {
        let cell = self.cell(field);
        cell.end > cell.start && cell.state != CellState::Absent
    }

    /// The value, if valid.
    #[inline(always)]
    pub fn text(&self, field: Field) -> Option<&'a str> {
        let cell = self.cell(field);
        matches!(cell.state, CellState::Text | CellState::Number).then(|| self.written(cell))
    }

    /// A valid number, day or minute; also a code made of digits.
    #[inline(always)]
    pub fn number(&self, field: Field) -> Option<i64> {
        let cell = self.cell(field);
        match cell.state {
            CellState::Number => Some(cell.number),
            CellState::Text => digits(self.written(cell)),
            CellState::Absent | CellState::Faulty => None,
        }
    }

    /// Of a date field.
    #[inline(always)]
    pub fn date(&self, field: Field) -> Option<Day> {
        self.number(field).map(Day::from_number)
    }

    /// The number in the first `width` characters, such as the year that opens an identifier.
    pub fn prefix(&self, field: Field, width: usize) -> Option<i64> {
        digits(self.text(field)?.get(..width)?)
    }

    pub fn is(&self, field: Field, values: &[&str]) -> bool {
        self.text(field).is_some_and(|text| values.contains(&text))
    }

    /// The one spelling of a value that keys use.
    pub fn canonical(&self, field: Field) -> Cow<'a, str> {
        match (&self.layout[field].kind, self.cell(field)) {
            (
                Some(FieldKind::Timestamp),
                Cell {
                    state: CellState::Number,
                    number,
                    ..
                },
            ) => Wall(*number).to_string().into(),
            _ => self.raw(field).into(),
        }
    }

    /// The field's line or, if it is absent, the line of the element that lacks it.
    pub fn line(&self, field: Field) -> u32 {
        let known = self.layout[field]
            .kind
            .as_ref()
            .map(|_| self.cell(field).line)
            .filter(|line| *line > 0);
        known.unwrap_or(self.record.rows[self.row].line)
    }

    /// The occurrences of `group` at or below this one, in file order.
    pub fn each(&self, group: Field) -> impl Iterator<Item = View<'a>> + use<'a> {
        let this = *self;
        this.rows().filter(move |view| view.group() == group)
    }

    /// This occurrence and all below it. They are contiguous, and each one's parent is among them.
    pub fn rows(&self) -> impl Iterator<Item = View<'a>> + use<'a> {
        let this = *self;
        let inside =
            move |row: &usize| *row == this.row || this.record.rows[*row].parent >= this.row;
        (this.row..this.record.rows.len())
            .take_while(inside)
            .map(move |row| View { row, ..this })
    }

    /// The occurrences of the same element that come before this one under the same parent.
    pub fn earlier(&self) -> impl Iterator<Item = View<'a>> + use<'a> {
        let this = *self;
        let parent = View {
            row: this.record.rows[this.row].parent,
            ..this
        };
        parent
            .each(this.group())
            .take_while(move |view| view.row < this.row)
    }
}
