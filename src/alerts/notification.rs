//! What the people on call are told.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Alert, Kind};
use crate::config::Config;
use crate::flows::nedocs::Department;
use crate::lang::Lang;
use crate::score::{Hundredths, Level, Share};
use crate::service::{Service, department_name};
use crate::store::Tables;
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
    /// Of the latest snapshot, as are the score, the level and the drivers.
    pub time: Option<Wall>,
    pub score: Option<Hundredths>,
    pub level: Option<Level>,
    pub drivers: Vec<Share>,
    pub surge_plan: Option<String>,
    pub link: String,
    /// It comes from `nedocs notify-test`.
    pub test: bool,
    pub text: String,
}

impl Notification {
    fn bare(config: &Config, alert: &Alert, name: String) -> Notification {
        let (status, suffix) =
            if alert.ended.is_some() { (Status::Resolved, "resolved") } else { (Status::Firing, "firing") };
        let Department { hospital, specialty } = &alert.department;
        Notification {
            id: format!("{}-{suffix}", alert.id),
            alert_id: alert.id.clone(),
            status,
            kind: alert.kind,
            department: alert.department.clone(),
            name,
            since: alert.since,
            ended: alert.ended,
            time: None,
            score: None,
            level: None,
            drivers: Vec::new(),
            surge_plan: None,
            link: format!("{}/departments/{hospital}/{specialty}", config.base_url()),
            test: false,
            text: String::new(),
        }
    }

    pub fn about(service: &Service, tables: Tables, alert: &Alert) -> Result<Notification> {
        let config = &service.config;
        let mut notification = Notification::bare(
            config,
            alert,
            department_name(&service.reference.current(), &alert.department, config.language),
        );
        // One file can end an episode and go on to start the next; the end is told with the snapshot that caused it.
        let ending = alert
            .ended
            .map(|ended| tables.snapshots(&alert.department, ended, ended, None))
            .transpose()?
            .and_then(|mut found| found.pop());
        if let Some(snapshot) = ending.or(tables.department(&alert.department)?.and_then(|state| state.latest)) {
            let level = config.score.levels.of(snapshot.score);
            (notification.time, notification.score, notification.level) =
                (Some(snapshot.time), Some(snapshot.score), Some(level));
            notification.drivers = config.formula().shares(&snapshot.indicators);
            let calls_for_action = alert.ended.is_none() && alert.kind != Kind::Silent;
            notification.surge_plan =
                config.surge_plan(&alert.department, level).filter(|_| calls_for_action).map(str::to_owned);
        }
        notification.text = notification.in_words(config.language, alert.peak);
        Ok(notification)
    }

    pub fn test(config: &Config, now: i64) -> Notification {
        let alert = Alert::new(Kind::Sustained, &Department::new("00000000", "106"), Wall::at(now), None);
        let text = config.language.pick(
            "Test notification from nedocs. No action is needed.",
            "Notifica di prova da nedocs. Non serve alcun intervento.",
        );
        Notification {
            test: true,
            text: text.into(),
            link: config.base_url(),
            ..Notification::bare(config, &alert, "Test".into())
        }
    }

    fn in_words(&self, lang: Lang, peak: Option<Hundredths>) -> String {
        let (title, since) = (self.kind.title(lang), self.since);
        // Chat tools read <...> as a link or a mention.
        let name = self.name.replace('<', "‹").replace('>', "›");
        let mut sentences = vec![match self.ended {
            None => format!("{title}: {name}, {} {since}.", lang.pick("since", "dal")),
            Some(ended) => format!(
                "{}: {name}. {title} {} {since} {} {ended}.",
                lang.pick("Resolved", "Rientrato"),
                lang.pick("from", "dal"),
                lang.pick("to", "al")
            ),
        }];
        if let (Some(score), Some(level), Some(time)) = (self.score, self.level, self.time) {
            sentences.push(format!("NEDOCS {score}, {} ({time}).", level.name(lang)));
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
