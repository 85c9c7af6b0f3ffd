//! What the people on call are told.

use serde::{Deserialize, Serialize};

use crate::lang::Lang;
use crate::model::{Department, EndReason, Kind};
use crate::score::{Hundredths, Level, Share};
use crate::time::Wall;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Firing,
    Resolved,
}

/// A webhook's body.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Notification {
    /// The same on every attempt, so that a receiver can drop repeats.
    pub id: String,
    pub alert_id: String,
    pub status: Status,
    pub kind: Kind,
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
    pub drivers: Vec<Share>,
    /// The codes of the notices that doubt the snapshot, or those on which the alert fired; and the same in words.
    #[serde(default)]
    pub suspect: Vec<String>,
    #[serde(default)]
    pub suspect_reasons: Vec<String>,
    pub surge_plan: Option<String>,
    pub link: String,
    /// It comes from `nedocs notify-test`.
    pub test: bool,
    pub text: String,
}

impl Notification {
    pub fn in_words(&self, lang: Lang, peak: Option<Hundredths>) -> String {
        let (title, since) = (self.kind.title(lang), self.since);
        // Chat tools read <...> as a link or a mention.
        let name = self.name.replace('<', "‹").replace('>', "›");
        let mut sentences = vec![match self.ended {
            None => format!("{title}: {name}, {} {since}.", lang.pick("since", "dal")),
            Some(ended) => format!(
                "{}: {name}. {title} {} {since} {} {ended}.",
                self.end_reason.unwrap_or(EndReason::Recovered).title(lang),
                lang.pick("from", "dal"),
                lang.pick("to", "al")
            ),
        }];
        if let (Some(score), Some(level), Some(time)) = (self.score, self.level, self.time) {
            sentences.push(format!("NEDOCS {score}, {} ({time}).", level.name(lang)));
        }
        if !self.suspect_reasons.is_empty() {
            sentences.push(format!(
                "{} {}.",
                lang.pick("Suspect numbers:", "Numeri sospetti:"),
                self.suspect_reasons.join("; ")
            ));
        }
        if let (Kind::EarlyWarning, None, Some(peak)) = (self.kind, self.ended, peak) {
            sentences.push(format!("{} {peak}.", lang.pick("Forecast to reach", "Previsto fino a")));
        }
        if self.status == Status::Firing && self.kind != Kind::Silent {
            let drivers = self
                .drivers
                .iter()
                .take(2)
                .map(|share| format!("{} ({:.0}%)", share.term.name(lang), f64::from(share.share)));
            sentences.push(format!(
                "{} {}.",
                lang.pick("Driven by:", "Fattori principali:"),
                drivers.collect::<Vec<_>>().join(", ")
            ));
        }
        sentences.extend(
            self.surge_plan.iter().map(|plan| format!("{} {plan}", lang.pick("Surge plan:", "Piano di gestione:"))),
        );
        sentences.push(self.link.clone());
        sentences.join(" ")
    }
}
