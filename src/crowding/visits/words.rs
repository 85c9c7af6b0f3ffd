//! The coded values of a list of visits, as hospitals' databases write them.

use serde::Deserialize;
use strum::{EnumIter, EnumMessage, EnumString, IntoStaticStr};

use crate::checks::read::table::folded;
use crate::domain::model::{GENERAL_SPECIALTY, SPECIALTIES};
use crate::domain::time::digits;

/// How a cell was read.
#[derive(Clone, Copy, PartialEq)]
pub enum Meaning<T> {
    Empty,
    Known(T),
    /// What its word says; its number says something else.
    AgainstItsNumber(T),
    UnknownNumber,
    UnknownWord,
}

impl<T: Copy> Meaning<T> {
    pub fn known(self) -> Option<T> {
        match self {
            Meaning::Known(value) | Meaning::AgainstItsNumber(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_unknown(self) -> bool {
        matches!(self, Meaning::UnknownNumber | Meaning::UnknownWord)
    }

    pub fn or(self, other: Meaning<T>) -> Meaning<T> {
        if matches!(self, Meaning::Empty) {
            other
        } else {
            self
        }
    }
}

/// The scale that a list's triage colours belong to.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, EnumIter, EnumMessage, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum TriageScale {
    /// Red, orange (or yellow), blue, green, white
    #[default]
    National,
    /// Red, orange, yellow, green, blue
    Manchester,
}

/// From 1 to 5; `None` for N (dead on arrival) and X (no triage).
pub type TriageCode = Option<u8>;

/// How a visit ended, as far as the indicators care.
#[derive(Clone, Copy, PartialEq, EnumString)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum VisitOutcome {
    /// Admitted or transferred, and so in need of a bed: PS codes 2 and 3.
    Admitted,
    /// Walked out, perhaps with no time on record: PS codes 6 and 7.
    Left,
    Other,
    /// None yet.
    Open,
}

/// How programs write that there is no value.
pub fn is_nothing(text: &str) -> bool {
    const WORDS: [&str; 8] = ["NULL", "\\N", "NA", "N/A", "NaT", "NaN", "None", "(null)"];
    WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
        || text.bytes().all(|byte| byte == b'-')
}

/// A value such as `2`, `2.0`, `02 - Ricovero` or `Rosso (1)`.
struct Coded {
    /// Its number, if it has exactly one: a date is no code.
    number: Option<i64>,
    /// Folded.
    words: Vec<String>,
}

impl Coded {
    fn of(text: &str) -> Coded {
        let whole = text
            .strip_suffix(".0")
            .or(text.strip_suffix(".00"))
            .or(text.strip_suffix(",0"))
            .unwrap_or(text);
        let numbers: Vec<i64> = whole
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(digits)
            .collect();
        let is_gap = |c: char| c.is_whitespace() || c.is_ascii_digit() || c.is_ascii_punctuation();
        let mut words: Vec<String> = text.split(is_gap).map(folded).collect();
        words.retain(|word| !["", "codice", "code", "cod"].contains(&word.as_str()));
        let number = if numbers.len() == 1 {
            Some(numbers[0])
        } else {
            None
        };
        Coded { number, words }
    }

    /// The first entry with a stem that the words from `start` on begin with. A stem that is very
    /// short, or ends in a full stop, must be all of them.
    fn find<T: Copy>(&self, start: usize, entries: &[(T, &str)]) -> Option<T> {
        let text = self.words[start..].concat();
        let text = text.strip_prefix("codice").unwrap_or(&text);
        let matches = |stem: &str| match stem.strip_suffix('.') {
            Some(whole) => text == whole,
            None if stem.len() <= 2 => start == 0 && text == stem,
            None => text.starts_with(stem),
        };
        entries
            .iter()
            .find(|(_, stems)| stems.split(' ').any(matches))
            .map(|(value, _)| *value)
    }

    /// As [`Coded::find`], from the first word that anything matches.
    fn find_anywhere<T: Copy>(&self, entries: &[(T, &str)]) -> Option<T> {
        // What follows a negation means something else, and we do not guess what.
        let negation = self
            .words
            .iter()
            .position(|word| ["non", "not", "no", "nicht"].contains(&word.as_str()));
        let end = negation.map_or(self.words.len(), |index| index + 1);
        (0..end).find_map(|start| self.find(start, entries))
    }

