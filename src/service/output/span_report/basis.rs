//! What a report rests on, in sentences.

use super::cell::{grouped, one_decimal};
use super::span_in_words;
use crate::domain::lang::{Lang, Text, tr};
use crate::service::analysis::report::{DepartmentFigures, HospitalFigures, Response, SpanReport};
use crate::service::intake::periods::is_far_fewer;

/// The tables have the others.
const NAMES_SHOWN: usize = 8;

/// A sentence about the data behind a report.
pub struct BasisLine {
    pub text: String,
    /// It tells of something that the figures lack.
    pub is_gap: bool,
}

/// `None` for nobody.
fn listed<'a>(names: impl Iterator<Item = &'a String>) -> Option<String> {
    let names: Vec<&str> = names.map(String::as_str).collect();
    match names.len() {
        0 => None,
        1..=NAMES_SHOWN => Some(names.join("; ")),
        count => Some(format!(
            "{} (+{})",
            names[..NAMES_SHOWN].join("; "),
            count - NAMES_SHOWN
        )),
    }
}

struct Basis<'a> {
    report: &'a SpanReport,
    lang: Lang,
    lines: Vec<BasisLine>,
}

pub fn basis(report: &SpanReport, lang: Lang) -> Vec<BasisLine> {
    let mut basis = Basis {
        report,
        lang,
        lines: Vec::new(),
    };
    if !report.is_over() {
        basis.gap(tr!(
            "This period is not over yet.",
            "Il periodo non è ancora concluso."
        ));
    }
    basis.visits();
    basis.snapshots();
    basis.ambulances();
    basis.comparison();
    basis.lines
}

impl Basis<'_> {
    fn fact(&mut self, text: Text) {
        let text = text.get(self.lang).into();
        self.lines.push(BasisLine {
            text,
            is_gap: false,
        });
    }

    fn gap(&mut self, text: Text) {
        let text = text.get(self.lang).into();
        self.lines.push(BasisLine { text, is_gap: true });
    }

    fn visits(&mut self) {
        let report = self.report;
        let current = &report.current;
        let hospitals = current.coverage.hospitals;
        let of = current.coverage.of;
        if current.hospitals.is_empty() && hospitals == 0 {
            return self.gap(tr!(
                "No hospital has sent this period's PS flow, which visits, waits and stays need.",
                "Nessun ospedale ha inviato il flusso PS del periodo, che serve per accessi, attese e permanenze."
            ));
        }
        match listed(current.missing_hospitals.iter().map(|one| &one.name)) {
            Some(names) => self.gap(tr!(
                "Hospitals that have sent the PS flow: {hospitals} of {of}. Missing from the totals: {names}.",
                "Ospedali che hanno inviato il flusso PS: {hospitals} su {of}. Nei totali manca: {names}."
            )),
            None if report.has_registry => self.fact(tr!(
                "Hospitals that have sent the PS flow: {hospitals} of {of}.",
                "Ospedali che hanno inviato il flusso PS: {hospitals} su {of}."
            )),
            None => self.fact(tr!(
                "Hospitals that have sent the PS flow: {hospitals}. Without a registry, nobody can tell whether others are missing.",
                "Ospedali che hanno inviato il flusso PS: {hospitals}. Senza anagrafe non si può sapere se ne mancano altri."
            )),
        }
        if current.rejected_visits > 0 {
            let count = grouped(current.rejected_visits as i64, self.lang);
            self.gap(tr!(
                "Visits that are still rejected, and not counted: {count}.",
                "Accessi ancora scartati, e non conteggiati: {count}."
            ));
        }
        for figures in [current, &report.previous] {
            let span = span_in_words(figures.span, self.lang);
            if let Some(names) = listed(figures.interrupted_hospitals.iter().map(|one| &one.name)) {
                self.gap(tr!(
                    "Days in a row without a visit in {span}, so probably sent only in part, and left out of the changes: {names}.",
                    "Più giorni di fila senza accessi in {span}, quindi probabile invio parziale, escluso dalle variazioni: {names}."
                ));
            }
        }
        let is_lopsided = |one: &&HospitalFigures| {
            let now = one.waits.visits as u64;
            let before = report.previous.hospital(&one.hospital);
            let before = before.map_or(0, |before| before.waits.visits as u64);
            is_far_fewer(now, before) || is_far_fewer(before, now)
        };
        let lopsided = current.hospitals.iter().filter(is_lopsided);
        if let Some(names) = listed(lopsided.map(|one| &one.name)) {
            self.gap(tr!(
                "One period has under half the visits of the other, and may have been sent only in part: {names}.",
                "Un periodo ha meno della metà degli accessi dell'altro, e forse è stato inviato solo in parte: {names}."
            ));
        }
    }

    fn snapshots(&mut self) {
        let current = &self.report.current;
        let all = &current.all_departments;
        if all.hours == 0 {
            return self.gap(tr!(
                "There is no snapshot of this period, so crowding is unknown.",
                "Non ci sono rilevazioni di questo periodo: l'affollamento non è noto."
            ));
        }
        let share = one_decimal(all.completeness_percent.unwrap_or_default(), self.lang);
        self.fact(tr!(
            "Crowding rests on {share}% of the hours expected.",
            "Ore con una rilevazione dell'affollamento: {share}% di quelle attese."
        ));
        if all.imported_hours > 0 {
            let count = grouped(all.imported_hours as i64, self.lang);
            self.gap(tr!(
                "Hours that were imported, for which no alerts are counted: {count}.",
                "Ore importate, per le quali non si contano allerte: {count}."
            ));
        }
        let is_thin = |one: &&DepartmentFigures| !one.has_most_hours();
        let thin = current.departments.iter().filter(is_thin);
        if let Some(names) = listed(thin.map(|one| &one.name)) {
            self.gap(tr!(
                "Under half of the hours, or none, came from: {names}.",
                "Meno di metà delle ore, o nessuna, è arrivata da: {names}."
            ));
        }
    }

    fn ambulances(&mut self) {
        let SpanReport {
            current, previous, ..
        } = self.report;
        if current.rejected_118_records > 0 {
            let count = grouped(current.rejected_118_records as i64, self.lang);
            self.gap(tr!(
                "118 records that are still rejected, and not counted in allarme-target: {count}.",
                "Record 118 ancora scartati, e non conteggiati nell'allarme-target: {count}."
            ));
        }
        let has_lost_half = |before: &&Response| {
            let now = current
                .centres
                .iter()
                .find(|now| now.centre == before.centre);
            2 * now.map_or(0, |now| now.red_and_yellow.calls) < before.red_and_yellow.calls
        };
        let thin = previous.centres.iter().filter(has_lost_half);
        if let Some(centres) = listed(thin.map(|one| &one.centre)) {
            self.gap(tr!(
                "Allarme-target rests on under half the earlier period's calls, or none, so calls or missions may be missing. Dispatch centres: {centres}.",
                "L'allarme-target si basa su meno di metà delle chiamate del periodo prima, o su nessuna: forse mancano chiamate o missioni. Centrali: {centres}."
            ));
        }
    }

    fn comparison(&mut self) {
        let before = span_in_words(self.report.previous.span, self.lang);
        let hospitals = self.report.same_hospitals.hospitals.len();
        let departments = self.report.same_departments.departments.len();
        if hospitals + departments > 0 {
            self.fact(tr!(
                "Changes since {before} count only those with data in both periods (hospitals: {hospitals}; departments: {departments}).",
                "Le variazioni rispetto a {before} contano solo chi ha dati in entrambi i periodi (ospedali: {hospitals}; reparti: {departments})."
            ));
        }
    }
}
