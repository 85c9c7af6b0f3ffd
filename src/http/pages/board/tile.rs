//! One department at a glance.

use anyhow::Result;
use maud::{Markup, html};

use super::label::{FullName, labels};
use crate::checks::reference::{short_hospital_name, specialty_name};
use crate::domain::lang::{Lang, Text};
use crate::domain::model::{Alert, AlertKind, GENERAL_SPECIALTY, Snapshot};
use crate::domain::score::{Hundredths, Indicators, Level};
use crate::domain::time::{DAY, HOUR, TimeDelta, Timestamp, Wall};
use crate::http::pages::Page;
use crate::http::pages::charts::{Axes, Points, sparkline};
use crate::http::pages::parts::{Look, ago, alert_chips, big_score, doubts, link_to};
use crate::service::Service;
use crate::service::analysis::overview::DepartmentStatus;
use crate::store::Tables;

/// The trend compares the latest score with the one this many hours before.
const TREND_HOURS: i64 = 3;
/// A smaller change counts as steady.
const STEADY_WITHIN: i64 = 5;

/// A department's status, with what its tile shows besides.
pub struct Tile {
    pub status: DepartmentStatus,
    pub look: Look,
    /// As much of the hospital's name as a tile has room for.
    label: String,
    pub last_day: Points,
    threshold: Hundredths,
    pub outlook: Option<Text>,
    pub now: Timestamp,
}

/// How far the score has moved, and in how many hours.
fn movement(series: &[(Wall, Hundredths)]) -> Option<(i64, i64)> {
    let (time, score) = series.last()?;
    let (then, before) = series.iter().find(|(earlier, _)| {
        earlier < time && *time - *earlier < TimeDelta::hours(TREND_HOURS) + HOUR / 2
    })?;
    let change = Hundredths(score.0 - before.0).nearest_whole();
    Some((change, time.hour() - then.hour()))
}

fn arrow(change: i64) -> &'static str {
    match change {
        _ if change.abs() < STEADY_WITHIN => "►",
        1.. => "▲",
        _ => "▼",
    }
}

pub fn trend(page: &Page, series: &[(Wall, Hundredths)]) -> Option<Markup> {
    let (change, hours) = movement(series)?;
    let words = match change {
        _ if change.abs() < STEADY_WITHIN => page.t("steady", "stabile").to_owned(),
        1.. => format!("+{change} in {hours} h"),
        _ => format!("−{} in {hours} h", change.abs()),
    };
    Some(html! { span.trend { (arrow(change)) " " (words) } })
}

/// `None` for the general department.
fn specialty(status: &DepartmentStatus, lang: Lang) -> Option<&str> {
    let code = &status.department.specialty;
    (code != GENERAL_SPECIALTY).then(|| specialty_name(code, lang))
}

impl Tile {
    pub fn read_all(
        service: &Service,
        tables: Tables,
        all: Vec<DepartmentStatus>,
        lang: Lang,
    ) -> Result<Vec<Tile>> {
        let reference = service.reference.current();
        let now = service.clock.now();
        let names = all.iter().map(|status| FullName {
            code: &status.department.hospital,
            hospital: short_hospital_name(&reference, &status.department.hospital),
            specialty: specialty(status, lang),
        });
        let labels = labels(&names.collect::<Vec<_>>());
        let read = |(status, label): (DepartmentStatus, String)| {
            let department = &status.department;
            let forecast = if status.fresh {
                tables.forecast(department)?
            } else {
                None
            };
            let levels = &service.config.score.levels;
            Ok(Tile {
                last_day: tables.hourly_scores(department, DAY, now)?,
                threshold: service.config.alerts.of(department).sustained_above,
                outlook: forecast.and_then(|forecast| forecast.in_words(levels, Wall::at(now))),
                look: Look::of(&status, lang),
                status,
                label,
                now,
            })
        };
        all.into_iter().zip(labels).map(read).collect()
    }

    pub fn is_own(&self, service: &Service, page: &Page) -> bool {
        page.is_own(service, &self.status.department.hospital)
    }

    /// The latest snapshot and its level, while they stand for the present.
    pub fn current(&self) -> Option<(&Snapshot, Level)> {
        if !self.status.fresh {
            return None;
        }
        self.status.latest.as_ref().zip(self.status.level)
    }

    pub fn is_suspect(&self) -> bool {
        self.current()
            .is_some_and(|(latest, _)| !latest.suspect.is_empty())
    }

    pub fn has_crowding_alert(&self) -> bool {
        let mut alerts = self.status.alerts.iter();
        alerts.any(|alert| alert.kind.is_crowding())
    }

