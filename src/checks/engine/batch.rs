//! Records on their way from one core to another. That way is slow, so they travel side by side,
//! without their empty cells.

use super::record::{Cell, CellState, Occurrence};
use super::{Fault, Record};

/// How much of each of the batch's lists is one record's.
struct Extent {
    text: usize,
    cells: usize,
    filled: usize,
    rows: usize,
    faults: usize,
    file: usize,
    stands_alone: bool,
}

/// Records packed together, to pass from one thread to the next.
#[derive(Default)]
pub struct Batch {
    extents: Vec<Extent>,
    text: String,
    /// Each with its place among its record's cells.
    filled: Vec<(u32, Cell)>,
    rows: Vec<Occurrence>,
    faults: Vec<Fault>,
}

/// Cuts `count` items off the front.
fn take<'a, T>(rest: &mut &'a [T], count: usize) -> &'a [T] {
    rest.split_off(..count).unwrap_or_default()
}

impl Batch {
    pub fn push(&mut self, record: &Record) {
        let before = self.filled.len();
        for (place, cell) in (0..).zip(&record.cells) {
            if cell.end | cell.line != 0 || cell.state != CellState::Absent {
                self.filled.push((place, *cell));
            }
        }
        self.text.push_str(&record.text);
        self.rows.extend_from_slice(&record.rows);
        self.faults.extend_from_slice(&record.faults);
        self.extents.push(Extent {
            text: record.text.len(),
            cells: record.cells.len(),
            filled: self.filled.len() - before,
            rows: record.rows.len(),
            faults: record.faults.len(),
            file: record.file,
            stands_alone: record.stands_alone,
        });
    }

    /// Passes on each record for as long as `visit` returns `true`, and returns whether it always
    /// did.
    pub fn all(&self, mut visit: impl FnMut(&Record) -> bool) -> bool {
        let mut text = &*self.text;
        let mut filled = &*self.filled;
        let mut rows = &*self.rows;
        let mut faults = &*self.faults;
        let mut record = Record::default();
        self.extents.iter().all(|extent| {
            record.clear();
            let own_text;
            (own_text, text) = text.split_at(extent.text);
            record.text.push_str(own_text);
            record.cells.resize(extent.cells, Cell::default());
            for (place, cell) in take(&mut filled, extent.filled) {
                record.cells[*place as usize] = *cell;
            }
            record.rows.extend_from_slice(take(&mut rows, extent.rows));
            record
                .faults
                .extend_from_slice(take(&mut faults, extent.faults));
            record.file = extent.file;
            record.stands_alone = extent.stands_alone;
            visit(&record)
        })
    }

    /// Keeps the buffers.
    pub fn clear(&mut self) {
        self.extents.clear();
        self.text.clear();
        self.filled.clear();
        self.rows.clear();
        self.faults.clear();
    }
}
