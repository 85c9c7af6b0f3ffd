//! Writes values in a flow's own syntax, guided by its layout.

use std::borrow::Cow;
use std::io::{self, Write};

use quick_xml::escape::escape;

use super::{Field, FieldKind, Layout, Moment, Syntax, View};
use crate::domain::time::Wall;

/// A record's values, in the order of the file. A group without a value stands for an empty
/// element.
#[derive(Default)]
pub struct Values(pub Vec<(Field, String)>);

impl Values {
    pub fn put(&mut self, field: Field, value: impl ToString) -> &mut Values {
        self.0.push((field, value.to_string()));
        self
    }

    /// With `None`, the field is left out.
    pub fn replace(&mut self, field: Field, value: Option<&str>) {
        self.0.retain(|(other, _)| *other != field);
        // Values are written in the order in which they stand.
        let place = self.0.partition_point(|(other, _)| other.0 < field.0);
        self.0
            .splice(place..place, value.map(|value| (field, value.to_owned())));
    }

    /// A record that was read, for a layout whose only repeated elements are values.
    pub fn of(record: &View) -> Values {
        let mut values = Values::default();
        values.put_children(record, record.group());
        values
    }

    fn put_children(&mut self, record: &View, group: Field) {
        let layout = record.layout;
        for &field in layout[group]
            .children
            .iter()
            .filter(|field| !layout[**field].unused)
        {
            match &layout[field] {
                node if node.kind.is_none() => self.put_group(record, field),
                node if node.scope == field => record
                    .each(field)
                    .for_each(|one| _ = self.put(field, one.raw(field))),
                _ if record.raw(field).is_empty() => {}
                _ => _ = self.put(field, record.raw(field)),
            }
        }
    }

    /// An empty group is left out, unless the schema demands it.
    fn put_group(&mut self, record: &View, group: Field) {
        let node = &record.layout[group];
        let before = self.0.len();
        self.put_children(record, group);
        let is_optional = !node.required
            || node
                .parent
                .is_some_and(|parent| record.layout[parent].choice);
        if self.0.len() == before && !is_optional {
            self.put(group, "");
        }
    }

    pub fn moment(&mut self, moment: Moment, time: Wall) -> &mut Values {
        self.put(moment.0, time.day().date())
            .put(moment.1, time.clock())
    }

    /// One child of the root element, on one line.
    pub fn write_xml(&self, layout: &Layout, out: &mut dyn Write) -> io::Result<()> {
        let mut line = String::new();
        let mut open = Vec::<Field>::new();
        let close = |line: &mut String, groups: Vec<Field>| {
            groups
                .iter()
                .rev()
                .for_each(|group| line.extend(["</", layout[*group].name, ">"]))
        };
        for (field, value) in &self.0 {
            let mut path: Vec<Field> = layout
                .ancestors(*field)
                .filter(|group| *group != Layout::ROOT)
                .collect();
            path.reverse();
            let shared = path
                .iter()
                .zip(&open)
                .take_while(|(wanted, open)| wanted == open)
                .count();
            close(&mut line, open.split_off(shared));
            path[shared..]
                .iter()
                .for_each(|group| line.extend(["<", layout[*group].name, ">"]));
            line.extend([
                "<",
                layout[*field].name,
                ">",
                &as_xml_text(value),
                "</",
                layout[*field].name,
                ">",
            ]);
            open = path;
        }
        close(&mut line, open);
        writeln!(out, "{line}")
    }

    pub fn write_fixed(&self, layout: &Layout, out: &mut dyn Write) -> io::Result<()> {
        let record = self
            .0
            .first()
            .map_or(Layout::ROOT, |(field, _)| layout[*field].scope);
        for field in &layout[record].children {
            let value = self
                .0
                .iter()
                .find(|(other, _)| other == field)
                .map_or("", |(_, value)| value);
            let value = match layout[*field].kind {
                Some(FieldKind::PackedDate) => value.rsplit('-').collect(),
                Some(FieldKind::PackedTime) => value.replace(':', ""),
                _ => value.to_owned(),
            };
            write!(
                out,
                "{value:<0$}",
                layout[*field]
                    .columns
                    .map_or(0, |(first, last)| last - first + 1)
            )?;
        }
        out.write_all(b"\r\n")
    }
}

/// XML has no way to write a control character.
pub fn as_xml_text(value: &str) -> Cow<'_, str> {
    let is_unwritable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    if value.contains(is_unwritable) {
        escape(value.replace(is_unwritable, " "))
    } else {
        escape(value)
    }
}

/// The declaration and the root element around what `body` writes.
pub fn xml_document<T, E: From<io::Error>>(
    layout: &Layout,
    out: &mut dyn Write,
    body: impl FnOnce(&mut dyn Write) -> Result<T, E>,
) -> Result<T, E> {
    let root = layout[Layout::ROOT].name;
    let namespace = if let Syntax::Schema { namespace, .. } = layout.syntax {
        namespace
    } else {
        ""
    };
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{root} xmlns=\"{namespace}\">"
    )?;
    let value = body(out)?;
    writeln!(out, "</{root}>")?;
    Ok(value)
}

/// For simulated records, and says so.
pub fn write_document(
    layout: &Layout,
    records: impl Iterator<Item = Values>,
    out: &mut dyn Write,
) -> io::Result<()> {
    xml_document(layout, out, |out| {
        writeln!(out, "<!-- Simulated data. -->")?;
        records
            .into_iter()
            .try_for_each(|record| record.write_xml(layout, out))
    })
}
