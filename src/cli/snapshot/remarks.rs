//! Telling the technician what was left out or doubted, by row number.

use std::collections::BTreeMap;

use crate::crowding::visits::columns::VisitField;
use crate::crowding::visits::list::{Loss, Oddity, VisitList};
use crate::crowding::visits::pace::{self, Silence};
use crate::crowding::visits::{Forgotten, StayLimits};
use crate::domain::lang::{Text, tr};
use crate::domain::time::{HOUR, Timestamp, Wall};

const ROWS_NAMED: usize = 20;

fn about_rows(what: &Text, rows: &[u32]) -> Text {
    let named: Vec<String> = rows.iter().take(ROWS_NAMED).map(u32::to_string).collect();
    let named = named.join(", ");
    let count = rows.len();
    let which = match count {
        1 => tr!("row {named}", "riga {named}"),
        ..=ROWS_NAMED => tr!("rows {named}", "righe {named}"),
        _ => tr!(
            "{count} rows, of which the first are {named}",
            "{count} righe, di cui le prime sono {named}"
        ),
    };
    Text::each(|lang| format!("{}: {}", what.get(lang), which.get(lang)))
}

fn describe_loss(loss: Loss, list: &VisitList) -> Text {
    match loss {
        Loss::Shifted => tr!(
            "left out, with more cells than the header",
            "esclusi, con più celle dell'intestazione"
        ),
        Loss::Unreadable(field) | Loss::DateOnly(field) => {
            let column = list.column(field);
            tr!(
                "left out, with no readable date and time under {column}",
                "esclusi, senza data e ora leggibili in {column}"
            )
        }
        Loss::BeforeArrival(field) => {
            let column = list.column(field);
            tr!(
                "left out, with a time under {column} before the arrival",
                "esclusi, con un orario in {column} prima dell'arrivo"
            )
        }
        Loss::NoHospital => tr!("left out, with no hospital", "esclusi, senza ospedale"),
    }
}

fn describe_oddity(oddity: Oddity, list: &VisitList) -> Text {
    match oddity {
        Oddity::Short => tr!(
            "counted, with fewer cells than the header; was the list cut off?",
            "contati, con meno celle dell'intestazione: l'elenco è troncato?"
        ),
        Oddity::OpenTwice => tr!(
            "counted, with the identifier of an earlier open visit and another arrival",
            "contati, con l'identificativo di un altro accesso aperto e un arrivo diverso"
        ),
        Oddity::Repeated => tr!(
            "counted once, as the repeat of an earlier row",
            "contati una volta, perché ripetono una riga precedente"
        ),
        Oddity::DecidedBeforeArrival => tr!(
            "counted from the arrival, with a decision before it",
            "contati dall'arrivo, con la decisione di ricovero che lo precede"
        ),
        Oddity::UnknownValue(field) => {
            let column = list.column(field);
            let mend = if field == VisitField::Covid {
                ""
            } else {
                " (--value)"
            };
            tr!(
                "%, with an unknown value under {column}{mend}",
                "%, con un valore sconosciuto in {column}{mend}"
            )
            .with("%", &instead_of(field))
        }
        Oddity::NumberAgainstWord(field) => {
            let column = list.column(field);
            tr!(
                "read by the word, with a number that contradicts it under {column} (--value, --triage-scale)",
                "letti secondo la parola, con un numero che la contraddice in {column} (--value, --triage-scale)"
            )
        }
    }
}

fn instead_of(field: VisitField) -> Text {
    match field {
        VisitField::Triage => tr!("counted without a colour", "contati senza colore"),
        VisitField::Outcome => tr!(
            "counted as waiting for a bed once past a decision",
            "contati in attesa di ricovero se c'è la decisione"
        ),
        VisitField::Specialty => tr!(
            "counted in the general department",
            "contati nel PS generale"
        ),
        _ => tr!("not counted as COVID", "non contati come COVID"),
    }
}

pub fn on_rows(list: &VisitList) -> Vec<Text> {
    let mut rows_by_loss: BTreeMap<Loss, Vec<u32>> = BTreeMap::new();
    for lost in &list.lost {
        rows_by_loss.entry(lost.loss).or_default().push(lost.row);
    }
    let losses = rows_by_loss
        .iter()
        .map(|(loss, rows)| about_rows(&describe_loss(*loss, list), rows));
    let oddities = list
        .oddities
        .iter()
        .map(|(oddity, rows)| about_rows(&describe_oddity(*oddity, list), rows));
    let mut remarks: Vec<Text> = losses.chain(oddities).collect();
    if let count @ 1.. = list.of_other_hospitals {
        let column = list.column(VisitField::Hospital);
        remarks.push(tr!(
            "rows left out, with another hospital under {column}: {count}",
            "righe escluse, con un altro ospedale in {column}: {count}"
        ));
    }
    for (header, text) in &list.unmatched_texts {
        remarks.push(tr!(
            "no row has {text:?} under {header}; is --where spelt right?",
            "nessuna riga ha {text:?} in {header}: --where è scritto bene?"
        ));
    }
    remarks
}

