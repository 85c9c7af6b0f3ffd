//! Fixed-width files, one for each kind of record.

use unicode_normalization::UnicodeNormalization;

use super::decode::{self, TextReader};
use super::{Halt, Input, Sink};
use crate::engine::{Fault, Field, Layout, Record, code};
use crate::lang::tr;

type Classify = fn(&[char]) -> Option<Field>;

/// Stands for the extra bytes of a letter in a line whose columns were counted in bytes.
const FILLER: char = '\0';

/// The kind of record that most of the first lines are.
pub fn kind_of(head: &str, classify: Classify) -> Option<Field> {
    let lines = head.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).take(100);
    let votes: Vec<Field> = lines.filter_map(|line| classify(&line.chars().collect::<Vec<_>>())).collect();
    votes.iter().copied().max_by_key(|kind| votes.iter().filter(|vote| *vote == kind).count())
}

/// Reads the files in the layout's order, whatever order they were given in.
pub fn read(files: &[Input], layout: &Layout, classify: Classify, sink: Sink) -> Result<(), Halt> {
    let mut record = Record::default();
    for (file, group) in assign(files, layout, classify)? {
        let fields = &layout[group].children;
        let width =
            fields.iter().filter_map(|field| layout[*field].columns).map(|(_, last)| last).max().unwrap_or_default();
        TextReader::new(&files[file].source)?.each_line(|number, line| {
            let line = columns(line, width);
            record.clear();
            record.file = file;
            record.open(layout, group, number);
            if line.len() > width {
                let (found, extra) = (line.len(), line.len() - width);
                record.faults.push(Fault::new(
                    code::BROKEN_RECORD,
                    number,
                    tr!(
                        "the line has {found} characters, {extra} more than the {width} allowed",
                        "la riga ha {found} caratteri, {extra} in più dei {width} previsti",
                        "die Zeile hat {found} Zeichen, {extra} mehr als die erlaubten {width}"
                    ),
                ));
                return sink(&mut record);
            }
            for &field in fields {
                let (first, last) = layout[field].columns.unwrap_or((1, 0));
                let value: String = line.iter().take(last).skip(first - 1).filter(|c| **c != FILLER).collect();
                if !value.trim().is_empty() {
                    record.set(layout, field, value.trim(), number);
                }
            }
            record.require(layout);
            sink(&mut record)
        })?;
    }
    Ok(())
}

/// One entry a column, also where an umlaut was written as two code points or padded as two bytes.
fn columns(line: &str, width: usize) -> Vec<char> {
    let line = line.trim_end();
    if line.is_ascii() || line.chars().count() == width {
        line.chars().collect()
    } else if line.len() == width && line.nfc().count() != width {
        line.chars().flat_map(|c| std::iter::once(c).chain(std::iter::repeat_n(FILLER, c.len_utf8() - 1))).collect()
    } else {
        line.nfc().collect()
    }
}

/// Pairs each file with its kind of record. An empty file stands for a kind that has no record this month.
fn assign(files: &[Input], layout: &Layout, classify: Classify) -> Result<Vec<(usize, Field)>, Halt> {
    let mut assigned: Vec<(usize, Field)> = Vec::new();
    let mut empty = 0;
    for (index, Input { name, source }) in files.iter().enumerate() {
        let head = decode::head(source)?;
        let Some(group) = kind_of(&head, classify) else {
            if head.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}').is_empty() {
                empty += 1;
                continue;
            }
            return Err(Halt::at(
                0,
                tr!(
                    "{name} has none of this flow's layouts",
                    "{name} non ha nessuno dei tracciati di questo flusso",
                    "{name} entspricht keinem Satzaufbau dieses Datenflusses"
                ),
            ));
        };
        if let Some((other, _)) = assigned.iter().find(|(_, taken)| *taken == group) {
            let (other, kind) = (&files[*other].name, layout[group].name);
            return Err(Halt::at(
                0,
                tr!(
                    "{other} and {name} are both {kind}",
                    "{other} e {name} sono entrambi {kind}",
                    "{other} und {name} sind beide {kind}"
                ),
            ));
        }
        assigned.push((index, group));
    }
    let lacking = layout.records().enumerate().filter(|(_, group)| assigned.iter().all(|(_, taken)| taken != group));
    let lacking: Vec<String> =
        lacking.map(|(index, group)| format!("{} ({})", index + 1, layout[group].name)).collect();
    if lacking.len() > empty {
        let lacking = lacking.join(", ");
        return Err(Halt::at(
            0,
            tr!(
                "missing file {lacking}; a file with no records is sent empty",
                "manca il file {lacking}; un file senza record va inviato vuoto",
                "es fehlt die Datei {lacking}; eine Datei ohne Datensätze wird leer gesendet"
            ),
        ));
    }
    assigned.sort_by_key(|(_, group)| group.0);
    Ok(assigned)
}
