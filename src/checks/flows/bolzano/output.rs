//! Fixed-width records for the annexes.

use std::fmt::Write;

use crate::checks::engine::{Field, FieldKind, View};
use crate::checks::flows::BOLZANO;
use crate::domain::time::{Day, Wall};

/// Whom an annex is for, which decides how its dates and times are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Recipient {
    /// YYYY-MM-DD and HH:MM.
    Ministry,
    /// As they were sent.
    Observatory,
}

/// Records, each written from left to right.
#[derive(Default)]
pub struct Output(pub String);

impl Output {
    pub fn text(&mut self, value: &str, width: usize) {
        _ = write!(self.0, "{value:<width$.width$}");
    }

    pub fn number(&mut self, value: Option<i64>, width: usize) {
        self.text(
            &value
                .map(|number| format!("{number:0width$}"))
                .unwrap_or_default(),
            width,
        );
    }

    /// The fields from `first` to `last` of a line, in their own widths; blank without the line.
    pub fn copy(&mut self, view: Option<&View>, first: Field, last: Field, recipient: Recipient) {
        for field in (first.0..=last.0).map(Field) {
            let node = &BOLZANO.layout()[field];
            let width = node.columns.map_or(0, |(first, last)| last - first + 1);
            let number = view.and_then(|view| view.number(field));
            match node.kind {
                Some(FieldKind::PackedDate) if recipient == Recipient::Ministry => self.text(
                    &number
                        .map(|day| Day::from_number(day).to_string())
                        .unwrap_or_default(),
                    10,
                ),
                Some(FieldKind::PackedTime) if recipient == Recipient::Ministry => self.text(
                    &number
                        .map(|minutes| Wall(minutes).clock())
                        .unwrap_or_default(),
                    5,
                ),
                Some(FieldKind::NumberIn(_)) => self.number(number, width),
                _ => self.text(view.map_or("", |view| view.raw(field)), width),
            }
        }
    }

    pub fn end(&mut self) {
        self.0.push_str("\r\n");
    }
}
