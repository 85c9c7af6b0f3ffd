//! XML that must follow its schema: namespaces and attributes are checked here, the rest by the
//! walker.

use super::walker::Walker;
use super::xml::{self, Attributes, Handler, local_name};
use super::{Halt, Sink, Source, is_same_name};
use crate::checks::engine::{Field, Layout};
use crate::domain::lang::tr;
use crate::domain::privacy::excerpt;

const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

pub fn read(
    source: &Source,
    layout: &Layout,
    namespace: &'static str,
    sink: Sink,
) -> Result<(), Halt> {
    let trailer = trailing_field(layout).map(|field| (field, look_ahead(source, layout, field)));
    let walker = Walker::new(layout, trailer, sink);
    let mut reader = Reader {
        walker,
        namespace,
        bindings: Vec::new(),
        depth: 0,
        plain: false,
        usual_prefix: None,
    };
    let outcome = xml::parse(source, &mut reader);
    reader.walker.abandon(outcome)
}

/// A field outside the records that follows them.
fn trailing_field(layout: &Layout) -> Option<Field> {
    let record = layout.record();
    let outside = |field: Field| layout.ancestors(field).all(|group| group != record);
    layout
        .fields()
        .find(|(field, node)| field.0 > record.0 && node.kind.is_some() && outside(*field))
        .map(|(field, _)| field)
}

/// A whole month may stand before its trailing field, so a first pass fetches it and no record has
/// to wait in memory.
fn look_ahead(source: &Source, layout: &Layout, field: Field) -> Vec<u8> {
    struct Collector {
        name: &'static str,
        is_inside: bool,
        first_bytes: Vec<u8>,
    }
    impl Handler for Collector {
        fn start(&mut self, name: &str, _: &Attributes, _: u32) -> Result<(), Halt> {
            self.is_inside = local_name(name) == self.name;
            Ok(())
        }

        fn text(&mut self, text: &str, _: u32) -> Result<(), Halt> {
            if self.is_inside {
                self.first_bytes.extend(text.bytes().next());
            }
            Ok(())
        }

        fn end(&mut self) -> Result<(), Halt> {
            self.is_inside = false;
            Ok(())
        }
    }
    let mut collector = Collector {
        name: layout[field].name,
        is_inside: false,
        first_bytes: Vec::new(),
    };
    // The second pass meets any error at the same place, and reports it.
    _ = xml::parse(source, &mut collector);
    collector.first_bytes
}

struct Binding {
    prefix: String,
    uri: String,
    depth: usize,
}

struct Reader<'a> {
    walker: Walker<'a>,
    namespace: &'static str,
    bindings: Vec<Binding>,
    depth: usize,
    /// The only prefix for elements is none, and it is the right namespace: names need no
    /// resolving.
    plain: bool,
    /// A prefix of the right namespace, with its colon: a name that starts with it needs no
    /// resolving either.
    usual_prefix: Option<String>,
}

impl Reader<'_> {
    fn resolve(&self, prefix: &str) -> &str {
        self.bindings
            .iter()
            .rfind(|binding| binding.prefix == prefix)
            .map_or("", |binding| &binding.uri)
    }

    fn rebind(&mut self) {
        self.plain = self.resolve("") == self.namespace
            && self
                .bindings
                .iter()
                .all(|binding| binding.prefix.is_empty() || binding.uri != self.namespace);
        let prefixes = self
            .bindings
            .iter()
            .map(|binding| &binding.prefix)
            .filter(|prefix| !prefix.is_empty());
        let usual = prefixes
            .rev()
            .find(|prefix| self.resolve(prefix) == self.namespace);
        self.usual_prefix = usual.map(|prefix| format!("{prefix}:"));
    }

    /// The local name, if the element is in the flow's namespace.
    #[inline(always)]
    fn local<'n>(&mut self, name: &'n str, line: u32) -> Result<Option<&'n str>, Halt> {
        if self.plain {
            return Ok(Some(name));
        }
        let opens = |prefix: &&String| {
            name.as_bytes()
                .get(..prefix.len())
                .is_some_and(|start| is_same_name(start, prefix.as_bytes()))
        };
        match self.usual_prefix.as_ref().filter(opens) {
            Some(prefix) => Ok(Some(&name[prefix.len()..])),
            None => self.resolve_name(name, line),
        }
    }

    #[inline(never)]
    fn resolve_name<'n>(&mut self, name: &'n str, line: u32) -> Result<Option<&'n str>, Halt> {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        if self.resolve(prefix) == self.namespace {
            return Ok(Some(local));
        }
        let name = excerpt(name);
        let found = excerpt(self.resolve(prefix));
        let expected = self.namespace;
        let detail = tr!(
            "<{name}> is in the namespace \"{found}\", expected \"{expected}\"",
            "<{name}> è nel namespace \"{found}\", atteso \"{expected}\""
        );
        if self.depth == 0 {
            return Err(Halt::at(line, detail));
        }
        self.walker.fault(line, detail);
        Ok(None)
    }

    #[cold]
    fn attributes(&mut self, element: &str, attributes: &Attributes, line: u32) {
        let declared = |key: &str| {
            if key == "xmlns" {
                Some(String::new())
            } else {
                key.strip_prefix("xmlns:").map(str::to_owned)
            }
        };
        let bindings = attributes.iter().filter_map(|(key, uri)| {
            Some(Binding {
                prefix: declared(key)?,
                uri: uri.clone(),
                depth: self.depth,
            })
        });
        self.bindings.extend(bindings);
        self.rebind();
        for (key, _) in attributes.iter().filter(|(key, _)| declared(key).is_none()) {
            let hint = key.split_once(':').is_some_and(|(prefix, local)| {
                self.resolve(prefix) == SCHEMA_INSTANCE
                    && matches!(local, "schemaLocation" | "noNamespaceSchemaLocation")
            });
            if !hint {
                let element = excerpt(element);
                let key = excerpt(key);
                self.walker.fault(
                    line,
                    tr!(
                        "<{element}> takes no attribute {key}",
                        "<{element}> non ammette l'attributo {key}"
                    ),
                );
            }
        }
    }
}

impl Handler for Reader<'_> {
    #[inline(always)]
    fn start(&mut self, name: &str, attributes: &Attributes, line: u32) -> Result<(), Halt> {
        if !attributes.is_empty() {
            self.attributes(name, attributes, line);
        }
        match self.local(name, line)? {
            Some(local) => self.walker.start(local, line)?,
            None => self.walker.skip(),
        }
        self.depth += 1;
        Ok(())
    }

    fn text(&mut self, text: &str, line: u32) -> Result<(), Halt> {
        self.walker.text(text, line)
    }

    #[inline(always)]
    fn space(&mut self, space: &str, line: u32) -> Result<(), Halt> {
        self.walker.space(space, line)
    }

    #[inline(always)]
    fn end(&mut self) -> Result<(), Halt> {
        self.depth -= 1;
        if self
            .bindings
            .last()
            .is_some_and(|binding| binding.depth == self.depth)
        {
            self.bindings.retain(|binding| binding.depth < self.depth);
            self.rebind();
        }
        self.walker.end()
    }

    #[inline(always)]
    fn leaf(&mut self, name: &str, text: &str, line: u32) -> Result<(), Halt> {
        match self.local(name, line)? {
            Some(local) => self.walker.leaf(local, text, line),
            None => {
                self.walker.skip();
                self.walker.end()
            }
        }
    }
}
