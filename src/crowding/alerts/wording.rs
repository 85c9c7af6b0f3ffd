//! A notification in words. A lock screen shows only the start, so that holds the state, the
//! department, the score and its main cause.

use super::{Notification, NotificationState};
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::model::{AlertKind, EndReason};
use crate::domain::score::{Hundredths, Indicators};
use crate::domain::time::Wall;

/// Users' text with look-alikes for the marks that chat tools read as a link or a mention.
pub fn inert(text: &str) -> String {
    let look_alike = |c: char| match c {
        '<' => '‹',
        '>' => '›',
        '@' => '＠',
        '[' => '［',
        ']' => '］',
        c if c.is_control() => ' ',
        c => c,
    };
    text.chars().map(look_alike).collect()
}

impl Notification {
    pub fn in_words(&self, lang: Lang, now: Wall) -> String {
        let wording = Wording {
            notification: self,
            lang,
            now,
        };
        let mut sentences = vec![wording.headline()];
        if self.kind != AlertKind::Silent || self.ended.is_some() {
            sentences.extend(wording.reading());
        }
        sentences.extend(wording.doubts());
        sentences.extend(wording.details());
        let words: Vec<&str> = sentences
            .iter()
            .map(|sentence| sentence.get(lang))
            .collect();
        format!("{} {}", words.join(" "), self.link)
    }
}

struct Wording<'a> {
    notification: &'a Notification,
    lang: Lang,
    now: Wall,
}

