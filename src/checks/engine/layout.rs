//! A flow's fields and their structure. Parsing, structural checks, the XSD and the docs all come
//! from here.

use super::{FieldKind, Severity};
use crate::domain::lang::Text;

/// A handle to a field or a group of fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Field(pub u16);

/// Declares a constant [`Field`] for each entry, and a function that builds their nodes in the same
/// order.
macro_rules! layout {
    (fn $build:ident($($argument:ident: $type:ty),*); $($name:ident = $node:expr;)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name),* }
        $(
            #[allow(dead_code)] // Some fields have structural checks only.
            pub const $name: $crate::checks::engine::Field = $crate::checks::engine::Field(Position::$name as u16);
        )*
        pub(super) fn $build($($argument: $type),*) -> Vec<$crate::checks::engine::Node> {
            vec![$($node),*]
        }
    };
}

pub(crate) use layout;

/// How far a field's value may be shown and kept.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Privacy {
    #[default]
    Open,
    /// Masked in findings, stored as it is.
    Masked,
    /// Masked in findings, stored as a keyed pseudonym.
    Identifier,
    /// Masked in findings, never stored.
    Name,
}

/// One field or group of a layout.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub name: &'static str,
    pub alias: Option<&'static str>,
    pub parent: Option<Field>,
    /// `None` for a group.
    pub kind: Option<FieldKind>,
    pub required: bool,
    pub max: u32,
    /// Exactly one of the children is present.
    pub choice: bool,
    /// Stray text between the children is allowed.
    pub mixed: bool,
    pub is_record: bool,
    /// Belongs to another dialect of the flow.
    pub unused: bool,
    pub privacy: Privacy,
    pub missing: Option<&'static str>,
    pub length: Option<&'static str>,
    pub invalid: Option<&'static str>,
    /// Overrides the layout's severity for the three codes above.
    pub severity: Option<Severity>,
    /// First and last column in a fixed-width line, from 1.
    pub columns: Option<(usize, usize)>,
    /// What to put in it, for whoever fills it in.
    pub meaning: Option<Text>,

    // Filled in by `Layout::new`.
    pub children: Vec<Field>,
    /// The record, or the repeated element inside it, of which each occurrence holds one value of
    /// this field.
    pub scope: Field,
    pub slot: usize,
    /// For a scope, how many values one occurrence holds.
    pub slots: usize,
    /// The name, with its parent's where the name alone is ambiguous.
    pub label: String,
    pub path: String,
}

impl Field {
    pub fn group(self, name: &'static str) -> Node {
        Node {
            parent: Some(self),
            ..Node::root(name)
        }
    }

    pub fn value(self, name: &'static str, kind: FieldKind) -> Node {
        Node {
            kind: Some(kind),
            ..self.group(name)
        }
    }
}

impl Node {
    pub fn root(name: &'static str) -> Node {
        Node {
            name,
            required: true,
            max: 1,
            ..Node::default()
        }
    }

    pub fn optional(self) -> Node {
        Node {
            required: false,
            ..self
        }
    }

    pub fn up_to(self, max: u32) -> Node {
        Node {
            max,
            required: false,
            ..self
        }
    }

    pub fn repeated(self) -> Node {
        Node {
            max: u32::MAX,
            ..self
        }
    }

    pub fn record(self) -> Node {
        Node {
            is_record: true,
            ..self.repeated()
        }
    }

    pub fn choice(self) -> Node {
        Node {
            choice: true,
            ..self
        }
    }

    pub fn mixed(self) -> Node {
        Node {
            mixed: true,
            ..self
        }
    }

    pub fn alias(self, alias: &'static str) -> Node {
        Node {
            alias: Some(alias),
            ..self
        }
    }

    pub fn only_if(self, used: bool) -> Node {
        Node {
            unused: !used,
            ..self
        }
    }

    pub fn privacy(self, privacy: Privacy) -> Node {
        Node { privacy, ..self }
    }

    /// The code for an absent or empty value.
    pub fn missing(self, code: &'static str) -> Node {
        Node {
            missing: Some(code),
            ..self
        }
    }

