//! Three valid files, and a small language of edits to them.

use reqwest::blocking::multipart::{Form, Part};
use serde_json::Value;

use super::annex1::FILES;
use crate::support::{Daemon, Reply, Run, Scratch, nedocs};

pub const FLOW: &str = "bolzano-118";
pub const NOW: &str = "2024-03-20 12:00";
pub const NAMES: [&str; 3] = ["a.txt", "b.txt", "c.txt"];

/// Edits with a name. The first six are the cases of chapter 6; the unedited files are its fifth.
const NAMED_EDITS: &[(&str, &str)] = &[
    ("by-phone", "TIPO_INTERVENTO=5 -2 -3"),
    (
        "cancelled",
        "on-site ESITO=1 D_PARTENZA_VERSO= H_PARTENZA_VERSO= D_ARRIVO= H_ARRIVO= D_RIENTRO= H_RIENTRO= VALUTAZIONE= \
         PATOL_RISCONTRATA= PATOLOGIA= PREST_PRIN= TRATTAMENTO= CRITICITA_FINE= 2.COD_TRA= -3",
    ),
    (
        "on-site",
        "no-hospital ESITO=2 TRATTAMENTO=3 D_PARTENZA_DAL= H_PARTENZA_DAL= TRASPORTATI=",
    ),
    ("first-aid", "no-hospital ESITO=4 TRATTAMENTO=7"),
    ("emergency-department", ""),
    ("ward", "TRATTAMENTO=2 REPARTO=26"),
    (
        "no-hospital",
        "ISTITUTO= D_ARRIVO_ISTITUTO= H_ARRIVO_ISTITUTO=",
    ),
    ("rendezvous", "on-site ESITO=5 TRATTAMENTO=8"),
    ("sts11", "ESITO=6 TRATTAMENTO=9 ISTITUTO=770001"),
    (
        "dead",
        "on-site VALUTAZIONE=I4 TRATTAMENTO=5 CRITICITA_FINE=N",
    ),
    (
        "trauma",
        "PATOL_RISCONTRATA=C01 PATOLOGIA=C0109 INCIDENTE=S11",
    ),
    ("woman", "SESSO=2 ID_ASSISTITO=ZQXWKY85M50A952J"),
    (
        "anonymous",
        "TIPO_ID=3 ID_ASSISTITO=XXXXXXXXXXXXXXXXX001 COGNOME=ANONIMO NOME=ANONIMO ANNO_NASCITA= ETA_PRESUNTA=4",
    ),
    ("abroad", "REG_RES=999 COM_RES=999999 ESTERO=216"),
    (
        "tourist",
        "abroad TIPO_ID=4 ID_ASSISTITO=80276000990000000017 TEAM=109900019_PROBEKASSE CITTADINANZA=203 TS_COD_ID=03",
    ),
    ("february", "#9 day=2024-02-10"),
];

/// Each file's lines.
#[derive(Clone, Default)]
pub struct Files(pub [Vec<String>; 3]);

/// One call, its mission and its patient, after `edits`. An edit applies to the last line of a
/// file:
///
/// | Edit | Does |
/// |---|---|
/// | `ESITO=2`, `3.COD_TRA=` | Sets a field in every file that has it, or in one; `_` is a space |
/// | `+2`, `-2` | Repeats or drops the line of file 2 |
/// | `+` | Repeats the line of each file |
/// | `2>XY` | Lengthens the line of file 2 |
/// | `#7`, `day=2024-02-10` | Gives the event other identifiers, or another day |
/// | `on-site` | One of [`NAMED_EDITS`] |
/// | `;` | Starts another event, with identifiers of its own |
pub fn files(edits: &str) -> Files {
    let mut all = Files::default();
    for (index, edits) in edits.split(';').enumerate() {
        let line = |file: usize| {
            let values = FILES[file]
                .iter()
                .map(|(_, first, last, value)| format!("{value:<0$}", last - first + 1));
            vec![values.collect()]
        };
        let mut event = Files([0, 1, 2].map(line));
        event.edit(&format!("#{} {edits}", index + 1));
        all.0
            .iter_mut()
            .zip(event.0)
            .for_each(|(lines, more)| lines.extend(more));
    }
    all
}

/// Columns count characters, from 1.
pub fn cut(line: &str, first: usize, last: usize) -> String {
    line.chars().take(last).skip(first - 1).collect()
}