impl Wording<'_> {
    /// Such as "at 09:00" or, on another day, "on 9 Mar at 23:00".
    fn when(&self, time: Wall) -> String {
        let clock = time.clock();
        if time.day() == self.now.day() {
            return self
                .lang
                .pick(format!("at {clock}"), format!("alle {clock}"));
        }
        let date = time.naive();
        let english = format!("on {} at {clock}", date.format("%-d %b"));
        let italian = format!("il {} alle {clock}", date.format("%d/%m"));
        self.lang.pick(english, italian)
    }

    fn headline(&self) -> Text {
        let notification = self.notification;
        let state = self.state();
        let state = state.get(self.lang);
        let name = inert(&notification.name);
        if notification.reminder > 0 {
            let title = notification.kind.title(self.lang);
            return tr!(
                "{title}, nobody has taken it yet: {name}.",
                "{title}, nessuno l'ha ancora preso in carico: {name}."
            );
        }
        tr!("{state}: {name}.", "{state}: {name}.")
    }

    fn state(&self) -> Text {
        let notification = self.notification;
        let is_corrected = notification.end_reason == Some(EndReason::Corrected);
        match (notification.state, notification.kind) {
            _ if notification.end_reason == Some(EndReason::Unwatched) => {
                tr!(
                    "No longer watched, may still be crowded",
                    "Non più sorvegliato, forse ancora affollato"
                )
            }
            (NotificationState::Started, AlertKind::Sustained) => {
                tr!("Crowding started", "Iniziato affollamento")
            }
            (NotificationState::Started, AlertKind::Critical) => {
                tr!("Critical crowding started", "Iniziato affollamento critico")
            }
            (NotificationState::Started, kind) => Text::each(|lang| kind.title(lang).to_owned()),
            (NotificationState::Worse, _) => tr!("Worse, now critical", "Peggiorato, ora critico"),
            (NotificationState::Taken, _) => {
                let holder = notification
                    .acknowledged
                    .as_ref()
                    .map(|taken| inert(&taken.by))
                    .unwrap_or_default();
                tr!("Taken by {holder}", "Preso in carico da {holder}")
            }
            (NotificationState::Released, _) => tr!(
                "Let go, nobody has it",
                "Rilasciato, nessuno l'ha in carico"
            ),
            (NotificationState::StillCrowded, AlertKind::Silent) => {
                tr!(
                    "Crowded, and sending again",
                    "Affollato, e ha ripreso a inviare"
                )
            }
            (NotificationState::StillCrowded, _) => tr!("Still crowded", "Ancora affollato"),
            (NotificationState::Lower, _) => {
                tr!("Lower but still crowded", "In calo ma ancora affollato")
            }
            (NotificationState::Over, _) if is_corrected => {
                tr!("Alert corrected", "Allerta corretta")
            }
            (NotificationState::Over, AlertKind::Silent) => {
                tr!("Sending again", "Ha ripreso a inviare")
            }
            (NotificationState::Over, AlertKind::EarlyWarning) => {
                tr!(
                    "Crowding no longer expected",
                    "Affollamento non più previsto"
                )
            }
            (NotificationState::Over, _) => tr!("Crowding over", "Rientrato"),
        }
    }

    fn reading(&self) -> Option<Text> {
        let notification = self.notification;
        let score = notification.score?.nearest_whole();
        let level = notification.level?.name(self.lang);
        let when = self.when(notification.time?);
        let mut reading = format!("NEDOCS {score} {when}, {level}");
        if let Some(main) = notification.drivers.first()
            && notification.state != NotificationState::Over
        {
            let cause = main.term.name(self.lang);
            reading += &self.lang.pick(
                format!("; main cause: {cause}"),
                format!("; causa principale: {cause}"),
            );
        }
        if notification.stale {
            return Some(tr!(
                "{reading}. Nothing newer has come.",
                "{reading}. Non è arrivato nulla di più recente."
            ));
        }
        Some(tr!("{reading}.", "{reading}."))
    }

    fn doubts(&self) -> Option<Text> {
        let reasons = self.notification.suspect_reasons.join("; ");
        if let Some(left_out) = self.notification.left_out {
            let when = self.when(left_out);
            return Some(tr!(
                "The fall reported {when} is suspect and left out, please check: {reasons}.",
                "Il calo segnalato {when} è sospetto ed è escluso, da verificare: {reasons}."
            ));
        }
        if self.notification.confirmed {
            return Some(tr!(
                "A person has confirmed these numbers.",
                "Una persona ha confermato questi numeri."
            ));
        }
        (!reasons.is_empty()).then(|| {
            tr!(
                "Suspect numbers, please check: {reasons}.",
                "Numeri sospetti, da verificare: {reasons}."
            )
        })
    }

    /// What is read once the phone is unlocked.
    fn details(&self) -> Vec<Text> {
        let notification = self.notification;
        let mut sentences = Vec::new();
        if notification.state == NotificationState::Taken {
            let note = notification
                .acknowledged
                .as_ref()
                .and_then(|taken| taken.note.as_deref());
            sentences.extend(
                note.map(inert)
                    .map(|note| tr!("Note: {note}", "Nota: {note}")),
            );
            return sentences;
        }
        sentences.push(self.episode());
        if notification.state == NotificationState::Lower && notification.still_active.is_empty() {
            sentences.push(tr!(
                "No alert is left, so no all-clear will follow: watch the board.",
                "Non restano allerte attive, quindi non seguirà un avviso di rientro: segui il quadro."
            ));
        }
        if notification.ended.is_none() || !notification.still_active.is_empty() {
            sentences.extend(self.holder());
        }
        if notification.ended.is_none() && notification.kind != AlertKind::Silent {
            sentences.extend(
                notification
                    .indicators
                    .map(|indicators| room(&indicators, self.lang)),
            );
            sentences.extend(self.expected());
            sentences.extend(self.surge_plan());
        }
        sentences
    }

    fn episode(&self) -> Text {
        let notification = self.notification;
        let title = notification.kind.title(self.lang);
        let began = self.when(notification.since);
        let Some((ended, reason)) = notification.ended.zip(notification.end_reason) else {
            return match (notification.kind, notification.time) {
                (AlertKind::Silent, Some(last)) => {
                    let last = self.when(last);
                    let score = notification.score.unwrap_or_default().nearest_whole();
                    tr!(
                        "Last known: NEDOCS {score} {last}.",
                        "Ultimo dato: NEDOCS {score} {last}."
                    )
                }
                (AlertKind::Silent, None) => {
                    tr!("It has no snapshot.", "Non ha alcuna rilevazione.")
                }
                _ => tr!(
                    "The alert \"{title}\" began {began}.",
                    "L'allerta \"{title}\" è iniziata {began}."
                ),
            };
        };
        let ended = self.when(ended);
        match reason {
            EndReason::Recovered => tr!(
                "The alert \"{title}\" began {began} and ended {ended}.",
                "L'allerta \"{title}\" è iniziata {began} ed è terminata {ended}."
            ),
            EndReason::Corrected => tr!(
                "The alert \"{title}\" that began {began} rested on numbers that no longer stand.",
                "L'allerta \"{title}\" iniziata {began} si basava su numeri che non valgono più."
            ),
            EndReason::Unwatched => tr!(
                "The alert \"{title}\" that began {began} ends because it is now unwatched; nothing says that things are better.",
                "L'allerta \"{title}\" iniziata {began} termina perché non è più sorvegliata; nulla indica un miglioramento."
            ),
        }
    }

    fn holder(&self) -> Option<Text> {
        let holder = inert(&self.notification.acknowledged.as_ref()?.by);
        Some(tr!("{holder} has it.", "È in carico a {holder}."))
    }

    fn expected(&self) -> Option<Text> {
        let notification = self.notification;
        if notification.kind == AlertKind::EarlyWarning {
            let peak = notification.peak?.nearest_whole();
            let odds = notification
                .odds
                .as_ref()
                .map(|odds| format!("; {odds}"))
                .unwrap_or_default();
            return Some(tr!(
                "Expected around {peak}{odds}.",
                "Atteso intorno a {peak}{odds}."
            ));
        }
        let outlook = notification.odds.as_ref()?;
        Some(tr!("Outlook: {outlook}.", "Previsione: {outlook}."))
    }

    fn surge_plan(&self) -> Option<Text> {
        let plan = inert(self.notification.surge_plan.as_ref()?);
        Some(tr!("Surge plan: {plan}", "Piano di gestione: {plan}"))
    }
}

/// The numbers that one acts on.
fn room(&Indicators { a, c, e, f, .. }: &Indicators, lang: Lang) -> Text {
    let wait = Hundredths((e.0 + 5) / 10 * 10).short(lang);
    let boarding = match f {
        0 => tr!("nobody waiting for a bed", "nessuno in attesa di ricovero"),
        _ => tr!(
            "{f} waiting for a bed, the longest for {wait} h",
            "{f} in attesa di ricovero, il primo da {wait} h"
        ),
    };
    let boarding = boarding.get(lang);
    tr!(
        "{c} patients for {a} places, {boarding}.",
        "{c} pazienti per {a} posti, {boarding}."
    )
}
