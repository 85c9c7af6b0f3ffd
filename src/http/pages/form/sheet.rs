//! The form's markup.

use axum::response::Response;
use maud::{Markup, html};

use super::typed::{
    AMEND, CONFIRMED, FORM_KEY, FormValues, MEANT, OPENED, WAITS, minutes_name, name,
};
use crate::checks::engine::{Field, Finding};
use crate::checks::flows::NEDOCS;
use crate::checks::flows::nedocs::layout::*;
use crate::checks::reference::{department_name, specialty_name};
use crate::domain::model::{Doubt, SPECIALTIES};
use crate::domain::score::Indicators;
use crate::domain::time::Wall;
use crate::http::pages::Page;
use crate::http::pages::parts::{big_score, date_and_time, level_badge};
use crate::service::Service;

/// Why the form came back.
pub enum Feedback {
    None,
    Findings(Vec<Finding>),
    Doubts(Vec<Doubt>),
    Failure(String),
    /// It was opened in an earlier hour, and had this time.
    WhichTime(String),
}

pub struct FormPage<'a> {
    pub page: &'a Page,
    pub typed: &'a FormValues,
    pub feedback: &'a Feedback,
}

/// The time that a new form offers.
pub fn this_hour(service: &Service) -> String {
    date_and_time(Wall::of_hour(Wall::at(service.clock.now()).hour()))
}

pub fn count_names(page: &Page) -> [&'static str; 6] {
    page.lang.pick(
        [
            "Visits",
            "Discharged, red",
            "Discharged, orange",
            "Discharged, blue",
            "Discharged, green",
            "Discharged, white",
        ],
        [
            "Accessi",
            "Dimessi, rosso",
            "Dimessi, arancione",
            "Dimessi, azzurro",
            "Dimessi, verde",
            "Dimessi, bianco",
        ],
    )
}

pub fn score_so_far(page: &Page, service: &Service, typed: &FormValues) -> Markup {
    let reference = service.reference.current();
    let department = typed.department();
    let lang = page.lang;
    let waiting = page.t(
        "The score appears once A to G are filled in.",
        "Il punteggio compare una volta compilati i campi da A a G.",
    );
    html! {
        @if reference.latest_entry(&department.hospital).is_some() {
            b { (department_name(&reference, &department, lang)) }
        }
        @match typed.score(service.config.formula()) {
            Some(score) => { (big_score(score, lang)) " " (level_badge(service.config.score.levels.of(score), lang)) },
            None => span.muted { (waiting) },
        }
    }
}