impl Files {
    fn edit(&mut self, edits: &str) {
        for edit in edits.split_whitespace() {
            let file = |digit: &str| digit.parse::<usize>().unwrap() - 1;
            if let Some((_, edits)) = NAMED_EDITS.iter().find(|(name, _)| *name == edit) {
                self.edit(edits);
            } else if edit == "+" {
                self.edit("+1 +2 +3");
            } else if let Some(digit) = edit.strip_prefix('+') {
                let lines = &mut self.0[file(digit)];
                lines.extend(lines.last().cloned());
            } else if let Some(digit) = edit.strip_prefix('-') {
                self.0[file(digit)].pop();
            } else if let Some(number) = edit.strip_prefix('#') {
                self.edit(&format!(
                    "ID_CHIAMATA=20241{number:0>11} INTERVENTO=041012024-03-102{number:0>11} \
                     ID_MISSIONE=20243{number:0>11} COD_TRA=B4{number:0>7}"
                ));
            } else if let Some(day) = edit.strip_prefix("day=") {
                self.move_to(day);
            } else if let Some((digit, tail)) = edit.split_once('>') {
                self.0[file(digit)].last_mut().unwrap().push_str(tail);
            } else {
                let (field, value) = edit
                    .split_once('=')
                    .unwrap_or_else(|| panic!("unknown edit {edit}"));
                let (only, name) = field
                    .split_once('.')
                    .map_or((None, field), |(digit, name)| (Some(file(digit)), name));
                assert!(
                    FILES.concat().iter().any(|column| column.0 == name),
                    "unknown field in {edit}"
                );
                self.rewrite(|file, column, _| {
                    (column == name && only.is_none_or(|only| only == file))
                        .then(|| value.replace('_', " "))
                });
            }
        }
    }

    fn move_to(&mut self, day: &str) {
        self.rewrite(|_, column, old| match column {
            "INTERVENTO" => Some([&old[..5], day, &old[15..]].concat()),
            _ if column.starts_with("D_") && !old.trim().is_empty() => {
                Some(day.rsplit('-').collect())
            }
            _ => None,
        });
    }

    /// `change` is given the file, the field and its present value.
    fn rewrite(&mut self, change: impl Fn(usize, &str, &str) -> Option<String>) {
        for (file, lines) in self.0.iter_mut().enumerate() {
            let Some(line) = lines.last_mut() else {
                continue;
            };
            for &(name, first, last, _) in FILES[file] {
                let Some(value) = change(file, name, &cut(line, first, last)) else {
                    continue;
                };
                let width = last - first + 1;
                assert!(
                    value.chars().count() <= width,
                    "{value} does not fit {name}"
                );
                *line = format!(
                    "{}{value:<width$}{}",
                    cut(line, 1, first - 1),
                    cut(line, last + 1, usize::MAX)
                );
            }
        }
    }

    pub fn texts(&self) -> [String; 3] {
        self.0.each_ref().map(|lines| {
            lines
                .iter()
                .flat_map(|line| [line.as_str(), "\r\n"])
                .collect()
        })
    }

    /// Runs a command with the files as its last arguments.
    pub fn run(&self, arguments: &[&str]) -> Run {
        run_on(&self.texts(), arguments)
    }

    /// The JSON report of `nedocs check`, for March 2024.
    pub fn check(&self, arguments: &[&str]) -> Value {
        self.run(
            &[
                &[
                    "check", "--format", "json", "--period", "2024-03", "--now", NOW,
                ],
                arguments,
            ]
            .concat(),
        )
        .json()
    }

    pub fn post(&self, daemon: &Daemon, query: &str) -> Reply {
        Reply::to(
            daemon
                .submission(FLOW, query)
                .multipart(form_of(&self.texts())),
        )
    }

    /// Posts files that must be accepted without a finding.
    #[track_caller]
    pub fn load(&self, daemon: &Daemon, period: &str) -> Value {
        let report = self
            .post(daemon, &format!("period={period}"))
            .expect(200)
            .json();
        assert_eq!(report["findings_total"], 0, "{report}");
        report
    }
}

pub fn run_on(contents: &[impl AsRef<[u8]>], arguments: &[&str]) -> Run {
    let scratch = Scratch::new();
    let paths: Vec<String> = NAMES
        .iter()
        .zip(contents)
        .map(|(name, content)| scratch.write(name, content))
        .collect();
    nedocs(
        &[
            arguments,
            &paths.iter().map(String::as_str).collect::<Vec<_>>(),
        ]
        .concat(),
    )
}

pub fn form_of(contents: &[impl AsRef<[u8]>]) -> Form {
    NAMES
        .iter()
        .zip(contents)
        .fold(Form::new(), |form, (name, content)| {
            form.part(
                "file",
                Part::bytes(content.as_ref().to_vec()).file_name(*name),
            )
        })
}

/// Writes small reference tables, and returns their folder.
pub fn reference_in(scratch: &Scratch) -> String {
    scratch.write(
        "reference/municipalities.csv",
        "code,valid_to\n021008,\n021051,\n021998,2024-03-09\n021999,2024-03-10\n",
    );
    scratch.write("reference/disciplines.csv", "code\n08\n26\n");
    scratch.write(
        "reference/facilities.csv",
        "code\n04100102\n042001\n041201770001\n",
    );
    scratch.write(
        "reference/foreign-states.csv",
        "Denominazione IT;Codice MIN;Codice ISO 3166 alpha2\nAustria;203;AT\nGermania;216;DE\n",
    );
    scratch.path("reference")
}

/// A daemon with the reference tables, whose clock stands at [`NOW`].
pub fn daemon() -> Daemon {
    let mut daemon = Daemon::prepare("reference = \"reference\"\n");
    reference_in(&daemon.scratch);
    daemon.set_time(NOW);
    daemon.start();
    daemon
}
