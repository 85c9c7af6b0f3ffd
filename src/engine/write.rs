//! Writes values in a flow's own syntax, guided by its layout.

use std::io::{self, Write};

use super::{Field, Kind, Layout, Moment, Syntax};
use crate::time::{Wall, date};

/// A record's values, in the order of the file. A group without a value stands for an empty element.
#[derive(Default)]
pub struct Values(pub Vec<(Field, String)>);

impl Values {
    pub fn put(&mut self, field: Field, value: impl ToString) -> &mut Values {
        self.0.push((field, value.to_string()));
        self
    }

    pub fn moment(&mut self, moment: Moment, time: Wall) -> &mut Values {
        self.put(moment.0, date(time.day())).put(moment.1, time.clock())
    }

    /// One child of the root element, on one line.
    pub fn write_xml(&self, layout: &Layout, out: &mut dyn Write) -> io::Result<()> {
        let (mut line, mut open) = (String::new(), Vec::<Field>::new());
        let close = |line: &mut String, groups: Vec<Field>| {
            groups.iter().rev().for_each(|group| line.extend(["</", layout[*group].name, ">"]))
        };
        for (field, value) in &self.0 {
            let mut path: Vec<Field> = layout.ancestors(*field).filter(|group| *group != Layout::ROOT).collect();
            path.reverse();
            let shared = path.iter().zip(&open).take_while(|(wanted, open)| wanted == open).count();
            close(&mut line, open.split_off(shared));
            path[shared..].iter().for_each(|group| line.extend(["<", layout[*group].name, ">"]));
            line.extend(["<", layout[*field].name, ">", value, "</", layout[*field].name, ">"]);
            open = path;
        }
        close(&mut line, open);
        writeln!(out, "{line}")
    }

    pub fn write_fixed(&self, layout: &Layout, out: &mut dyn Write) -> io::Result<()> {
        let record = self.0.first().map_or(Layout::ROOT, |(field, _)| layout[*field].scope);
        for field in &layout[record].children {
            let value = self.0.iter().find(|(other, _)| other == field).map_or("", |(_, value)| value);
            let value = match layout[*field].kind {
                Some(Kind::PackedDate) => value.rsplit('-').collect(),
                Some(Kind::PackedTime) => value.replace(':', ""),
                _ => value.to_owned(),
            };
            write!(out, "{value:<0$}", layout[*field].columns.map_or(0, |(first, last)| last - first + 1))?;
        }
        out.write_all(b"\r\n")
    }
}

pub fn write_document(layout: &Layout, records: impl Iterator<Item = Values>, out: &mut dyn Write) -> io::Result<()> {
    let (root, namespace) =
        (layout[Layout::ROOT].name, if let Syntax::Schema { namespace, .. } = layout.syntax { namespace } else { "" });
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- Simulated data. -->\n<{root} xmlns=\"{namespace}\">"
    )?;
    records.into_iter().try_for_each(|record| record.write_xml(layout, out))?;
    writeln!(out, "</{root}>")
}
