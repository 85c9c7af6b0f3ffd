//! Why a line of an event is not taken, or a stored one stays.

use super::entry::{Entry, EntrySource};
use crate::checks::engine::Flow;
use crate::domain::lang::{Text, tr};
use crate::domain::time::Period;

fn name_of<Part>(entry: &Entry<Part>) -> Text {
    match &entry.origin {
        EntrySource::Sent(number) => tr!(
            "record {number} of this submission",
            "il record {number} di questo invio",
            "der Datensatz {number} dieser Sendung"
        ),
        EntrySource::Stored(period, key) => {
            let letter = entry.operation.letter();
            tr!(
                "the {letter} line {key} of {period}",
                "la riga {letter} {key} del mese {period}",
                "die {letter}-Zeile {key} des Monats {period}"
            )
        }
    }
}

fn joined(first: &Text, second: &Text) -> Text {
    Text::each(|lang| [first.get(lang), second.get(lang)].concat())
}

fn about<Part>(entry: &Entry<Part>, predicate: Text) -> Text {
    joined(&name_of(entry), &predicate)
}

fn with_rule(text: Text, flow: &Flow, code: &str) -> Text {
    let message = |lang| flow.rule(code).map_or("", |rule| rule.message.get(lang));
    Text::each(|lang| format!("{} {code} ({})", text.get(lang), message(lang)))
}

pub fn breaks<Part>(flow: &Flow, entry: &Entry<Part>, code: &str) -> Text {
    let verb = tr!(" breaks rule", " viola la regola", " verletzt die Regel");
    with_rule(about(entry, verb), flow, code)
}

pub fn would_break<Part>(flow: &Flow, entry: &Entry<Part>, code: &str) -> Text {
    let verb = tr!(
        " would break rule",
        " violerebbe la regola",
        " verstieße gegen die Regel"
    );
    with_rule(about(entry, verb), flow, code)
}

pub fn is_rejected<Part>(entry: &Entry<Part>) -> Text {
    about(entry, tr!(" is rejected", " è scartato", " wird abgelehnt"))
}

pub fn needs_its_record<Part>(entry: &Entry<Part>) -> Text {
    let predicate = tr!(
        " would be left without the record that it changes",
        " resterebbe senza il record che modifica",
        " bliebe ohne den Datensatz, den sie ändert"
    );
    about(entry, predicate)
}

pub fn has_the_key<Part>(entry: &Entry<Part>) -> Text {
    let predicate = tr!(
        " has this key",
        " ha questa chiave",
        " hat diesen Schlüssel"
    );
    about(entry, predicate)
}

pub fn prevails<Part>(entry: &Entry<Part>) -> Text {
    let predicate = tr!(
        " comes later, and prevails over this one",
        " è successiva, e prevale su questa",
        " folgt später und hat Vorrang vor dieser"
    );
    about(entry, predicate)
}

pub fn concerns_closed_month<Part>(entry: &Entry<Part>, month: Period) -> Text {
    let predicate = tr!(
        " belongs to a record of {month}, which is closed until an admin reopens it",
        " riguarda un record del mese {month}, chiuso finché un amministratore non lo riapre",
        " betrifft einen Datensatz des Monats {month}, der abgeschlossen ist, bis ein Administrator ihn wieder öffnet"
    );
    about(entry, predicate)
}

pub fn stays_as_stored(reason: &Text) -> Text {
    let lead = tr!(
        "this month keeps its stored lines for one event: ",
        "questo mese mantiene le righe in banca dati di un evento: ",
        "dieser Monat behält seine gespeicherten Zeilen eines Ereignisses: "
    );
    joined(&lead, reason)
}

pub fn mostly_elsewhere(period: Period, elsewhere: usize, all: usize) -> Text {
    tr!(
        "the period is {period}, and {elsewhere} of the {all} new events are of other months, so nothing is loaded",
        "il periodo è {period}, e {elsewhere} dei {all} nuovi eventi sono di altri mesi, quindi non si carica nulla",
        "der Zeitraum ist {period}, und {elsewhere} der {all} neuen Ereignisse gehören zu anderen Monaten, daher wird nichts geladen"
    )
}
