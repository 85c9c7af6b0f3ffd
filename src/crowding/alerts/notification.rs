//! What the people on call are told.

use serde::{Deserialize, Serialize};

use crate::crowding::forecast::Point;
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::model::{Acknowledgement, Alert, AlertKind, Department, EndReason};
use crate::domain::score::{Hundredths, Indicators, Level, TermShare};
use crate::domain::time::Wall;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NotificationStatus {
    Firing,
    Resolved,
}

/// A webhook's body.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Notification {
    /// The same on every attempt, so that a receiver can drop repeats.
    pub id: String,
    pub alert_id: String,
    pub status: NotificationStatus,
    pub kind: AlertKind,
    #[serde(flatten)]
    pub department: Department,
    pub name: String,
    pub since: Wall,
    pub ended: Option<Wall>,
    pub end_reason: Option<EndReason>,
    /// Of the latest snapshot, as are the score, the level and the drivers.
    pub time: Option<Wall>,
    pub score: Option<Hundredths>,
    pub level: Option<Level>,
    pub drivers: Vec<TermShare>,
    /// The codes of the notices that doubt the snapshot, or those on which the alert fired; and the
    /// same in words.
    #[serde(default)]
    pub suspect: Vec<String>,
    #[serde(default)]
    pub suspect_reasons: Vec<String>,
    /// A to G of that snapshot.
    pub indicators: Option<Indicators>,
    /// The forecast some hours on, if there is one.
    pub outlook: Option<Point>,
    /// The odds of crowding in the next 8 hours, in words.
    #[serde(default)]
    pub odds: Option<String>,
    pub peak: Option<Hundredths>,
    pub acknowledged: Option<Acknowledgement>,
    /// 0, or which reminder it is.
    #[serde(default)]
    pub reminder: u32,
    pub surge_plan: Option<String>,
    pub link: String,
    /// It comes from `nedocs notify-test`.
    pub test: bool,
    pub text: String,
}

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
    /// What the alert itself tells; the rest is left empty.
    pub fn of(alert: &Alert, name: String, link: String) -> Notification {
        let (status, suffix) = if alert.is_active() {
            (NotificationStatus::Firing, "firing")
        } else {
            (NotificationStatus::Resolved, "resolved")
        };
        Notification {
            id: format!("{}-{suffix}", alert.id),
            alert_id: alert.id.clone(),
            status,
            kind: alert.kind,
            department: alert.department.clone(),
            name,
            since: alert.since,
            ended: alert.ended,
            end_reason: alert.end_reason,
            time: None,
            score: None,
            level: None,
            drivers: Vec::new(),
            suspect: Vec::new(),
            suspect_reasons: Vec::new(),
            indicators: None,
            outlook: None,
            odds: None,
            peak: alert.peak,
            acknowledged: alert.acknowledged.clone(),
            reminder: 0,
            surge_plan: None,
            link,
            test: false,
            text: String::new(),
        }
    }

    pub fn is_resolved(&self) -> bool {
        self.status == NotificationStatus::Resolved
    }

    pub fn in_words(&self, lang: Lang) -> String {
        let is_crowding = self.ended.is_none() && self.kind != AlertKind::Silent;
        let sentences = [
            (self.reminder > 0).then(|| {
                tr!(
                    "Reminder: nobody has acknowledged this.",
                    "Promemoria: nessuno l'ha presa in carico."
                )
            }),
            Some(self.headline(lang)),
            self.reading(lang),
            self.indicators
                .filter(|_| is_crowding)
                .map(|indicators| room(&indicators, lang)),
            self.doubts(),
            self.driven_by(lang).filter(|_| is_crowding),
            self.expected(lang).filter(|_| is_crowding),
            self.surge_plan
                .as_ref()
                .map(|plan| tr!("Surge plan: {plan}", "Piano di gestione: {plan}")),
        ];
        let words: Vec<&str> = sentences
            .iter()
            .flatten()
            .map(|sentence| sentence.get(lang))
            .collect();
        format!("{} {}", words.join(" "), self.link)
    }

    fn headline(&self, lang: Lang) -> Text {
        let title = self.kind.title(lang);
        let name = inert(&self.name);
        let since = self.since;
        let Some((ended, reason)) = self.ended.zip(self.end_reason) else {
            return tr!(
                "{title}: {name}, since {since}.",
                "{title}: {name}, dal {since}."
            );
        };
        let lead = reason.title(lang);
        match reason {
            _ if !self.is_resolved() => tr!(
                "Over by now: {name}. {title} from {since} to {ended}.",
                "Già terminato: {name}. {title} dal {since} al {ended}."
            ),
            EndReason::Recovered => tr!(
                "{lead}: {name}. {title} from {since} to {ended}.",
                "{lead}: {name}. {title} dal {since} al {ended}."
            ),
            EndReason::Corrected => tr!(
                "{lead}: {name}. The alert \"{title}\" of {since} rested on numbers that were since corrected or withdrawn.",
                "{lead}: {name}. L'allerta \"{title}\" del {since} si basava su numeri poi rettificati o ritirati."
            ),
            EndReason::Unwatched => tr!(
                "{lead}: {name}. The alert \"{title}\" of {since} ends because it is now unwatched; nothing says that things are better.",
                "{lead}: {name}. L'allerta \"{title}\" del {since} termina perché non è più sorvegliata; nulla indica un miglioramento."
            ),
        }
    }

    fn reading(&self, lang: Lang) -> Option<Text> {
        let score = self.score?.written(lang);
        let level = self.level?.name(lang);
        let time = self.time?;
        Some(tr!(
            "NEDOCS {score}, {level} ({time}).",
            "NEDOCS {score}, {level} ({time})."
        ))
    }

    fn doubts(&self) -> Option<Text> {
        let reasons =
            Some(self.suspect_reasons.join("; ")).filter(|reasons| !reasons.is_empty())?;
        Some(tr!(
            "Suspect numbers, please check: {reasons}.",
            "Numeri sospetti, da verificare: {reasons}."
        ))
    }

    fn driven_by(&self, lang: Lang) -> Option<Text> {
        let driver = |share: &TermShare| {
            format!("{} ({:.0}%)", share.term.name(lang), f64::from(share.share))
        };
        let drivers = self
            .drivers
            .get(..2)?
            .iter()
            .map(driver)
            .collect::<Vec<_>>()
            .join(", ");
        Some(tr!(
            "Driven by: {drivers}.",
            "Fattori principali: {drivers}."
        ))
    }

    fn expected(&self, lang: Lang) -> Option<Text> {
        if self.kind == AlertKind::EarlyWarning {
            let peak = self.peak?.written(lang);
            let odds = self
                .odds
                .as_ref()
                .map(|odds| format!("; {odds}"))
                .unwrap_or_default();
            return Some(tr!(
                "Forecast to reach {peak}{odds}.",
                "Previsto fino a {peak}{odds}."
            ));
        }
        let (score, clock) = self
            .outlook
            .map(|point| (point.score.nearest_whole(), point.time.clock()))?;
        Some(tr!(
            "Outlook: about {score} at {clock}.",
            "Previsione: circa {score} alle {clock}."
        ))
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
    tr!(
        "{c} patients for {a} places, %.",
        "{c} pazienti per {a} posti, %."
    )
    .with("%", &boarding)
}
