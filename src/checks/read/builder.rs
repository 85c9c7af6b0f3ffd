//! Building a flat record from values that come with their names, whichever syntax they are in.

use foldhash::HashSet;

use super::table::{Row, folded};
use super::{Halt, Sink, check_record_size, check_value_length, is_same_name};
use crate::checks::engine::{Fault, Field, FieldKind, Layout, Record, Syntax, code};
use crate::domain::lang::{Text, tr};
use crate::domain::privacy::{MASK, excerpt};
use crate::domain::score::Hundredths;

const MAX_UNKNOWN_NAMES: usize = 50;

/// A patient list may well name the hospital and the specialty. With fewer known names than this,
/// nothing is quoted.
pub const CREDIBLE_FROM: usize = 4;

pub fn no_header(layout: &Layout) -> Halt {
    let example = layout[layout[layout.record()].children[0]].name;
    let detail = tr!(
        "it is neither XML nor JSON, and no row names columns such as {example}: a header needs at least {CREDIBLE_FROM} of them",
        "non è XML né JSON, e nessuna riga riporta colonne come {example}: l'intestazione ne richiede almeno {CREDIBLE_FROM}"
    );
    Halt::at(1, detail)
}

/// Whatever its case, accents and punctuation.
pub fn field_named(layout: &Layout, name: &str) -> Option<Field> {
    let find = |name: &str| {
        layout[layout.record()]
            .children
            .iter()
            .copied()
            .find(|field| layout[*field].name.eq_ignore_ascii_case(name))
    };
    find(name).or_else(|| find(&folded(name)))
}

/// Where a value stood, which says what may have happened to it on its way.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ValueSource {
    /// XML or a JSON string: it is as it was meant.
    Text,
    /// It may have been a number, and have lost its leading zeros.
    Csv,
    /// A JSON number or a spreadsheet's cell, which may also be computed.
    Number,
}

impl ValueSource {
    /// A computed value, to hundredths. In CSV, exactly three decimals may be thousands, and so
    /// stay to be refused.
    fn rounded(self, text: &str) -> Option<String> {
        let mark = text.bytes().position(|byte| matches!(byte, b'.' | b','))?;
        let decimals = text.len() - mark - 1;
        let is_computed = match self {
            ValueSource::Text => false,
            ValueSource::Csv => decimals > 3,
            ValueSource::Number => decimals > 2,
        };
        is_computed
            .then(|| Hundredths::rounded(text))?
            .as_ref()
            .map(Hundredths::to_string)
    }
}

pub(super) struct Builder<'a> {
    pub layout: &'a Layout,
    sink: Sink<'a>,
    record: Record,
    seen: Vec<Field>,
    /// How many of the record's names were fields, with a value or without.
    known_names: usize,
    /// Each unknown name is pointed out once a file.
    unknown: HashSet<String>,
}

