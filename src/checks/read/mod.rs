//! From files to records, guided by a layout. It knows no flow.

mod archive;
mod builder;
mod decode;
mod fixed;
mod json;
pub mod json_table;
mod named;
mod respelt;
mod row;
mod schema_xml;
mod source;
pub mod table;
mod tilde;
mod walker;
mod workbook;
mod workbook_limits;
mod xml;

use std::io;

pub use archive::{MAX_FILES, is_archive, is_clutter, unpack};
pub use decode::{first_stray_byte, text};
pub use source::{Input, Source, SourceWriter};

use crate::checks::engine::{Fault, Layout, Record, Syntax, code};
use crate::domain::lang::{Text, tr};

const MAX_VALUE: usize = 64 << 10;
const MAX_RECORD: usize = 4 << 20;

/// Why reading ended early.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    /// The content is at fault: a `file` finding, and no failure of ours.
    #[error("{}{}", if .0.line > 0 { format!("line {}: ", .0.line) } else { String::new() }, .0.detail.clone().unwrap_or_default().en)]
    Unreadable(Box<Fault>),
    #[error("{0}")]
    TooLarge(String),
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The receiver of the records has had enough.
    #[error("stopped")]
    Stop,
}

impl Halt {
    pub fn at(line: u32, detail: Text) -> Halt {
        Halt::Unreadable(Box::new(Fault::new(code::UNREADABLE, line, detail)))
    }
}

/// Takes each record in turn. It may swap the record for a spare one.
pub type Sink<'a> = &'a mut dyn FnMut(&mut Record) -> Result<(), Halt>;

#[inline(always)]
fn check_value_length(value: &str, line: u32) -> Result<(), Halt> {
    #[cold]
    fn too_long(line: u32) -> Halt {
        Halt::at(
            line,
            tr!("a value is longer than 64 KiB", "un valore supera 64 KiB"),
        )
    }
    if value.len() <= MAX_VALUE {
        Ok(())
    } else {
        Err(too_long(line))
    }
}

#[inline(always)]
fn check_record_size(bytes: usize, line: u32) -> Result<(), Halt> {
    #[cold]
    fn too_large(line: u32) -> Halt {
        Halt::at(
            line,
            tr!("one record is larger than 4 MiB", "un record supera 4 MiB"),
        )
    }
    if bytes <= MAX_RECORD {
        Ok(())
    } else {
        Err(too_large(line))
    }
}

/// The start of each file, decoded.
pub fn heads(files: &[Input]) -> io::Result<Vec<String>> {
    files
        .iter()
        .map(|file| decode::head(&file.source))
        .collect()
}

/// From this [`affinity`] on, the files are credibly of the layout.
pub const LIKELY: usize = 50;

/// As an [`affinity`] of [`LIKELY`], but a workbook passes too: its start tells nothing.
pub fn is_credible(heads: &[String], layout: &Layout) -> bool {
    let is_workbook = || {
        matches!(layout.syntax, Syntax::Named { .. })
            && heads.iter().all(|head| head.starts_with("PK"))
    };
    affinity(heads, layout) >= LIKELY || is_workbook()
}

/// How well files that start with `heads` fit a layout; 0 is not at all.
pub fn affinity(heads: &[String], layout: &Layout) -> usize {
    let Some(head) = heads.iter().find(|head| !head.trim().is_empty()) else {
        return 0;
    };
    let root = head
        .trim_start()
        .starts_with('<')
        .then(|| xml::root_name(head).unwrap_or_default());
    let has_root = root
        .as_ref()
        .is_some_and(|root| root.eq_ignore_ascii_case(layout[Layout::ROOT].name));
    match layout.syntax {
        Syntax::Schema { .. } if has_root => {
            // Dialects differ by the elements that only one of them uses.
            let appears = |name: &str| {
                head.contains(&format!("<{name}>")) || head.contains(&format!(":{name}>"))
            };
            100 - layout
                .nodes
                .iter()
                .filter(|node| node.unused && appears(node.name))
                .count()
        }
        Syntax::Schema {
            columns: Some(columns),
            ..
        } if root.is_none() && tilde::separator(head, layout, columns).is_some() => 100,
        Syntax::FixedWidth { classify }
            if root.is_none()
                && heads
                    .iter()
                    .any(|head| fixed::kind_of(head, classify).is_some()) =>
        {
            LIKELY
        }
        Syntax::Named { .. } if has_root || named::mentions_fields(head, layout) => LIKELY + 1,
        Syntax::Named { .. } => 1,
        _ => 0,
    }
}

/// Passes every record to `sink`. What makes the files unreadable arrives there too, as a fault
/// without a record.
pub fn records(files: &[Input], layout: &Layout, sink: Sink) -> Result<(), Halt> {
    match dispatch(files, layout, sink) {
        Err(Halt::Unreadable(fault)) => sink(&mut Record::of_fault(*fault)),
        outcome => outcome,
    }
}

fn dispatch(files: &[Input], layout: &Layout, sink: Sink) -> Result<(), Halt> {
    if let Syntax::FixedWidth { classify } = layout.syntax {
        return fixed::read(files, layout, classify, sink);
    }
    let [Input { source, .. }] = files else {
        let count = files.len();
        return Err(Halt::at(
            0,
            tr!(
                "this flow takes one file a submission, found {count}",
                "questo flusso prevede un file per invio, trovati {count}"
            ),
        ));
    };
    let head = decode::head(source)?;
    match layout.syntax {
        Syntax::Schema {
            columns: Some(columns),
            ..
        } if !head.trim_start().starts_with('<') => tilde::read(
            source,
            layout,
            columns,
            tilde::separator(&head, layout, columns).unwrap_or('~'),
            sink,
        ),
        Syntax::Schema { namespace, .. } => schema_xml::read(source, layout, namespace, sink),
        _ => named::read(source, &head, layout, sink),
    }
}

/// `==` for names. Comparing a dozen bytes in place costs less than the call to `memcmp` that `==`
/// makes.
#[inline(always)]
fn is_same_name(one: &[u8], other: &[u8]) -> bool {
    fn ends_match<const N: usize>(one: &[u8], other: &[u8]) -> bool {
        one.first_chunk::<N>() == other.first_chunk::<N>()
            && one.last_chunk::<N>() == other.last_chunk::<N>()
    }
    one.len() == other.len()
        && match one.len() {
            2..4 => ends_match::<2>(one, other),
            4..8 => ends_match::<4>(one, other),
            8..16 => ends_match::<8>(one, other),
            16..=32 => ends_match::<16>(one, other),
            _ => one == other,
        }
}
