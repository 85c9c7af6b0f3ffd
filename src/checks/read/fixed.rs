//! Fixed-width files, one for each kind of record.

use unicode_normalization::UnicodeNormalization;

use super::decode::{self, TextReader};
use super::{Halt, Input, Sink};
use crate::checks::engine::{Fault, Field, FieldKind, Layout, Privacy, Record, code};
use crate::domain::lang::{Text, tr};
use crate::domain::privacy::MASK;

type Classify = fn(&[char]) -> Option<Field>;

/// Stands for the extra bytes of a letter in a line whose columns were counted in bytes.
const FILLER: char = '\0';
/// So many malformed values in one line mean that its columns have slipped.
const SLIPPED_FROM: usize = 3;

/// The kind of record that most of the first lines are.
pub fn kind_of(head: &str, classify: Classify) -> Option<Field> {
    let lines = head
        .split(['\n', '\r'])
        .filter(|line| !line.trim().is_empty())
        .take(100);
    let votes: Vec<Field> = lines
        .filter_map(|line| classify(&line.chars().collect::<Vec<_>>()))
        .collect();
    votes
        .iter()
        .copied()
        .max_by_key(|kind| votes.iter().filter(|vote| *vote == kind).count())
}

/// Reads the files in the layout's order, whatever order they were given in.
pub fn read(files: &[Input], layout: &Layout, classify: Classify, sink: Sink) -> Result<(), Halt> {
    let mut record = Record::default();
    for (file, group) in assign(files, layout, classify)? {
        let format = LineFormat::new(layout, group);
        TextReader::new(&files[file].source)?.each_line(|number, line| {
            let line = format.columns(line.trim_end());
            record.clear();
            record.file = file;
            record.open(layout, group, number);
            match format.misfit(&line, classify) {
                Some(detail) => record
                    .faults
                    .push(Fault::new(code::BROKEN_RECORD, number, detail)),
                None => format.fill(&mut record, &line, number),
            }
            sink(&mut record)
        })?;
    }
    Ok(())
}

fn holds_names(layout: &Layout, group: Field) -> bool {
    layout[group]
        .children
        .iter()
        .any(|field| layout[*field].privacy == Privacy::Name)
}

/// The lines of one kind of record.
struct LineFormat<'a> {
    layout: &'a Layout,
    group: Field,
    width: usize,
    holds_names: bool,
}

impl<'a> LineFormat<'a> {
    fn new(layout: &'a Layout, group: Field) -> Self {
        let ends = layout[group]
            .children
            .iter()
            .filter_map(|field| layout[*field].columns)
            .map(|(_, last)| last);
        LineFormat {
            layout,
            group,
            width: ends.max().unwrap_or_default(),
            holds_names: holds_names(layout, group),
        }
    }

    /// One entry a column. Writers count an umlaut as one letter, as its code points or as its
    /// bytes. A short line has the length of more than one of these, so the count that leaves the
    /// fewest faults is taken.
    fn columns(&self, line: &str) -> Vec<char> {
        if line.is_ascii() {
            return line.chars().collect();
        }
        let letters: Vec<char> = line.nfc().collect();
        let bytes = line
            .chars()
            .flat_map(|c| std::iter::once(c).chain(std::iter::repeat_n(FILLER, c.len_utf8() - 1)));
        let faults = |line: &Vec<char>| {
            let is_faulty = |(field, value): &(Field, String)| {
                self.is_malformed(*field, value)
                    || (value.is_empty() && self.layout[*field].required)
            };
            self.values(line).filter(is_faulty).count()
        };
        if letters.len() == self.width && faults(&letters) == 0 {
            return letters;
        }
        let counts = [letters.clone(), line.chars().collect(), bytes.collect()];
        counts
            .into_iter()
            .filter(|line| line.len() <= self.width)
            .min_by_key(faults)
            .unwrap_or(letters)
    }

    fn values(&self, line: &[char]) -> impl Iterator<Item = (Field, String)> {
        self.layout[self.group].children.iter().map(|&field| {
            let (first, last) = self.layout[field].columns.unwrap_or((1, 0));
            let mut cells = line
                .get(first - 1..last.min(line.len()))
                .unwrap_or_default();
            // Most of a line is padding, which is cheaper to skip than to copy.
            while let [rest @ .., ' '] = cells {
                cells = rest;
            }
            let value: String = cells.iter().filter(|c| **c != FILLER).collect();
            (field, value.trim().to_owned())
        })
    }

    fn is_malformed(&self, field: Field, value: &str) -> bool {
        !value.is_empty()
            && self.layout[field]
                .kind
                .as_ref()
                .is_some_and(|kind| kind.parse(value).is_err())
    }

    /// Why the line cannot be cut into this record's fields.
    fn misfit(&self, line: &[char], classify: Classify) -> Option<Text> {
        // Cut into another record's fields, its names would be quoted as malformed values.
        if !self.holds_names
            && let Some(other) =
                classify(line).filter(|kind| *kind != self.group && holds_names(self.layout, *kind))
        {
            let kind = self.layout[other].name;
            return Some(tr!(
                "the line belongs in the file {kind}",
                "la riga appartiene al file {kind}",
                "die Zeile gehört in die Datei {kind}"
            ));
        }
        let found = line.len();
        let width = self.width;
        let extra = found.checked_sub(width).filter(|extra| *extra > 0)?;
        Some(tr!(
            "the line has {found} characters, {extra} more than the {width} allowed",
            "la riga ha {found} caratteri, {extra} in più dei {width} previsti",
            "die Zeile hat {found} Zeichen, {extra} mehr als die erlaubten {width}"
        ))
    }

    /// Findings and receipts quote a rejected record's key, so what may be a stray name is masked
    /// before they see it.
    fn fill(&self, record: &mut Record, line: &[char], number: u32) {
        let values: Vec<_> = self
            .values(line)
            .filter(|(_, value)| !value.is_empty())
            .collect();
        let is_suspect =
            |field: Field, value: &str| self.holds_names && self.is_malformed(field, value);
        let slipped = values
            .iter()
            .filter(|(field, value)| is_suspect(*field, value))
            .count()
            >= SLIPPED_FROM;
        for (field, value) in &values {
            let node = &self.layout[*field];
            let takes_anything =
                matches!(node.kind, Some(FieldKind::Text(..))) && node.privacy == Privacy::Open;
            let has_letters = || value.chars().filter(|c| c.is_alphabetic()).count() > 1;
            let masked = (slipped && takes_anything)
                || ((slipped || has_letters()) && is_suspect(*field, value));
            record.set(
                self.layout,
                *field,
                if masked { MASK } else { value },
                number,
            );
        }
        record.require(self.layout);
    }
}

/// Pairs each file with its kind of record. An empty file stands for a kind that has no record this
/// month.
fn assign(
    files: &[Input],
    layout: &Layout,
    classify: Classify,
) -> Result<Vec<(usize, Field)>, Halt> {
    let mut assigned: Vec<(usize, Field)> = Vec::new();
    let mut empty = 0;
    for (index, Input { name, source }) in files.iter().enumerate() {
        let head = decode::head(source)?;
        let Some(group) = kind_of(&head, classify) else {
            if head
                .trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}')
                .is_empty()
            {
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
            let other = &files[*other].name;
            let kind = layout[group].name;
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
    let lacking = layout
        .records()
        .enumerate()
        .filter(|(_, group)| assigned.iter().all(|(_, taken)| taken != group));
    let lacking: Vec<String> = lacking
        .map(|(index, group)| format!("{} ({})", index + 1, layout[group].name))
        .collect();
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