/// A column that only repeats another hides the wait between the two.
pub fn on_repeated_columns(list: &VisitList) -> Vec<Text> {
    const ENOUGH_TO_TELL: usize = 20;
    let mut remarks = Vec::new();
    for (field, other, letters) in [
        (VisitField::Seen, VisitField::Arrival, "G"),
        (VisitField::Decision, VisitField::Departure, "E, F"),
        (VisitField::Departure, VisitField::Seen, "C"),
    ] {
        let mut filled = list.recorded().filter(|visit| visit.time(field).is_some());
        if filled.clone().count() >= ENOUGH_TO_TELL
            && filled.all(|visit| visit.time(field) == visit.time(other))
        {
            let name = field.name();
            let other = other.name();
            remarks.push(tr!(
                "`{name}` always equals `{other}`, which lowers {letters}: the score is a lower bound (--column)",
                "`{name}` è sempre uguale a `{other}`, e questo abbassa {letters}: il punteggio è un limite inferiore (--column)"
            ));
        }
    }
    remarks
}

pub fn on_forgotten(list: &VisitList, times: &[Timestamp], limits: StayLimits) -> Vec<Text> {
    let stay = limits.stay.num_minutes() as f64 / 60.0;
    let unseen = limits.unseen.num_minutes() as f64 / 60.0;
    let kinds = [
        (
            Forgotten::Open,
            tr!(
                "left out once open for over {stay} hours",
                "esclusi una volta aperti da oltre {stay} ore"
            ),
        ),
        (
            Forgotten::Unseen,
            tr!(
                "left out while unseen for over {unseen} hours",
                "esclusi finché non visitati da oltre {unseen} ore"
            ),
        ),
    ];
    let mut remarks = Vec::new();
    for (kind, what) in kinds {
        let forgotten = list
            .visits
            .iter()
            .filter(|visit| visit.stay.forgotten_at(times, limits) == Some(kind));
        let rows: Vec<u32> = forgotten.map(|visit| visit.recorded.row).collect();
        if !rows.is_empty() {
            remarks.push(about_rows(&what, &rows));
        }
    }
    remarks
}

pub fn on_missing_columns(list: &VisitList, without: &[VisitField]) -> Vec<Text> {
    /// Among so many visits, some end in an admission.
    const MANY_VISITS: usize = 100;
    let mut remarks = Vec::new();
    for field in without {
        let name = field.name();
        if let Some(letters) = field.needed_for().filter(|letters| !letters.is_empty()) {
            remarks.push(tr!(
                "without `{name}`, {letters} = 0: the score is a lower bound",
                "senza `{name}`, {letters} = 0: il punteggio è un limite inferiore"
            ));
        }
    }
    let has_no_decision = list.recorded().all(|visit| visit.decision.is_none());
    if let Some(column) = list.columns.get(&VisitField::Decision)
        && has_no_decision
        && list.visits.len() >= MANY_VISITS
    {
        remarks.push(tr!(
            "{column} is empty in every row, so E, F = 0; is it the right column (--column)?",
            "{column} è vuota in ogni riga, quindi E, F = 0: è la colonna giusta (--column)?"
        ));
    }
    remarks
}

/// Arrivals that cannot be meant: after the present or, if nobody has arrived by the snapshot, all
/// of them.
pub fn on_arrivals(list: &VisitList, last: Timestamp, now: Timestamp) -> Option<Text> {
    let has_any_arrived = list.recorded().any(|visit| visit.arrival <= last);
    let limit = if has_any_arrived {
        now.max(last) + pace::CLOCK_SLACK
    } else {
        last
    };
    let rows: Vec<u32> = list
        .recorded()
        .filter(|visit| visit.arrival > limit)
        .map(|visit| visit.row)
        .collect();
    let what = tr!(
        "not counted, with an arrival still to come (--dates, --time-zone)",
        "non contati, con un arrivo nel futuro (--dates, --time-zone)"
    );
    (!rows.is_empty()).then(|| about_rows(&what, &rows))
}

pub fn on_silence(list: &VisitList, time: Timestamp) -> Option<Text> {
    if list.visits.is_empty() {
        return Some(tr!(
            "the list has no visit, so the department counts as empty",
            "l'elenco non ha accessi: il PS risulta vuoto"
        ));
    }
    let (stop, silence) = pace::silence_at(list, time)?;
    if silence == Silence::Usual {
        return None;
    }
    let last = stop.time();
    let since = Wall::at(last);
    let span = match (time - last + HOUR / 4).num_hours() {
        ..=1 => tr!("an hour", "un'ora"),
        hours => tr!("{hours} hours", "{hours} ore"),
    };
    let remark = tr!(
        "# for %, since {since}; is the list up to date, and in Italian time (--time-zone)?",
        "# da %, dal {since}: l'elenco è aggiornato, e in ora italiana (--time-zone)?"
    );
    Some(remark.with("#", &stop.in_words()).with("%", &span))
}