    /// A department stays among the crowded while it has an alert, even if it has fallen silent or
    /// its score is a doubted fall.
    pub fn urgency(&self) -> Option<Hundredths> {
        if self.has_crowding_alert() && (self.is_suspect() || !self.status.fresh) {
            return self.status.score.max(Some(self.threshold));
        }
        self.current().map(|(latest, _)| latest.score)
    }

    /// One that nobody has comes first, and then the gravest.
    pub fn most_pressing(&self) -> Option<&Alert> {
        let gravity = |kind: AlertKind| {
            [AlertKind::Critical, AlertKind::Sustained, AlertKind::Silent]
                .iter()
                .take_while(|other| **other != kind)
                .count()
        };
        self.status
            .alerts
            .iter()
            .min_by_key(|alert| (alert.acknowledged.is_some(), gravity(alert.kind)))
    }

    /// The specialty comes first, where nothing can cut it off.
    fn heading(&self, lang: Lang) -> Markup {
        html! {
            h2 {
                @if let Some(specialty) = specialty(&self.status, lang) { span.specialty { (specialty) } " " }
                (self.label)
            }
        }
    }

    pub fn render(&self, page: &Page) -> Markup {
        let status = &self.status;
        let lang = page.lang;
        let wall = Wall::at(self.now);
        let scores = self.last_day.iter().map(|(_, score)| *score);
        let axes = Axes::for_scores(wall.minus(DAY), wall, scores);
        html! {
            a.tile.(self.look.class) href=(link_to(&status.department)) title=(status.name) {
                (self.heading(lang))
                p.reading {
                    @if let Some((latest, _)) = self.current() {
                        (big_score(latest.score, lang)) (trend(page, &self.last_day).unwrap_or_default())
                    } @else { span.score { "–" } }
                }
                p.level { (self.look.name) }
                (sparkline(&axes, &self.last_day, self.threshold))
                (self.first_doubt(lang))
                @if let Some(alert) = self.most_pressing() { p.chips { (alert_chips([alert], self.now, lang)) } }
                @if let Some(outlook) = &self.outlook { p.outlook { (outlook.get(lang)) } }
                (self.foot(page))
            }
        }
    }

    /// Only the name, the score and signs, which [`compact_legend`] explains.
    pub fn render_compact(&self, page: &Page) -> Markup {
        let status = &self.status;
        let lang = page.lang;
        let title = format!("{}: {}", status.name, self.look.name);
        html! {
            a.tile.(self.look.class) href=(link_to(&status.department)) title=(title) {
                (self.heading(lang))
                p.reading {
                    @if let Some((latest, _)) = self.current() {
                        (big_score(latest.score, lang))
                        @if let Some((change, _)) = movement(&self.last_day) { span.trend { (arrow(change)) } }
                    } @else { span { (page.t("no data", "nessun dato")) } }
                    span.signs {
                        @if self.is_suspect() { span.doubt { "?" } }
                        @if let Some(alert) = self.most_pressing() {
                            span.chip title=(alert.kind.title(lang)) { (if alert.acknowledged.is_some() { "✓" } else { "!" }) }
                        }
                    }
                }
            }
        }
    }

    pub fn first_doubt(&self, lang: Lang) -> Markup {
        let all = self
            .current()
            .map_or(&[][..], |(latest, _)| &latest.suspect);
        doubts(&all[..all.len().min(1)], lang)
    }

    /// The numbers that one acts on, and their age.
    pub fn foot(&self, page: &Page) -> Markup {
        let numbers = match &self.status.latest {
            Some(Snapshot {
                indicators: Indicators { a, c, f, .. },
                ..
            }) if self.status.fresh => html! {
                span { (page.t("present ", "presenti ")) b { (c) "/" (a) } }
                span.boarding { (page.t("waiting for a bed ", "in attesa di ricovero ")) b { (f) } }
            },
            Some(last) => {
                let label = if last.reading().is_doubted_fall() {
                    page.t("last score, suspect: ", "ultimo punteggio, sospetto: ")
                } else {
                    page.t("last score ", "ultimo punteggio ")
                };
                html! { span { (label) (last.score.written(page.lang)) } }
            }
            None => html! { span { (page.t("has never sent", "non ha mai inviato")) } },
        };
        html! {
            p.foot {
                (numbers)
                @if let Some(age) = self.status.age_seconds { span.age { (ago(TimeDelta::seconds(age), page.lang)) } }
            }
        }
    }
}

pub fn compact_legend(page: &Page) -> Markup {
    html! {
        p.muted.signs-legend {
            b { "!" } (page.t(" alert that nobody has · ", " allerta da prendere in carico · "))
            b { "✓" } (page.t(" taken · ", " presa in carico · "))
            b { "?" } (page.t(" suspect", " dato sospetto"))
        }
    }
}
