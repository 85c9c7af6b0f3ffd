//! Checks a stream of elements against a layout, as its XSD would, and gathers the records.

use super::{Halt, Sink, check_value_length, is_same_name};
use crate::checks::engine::{Fault, Field, Layout, Record, code};
use crate::domain::lang::{Text, tr};
use crate::domain::privacy::excerpt;

struct Frame {
    field: Field,
    line: u32,
    /// The child that came last, and how many times in a row.
    position: usize,
    count: u32,
    /// A bit for each child that has appeared.
    seen: u64,
}

pub struct Walker<'a> {
    layout: &'a Layout,
    sink: Sink<'a>,
    /// For each group, a bit for each child it requires.
    required: Vec<u64>,
    /// For each group, its children's names, side by side for a quick search.
    names: Vec<Vec<&'static [u8]>>,
    frames: Vec<Frame>,
    /// How deep inside an element that has no place in the layout.
    skipped: usize,
    value: String,
    record: Record,
    /// Values that stand before the records they apply to.
    envelope: Vec<(Field, String, u32)>,
    /// A one-letter value that stands after its records, and what it is in each occurrence of its
    /// parent.
    trailer: Option<(Field, Vec<u8>)>,
    envelopes_closed: usize,
}

impl<'a> Walker<'a> {
    pub fn new(
        layout: &'a Layout,
        trailer: Option<(Field, Vec<u8>)>,
        sink: Sink<'a>,
    ) -> Walker<'a> {
        let bits = |children: &[Field]| {
            children.iter().rev().fold(0, |bits, child| {
                bits << 1 | u64::from(layout[*child].required)
            })
        };
        let required = layout
            .nodes
            .iter()
            .map(|node| bits(&node.children))
            .collect();
        let names_of = |children: &[Field]| {
            children
                .iter()
                .map(|child| layout[*child].name.as_bytes())
                .collect()
        };
        let names = layout
            .nodes
            .iter()
            .map(|node| names_of(&node.children))
            .collect();
        Walker {
            layout,
            sink,
            required,
            names,
            frames: Vec::new(),
            skipped: 0,
            value: Default::default(),
            record: Default::default(),
            envelope: Default::default(),
            trailer,
            envelopes_closed: 0,
        }
    }

    #[cold]
    pub fn fault(&mut self, line: u32, detail: Text) {
        self.record
            .faults
            .push(Fault::new(code::UNREADABLE, line, detail));
    }

    /// A record of which no value can be read.
    pub fn broken_record(&mut self, line: u32, detail: Text) {
        self.record.open(self.layout, self.layout.record(), line);
        self.fault(line, detail);
    }

    /// Passes over an element and all that it holds.
    pub fn skip(&mut self) {
        self.skipped += 1;
    }

    /// Finds an element's place under the open one.
    #[inline(always)]
    fn place(&mut self, name: &str, line: u32) -> Result<Option<Field>, Halt> {
        match self.next_place(name) {
            None => self.any_place(name, line),
            found => Ok(found),
        }
    }

    /// The usual case: the first of its name, in order, and with no rival in a choice.
    #[inline(always)]
    fn next_place(&mut self, name: &str) -> Option<Field> {
        let frame = self.frames.last_mut()?;
        let group = &self.layout[frame.field];
        let names = &self.names[frame.field.0 as usize];
        let mut index = frame.position + usize::from(frame.count > 0);
        while !is_same_name(names.get(index)?, name.as_bytes()) {
            index += 1;
        }
        if group.choice && frame.seen != 0 || self.layout[group.children[index]].max == 0 {
            return None;
        }
        frame.position = index;
        frame.count = 1;
        frame.seen |= 1 << index;
        Some(group.children[index])
    }

    #[inline(never)]
    fn any_place(&mut self, name: &str, line: u32) -> Result<Option<Field>, Halt> {
        let layout = self.layout;
        let Some(frame) = self.frames.last_mut() else {
            let root = layout[Layout::ROOT].name;
            let found = excerpt(name);
            let wrong = || {
                Halt::at(
                    line,
                    tr!(
                        "the root element is <{found}>, expected <{root}>",
                        "l'elemento radice è <{found}>, atteso <{root}>"
                    ),
                )
            };
            return if name == root {
                Ok(Some(Layout::ROOT))
            } else {
                Err(wrong())
            };
        };
        let group = &layout[frame.field];
        let named = |index: &usize| {
            layout[group.children[*index]].name == name
                || layout[group.children[*index]].alias == Some(name)
        };
        let parent = group.name;
        let Some(index) = (frame.position..group.children.len())
            .find(named)
            .or_else(|| (0..frame.position).find(named))
        else {
            let name = excerpt(name);
            self.fault(
                line,
                tr!(
                    "<{name}> is not an element of <{parent}>",
                    "<{name}> non è un elemento di <{parent}>"
                ),
            );
            return Ok(None);
        };
        let field = group.children[index];
        let previous = layout[group.children[frame.position]].name;
        let max = layout[field].max;
        let problem = if group.choice && frame.seen & !(1 << index) != 0 {
            Some(tr!(
                "<{parent}> takes <{previous}> or <{name}>, not both",
                "<{parent}> ammette <{previous}> oppure <{name}>, non entrambi"
            ))
        } else if index < frame.position {
            Some(tr!(
                "<{name}> must come before <{previous}>",
                "<{name}> deve precedere <{previous}>"
            ))
        } else {
            frame.count = if index == frame.position {
                frame.count.saturating_add(1)
            } else {
                1
            };
            frame.position = index;
            (frame.count > max).then(|| {
                tr!(
                    "<{parent}> takes at most {max} <{name}>",
                    "<{parent}> ammette al massimo {max} <{name}>"
                )
            })
        };
        frame.seen |= 1 << index;
        if let Some(detail) = problem {
            self.record.faults.push(Fault {
                field: Some(field),
                ..Fault::new(code::UNREADABLE, line, detail)
            });
        }
        Ok(Some(field))
    }

    #[inline(always)]
    pub fn start(&mut self, name: &str, line: u32) -> Result<(), Halt> {
        let place = if self.skipped > 0 {
            None
        } else {
            self.place(name, line)?
        };
        let Some(field) = place else {
            self.skip();
            return Ok(());
        };
        self.open(field, line)
    }

    #[inline(always)]
    fn open(&mut self, field: Field, line: u32) -> Result<(), Halt> {
        let node = &self.layout[field];
        if node.is_record {
            self.begin_record(field, line)?;
        } else if node.kind.is_none() && node.scope == field && field != Layout::ROOT {
            self.record.open(self.layout, field, line);
        }
        self.value.clear();
        self.frames.push(Frame {
            field,
            line,
            position: 0,
            count: 0,
            seen: 0,
        });
        Ok(())
    }

    #[inline(never)]
    fn begin_record(&mut self, field: Field, line: u32) -> Result<(), Halt> {
        self.flush()?;
        self.record.open(self.layout, field, line);
        for (field, value, line) in &self.envelope {
            self.record.set(self.layout, *field, value, *line);
        }
        if let Some((field, letters)) = &self.trailer {
            let letter = char::from(
                letters
                    .get(self.envelopes_closed)
                    .copied()
                    .unwrap_or_default(),
            );
            self.record
                .set(self.layout, *field, letter.encode_utf8(&mut [0; 4]), line);
        }
        // Their faults are reported once, where they stand.
        self.record.faults.clear();
        Ok(())
    }

    pub fn text(&mut self, text: &str, line: u32) -> Result<(), Halt> {
        if self.skipped > 0 {
            return Ok(());
        }
        let Some(frame) = self.frames.last() else {
            return Ok(());
        };
        let node = &self.layout[frame.field];
        if node.kind.is_some() {
            self.value.push_str(text);
            return check_value_length(&self.value, line);
        }
        if !node.mixed && !text.trim_ascii().is_empty() {
            let name = node.name;
            self.fault(
                line,
                tr!(
                    "<{name}> takes elements only, but holds text",
                    "<{name}> ammette solo elementi, ma contiene testo"
                ),
            );
        }
        self.limit_record(line)
    }

    /// White space counts only inside a value.
    #[inline(always)]
    pub fn space(&mut self, space: &str, line: u32) -> Result<(), Halt> {
        let is_in_value = self
            .frames
            .last()
            .is_some_and(|frame| self.layout[frame.field].kind.is_some());
        if is_in_value {
            self.text(&super::xml::with_plain_line_ends(space), line)
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    pub fn leaf(&mut self, name: &str, text: &str, line: u32) -> Result<(), Halt> {
        let place = if self.skipped > 0 {
            None
        } else {
            self.place(name, line)?
        };
        match place {
            None => {}
            Some(field) if self.layout[field].kind.is_some() => {
                check_value_length(text, line)?;
                self.store(field, text, line);
            }
            Some(field) => {
                self.open(field, line)?;
                self.text(text, line)?;
                self.end()?;
            }
        }
        self.limit_record(line)
    }

    #[inline(always)]
    fn store(&mut self, field: Field, text: &str, line: u32) {
        if self.record.is_empty() {
            self.keep_in_envelope(field, text, line);
        }
        self.record.set(self.layout, field, text, line);
    }

    #[cold]
    fn keep_in_envelope(&mut self, field: Field, text: &str, line: u32) {
        self.envelope.retain(|(other, ..)| *other != field);
        self.envelope.push((field, text.to_owned(), line));
    }

    pub fn end(&mut self) -> Result<(), Halt> {
        if self.skipped > 0 {
            self.skipped -= 1;
            return self.limit_record(0);
        }
        let Some(Frame {
            field, line, seen, ..
        }) = self.frames.pop()
        else {
            return Ok(());
        };
        let node = &self.layout[field];
        let lacking = self.required[field.0 as usize] & !seen;
        if node.kind.is_some() {
            let value = std::mem::take(&mut self.value);
            self.store(field, &value, line);
            self.value = value;
        } else if lacking != 0 && !node.choice {
            let children = node
                .children
                .iter()
                .enumerate()
                .filter(|(index, _)| lacking >> index & 1 == 1);
            children.for_each(|(_, child)| self.report_missing(*child, line));
        } else if node.choice && seen == 0 {
            self.report_empty_choice(field, line);
        }
        if self
            .trailer
            .as_ref()
            .is_some_and(|(trailer, _)| self.layout[*trailer].parent == Some(field))
        {
            self.envelopes_closed += 1;
            self.envelope.clear();
        }
        if node.is_record || self.frames.is_empty() {
            self.flush()
        } else {
            self.limit_record(line)
        }
    }

    #[cold]
    fn report_empty_choice(&mut self, field: Field, line: u32) {
        let node = &self.layout[field];
        let name = node.name;
        let options = node
            .children
            .iter()
            .map(|child| self.layout[*child].name)
            .collect::<Vec<_>>()
            .join(", ");
        self.fault(
            line,
            tr!(
                "<{name}> needs one of {options}",
                "<{name}> richiede uno tra {options}"
            ),
        );
    }

    /// An absent group is reported under the codes of the required fields in it, where they have
    /// any. A file without records is one fault, though, and not one for each field of a record
    /// that is not there.
    #[cold]
    fn report_missing(&mut self, field: Field, line: u32) {
        let layout = self.layout;
        let mut pending = if layout[field].parent == Some(Layout::ROOT) {
            Vec::new()
        } else {
            vec![field]
        };
        let before = self.record.faults.len();
        while let Some(field) = pending.pop() {
            let node = &layout[field];
            self.record.faults.extend(node.missing.map(|code| Fault {
                code,
                field: Some(field),
                line,
                ..Fault::default()
            }));
            pending.extend(
                node.children
                    .iter()
                    .rev()
                    .filter(|child| layout[**child].required && !node.choice),
            );
        }
        if self.record.faults.len() == before {
            let name = layout[field].name;
            let parent = layout[layout[field].parent.unwrap_or_default()].name;
            let detail = tr!("<{parent}> lacks <{name}>", "in <{parent}> manca <{name}>");
            self.record.faults.push(Fault {
                field: Some(field),
                ..Fault::new(code::UNREADABLE, line, detail)
            });
        }
    }

    #[inline(always)]
    fn limit_record(&self, line: u32) -> Result<(), Halt> {
        super::check_record_size(self.record.weight(), line)
    }

    /// Hands over the record under way, or the faults found between records.
    pub fn flush(&mut self) -> Result<(), Halt> {
        if self.record.is_empty() && self.record.faults.is_empty() {
            return Ok(());
        }
        let outcome = (self.sink)(&mut self.record);
        self.record.clear();
        outcome
    }

    /// After an error that ends the reading, hands over the faults of the unfinished record.
    pub fn abandon(mut self, outcome: Result<(), Halt>) -> Result<(), Halt> {
        if matches!(outcome, Err(Halt::Unreadable(_))) && !self.record.faults.is_empty() {
            self.flush()?;
        }
        outcome
    }
}
