//! Finding the columns of a list of visits.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use serde::Deserialize;
use strum::{EnumIter, EnumMessage, IntoEnumIterator, IntoStaticStr};

use crate::privacy::{MASK, excerpt};
use crate::read::table::folded;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, EnumIter, EnumMessage, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Field {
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
}

/// What may stand before or after the name of a moment, by what the column then holds.
const BOTH: &[&str] = &["", "dataora", "dataeora", "datetime", "dttm", "dt", "ts", "timestamp", "at"];
const DATE: &[&str] = &["data", "date", "giorno", "day"];
const TIME: &[&str] = &["ora", "orario", "time", "hour"];

impl Field {
    pub fn name(self) -> &'static str {
        self.into()
    }

    fn is_moment(self) -> bool {
        matches!(self, Field::Arrival | Field::Seen | Field::Decision | Field::Departure | Field::Diverted)
    }

    /// The indicators that count as 0 without it; `None` if the list can do without it.
    pub fn needed_for(self) -> Option<&'static str> {
        match self {
            Field::Arrival | Field::Departure => Some(""),
            Field::Triage => Some("D"),
            Field::Seen => Some("G"),
            Field::Decision => Some("E, F"),
            _ => None,
        }
    }

    /// Folded, the likeliest first.
    fn usual_names(self) -> impl Iterator<Item = &'static str> {
        let names = match self {
            Field::Visit => {
                "visit visitid visitnumber idvisit encounter encounterid idaccesso numeroaccesso numaccesso naccesso \
                 codiceaccesso progressivoaccesso idepisodio episodio numeropratica pratica nosologico identificativo id"
            }
            Field::Arrival => "arrival arrived entry registration arrivo entrata ingresso accettazione accesso triage",
            Field::Triage => {
                "triage triagecode triagelevel triagecolour triagecolor acuity priority codicetriage codtriage \
                 coloretriage codicecolore colore priorita codicepriorita urgenza codiceurgenza"
            }
            Field::Seen => {
                "seen firstseen firstvisit doctor physician presaincarico presacarico primavisita iniziovisita visita"
            }
            Field::Decision => {
                "decision decisiontoadmit admitdecision admissiondecision dta decisione decisionericovero \
                 richiestaricovero destinazione dest"
            }
            Field::Departure => "departure departed exit discharge discharged left uscita dimissione chiusura",
            Field::Outcome => "outcome disposition esito esitotrattamento codiceesito codesito esitodimissione",
            Field::Diverted => "diverted diversion fasttrack inviofasttrack invio deviato deviazione",
            Field::Covid => "covid covid19 flagcovid iscovid sospettocovid",
            Field::Specialty => "specialty speciality specialita codicespecialita disciplina",
        };
        names.split_whitespace()
    }
}

/// A field's column and, where date and time are apart, the time's.
#[derive(Clone, Copy)]
pub struct Place(pub usize, pub Option<usize>);

/// What the user said about the columns.
#[derive(Default)]
pub struct Mapping {
    /// A header, or two joined by `+`.
    pub named: BTreeMap<Field, String>,
    pub without: Vec<Field>,
}

fn is_spelling(column: &str, stem: &str, affixes: &[&str]) -> bool {
    let before = column.strip_suffix(stem).map(|rest| rest.strip_suffix("di").unwrap_or(rest));
    before.into_iter().chain(column.strip_prefix(stem)).any(|affix| affixes.contains(&affix))
}

fn usual_place(field: Field, columns: &[String]) -> Option<Place> {
    let find = |stem: &str, affixes: &[&str]| columns.iter().position(|column| is_spelling(column, stem, affixes));
    field.usual_names().find_map(|stem| {
        if !field.is_moment() {
            return columns.iter().position(|column| column == stem).map(|index| Place(index, None));
        }
        // On their own, these words name a code or a place.
        let both = if ["triage", "accesso", "doctor", "physician", "destinazione", "dest", "invio", "fasttrack"]
            .contains(&stem)
        {
            &BOTH[1..]
        } else {
            BOTH
        };
        match (find(stem, DATE), find(stem, TIME)) {
            (Some(date), Some(time)) => Some(Place(date, Some(time))),
            (date, time) => find(stem, both).or(date).or(time).map(|index| Place(index, None)),
        }
    })
}

fn named_place(name: &str, columns: &[String]) -> Option<Place> {
    let find = |name: &str| columns.iter().position(|column| *column == folded(name));
    let pair = || name.split_once('+').and_then(|(date, time)| Some(Place(find(date)?, Some(find(time)?))));
    pair().or_else(|| find(name).map(|index| Place(index, None)))
}

/// A list without a header starts with a patient, who must not end up in a message.
fn listed(header: &[String]) -> String {
    let may_be_date = |cell: &str| cell.bytes().filter(u8::is_ascii_digit).count() >= 3;
    let is_name = |cell: &String| !may_be_date(cell) && excerpt(cell) != MASK;
    if !header.iter().all(is_name) {
        return "the first row looks like a visit, and not like a header".into();
    }
    format!("the columns are: {}", header.iter().map(|name| excerpt(name)).collect::<Vec<_>>().join(", "))
}

impl Mapping {
    /// Whether a folded name may be one of a header's.
    pub fn knows(&self, column: &str) -> bool {
        let is_named = self.named.values().flat_map(|name| name.split('+')).any(|name| folded(name) == column);
        let is_usual = |stem: &str| [BOTH, DATE, TIME].iter().any(|affixes| is_spelling(column, stem, affixes));
        is_named || Field::iter().flat_map(Field::usual_names).any(is_usual)
    }

    pub fn places(&self, header: &[String]) -> Result<BTreeMap<Field, Place>> {
        ensure!(!self.without.contains(&Field::Arrival), "nothing can be counted without `arrival`");
        let columns: Vec<String> = header.iter().map(|name| folded(name)).collect();
        let (mut places, mut missing) = (BTreeMap::new(), Vec::new());
        for field in Field::iter().filter(|field| !self.without.contains(field)) {
            match (self.named.get(&field), field.needed_for()) {
                (Some(name), _) => match named_place(name, &columns) {
                    Some(place) => _ = places.insert(field, place),
                    None => bail!("no column is named {name:?}, as given for {}; {}", field.name(), listed(header)),
                },
                (None, needed_for) => match usual_place(field, &columns) {
                    Some(place) => _ = places.insert(field, place),
                    None => missing.extend(needed_for.map(|_| field.name())),
                },
            }
        }
        ensure!(
            missing.is_empty(),
            "no column was found for {}; {}. Name one with --column FIELD=HEADER, or do without it with --without FIELD",
            missing.join(", "),
            listed(header)
        );
        for (field, Place(index, _)) in &places {
            let is_alone = columns.iter().filter(|column| **column == columns[*index]).count() == 1;
            ensure!(is_alone, "two columns have the name that gives {}; rename one in the query", field.name());
        }
        Ok(places)
    }
}
