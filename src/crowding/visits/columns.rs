//! Finding the columns of a list of visits.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use serde::Deserialize;
use strum::{EnumIter, EnumMessage, IntoEnumIterator, IntoStaticStr};

use crate::checks::read::table::folded;
use crate::domain::privacy::{MASK, excerpt};

/// What a column of a visit list can hold.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Deserialize,
    EnumIter,
    EnumMessage,
    IntoStaticStr,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum VisitField {
    /// The visit's identifier, which shows repeated rows
    Visit,
    Arrival,
    /// 1 to 5, or a colour
    Triage,
    /// When a doctor first saw the patient
    Seen,
    /// When it was decided to admit or transfer
    Decision,
    /// Empty while the visit is open
    Departure,
    /// A PS code or a word
    Outcome,
    /// When the patient was sent to fast track or another unit
    Diverted,
    Covid,
    Specialty,
    /// The hospital's code, in a list of several hospitals
    Hospital,
}

/// What may stand before or after the name of a moment, by what the column then holds.
const BOTH: &[&str] = &[
    "",
    "dataora",
    "dataeora",
    "datetime",
    "dttm",
    "dt",
    "ts",
    "timestamp",
    "at",
];
const DATE: &[&str] = &["data", "date", "giorno", "day"];
const TIME: &[&str] = &["ora", "orario", "time", "hour"];

impl VisitField {
    /// The fields that hold a date and a time.
    pub const MOMENTS: [VisitField; 5] = [
        VisitField::Arrival,
        VisitField::Seen,
        VisitField::Decision,
        VisitField::Diverted,
        VisitField::Departure,
    ];

    pub fn name(self) -> &'static str {
        self.into()
    }

    fn is_moment(self) -> bool {
        VisitField::MOMENTS.contains(&self)
    }

    /// The indicators that count as 0 without it; `None` if the list can do without it.
    pub fn needed_for(self) -> Option<&'static str> {
        match self {
            VisitField::Arrival | VisitField::Departure => Some(""),
            VisitField::Triage => Some("D"),
            VisitField::Seen => Some("G"),
            VisitField::Decision => Some("E, F"),
            _ => None,
        }
    }

    /// Folded, the likeliest first.
    fn usual_names(self) -> impl Iterator<Item = &'static str> {
        let names = match self {
            VisitField::Visit => {
                "visit visitid visitnumber idvisit encounter encounterid idaccesso numeroaccesso numaccesso naccesso \
                 codiceaccesso progressivoaccesso idepisodio episodio numeropratica pratica nosologico identificativo id"
            }
            VisitField::Arrival => {
                "arrival arrived entry registration arrivo entrata ingresso accettazione accesso triage"
            }
            VisitField::Triage => {
                "triage triagecode triagelevel triagecolour triagecolor acuity priority codicetriage codtriage \
                 coloretriage codicecolore colore priorita codicepriorita urgenza codiceurgenza"
            }
            VisitField::Seen => {
                "seen firstseen firstvisit doctor physician presaincarico presacarico primavisita iniziovisita visita"
            }
            VisitField::Decision => {
                "decision decisiontoadmit admitdecision admissiondecision dta decisione decisionericovero \
                 richiestaricovero destinazione dest"
            }
            VisitField::Departure => {
                "departure departed exit discharge discharged left uscita dimissione chiusura"
            }
            VisitField::Outcome => {
                "outcome disposition esito esitotrattamento codiceesito codesito esitodimissione"
            }
            VisitField::Diverted => {
                "diverted diversion fasttrack inviofasttrack invio deviato deviazione"
            }
            VisitField::Covid => "covid covid19 flagcovid iscovid sospettocovid",
            VisitField::Specialty => "specialty speciality specialita codicespecialita disciplina",
            VisitField::Hospital => {
                "hospital hospitalcode hospitalid facility codiceistituto codistituto codiceospedale codospedale ospedale \
                 codicepresidio codpresidio presidio codicestruttura codstruttura istituto stabilimento krankenhaus"
            }
        };
        names.split_whitespace()
    }
}

/// A field's column and, where date and time are apart, the time's.
#[derive(Clone, Copy)]
pub struct FieldColumns {
    pub column: usize,
    pub clock: Option<usize>,
}

impl FieldColumns {
    fn at(column: usize) -> FieldColumns {
        FieldColumns {
            column,
            clock: None,
        }
    }

    /// As `--column` would name it.
    pub fn name(self, header: &[String]) -> String {
        match self.clock {
            Some(clock) => format!("{}+{}", header[self.column], header[clock]),
            None => header[self.column].clone(),
        }
    }
}

/// What the user said about the columns.
#[derive(Default)]
pub struct Mapping {
    /// A header, or two joined by `+`.
    pub named: BTreeMap<VisitField, String>,
    pub without: Vec<VisitField>,
}

/// Both are folded. A console's code page garbles the last letter of `specialità`, which folding
/// then drops.
fn is_same_name(column: &str, name: &str) -> bool {
    column == name || (name.ends_with("ita") && name.strip_suffix('a') == Some(column))
}

