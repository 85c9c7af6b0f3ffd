//! One record's values. Buffers are reused, so reading a record allocates nothing.

use super::shape::Mismatch;
use super::{Field, Layout, code};
use crate::domain::lang::Text;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum CellState {
    #[default]
    Absent,
    /// Malformed, or required and missing: rules that depend on it stay silent.
    Faulty,
    Text,
    Number,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub start: u32,
    pub end: u32,
    pub line: u32,
    pub state: CellState,
    pub number: i64,
}

/// One occurrence of the record or of a repeated element in it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Occurrence {
    pub group: Field,
    pub parent: usize,
    pub first_cell: usize,
    pub line: u32,
}

/// Something wrong that the reader saw.
#[derive(Clone, Debug, Default)]
pub struct Fault {
    pub code: &'static str,
    pub field: Option<Field>,
    pub line: u32,
    pub value: Option<String>,
    pub detail: Option<Text>,
}

impl Fault {
    pub fn new(code: &'static str, line: u32, detail: Text) -> Fault {
        Fault {
            code,
            line,
            detail: Some(detail),
            ..Fault::default()
        }
    }
}

/// Without rows, a record only carries faults of the file around the records.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub(super) text: String,
    pub(super) cells: Vec<Cell>,
    pub(super) rows: Vec<Occurrence>,
    pub faults: Vec<Fault>,
    /// Which file of the submission it came from.
    pub file: usize,
    /// Its faults reject it alone, even those that are otherwise `file` errors.
    pub stands_alone: bool,
}

impl Record {
    pub fn of_fault(fault: Fault) -> Record {
        Record {
            faults: vec![fault],
            ..Record::default()
        }
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
        self.rows.clear();
        self.faults.clear();
        self.stands_alone = false;
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Roughly the memory it holds.
    pub fn weight(&self) -> usize {
        self.text.len() + self.cells.len() * size_of::<Cell>() + self.faults.len() * 256
    }

    /// Starts an occurrence of `group`: the record itself, or a repeated element in it.
    pub fn open(&mut self, layout: &Layout, group: Field, line: u32) {
        let outer = layout[group].parent.map(|parent| layout[parent].scope);
        let parent = self
            .rows
            .iter()
            .rposition(|row| Some(row.group) == outer)
            .unwrap_or(0);
        self.rows.push(Occurrence {
            group,
            parent,
            first_cell: self.cells.len(),
            line,
        });
        self.cells
            .resize(self.cells.len() + layout[group].slots, Cell::default());
    }

    /// Checks a value against its type and stores it in the latest occurrence of its scope.
    pub fn set(&mut self, layout: &Layout, field: Field, text: &str, line: u32) {
        let node = &layout[field];
        let Some(kind) = &node.kind else { return };
        if node.scope == field {
            self.open(layout, field, line);
        }
        let (state, number) = match kind.parse(text) {
            Ok(number) if kind.is_numeric() => (CellState::Number, number),
            // Spaces can satisfy a schema's length, and still say nothing.
            // In a field with a `missing` code, such as a key, they stay for its rules to judge.
            Ok(_) if node.missing.is_none() && text.trim_ascii_start().is_empty() => {
                (CellState::Absent, 0)
            }
            Ok(number) => (CellState::Text, number),
            Err(mismatch) => {
                self.note_mismatch(layout, field, text, line, mismatch);
                (CellState::Faulty, 0)
            }
        };
        self.put(
            layout,
            field,
            text,
            Cell {
                line,
                state,
                number,
                ..Cell::default()
            },
        );
    }

    #[cold]
    fn note_mismatch(
        &mut self,
        layout: &Layout,
        field: Field,
        text: &str,
        line: u32,
        mismatch: Mismatch,
    ) {
        let node = &layout[field];
        let code = match mismatch {
            _ if node.missing.is_some() && text.trim().is_empty() => node.missing,
            Mismatch::Length => node.length.or(node.invalid),
            Mismatch::Invalid => node.invalid.or(node.length),
        };
        self.faults.push(Fault {
            code: code.unwrap_or(code::UNREADABLE),
            field: Some(field),
            line,
            value: Some(text.to_owned()),
            detail: None,
        });
    }

    /// Stores a value that was checked before, or the pseudonym that replaced it.
    pub fn restore(&mut self, layout: &Layout, field: Field, text: &str) {
        let faults = self.faults.len();
        self.set(layout, field, text, 0);
        if self.faults.len() > faults {
            self.faults.truncate(faults);
            self.put(
                layout,
                field,
                text,
                Cell {
                    state: CellState::Text,
                    ..Cell::default()
                },
            );
        }
    }

    /// Reports the required fields of a flat record that got no value.
    pub fn require(&mut self, layout: &Layout) {
        let Some(&Occurrence { group, line, .. }) = self.rows.first() else {
            return;
        };
        for &field in &layout[group].children {
            if let Some(code) = layout[field].missing
                && self.cells[layout[field].slot].state == CellState::Absent
            {
                self.faults.push(Fault {
                    code,
                    field: Some(field),
                    line,
                    ..Fault::default()
                });
                self.put(
                    layout,
                    field,
                    "",
                    Cell {
                        line,
                        state: CellState::Faulty,
                        ..Cell::default()
                    },
                );
            }
        }
    }

    #[inline(always)]
    fn put(&mut self, layout: &Layout, field: Field, text: &str, cell: Cell) {
        let node = &layout[field];
        let Some(row) = self.rows.iter().rfind(|row| row.group == node.scope) else {
            return;
        };
        let start = self.text.len() as u32;
        self.text.push_str(text);
        self.cells[row.first_cell + node.slot] = Cell {
            start,
            end: self.text.len() as u32,
            ..cell
        };
    }
}