impl FormPage<'_> {
    fn label(&self, field: Field) -> String {
        let page = self.page;
        let position = |fields: &[Field]| fields.iter().position(|own| *own == field);
        if let Some(index) = position(&INDICATORS) {
            let letter = Indicators::LETTERS[index];
            let (first, rest) = Indicators::name(letter, page.lang).split_at(1);
            return format!("{letter} · {}{rest}", first.to_uppercase());
        }
        let count = position(&TOTALS)
            .or(position(&COVID_COUNTS))
            .map(|index| count_names(page)[index]);
        let label = match field {
            HOSPITAL => page.t("Hospital's code", "Codice dell'ospedale"),
            SPECIALTY => page.t("Department", "Reparto"),
            TIME => page.t("Date and time", "Data e ora"),
            DECLARED => page.t("Your own score", "Punteggio calcolato da te"),
            GENERIC_NUMBER => page.t("Spare number", "Numero generico"),
            GENERIC_CODE => page.t("Spare code", "Codice generico"),
            _ => count.unwrap_or_default(),
        };
        label.to_owned()
    }

    /// A finding in the words of the form, not of a file.
    fn reworded(&self, field: Field, finding: &Finding) -> String {
        let page = self.page;
        if let Some(Err(problem)) = WAITS.contains(&field).then(|| self.typed.wait(field)) {
            return problem.get(page.lang).to_owned();
        }
        let advice = match &*finding.code {
            "0002" => page.t(
                "A snapshot of this time is stored already. To replace it, tick \"This is a correction\".",
                "C'è già una rilevazione di quest'ora. Per sostituirla, spunta \"È una rettifica\".",
            ),
            "0304" if !self.typed.is_amending() => page.t(
                "This is before yesterday. To send it all the same, tick \"This is a correction\".",
                "È precedente a ieri. Per inviarla comunque, spunta \"È una rettifica\".",
            ),
            _ => &finding.message,
        };
        // From the last, because a total's name is the start of its colours' names.
        let fields = NEDOCS.layout()[SNAPSHOT].children.iter().rev();
        fields.fold(advice.to_owned(), |text, field| {
            text.replace(name(*field), &format!("«{}»", self.label(*field)))
        })
    }

    /// What is wrong with a field, and what is only doubtful.
    fn remarks(&self, field: Field) -> (Vec<String>, Vec<String>) {
        match self.feedback {
            Feedback::Findings(findings) => {
                let own = findings
                    .iter()
                    .filter(|finding| finding.field.as_deref() == Some(name(field)));
                let errors = own.filter(|finding| finding.severity.is_error());
                (
                    errors
                        .map(|finding| self.reworded(field, finding))
                        .collect(),
                    Vec::new(),
                )
            }
            Feedback::Doubts(doubts) => {
                let own = doubts
                    .iter()
                    .filter(|doubt| indicator(doubt.cause.letters().0) == field);
                (
                    Vec::new(),
                    own.map(|doubt| doubt.reason(self.page.lang)).collect(),
                )
            }
            Feedback::None | Feedback::Failure(_) | Feedback::WhichTime(_) => Default::default(),
        }
    }

    fn control(&self, field: Field, is_invalid: bool) -> Markup {
        let name = name(field);
        let value = self.typed.get(field);
        let invalid = is_invalid.then_some("true");
        let described = format!("{name}-about");
        if field == SPECIALTY {
            return html! {
                select id=(name) name=(name) aria-invalid=[invalid] aria-describedby=(described) {
                    @for code in SPECIALTIES.iter().rev() {
                        option value=(code) selected[*code == value] { (code) " " (specialty_name(code, self.page.lang)) }
                    }
                }
            };
        }
        let mode = match field {
            TIME | GENERIC_CODE => "text",
            DECLARED => "decimal",
            _ => "numeric",
        };
        let list = (field == HOSPITAL).then_some("hospitals");
        let input = html! {
            input id=(name) name=(name) value=(value) inputmode=(mode) list=[list] aria-invalid=[invalid] aria-describedby=(described);
        };
        if !WAITS.contains(&field) {
            return input;
        }
        let spoken = format!(
            "{}, {}",
            self.label(field),
            self.page.t("minutes", "minuti")
        );
        let minutes = minutes_name(field);
        html! {
            .wait {
                (input) "h"
                input id=(minutes) name=(minutes) value=(self.typed.value(&minutes)) inputmode="numeric" aria-label=(spoken);
                "min"
            }
        }
    }

    fn field(&self, field: Field) -> Markup {
        let name = name(field);
        let (errors, doubts) = self.remarks(field);
        let meaning = NEDOCS.layout()[field]
            .meaning
            .as_ref()
            .map(|meaning| meaning.get(self.page.lang));
        html! {
            .field {
                label for=(name) { (self.label(field)) }
                (self.control(field, !errors.is_empty()))
                div id={ (name) "-about" } {
                    @if !errors.is_empty() { p.error id={ (name) "-error" } { (errors.join(" ")) } }
                    @for doubt in doubts { p.doubt { (doubt) } }
                    @if let Some(meaning) = meaning { p.hint { (meaning) } }
                }
            }
        }
    }

    fn group(&self, legend: &str, fields: &[Field]) -> Markup {
        html! { fieldset.card { legend { (legend) } .fields { @for field in fields { (self.field(*field)) } } } }
    }

    fn feedback(&self) -> Markup {
        let page = self.page;
        let refused = page.t(
            "Nothing was stored. Correct the marked fields and send again.",
            "Non è stato salvato nulla. Correggi i campi indicati e invia di nuovo.",
        );
        let advice = page.t(
            "Nothing is stored yet. If it is a slip, correct it below and send again.",
            "Non è ancora salvato nulla. Se è una svista, correggila qui sotto e invia di nuovo.",
        );
        match self.feedback {
            Feedback::None | Feedback::WhichTime(_) => html! {},
            Feedback::Failure(failure) => html! { p.alarm role="alert" { (failure) } },
            Feedback::Findings(findings) => html! {
                p.alarm role="alert" {
                    (refused)
                    @for finding in findings.iter().filter(|finding| finding.field.is_none()) { " " (finding.message) }
                }
            },
            Feedback::Doubts(doubts) => html! {
                section #question.card.caution role="alert" {
                    h2 { (page.t("Is this right?", "È corretto?")) }
                    ul { @for doubt in doubts { li { (doubt.reason(page.lang)) } } }
                    p { (advice) }
                    button #confirm name=(CONFIRMED) value=(self.typed.digest()) {
                        (page.t("Yes, it is right: store it", "Sì, è corretto: salva"))
                    }
                }
            },
        }
    }

    /// Hidden until the daemon asks it, or the script does of a draft.
    fn which_time(&self, this_hour: &str) -> Markup {
        let page = self.page;
        let earlier = match self.feedback {
            Feedback::WhichTime(earlier) => earlier.as_str(),
            _ => "",
        };
        let reason = page.t(
            "This form was begun for another time, and nothing is stored yet.",
            "Questo modulo era stato iniziato per un'altra ora, e non è ancora salvato nulla.",
        );
        html! {
            section #which-time.card.caution role="alert" hidden[earlier.is_empty()] {
                h2 { (page.t("Which time are these numbers of?", "Di che ora sono questi numeri?")) }
                p { (reason) }
                p.actions {
                    button #meant-now name=(MEANT) value=(this_hour) { (page.t("Now: ", "Di adesso: ")) (this_hour) }
                    button #meant-earlier name=(MEANT) value=(earlier) { (page.t("Earlier: ", "Di prima: ")) span { (earlier) } }
                }
            }
        }
    }

    fn optional_groups(&self) -> Markup {
        let page = self.page;
        let others = [DECLARED, GENERIC_NUMBER, GENERIC_CODE];
        let is_used = [&TOTALS[..], &COVID_COUNTS, &others]
            .concat()
            .into_iter()
            .any(|field| !self.typed.get(field).is_empty());
        let summary = page.t(
            "Optional: counts and your own score",
            "Facoltativi: conteggi e punteggio tuo",
        );
        let empty = page.t(
            "A count left empty is stored as unknown. Without your own score, ours is taken.",
            "Un conteggio lasciato vuoto è salvato come non noto. Senza il tuo punteggio, vale il nostro.",
        );
        html! {
            details #optional.card open[is_used] {
                summary { (summary) }
                p.muted { (empty) }
                (self.group(page.t("All patients", "Tutti i pazienti"), &TOTALS))
                (self.group(page.t("Of whom COVID, suspected or confirmed", "Di cui COVID, sospetti o confermati"), &COVID_COUNTS))
                (self.group(page.t("Other", "Altro"), &others))
            }
        }
    }

    pub fn render(&self, service: &Service, hospitals: &[(String, String)]) -> Response {
        let page = self.page;
        let title = page.t(
            "Enter a snapshot by hand",
            "Inserisci una rilevazione a mano",
        );
        let restored = page.t(
            "What you typed earlier and did not send is back. ",
            "Ciò che avevi scritto senza inviarlo è stato ripristinato. ",
        );
        let amend = page.t(
            "This is a correction, or a snapshot from before yesterday",
            "È una rettifica, o una rilevazione precedente a ieri",
        );
        let this_hour = this_hour(service);
        let is_filled = self.typed.is_amending() || !matches!(self.feedback, Feedback::None);
        page.render(title, html! {
            h1 { (title) }
            form #entry method="post" action="/enter" autocomplete="off" data-returned[is_filled] {
                // Enter presses a form's first button, which must not be the one that confirms.
                button hidden {}
                (self.feedback())
                p #restored.card hidden { (restored) button type="reset" { (page.t("Start afresh", "Ricomincia")) } }
                (self.which_time(&this_hour))
                input type="hidden" name=(OPENED) value=(this_hour);
                input type="hidden" name=(FORM_KEY) value=(uuid::Uuid::now_v7());
                datalist #hospitals { @for (code, name) in hospitals { option value=(code) { (name) } } }
                (self.group(page.t("Where and when", "Dove e quando"), &[HOSPITAL, SPECIALTY, TIME]))
                (self.group(page.t("Indicators", "Indicatori"), &INDICATORS))
                #preview.card role="status" { (score_so_far(page, service, self.typed)) }
                (self.optional_groups())
                label.tick { input id=(AMEND) type="checkbox" name=(AMEND) value="true" checked[self.typed.is_amending()]; (amend) }
                p.actions { button #send.primary { (page.t("Send the snapshot", "Invia la rilevazione")) } }
            }
        })
    }
}