pub fn position_of(name: &str, header: &[String]) -> Option<usize> {
    let name = folded(name);
    header
        .iter()
        .position(|column| is_same_name(&folded(column), &name))
}

fn is_spelling(column: &str, stem: &str, affixes: &[&str]) -> bool {
    let before = column
        .strip_suffix(stem)
        .map(|rest| rest.strip_suffix("di").unwrap_or(rest));
    before
        .into_iter()
        .chain(column.strip_prefix(stem))
        .any(|affix| affixes.contains(&affix))
}

fn usual_moment(stem: &str, columns: &[String]) -> Option<FieldColumns> {
    /// On their own, these words name a code or a place.
    const AMBIGUOUS: [&str; 8] = [
        "triage",
        "accesso",
        "doctor",
        "physician",
        "destinazione",
        "dest",
        "invio",
        "fasttrack",
    ];
    let find = |affixes: &[&str]| {
        columns
            .iter()
            .position(|column| is_spelling(column, stem, affixes))
    };
    let both = if AMBIGUOUS.contains(&stem) {
        &BOTH[1..]
    } else {
        BOTH
    };
    match (find(DATE), find(TIME)) {
        (Some(column), Some(clock)) => Some(FieldColumns {
            column,
            clock: Some(clock),
        }),
        (date, time) => find(both).or(date).or(time).map(FieldColumns::at),
    }
}

fn usual_place(
    field: VisitField,
    columns: &[String],
    holds_times: &dyn Fn(usize) -> bool,
) -> Option<FieldColumns> {
    if field.is_moment() {
        return field
            .usual_names()
            .find_map(|stem| usual_moment(stem, columns));
    }
    let mut candidates = field
        .usual_names()
        .filter_map(|stem| position_of(stem, columns));
    // A column named `triage` may hold the time of the triage, beside another with its code.
    candidates
        .find(|column| field != VisitField::Triage || !holds_times(*column))
        .map(FieldColumns::at)
}

fn named_place(name: &str, columns: &[String]) -> Option<FieldColumns> {
    let pair = name.split_once('+').and_then(|(date, time)| {
        let column = position_of(date, columns)?;
        let clock = position_of(time, columns)?;
        Some(FieldColumns {
            column,
            clock: Some(clock),
        })
    });
    pair.or_else(|| position_of(name, columns).map(FieldColumns::at))
}

/// A list without a header starts with a patient, who must not end up in a message.
pub fn looks_like_a_visit(row: &[String]) -> bool {
    let is_value = |cell: &String| {
        let digits = cell.bytes().filter(u8::is_ascii_digit).count();
        let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
        let is_date_or_number =
            digits >= 3 && (digits > letters || cell.starts_with(|c: char| c.is_ascii_digit()));
        is_date_or_number || excerpt(cell) == MASK
    };
    row.iter().any(is_value)
}

pub fn listed(header: &[String]) -> String {
    if looks_like_a_visit(header) {
        return "the first row looks like a visit, and not like a header".into();
    }
    let names: Vec<String> = header.iter().map(|name| excerpt(name)).collect();
    format!("the columns are: {}", names.join(", "))
}

impl Mapping {
    /// Whether a folded name may be one of a header's.
    pub fn knows(&self, column: &str) -> bool {
        let is_named = self
            .named
            .values()
            .flat_map(|name| name.split('+'))
            .any(|name| folded(name) == column);
        let is_usual = |stem: &str| {
            [BOTH, DATE, TIME]
                .iter()
                .any(|affixes| is_spelling(column, stem, affixes))
        };
        is_named
            || VisitField::iter()
                .flat_map(VisitField::usual_names)
                .any(is_usual)
    }

    pub fn places(
        &self,
        header: &[String],
        holds_times: &dyn Fn(usize) -> bool,
    ) -> Result<BTreeMap<VisitField, FieldColumns>> {
        ensure!(
            !self.without.contains(&VisitField::Arrival),
            "nothing can be counted without `arrival`"
        );
        let columns: Vec<String> = header.iter().map(|name| folded(name)).collect();
        let mut places = BTreeMap::new();
        let mut missing = Vec::new();
        for field in VisitField::iter().filter(|field| !self.without.contains(field)) {
            if let Some(name) = self.named.get(&field) {
                let Some(place) = named_place(name, &columns) else {
                    bail!(
                        "no column is named {name:?}, as given for {}; {}",
                        field.name(),
                        listed(header)
                    );
                };
                places.insert(field, place);
            } else if let Some(place) = usual_place(field, &columns, holds_times) {
                places.insert(field, place);
            } else if field.needed_for().is_some() {
                missing.push(field.name());
            }
        }
        ensure!(
            missing.is_empty(),
            "no column was found for {}; {}. A list has one row for each visit. \
             Name a column with --column FIELD=HEADER, or do without it with --without FIELD",
            missing.join(", "),
            listed(header)
        );
        for (field, place) in &places {
            let is_alone = columns
                .iter()
                .filter(|column| **column == columns[place.column])
                .count()
                == 1;
            ensure!(
                is_alone,
                "two columns have the name that gives {}; rename one in the query",
                field.name()
            );
        }
        Ok(places)
    }
}
