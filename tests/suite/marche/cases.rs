//! Reads the case files. Each has an outline, which is a valid record of May 2025, and then one
//! case a line:
//!
//! ```text
//! codes | edits that fire them | further edits that make it a near miss
//! ```
//!
//! `S0101` is a code that the line is about, with its severity in the specification (N is a notice
//! of ours), and `(G3303)` is a subsumed one. A bare code only comes along. Exactly these codes
//! fire, and a near miss fires none unless it lists some after `=>`. `ok | edits` is a valid
//! record. Commas separate alternatives, and near misses build on the first alternative that fires.
//!
//! | Edit | Effect |
//! |---|---|
//! | `Entrata/Ora=09:00` | Sets the last element whose path ends so; `_` is a space |
//! | `Trauma`, `-Trauma`, `+Trauma` | Switches it on; off; repeats it |
//! | `05-14>04-30` | Replaces text in every value |
//! | `@name` | The edits of the line `@name edits` |
//! | `period:2025-01` | Sends it for another month |
//! | `load` | Stores the record as it stands, in an earlier submission |

use super::element::Element;

/// Stands in every identifier. Records that share a file each get another number in its place.
pub const SERIAL: &str = "4711";

pub struct Flow {
    pub name: &'static str,
    pub root: &'static str,
    /// How many the specification lists.
    pub official_codes: usize,
    source: &'static str,
}

pub const CALLS: Flow = Flow {
    name: "118-calls",
    root: "fls118_1",
    official_codes: 28,
    source: include_str!("cases/118-calls.txt"),
};
pub const MISSIONS: Flow = Flow {
    name: "118-missions",
    root: "fls118_2",
    official_codes: 150,
    source: include_str!("cases/118-missions.txt"),
};
pub const PS: Flow = Flow {
    name: "ps",
    root: "flsProSoc",
    official_codes: 211,
    source: include_str!("cases/ps.txt"),
};

/// One record, and the codes it must give.
pub struct Case {
    pub edits: String,
    pub codes: Vec<&'static str>,
}

/// A code that a line is about.
pub struct Subject {
    pub code: &'static str,
    pub severity: &'static str,
    pub subsumed: bool,
}

pub struct Line {
    pub subjects: Vec<Subject>,
    pub firing: Vec<Case>,
    pub near_misses: Vec<Case>,
}

pub struct Submission {
    pub record: Element,
    pub period: String,
    pub loaded_before: Vec<Element>,
}

impl Line {
    fn parse(line: &'static str) -> Line {
        let columns: Vec<&str> = line.split('|').map(str::trim).collect();
        let mut subjects = Vec::new();
        let mut codes = Vec::new();
        for word in columns[0].split_whitespace().filter(|word| *word != "ok") {
            let subsumed = word.starts_with('(');
            let word = word.trim_matches(['(', ')']);
            let (letter, code) = word.split_at(word.len() - 4);
            let severities = [
                ("S", "file"),
                ("G", "reject"),
                ("W", "warning"),
                ("N", "notice"),
            ];
            if let Some((_, severity)) = severities.into_iter().find(|(known, _)| *known == letter)
            {
                subjects.push(Subject {
                    code,
                    severity,
                    subsumed,
                });
            }
            codes.extend((!subsumed).then_some(code));
        }
        let firing: Vec<Case> = columns[1]
            .split(", ")
            .map(|edits| Case {
                edits: edits.into(),
                codes: codes.clone(),
            })
            .collect();
        let near_miss = |text: &'static str| {
            let (edits, codes) = text.split_once("=>").unwrap_or((text, ""));
            Case {
                edits: format!("{} {edits}", firing[0].edits),
                codes: codes.split_whitespace().collect(),
            }
        };
        let near_misses = columns[2..]
            .iter()
            .flat_map(|column| column.split(", "))
            .map(near_miss)
            .collect();
        Line {
            subjects,
            firing,
            near_misses,
        }
    }
}

impl Flow {
    pub fn lines(&self) -> Vec<Line> {
        self.source
            .lines()
            .filter(|line| line.contains('|') && !line.starts_with('#'))
            .map(Line::parse)
            .collect()
    }

    pub fn cases(&self) -> Vec<Case> {
        self.lines()
            .into_iter()
            .flat_map(|line| line.firing.into_iter().chain(line.near_misses))
            .collect()
    }

    pub fn submission(&self, edits: &str) -> Submission {
        let mut words = self
            .source
            .lines()
            .filter(|line| !line.starts_with('#'))
            .flat_map(str::split_whitespace);
        let record = Element::outline(words.next().unwrap(), &mut words);
        let mut submission = Submission {
            record,
            period: "2025-05".into(),
            loaded_before: Vec::new(),
        };
        self.apply(edits, &mut submission);
        submission
    }

    pub fn record(&self, edits: &str) -> Element {
        self.submission(edits).record
    }

    fn apply(&self, edits: &str, submission: &mut Submission) {
        for edit in edits.split_whitespace() {
            if edit.starts_with('@') {
                let named = self
                    .source
                    .lines()
                    .find_map(|line| line.strip_prefix(edit)?.strip_prefix(' '));
                self.apply(
                    named.unwrap_or_else(|| panic!("no line defines {edit}")),
                    submission,
                );
            } else if let Some(period) = edit.strip_prefix("period:") {
                submission.period = period.into();
            } else if edit == "load" {
                submission.loaded_before.push(submission.record.clone());
            } else {
                submission.record.edit(edit);
            }
        }
    }

    /// The first record is on line 2, the next on line 3, and so on.
    pub fn file(&self, records: &[Element]) -> String {
        let root = self.root;
        let lines = records
            .iter()
            .map(|record| record.xml() + "\n")
            .collect::<String>();
        format!("<{root} xmlns=\"http://flussi.mds.it/{root}\">\n{lines}</{root}>\n")
    }

    /// A file with a record for each list of edits.
    pub fn file_of(&self, edits: &[&str]) -> String {
        self.file(
            &edits
                .iter()
                .map(|edits| self.record(edits))
                .collect::<Vec<_>>(),
        )
    }
}

/// Gives each record a key of its own.
pub fn numbered(records: impl IntoIterator<Item = Element>) -> Vec<Element> {
    let number = |(index, mut record): (usize, Element)| {
        record.edit(&format!("{SERIAL}>{index:04}"));
        record
    };
    records.into_iter().enumerate().map(number).collect()
}
