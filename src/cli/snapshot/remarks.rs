//! Telling the technician what was left out, and the nurse which rows make each indicator.

use std::io::Write;

use anyhow::Result;

use crate::lang::{Lang, Text, tr};
use crate::model::{Department, Snapshot};
use crate::output::write_table;
use crate::score::Indicators;
use crate::time::{HOUR, Wall};
use crate::visits::columns::Field;
use crate::visits::list::{List, Oddity, Visit};
use crate::visits::{Forgotten, Limits, Minute};

const ROWS_NAMED: usize = 20;
/// A list in which nothing has happened for so long is probably an old one.
const STALE_AFTER: i64 = 12 * HOUR;

fn about_rows(what: &Text, rows: &[u32]) -> Text {
    let named: Vec<String> = rows.iter().take(ROWS_NAMED).map(u32::to_string).collect();
    let (named, count) = (named.join(", "), rows.len());
    let which = match count {
        1 => tr!("row {named}", "riga {named}"),
        ..=ROWS_NAMED => tr!("rows {named}", "righe {named}"),
        _ => tr!("{count} rows, of which the first are {named}", "{count} righe, di cui le prime sono {named}"),
    };
    Text::each(|lang| format!("{}: {}", what.get(lang), which.get(lang)))
}

fn describe(oddity: Oddity, list: &List) -> Text {
    let column = |field: Field| list.columns.get(&field).map_or(field.name(), String::as_str);
    match oddity {
        Oddity::Shifted => tr!("left out, with more cells than the header", "esclusi, con più celle dell'intestazione"),
        Oddity::Short => tr!(
            "counted, with fewer cells than the header; was the list cut off?",
            "contati, con meno celle dell'intestazione: l'elenco è troncato?"
        ),
        Oddity::OpenTwice => tr!(
            "counted, with the identifier of an earlier open visit and another arrival",
            "contati, con l'identificativo di un altro accesso aperto e un arrivo diverso"
        ),
        Oddity::Unreadable(field) => {
            let column = column(field);
            tr!(
                "left out, with no readable date and time under {column}",
                "esclusi, senza data e ora leggibili in {column}"
            )
        }
        Oddity::DepartsBeforeArrival => {
            tr!("left out, with a departure before the arrival", "esclusi, con l'uscita prima dell'arrivo")
        }
        Oddity::Repeated => tr!(
            "counted once, as the repeat of an earlier row",
            "contati una volta, perché ripetono una riga precedente"
        ),
        Oddity::DecidedBeforeArrival => tr!(
            "counted from the arrival, with a decision before it",
            "contati dall'arrivo, con la decisione di ricovero che lo precede"
        ),
        Oddity::UnknownWord(field) => {
            let (column, instead) = (column(field), instead_of(field));
            tr!("%, with an unknown value under {column}", "%, con un valore sconosciuto in {column}")
                .with("%", &instead)
        }
    }
}

fn instead_of(field: Field) -> Text {
    match field {
        Field::Triage => tr!("counted without a colour", "contati senza colore"),
        Field::Outcome => tr!("not counted as waiting for a bed", "non contati in attesa di ricovero"),
        Field::Specialty => tr!("counted in the general department", "contati nel PS generale"),
        _ => tr!("not counted as COVID", "non contati come COVID"),
    }
}

pub fn on_list(list: &List, times: &[Minute], limits: Limits, without: &[Field]) -> Vec<Text> {
    let mut remarks: Vec<Text> =
        list.oddities.iter().map(|(oddity, rows)| about_rows(&describe(*oddity, list), rows)).collect();
    let (stay, unseen) = (limits.stay / HOUR, limits.unseen / HOUR);
    for (kind, what) in [
        (
            Forgotten::Open,
            tr!("left out once open for over {stay} hours", "esclusi una volta aperti da oltre {stay} ore"),
        ),
        (
            Forgotten::Unseen,
            tr!("left out while unseen for over {unseen} hours", "esclusi finché non visitati da oltre {unseen} ore"),
        ),
    ] {
        let forgotten = list.visits.iter().filter(|visit| visit.stay.forgotten_at(times, limits) == Some(kind));
        let rows: Vec<u32> = forgotten.map(|visit| visit.row).collect();
        remarks.extend((!rows.is_empty()).then(|| about_rows(&what, &rows)));
    }
    remarks.extend(staleness(list, times));
    for field in without {
        let (name, Some(letters)) = (field.name(), field.needed_for().filter(|letters| !letters.is_empty())) else {
            continue;
        };
        remarks.push(tr!(
            "without `{name}`, {letters} = 0: the score is a lower bound",
            "senza `{name}`, {letters} = 0: il punteggio è un limite inferiore"
        ));
    }
    remarks
}

