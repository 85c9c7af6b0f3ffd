//! Showing a nurse how the list was read, and which rows make each indicator.

use std::cmp::Reverse;
use std::io::Write;

use anyhow::Result;

use crate::crowding::visits::StayLimits;
use crate::crowding::visits::columns::VisitField;
use crate::crowding::visits::list::{ListedVisit, VisitList, Vocabulary};
use crate::crowding::visits::words::{Meaning, TriageCode, VisitOutcome};
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::model::{Department, Snapshot};
use crate::domain::privacy::excerpt;
use crate::domain::score::Indicators;
use crate::domain::time::{Timestamp, Wall};
use crate::service::output::write_table;

/// No list of codes is longer. A column with more values may hold names or notes.
const MOST_VALUES: usize = 60;

pub struct Explanation<'a> {
    pub department: &'a Department,
    pub snapshot: &'a Snapshot,
    pub visits: &'a [&'a ListedVisit],
    pub time: Timestamp,
    pub limits: StayLimits,
}

/// Which columns were read, and what each triage and outcome value was taken for.
pub fn write_reading(out: &mut dyn Write, list: &VisitList, lang: Lang) -> Result<()> {
    let columns: Vec<String> = list
        .columns
        .iter()
        .map(|(field, column)| format!("{} = {column}", field.name()))
        .collect();
    writeln!(
        out,
        "{}: {}",
        lang.pick("Columns", "Colonne"),
        columns.join(", ")
    )?;
    write_values(
        out,
        list.column(VisitField::Triage),
        &list.triage_values,
        triage_in_words,
        lang,
    )?;
    write_values(
        out,
        list.column(VisitField::Outcome),
        &list.outcome_values,
        outcome_in_words,
        lang,
    )
}

fn write_values<T: Copy>(
    out: &mut dyn Write,
    header: &str,
    vocabulary: &Vocabulary<T>,
    in_words: fn(Option<T>) -> Text,
    lang: Lang,
) -> Result<()> {
    let mut values: Vec<_> = vocabulary
        .0
        .iter()
        .filter(|(_, (meaning, _))| !matches!(meaning, Meaning::Empty))
        .collect();
    if values.is_empty() {
        return Ok(());
    }
    values.sort_by_key(|(text, (_, rows))| (Reverse(*rows), *text));
    if values.len() > MOST_VALUES {
        let count = values.len();
        let free_text = tr!(
            "{header} has {count} different values. It may be free text, so they are not shown",
            "{header} ha {count} valori diversi. Può essere testo libero, quindi non sono mostrati"
        );
        return Ok(writeln!(out, "\n{}", free_text.get(lang))?);
    }
    let mut table = vec![vec![
        header.to_owned(),
        lang.pick("is read as", "è letto come").into(),
        lang.pick("rows", "righe").into(),
    ]];
    for (text, (meaning, rows)) in values {
        let mut reading = in_words(meaning.known()).get(lang).to_owned();
        if matches!(meaning, Meaning::AgainstItsNumber(_)) {
            reading += lang.pick(", against its number", ", contro il suo numero");
        }
        table.push(vec![excerpt(text), reading, rows.to_string()]);
    }
    writeln!(out)?;
    write_table(out, &table, 2)
}

fn triage_in_words(code: Option<TriageCode>) -> Text {
    match code {
        Some(Some(code)) => tr!("code {code}", "codice {code}"),
        Some(None) => tr!("no code", "nessun codice"),
        None => tr!("unknown: no code", "sconosciuto: nessun codice"),
    }
}

fn outcome_in_words(outcome: Option<VisitOutcome>) -> Text {
    match outcome {
        Some(VisitOutcome::Admitted) => tr!("admitted: needs a bed", "admitted: attende un letto"),
        Some(VisitOutcome::Left) => tr!("left: has walked out", "left: si è allontanato"),
        Some(VisitOutcome::Other) => tr!("other: needs no bed", "other: non attende un letto"),
        Some(VisitOutcome::Open) => tr!("open: no outcome yet", "open: ancora senza esito"),
        None => tr!("unknown: no outcome yet", "sconosciuto: ancora senza esito"),
    }
}

impl Explanation<'_> {
    pub fn write(&self, out: &mut dyn Write, lang: Lang) -> Result<()> {
        let Explanation {
            department,
            snapshot,
            ..
        } = self;
        writeln!(
            out,
            "\n{department} {}: NEDOCS {}",
            snapshot.time,
            snapshot.score.written(lang)
        )?;
        for letter in Indicators::LETTERS {
            let rows = self
                .rows_of(letter)
                .iter()
                .map(u32::to_string)
                .collect::<Vec<_>>()
                .join(", ");
            let rows = if rows.is_empty() {
                rows
            } else {
                format!(" ({} {rows})", lang.pick("rows", "righe"))
            };
            writeln!(
                out,
                "{letter} = {}  {}{rows}",
                snapshot.indicators.get(letter).short(lang),
                Indicators::name(letter, lang)
            )?;
        }
        writeln!(out)?;
        let header = lang.pick(
            ["row", "arrival", "triage", "is now"],
            ["riga", "arrivo", "triage", "ora è"],
        );
        let present = self
            .visits
            .iter()
            .filter(|visit| visit.stay.spans(self.limits).is_present(self.time));
        let rows = std::iter::once(header.map(String::from).to_vec())
            .chain(present.map(|visit| self.line(visit, lang)));
        write_table(out, &rows.collect::<Vec<_>>(), 4)
    }

    fn rows_of(&self, letter: char) -> Vec<u32> {
        let since = |visit: &ListedVisit| {
            let spans = visit.stay.spans(self.limits);
            match letter {
                'C' => spans.is_present(self.time).then_some(Timestamp::MIN),
                'D' => (spans.is_present(self.time) && visit.stay.is_critical())
                    .then_some(Timestamp::MIN),
                'F' => spans
                    .boarding
                    .contains(&self.time)
                    .then_some(Timestamp::MIN),
                'E' => spans
                    .boarding
                    .contains(&self.time)
                    .then_some(spans.boarding.start),
                'G' => spans
                    .waiting
                    .contains(&self.time)
                    .then_some(spans.waiting.start),
                _ => None,
            }
        };
        // Of a wait, only the longest counts.
        let earliest = self.visits.iter().filter_map(|visit| since(visit)).min();
        self.visits
            .iter()
            .filter(|visit| earliest.is_some() && since(visit) == earliest)
            .map(|visit| visit.recorded.row)
            .collect()
    }

    fn line(&self, visit: &ListedVisit, lang: Lang) -> Vec<String> {
        let spans = visit.stay.spans(self.limits);
        let shown = |instant: Timestamp| Wall::at(instant).to_string();
        let state = if spans.boarding.contains(&self.time) {
            format!(
                "{} {}",
                lang.pick("waiting for a bed since", "in attesa di ricovero dal"),
                shown(spans.boarding.start)
            )
        } else if spans.waiting.contains(&self.time) {
            lang.pick("waiting to be seen", "in attesa della visita")
                .into()
        } else {
            lang.pick("in care", "in carico").into()
        };
        vec![
            visit.recorded.row.to_string(),
            shown(visit.stay.arrival),
            crate::service::output::or_dash(visit.stay.triage),
            state,
        ]
    }
}