    fn meaning<T: PartialEq>(&self, by_number: Option<T>, by_word: Option<T>) -> Meaning<T> {
        match (by_number, by_word) {
            (Some(number), Some(word)) if number != word => Meaning::AgainstItsNumber(word),
            (_, Some(value)) | (Some(value), None) => Meaning::Known(value),
            (None, None) if self.words.is_empty() && self.number.is_some() => {
                Meaning::UnknownNumber
            }
            (None, None) => Meaning::UnknownWord,
        }
    }
}

/// Yellow, of the four-colour scale, is nearest to orange.
const NATIONAL_COLOURS: &[(TriageCode, &str)] = &[
    (Some(1), "r ross red rot"),
    (Some(2), "g aranc orange giall yellow gelb"),
    (Some(3), "azzurr blu blau hellblau lightblue"),
    (Some(4), "v verd green grun gruen grn"),
    (Some(5), "b bianc white wei"),
    (None, "n x ner black schwarz"),
];
const MANCHESTER_COLOURS: &[(TriageCode, &str)] = &[
    (Some(1), "r ross red rot"),
    (Some(2), "aranc orange"),
    (Some(3), "g giall yellow gelb"),
    (Some(4), "v verd green grun gruen grn"),
    (Some(5), "b azzurr blu blau bianc white wei"),
    (None, "n x ner black schwarz"),
];
/// A name that starts with another stands before it.
const NATIONAL_NAMES: &[(TriageCode, &str)] = &[
    (Some(1), "emergenza"),
    (Some(3), "urgenzadifferibile"),
    (Some(4), "urgenzaminore"),
    (Some(2), "urgenza"),
    (Some(5), "nonurgen"),
];

pub fn triage(text: &str, scale: TriageScale) -> Meaning<TriageCode> {
    let value = Coded::of(text);
    let colours = match scale {
        TriageScale::National => NATIONAL_COLOURS,
        TriageScale::Manchester => MANCHESTER_COLOURS,
    };
    let by_word = value
        .find_anywhere(colours)
        .or_else(|| value.find(0, NATIONAL_NAMES));
    let by_number = value
        .number
        .filter(|code| (1..=5).contains(code))
        .map(|code| Some(code as u8));
    value.meaning(by_number, by_word)
}

/// A stem that starts with another stands before it.
const OUTCOMES: &[(VisitOutcome, &str)] = &[
    (
        VisitOutcome::Admitted,
        "ricov trasf admit admiss transfer hospitali inpatient attesaricov attesadiricov attesapost",
    ),
    (
        VisitOutcome::Admitted,
        "inattesadiricov inattesaricov inattesadipost inattesapost stationar aufnahme verleg",
    ),
    (
        VisitOutcome::Left,
        "abband allontan nonrispond verlassen lwbs walkedout walkout eloped",
    ),
    (
        VisitOutcome::Left,
        "left. leftwithout leftbefore leftduring leftunseen leftagainst leftama",
    ),
    (
        VisitOutcome::Other,
        "dimes dimis domicil casa home discharg entlass ambulator rifiut refus obi osserv observ",
    ),
    (
        VisitOutcome::Other,
        "deced deces mort died dead death giunto verstorben nonricov notadmit",
    ),
    (
        VisitOutcome::Open,
        "apert incorso incarico inattesa invisita open pending inprogress offen",
    ),
];

pub fn outcome(text: &str) -> Meaning<VisitOutcome> {
    /// An admission that was called off, or a transfer to a care home (PS code 11), needs no
    /// hospital bed.
    const NO_BED: &str = "rifiut annull revoc nonnecess refus cancel declin notneeded territorial";
    let value = Coded::of(text);
    let needs_no_bed = || NO_BED.split(' ').any(|stem| folded(text).contains(stem));
    let by_word = match value.find_anywhere(OUTCOMES) {
        Some(VisitOutcome::Admitted) if needs_no_bed() => Some(VisitOutcome::Other),
        found => found,
    };
    let by_number = match value.number {
        Some(2 | 3) => Some(VisitOutcome::Admitted),
        Some(6 | 7) => Some(VisitOutcome::Left),
        Some(1..=11) => Some(VisitOutcome::Other),
        _ => None,
    };
    value.meaning(by_number, by_word)
}

pub fn covid(text: &str) -> Meaning<bool> {
    const ANSWERS: &[(bool, &str)] = &[
        (true, "s si y t x ja yes true vero pos sosp susp conf covid"),
        (false, "n no f nein false falso neg non"),
    ];
    let value = Coded::of(text);
    let answer = value
        .find(0, ANSWERS)
        .or(value.number.map(|number| number != 0));
    value.meaning(None, answer)
}

pub fn specialty(text: &str) -> Meaning<&'static str> {
    const NAMES: &[(&str, &str)] = &[
        ("034", "ocul ophthalm"),
        ("036", "ortop orthop"),
        ("037", "ostetr obstetr ginec"),
        ("039", "pediatr paediatr padiatr"),
        (GENERAL_SPECIALTY, "general adult"),
    ];
    let value = Coded::of(text);
    let by_number = SPECIALTIES
        .iter()
        .copied()
        .find(|code| digits(code) == value.number);
    let name = value.words.concat();
    let by_word = NAMES
        .iter()
        .find(|(_, stems)| stems.split(' ').any(|stem| name.contains(stem)));
    value.meaning(None, by_number.or(by_word.map(|(code, _)| *code)))
}