/// Arrivals that cannot be meant: after the present or, if nobody has arrived by the snapshot, all of them.
pub fn on_arrivals(list: &List, last: Minute, now: Minute) -> Option<Text> {
    let has_any_arrived = list.visits.iter().any(|visit| visit.stay.arrival <= last);
    let limit = if has_any_arrived { now.max(last) + HOUR } else { last };
    let rows: Vec<u32> = list.visits.iter().filter(|visit| visit.stay.arrival > limit).map(|visit| visit.row).collect();
    let what = tr!(
        "not counted, with an arrival still to come (dates are read day first)",
        "non contati, con un arrivo nel futuro (le date si leggono con il giorno per primo)"
    );
    (!rows.is_empty()).then(|| about_rows(&what, &rows))
}

fn staleness(list: &List, times: &[Minute]) -> Option<Text> {
    let Some(latest) = list.visits.iter().map(|visit| visit.stay.departure.unwrap_or(visit.stay.arrival)).max() else {
        return Some(tr!(
            "the list has no visit, so the department counts as empty",
            "l'elenco non ha accessi: il PS risulta vuoto"
        ));
    };
    let shown = Wall::at(latest * 60);
    (times.last()? - latest > STALE_AFTER).then(|| {
        tr!(
            "nobody arrives or leaves after {shown}; is the list up to date?",
            "nessuno arriva o esce dopo il {shown}: l'elenco è aggiornato?"
        )
    })
}

pub struct Explanation<'a> {
    pub department: &'a Department,
    pub snapshot: &'a Snapshot,
    pub visits: &'a [&'a Visit],
    pub time: Minute,
    pub limits: Limits,
}

pub fn explain_columns(out: &mut dyn Write, list: &List, lang: Lang) -> Result<()> {
    let read = list.columns.iter().map(|(field, column)| format!("{} = {column}", field.name()));
    Ok(writeln!(out, "{}: {}", lang.pick("Columns", "Colonne"), read.collect::<Vec<_>>().join(", "))?)
}

impl Explanation<'_> {
    pub fn write(&self, out: &mut dyn Write, lang: Lang) -> Result<()> {
        let Explanation { department, snapshot, .. } = self;
        writeln!(out, "\n{department} {}: NEDOCS {}", snapshot.time, snapshot.score.written(lang))?;
        for letter in Indicators::LETTERS {
            let rows = self.rows_of(letter).iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
            let rows = if rows.is_empty() { rows } else { format!(" ({} {rows})", lang.pick("rows", "righe")) };
            writeln!(
                out,
                "{letter} = {}  {}{rows}",
                snapshot.indicators.get(letter).short(lang),
                Indicators::name(letter, lang)
            )?;
        }
        writeln!(out)?;
        let header = lang.pick(["row", "arrival", "triage", "is now"], ["riga", "arrivo", "triage", "ora è"]);
        let present = self.visits.iter().filter(|visit| visit.stay.spans(self.limits).is_present(self.time));
        let rows =
            std::iter::once(header.map(String::from).to_vec()).chain(present.map(|visit| self.line(visit, lang)));
        write_table(out, &rows.collect::<Vec<_>>(), 4)
    }

    fn rows_of(&self, letter: char) -> Vec<u32> {
        let since = |visit: &Visit| {
            let spans = visit.stay.spans(self.limits);
            match letter {
                'C' => spans.is_present(self.time).then_some(0),
                'D' => (spans.is_present(self.time) && visit.stay.is_critical()).then_some(0),
                'F' => spans.boarding.contains(&self.time).then_some(0),
                'E' => spans.boarding.contains(&self.time).then_some(spans.boarding.start),
                'G' => spans.waiting.contains(&self.time).then_some(spans.waiting.start),
                _ => None,
            }
        };
        // Of a wait, only the longest counts.
        let earliest = self.visits.iter().filter_map(|visit| since(visit)).min();
        self.visits
            .iter()
            .filter(|visit| earliest.is_some() && since(visit) == earliest)
            .map(|visit| visit.row)
            .collect()
    }

    fn line(&self, visit: &Visit, lang: Lang) -> Vec<String> {
        let (spans, shown) = (visit.stay.spans(self.limits), |minute: Minute| Wall::at(minute * 60).to_string());
        let state = if spans.boarding.contains(&self.time) {
            format!(
                "{} {}",
                lang.pick("waiting for a bed since", "in attesa di ricovero dal"),
                shown(spans.boarding.start)
            )
        } else if spans.waiting.contains(&self.time) {
            lang.pick("waiting to be seen", "in attesa della visita").into()
        } else {
            lang.pick("in care", "in carico").into()
        };
        vec![visit.row.to_string(), shown(visit.stay.arrival), crate::output::or_dash(visit.stay.triage), state]
    }
}