impl<'a> Builder<'a> {
    pub fn new(layout: &'a Layout, sink: Sink<'a>) -> Builder<'a> {
        Builder {
            layout,
            sink,
            record: Record::default(),
            seen: Vec::new(),
            known_names: 0,
            unknown: HashSet::default(),
        }
    }

    pub fn knows(&self, name: &str) -> bool {
        field_named(self.layout, name).is_some()
    }

    pub fn begin(&mut self, line: u32) {
        self.seen.clear();
        self.known_names = 0;
        self.record.open(self.layout, self.layout.record(), line);
    }

    pub fn broken(&mut self, line: u32, detail: Text) {
        self.record
            .faults
            .push(Fault::new(code::BROKEN_RECORD, line, detail));
    }

    pub fn note_unknown(&mut self, name: &str, line: u32) {
        let name = excerpt(name);
        if self.unknown.len() < MAX_UNKNOWN_NAMES && self.unknown.insert(name.clone()) {
            self.record.faults.push(Fault {
                code: code::UNKNOWN_FIELD,
                line,
                value: Some(name),
                ..Fault::default()
            });
        }
    }

    /// The field of the record's next name. Most senders keep the specification's order, which
    /// spares the search.
    fn next_field(&self, name: &str) -> Option<Field> {
        let expected = self.layout[self.layout.record()]
            .children
            .get(self.known_names)
            .copied();
        expected
            .filter(|field| is_same_name(self.layout[*field].name.as_bytes(), name.as_bytes()))
            .or_else(|| field_named(self.layout, name))
    }

    pub fn value(
        &mut self,
        name: &str,
        text: &str,
        line: u32,
        origin: ValueSource,
    ) -> Result<(), Halt> {
        let text = text.trim();
        let Some(field) = self.next_field(name) else {
            let is_derived =
                matches!(self.layout.syntax, Syntax::Named { derived } if derived.contains(&name));
            if !name.is_empty() && !is_derived {
                self.note_unknown(name, line);
            }
            return Ok(());
        };
        self.known_names += 1;
        if text.is_empty() {
            return Ok(());
        }
        check_value_length(text, line)?;
        check_record_size(self.record.weight(), line)?;
        let node = &self.layout[field];
        if self.seen.contains(&field) {
            let name = node.name;
            self.broken(
                line,
                tr!("{name} is given twice", "{name} compare due volte"),
            );
            return Ok(());
        }
        self.seen.push(field);
        let was_number = origin != ValueSource::Text;
        // The specification's codes start with at most one zero.
        let number = text.strip_suffix(".0").unwrap_or(text);
        match node.kind {
            Some(FieldKind::Code(width, _))
                if was_number
                    && number.len() + 1 == width
                    && number.bytes().all(|byte| byte.is_ascii_digit()) =>
            {
                let restored = format!("0{number}");
                self.record.set(self.layout, field, &restored, line);
                let notice = Fault::new(
                    code::ZERO_RESTORED,
                    line,
                    tr!("read as {restored}", "letto come {restored}"),
                );
                self.record.faults.push(Fault {
                    field: Some(field),
                    value: Some(text.into()),
                    ..notice
                });
            }
            Some(FieldKind::Code(..)) if was_number => {
                self.record.set(self.layout, field, number, line)
            }
            Some(FieldKind::Count(..) | FieldKind::Decimal { .. }) => {
                self.record.set(
                    self.layout,
                    field,
                    origin.rounded(text).as_deref().unwrap_or(text),
                    line,
                );
            }
            _ => self.record.set(self.layout, field, text, line),
        }
        Ok(())
    }

    /// Rebuilds the record with only those of its values that are what their fields take.
    fn forget_foreign_text(&mut self) {
        let layout = self.layout;
        let read = std::mem::take(&mut self.record);
        let view = read.view(layout);
        self.record
            .open(layout, layout.record(), view.line(layout.record()));
        for &field in &self.seen {
            self.record.set(
                layout,
                field,
                view.text(field).unwrap_or(MASK),
                view.line(field),
            );
        }
        self.record.faults.extend(
            read.faults
                .iter()
                .filter(|fault| fault.code == code::BROKEN_RECORD)
                .cloned(),
        );
    }

    /// Whether it has codes and none of them is one, as in a row of another table under this one's
    /// header.
    fn has_only_wrong_codes(&self) -> bool {
        let view = self.record.view(self.layout);
        let is_code =
            |field: &&Field| matches!(self.layout[**field].kind, Some(FieldKind::Code(..)));
        let codes = || self.seen.iter().filter(is_code);
        codes().count() > 1 && codes().all(|field| view.text(*field).is_none())
    }

    pub fn finish(&mut self) -> Result<(), Halt> {
        if !self.record.is_empty()
            && (self.known_names < CREDIBLE_FROM || self.has_only_wrong_codes())
        {
            self.forget_foreign_text();
        }
        if self
            .record
            .faults
            .iter()
            .any(|fault| fault.code == code::BROKEN_RECORD)
        {
            self.record.faults.retain(|fault| fault.field.is_none());
        } else {
            self.record.require(self.layout);
        }
        let outcome = (self.sink)(&mut self.record);
        self.record.clear();
        outcome
    }

    pub fn row(&mut self, row: &Row) -> Result<(), Halt> {
        self.begin(row.line);
        for (name, cell) in row.header.iter().zip(row.cells) {
            self.value(
                name,
                cell,
                row.line,
                if row.separator.is_some() {
                    ValueSource::Csv
                } else {
                    ValueSource::Number
                },
            )?;
        }
        let known_columns = || row.header.iter().filter(|name| self.knows(name)).count();
        if self.known_names < CREDIBLE_FROM && known_columns() < CREDIBLE_FROM {
            return Err(no_header(self.layout));
        }
        let found = row.cells.len();
        let expected = row.header.len();
        // An empty last column would hide the shift that a decimal comma causes.
        let last = || {
            row.header
                .last()
                .and_then(|name| field_named(self.layout, name))
        };
        let may_hide_shift = || {
            row.separator == Some(b',') && last().is_none_or(|field| !self.layout[field].required)
        };
        if found > expected
            && (row.cells[expected..].iter().any(|cell| !cell.is_empty()) || may_hide_shift())
        {
            self.broken(row.line, tr!(
                "the row has {found} cells under {expected} columns; a value that holds the separator needs quotes",
                "la riga ha {found} celle sotto {expected} colonne; un valore che contiene il separatore va tra virgolette"
            ));
        }
        self.finish()
    }
}
