//! A line of Bolzano's files as the model knows it, and the model's own reading of the rules.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::bolzano::files::{Files, files};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Call,
    Mission,
    Patient,
}

/// Numbers stand for identifiers, and what a kind of line does not have is 0.
#[derive(Clone, Copy, PartialEq)]
pub struct Line {
    pub kind: Kind,
    pub call: u32,
    pub intervention: u32,
    pub mission: u32,
    /// 0 in an annulled mission.
    pub case: u32,
    /// Of 2024, in a call.
    pub month: u32,
    /// A call's TIPO_INTERVENTO, a mission's TRASPORTATI, or who the patient is.
    pub fact: u32,
    /// From 1 to 3: the caller, the people involved or the municipality. 9 is a malformed value.
    pub detail: u32,
}

pub type Key = (Kind, u32, u32, u32);

/// A line with its I, V or C.
#[derive(Clone, Copy, PartialEq)]
pub struct Sent(pub char, pub Line);

pub type Standing = BTreeMap<Key, Line>;

pub const MALFORMED: u32 = 9;

impl Line {
    pub const CALL: Line = Line {
        kind: Kind::Call,
        call: 0,
        intervention: 0,
        mission: 0,
        case: 0,
        month: 0,
        fact: 0,
        detail: 1,
    };

    pub fn key(&self) -> Key {
        let call = if self.kind == Kind::Call {
            self.call
        } else {
            0
        };
        (self.kind, call, self.mission, self.case)
    }

    /// From a record of the API.
    pub fn stored(row: &Value) -> Line {
        let text = |field: &str| row["record"][field].as_str().unwrap_or_default();
        let last_digits = |field: &str| {
            let start = text(field).len().saturating_sub(4);
            text(field)[start..].parse().unwrap_or(0)
        };
        let line = Line {
            call: last_digits("ID_CHIAMATA"),
            intervention: last_digits("INTERVENTO"),
            mission: last_digits("ID_MISSIONE"),
            case: last_digits("COD_TRA"),
            ..Line::CALL
        };
        match row["key"].as_str().unwrap().split('|').next().unwrap() {
            "segnalazione" => Line {
                month: text("D_INIZIO_CHIAMATA")[2..4].parse().unwrap(),
                fact: last_digits("TIPO_INTERVENTO"),
                detail: last_digits("TIPO_RICHIEDENTE"),
                ..line
            },
            "intervento" => Line {
                kind: Kind::Mission,
                fact: last_digits("TRASPORTATI"),
                detail: last_digits("PERSONE"),
                ..line
            },
            _ => Line {
                kind: Kind::Patient,
                fact: last_digits("ANNO_NASCITA") - 1000,
                detail: last_digits("COM_RES") % 10,
                ..line
            },
        }
    }
}

impl Sent {
    fn edits(&self) -> String {
        let Sent(operation, line) = self;
        let Line {
            call,
            intervention,
            mission,
            case,
            month,
            fact,
            ..
        } = line;
        let detail = match line.detail {
            MALFORMED => "X".to_owned(),
            detail => detail.to_string(),
        };
        let own = match line.kind {
            Kind::Call => format!(
                "-2 -3 day=2024-{month:02}-10 TIPO_INTERVENTO={fact} TIPO_RICHIEDENTE={detail}"
            ),
            Kind::Mission if *case == 0 => format!("-1 cancelled PERSONE=00{detail}"),
            Kind::Mission => format!("-1 -3 TRASPORTATI={fact} PERSONE=00{detail}"),
            Kind::Patient => format!(
                "-1 -2 TIPO_ID=2 ID_ASSISTITO=STP{fact:013} ANNO_NASCITA={} COM_RES=02100{detail}",
                1000 + fact
            ),
        };
        format!(
            "TRASMISSIONE={operation} ID_CHIAMATA=2024{call:012} ID_MISSIONE=2024{mission:012} \
             INTERVENTO=041012024-03-10{intervention:012} COD_TRA=B{case:08} {own}"
        )
    }
}

impl std::fmt::Debug for Line {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:?}", self.kind)?;
        let values = [
            ("call", self.call),
            ("intervention", self.intervention),
            ("mission", self.mission),
            ("case", self.case),
            ("month", self.month),
            ("fact", self.fact),
            ("detail", self.detail),
        ];
        let mut given = values.iter().filter(|(_, value)| *value > 0);
        given.try_for_each(|(name, value)| write!(out, " {name}={value}"))
    }
}

impl std::fmt::Debug for Sent {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} {:?}", self.0, self.1)
    }
}

pub fn files_of(lines: &[Sent]) -> Files {
    files(&lines.iter().map(Sent::edits).collect::<Vec<_>>().join(";"))
}

/// Returns whether each I found its key free, and each V or C found it taken.
pub fn apply(standing: &mut Standing, lines: &[Sent]) -> bool {
    let mut is_in_order = true;
    for Sent(operation, line) in lines {
        let earlier = match operation {
            'C' => standing.remove(&line.key()),
            _ => standing.insert(line.key(), *line),
        };
        is_in_order &= earlier.is_none() == (*operation == 'I');
    }
    is_in_order
}

/// A line that the joins would reject, if all were sent together as I.
pub fn first_misfit(standing: &Standing) -> Option<Line> {
    let of_kind = |kind: Kind| standing.values().filter(move |line| line.kind == kind);
    let missions = || of_kind(Kind::Mission);
    let course = |line: &Line| (line.call, line.intervention, line.fact, line.detail);
    let mission_fits = |line: &Line| {
        let siblings = || missions().filter(|other| other.mission == line.mission);
        of_kind(Kind::Call).any(|call| call.call == line.call && call.fact == 3)
            && (line.case == 0 || of_kind(Kind::Patient).any(|patient| patient.case == line.case))
            && siblings().all(|other| course(other) == course(line))
            && siblings().count() as u32 >= line.fact
            && missions()
                .all(|other| other.intervention != line.intervention || other.call == line.call)
    };
    let patient_fits = |line: &Line| {
        missions().any(|mission| mission.case == line.case)
            && of_kind(Kind::Patient)
                .all(|other| other.case != line.case || other.fact == line.fact)
    };
    standing.values().copied().find(|line| match line.kind {
        Kind::Call => false,
        Kind::Mission => !mission_fits(line),
        Kind::Patient => !patient_fits(line),
    })
}
