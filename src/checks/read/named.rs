//! Flat records whose values come with their names: XML, JSON, CSV and xlsx.

use super::builder::{Builder, CREDIBLE_FROM, ValueSource, field_named, no_header};
use super::table::{self};
use super::xml::{self, Attributes, Handler, local_name};
use super::{Halt, Sink, Source, check_value_length, json};
use crate::checks::engine::{Field, Layout};
use crate::domain::lang::tr;
use crate::domain::privacy::excerpt;

pub fn read(source: &Source, head: &str, layout: &Layout, sink: Sink) -> Result<(), Halt> {
    let mut builder = Builder::new(layout, sink);
    match head.trim_start().as_bytes().first() {
        Some(b'<') => xml::parse(
            source,
            &mut Elements {
                builder,
                depth: 0,
                record_depth: None,
                field: None,
            },
        ),
        Some(b'{' | b'[') => json::read(source, &mut builder),
        _ => {
            if table::read(
                source,
                &|name| field_named(layout, name).is_some(),
                &mut |row| builder.row(&row),
            )? || head.trim().is_empty()
            {
                return Ok(());
            }
            Err(no_header(layout))
        }
    }
}

/// Whether the start of a file names enough of the fields, as the specification spells them.
pub fn mentions_fields(head: &str, layout: &Layout) -> bool {
    let is_mentioned = |field: &&Field| head.contains(layout[**field].name);
    layout[layout.record()]
        .children
        .iter()
        .filter(is_mentioned)
        .nth(CREDIBLE_FROM - 1)
        .is_some()
}

struct Elements<'a> {
    builder: Builder<'a>,
    depth: usize,
    record_depth: Option<usize>,
    /// The name, line and text so far of the open field.
    field: Option<(String, u32, String)>,
}

impl Handler for Elements<'_> {
    fn start(&mut self, name: &str, _: &Attributes, line: u32) -> Result<(), Halt> {
        let name = local_name(name);
        let layout = self.builder.layout;
        match (self.record_depth, &mut self.field) {
            (Some(_), Some(_)) => self.text("<…>", line)?,
            (Some(_), None) => self.field = Some((name.to_owned(), line, String::new())),
            (None, _) if name.eq_ignore_ascii_case(layout[layout.record()].name) => {
                self.record_depth = Some(self.depth);
                self.builder.begin(line);
            }
            (None, _)
                if self.depth == 0 && !name.eq_ignore_ascii_case(layout[Layout::ROOT].name) =>
            {
                let found = excerpt(name);
                let root = layout[Layout::ROOT].name;
                return Err(Halt::at(
                    line,
                    tr!(
                        "the root element is <{found}>, expected <{root}>",
                        "l'elemento radice è <{found}>, atteso <{root}>"
                    ),
                ));
            }
            // A field outside any record is a record under a wrong name, which a notice would let
            // slip.
            (None, _) if self.builder.knows(name) => {
                let record = layout[layout.record()].name;
                return Err(Halt::at(
                    line,
                    tr!(
                        "<{name}> stands outside any <{record}>",
                        "<{name}> è fuori da ogni <{record}>"
                    ),
                ));
            }
            (None, _) if self.depth == 1 => self.builder.note_unknown(name, line),
            (None, _) => {}
        }
        self.depth += 1;
        Ok(())
    }

    fn text(&mut self, piece: &str, line: u32) -> Result<(), Halt> {
        let Some((name, _, text)) = &mut self.field else {
            return Ok(());
        };
        // An unknown element may be of any size.
        if text.len() + piece.len() <= super::MAX_VALUE || self.builder.knows(name) {
            text.push_str(piece);
        }
        check_value_length(text, line)
    }

    fn leaf(&mut self, name: &str, text: &str, line: u32) -> Result<(), Halt> {
        // A whole field needs no copy of its name and text.
        if self.record_depth.is_some() && self.field.is_none() {
            return self
                .builder
                .value(local_name(name), text, line, ValueSource::Text);
        }
        self.start(name, &[], line)?;
        self.text(text, line)?;
        self.end()
    }

    fn end(&mut self) -> Result<(), Halt> {
        self.depth -= 1;
        if let Some((name, line, text)) = self
            .field
            .take_if(|_| self.record_depth.map(|depth| depth + 1) == Some(self.depth))
        {
            return self.builder.value(&name, &text, line, ValueSource::Text);
        }
        let ends_record = self
            .record_depth
            .take_if(|depth| *depth == self.depth)
            .is_some();
        if ends_record || self.depth == 0 {
            self.builder.finish()
        } else {
            Ok(())
        }
    }
}