    /// The code for a value of the wrong length.
    pub fn length(self, code: &'static str) -> Node {
        Node {
            length: Some(code),
            ..self
        }
    }

    /// The code for any other wrong value.
    pub fn invalid(self, code: &'static str) -> Node {
        Node {
            invalid: Some(code),
            ..self
        }
    }

    pub fn severity(self, severity: Severity) -> Node {
        Node {
            severity: Some(severity),
            ..self
        }
    }

    pub fn columns(self, first: usize, last: usize) -> Node {
        Node {
            columns: Some((first, last)),
            ..self
        }
    }
}

/// How files of a layout are written.
#[derive(Clone, Debug)]
pub enum Syntax {
    /// XML that follows the schema to the letter. `columns` is the same record as a `~`-separated
    /// line.
    Schema {
        namespace: &'static str,
        columns: Option<&'static [Field]>,
    },
    /// Flat records as XML, JSON, CSV or xlsx, with names in any case and order. `derived` are the
    /// further columns of our own export, which are passed over without a notice.
    Named { derived: &'static [&'static str] },
    /// A file for each kind of record. `classify` tells from a line which kind it is.
    FixedWidth {
        classify: fn(&[char]) -> Option<Field>,
    },
}

/// The fields and groups of a flow's record.
#[derive(Debug)]
pub struct Layout {
    pub nodes: Vec<Node>,
    pub syntax: Syntax,
    /// Of a missing or malformed value.
    pub severity: Severity,
}

impl Layout {
    pub const ROOT: Field = Field(0);

    pub fn new(mut nodes: Vec<Node>, syntax: Syntax, severity: Severity) -> Layout {
        let first_record = Field(
            nodes
                .iter()
                .position(|node| node.is_record)
                .unwrap_or_default() as u16,
        );
        let mut in_record = vec![false; nodes.len()];
        for index in 1..nodes.len() {
            let field = Field(index as u16);
            let parent = nodes[index].parent.unwrap_or_default().0 as usize;
            let node = &nodes[index];
            in_record[index] = node.is_record || in_record[parent];
            // Fields around the records are copied into each of them.
            let inherited = if in_record[parent] {
                nodes[parent].scope
            } else {
                first_record
            };
            let scope = if in_record[index] && node.max > 1 {
                field
            } else {
                inherited
            };
            let twin = |other: &&Node| other.name == node.name && other.kind.is_some();
            let ambiguous = nodes.iter().filter(twin).count() > 1
                && !matches!(syntax, Syntax::FixedWidth { .. });
            let label = if ambiguous {
                format!("{}/{}", nodes[parent].name, node.name)
            } else {
                node.name.to_owned()
            };
            let path = format!("{}/{}", nodes[parent].path, node.name);
            let slot = nodes[scope.0 as usize].slots;
            let holds_value = node.kind.is_some();
            if !node.unused {
                nodes[parent].children.push(field);
            }
            nodes[scope.0 as usize].slots += usize::from(holds_value);
            let node = &mut nodes[index];
            node.scope = scope;
            node.slot = slot;
            node.label = label;
            node.path = path;
        }
        Layout {
            nodes,
            syntax,
            severity,
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = (Field, &Node)> {
        self.nodes
            .iter()
            .enumerate()
            .map(|(index, node)| (Field(index as u16), node))
    }

    /// The groups that are records: one, or one for each file of a fixed-width flow.
    pub fn records(&self) -> impl Iterator<Item = Field> {
        self.fields()
            .filter(|(_, node)| node.is_record)
            .map(|(field, _)| field)
    }

    pub fn record(&self) -> Field {
        self.records().next().unwrap_or_default()
    }

    /// The groups around `field`, innermost first.
    pub fn ancestors(&self, field: Field) -> impl Iterator<Item = Field> {
        std::iter::successors(self[field].parent, |group| self[*group].parent)
    }
}

impl std::ops::Index<Field> for Layout {
    type Output = Node;

    fn index(&self, field: Field) -> &Node {
        &self.nodes[field.0 as usize]
    }
}
