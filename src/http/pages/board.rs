//! A tile for each department, worst first.

use std::collections::BTreeSet;

use anyhow::Result;
use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::charts::{Axes, Points, sparkline};
use super::parts::{
    ago, alert_chips, big_score, card, doubts, level_class, link_to, muted, prose, tabs,
};
use crate::domain::lang::Text;
use crate::domain::model::AlertKind;
use crate::domain::model::{Alert, Snapshot};
use crate::domain::score::Indicators;
use crate::domain::score::{Hundredths, Level};
use crate::domain::time::{DAY, HOUR, TimeDelta, Timestamp, Wall};
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::service::Service;
use crate::service::access::Caller;
use crate::service::analysis::overview::{DepartmentStatus, visible};
use crate::store::Tables;

/// The trend compares the latest score with the one this many hours before.
const TREND_HOURS: i64 = 3;
/// A smaller change counts as steady.
const STEADY_WITHIN: i64 = 5;

#[derive(Deserialize)]
pub struct BoardQuery {
    authority: Option<String>,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(filter): Query<BoardQuery>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let body = service
            .store
            .hourly
            .read(|tables| board(service, tables, &page, &caller, filter.authority.as_deref()))?;
        Ok(page.render(page.t("Board", "Quadro"), body))
    })
    .await
}

/// A department that fell silent while crowded stays among the crowded.
fn urgency(status: &DepartmentStatus) -> Option<Hundredths> {
    status.score.filter(|_| {
        status.fresh
            || status
                .alerts
                .iter()
                .any(|alert| matches!(alert.kind, AlertKind::Sustained | AlertKind::Critical))
    })
}

/// A department's status, with what its tile shows besides.
struct Tile {
    status: DepartmentStatus,
    last_day: Points,
    threshold: Hundredths,
    /// The forecast's likeliest hour for crowding, in words.
    outlook: Option<Text>,
}

impl Tile {
    fn read(
        service: &Service,
        tables: Tables,
        status: DepartmentStatus,
        now: Timestamp,
    ) -> Result<Tile> {
        let threshold = service.config.alerts.of(&status.department).sustained_above;
        let outlook = tables
            .forecast(&status.department)?
            .filter(|_| status.fresh)
            .and_then(|forecast| forecast.in_words(&service.config.score.levels, Wall::at(now)));
        Ok(Tile {
            last_day: tables.hourly_scores(&status.department, DAY, now)?,
            threshold,
            outlook,
            status,
        })
    }
}

/// So many columns make tiles of about the screen's own shape; `None` if the tiles are too many for
/// one screen.
fn wall_columns(count: usize) -> Option<usize> {
    const MOST_TILES: [usize; 8] = [1, 4, 9, 16, 20, 30, 35, 40];
    MOST_TILES
        .iter()
        .position(|most| count <= *most)
        .map(|index| index + 1)
}

fn board(
    service: &Service,
    tables: Tables,
    page: &Page,
    caller: &Caller,
    authority: Option<&str>,
) -> Result<Markup> {
    let mut all = visible(service, tables, caller, page.lang)?;
    let now = service.clock.now();
    let has_data = all.iter().any(|status| status.time.is_some());
    let choices = authority_tabs(page, &all, authority);
    all.retain(|status| authority.is_none() || status.authority.as_deref() == authority);
    all.sort_by_key(|status| std::cmp::Reverse(urgency(status)));
    let tally = tally(page, &all);
    let wall = Wall::at(now);
    let columns = wall_columns(all.len()).filter(|_| has_data);
    let tiles = all
        .into_iter()
        .map(|status| Tile::read(service, tables, status, now))
        .collect::<Result<Vec<_>>>()?;
    Ok(html! {
        #live {
            .headline {
                h1 { (page.t("Emergency departments", "Pronto soccorso")) }
                (tally) (choices) (page.updated(wall))
            }
            (super::snapshot::ahead_of_clock(page, tiles.iter().map(|tile| &tile.status)))
            @if !has_data { (how_to_send(service, page, caller)) }
            ul.tiles data-columns=[columns] { @for tile in &tiles { (tile.render(page, now, wall)) } }
        }
    })
}

fn authority_tabs(page: &Page, all: &[DepartmentStatus], chosen: Option<&str>) -> Markup {
    let authorities: BTreeSet<&str> = all
        .iter()
        .filter_map(|status| status.authority.as_deref())
        .collect();
    if authorities.len() < 2 && chosen.is_none() {
        return html! {};
    }
    let choice = |name: &str, value: Option<&str>| {
        (
            name.to_owned(),
            page.with("authority", value.unwrap_or_default()),
            chosen == value,
        )
    };
    let each = authorities.iter().map(|name| choice(name, Some(name)));
    tabs(
        page.t("Health authority", "Azienda sanitaria"),
        [choice(page.t("All", "Tutte"), None)]
            .into_iter()
            .chain(each),
    )
}

fn tally(page: &Page, all: &[DepartmentStatus]) -> Markup {
    let at = |level: Level| {
        let count = all
            .iter()
            .filter(|status| status.fresh && status.level == Some(level))
            .count();
        (level_class(level), level.name(page.lang), count)
    };
    let silent = (
        "silent",
        page.t("without data", "senza dati"),
        all.iter().filter(|status| !status.fresh).count(),
    );
    let counts = [
        at(Level::Dangerous),
        at(Level::Severe),
        at(Level::Overcrowded),
        silent,
    ];
    let counts = counts.into_iter().filter(|(.., count)| *count > 0);
    html! { p.tally { @for (class, name, count) in counts { span.badge.(class) { (name) ": " b { (count) } } } } }
}

pub fn trend(page: &Page, series: &[(Wall, Hundredths)]) -> Option<Markup> {
    let (time, score) = series.last()?;
    let (then, before) = series.iter().find(|(earlier, _)| {
        earlier < time && *time - *earlier < TimeDelta::hours(TREND_HOURS) + HOUR / 2
    })?;
    let change = Hundredths(score.0 - before.0).nearest_whole();
    let hours = time.hour() - then.hour();
    let words = match change {
        _ if change.abs() < STEADY_WITHIN => format!("► {}", page.t("steady", "stabile")),
        1.. => format!("▲ +{change} in {hours} h"),
        _ => format!("▼ −{} in {hours} h", change.abs()),
    };
    Some(html! { span.trend { (words) } })
}

impl Tile {
    fn render(&self, page: &Page, now: Timestamp, wall: Wall) -> Markup {
        let Tile {
            status, last_day, ..
        } = self;
        let lang = page.lang;
        let current = status
            .latest
            .as_ref()
            .zip(status.level)
            .filter(|_| status.fresh);
        let axes = Axes::for_scores(
            wall.minus(DAY),
            wall,
            last_day.iter().map(|(_, score)| *score),
        );
        let level = current.map_or(
            page.t("no current data", "nessun dato attuale"),
            |(_, level)| level.name(lang),
        );
        html! {
            li {
                a.tile.(current.map_or("silent", |(_, level)| level_class(level))) href=(link_to(&status.department)) {
                    h2 { (status.name) }
                    p.reading {
                        @if let Some((latest, _)) = current {
                            (big_score(latest.score, lang)) (trend(page, last_day).unwrap_or_default())
                        } @else { span.score { "–" } }
                    }
                    p.level { (level) }
                    (sparkline(&axes, last_day, self.threshold))
                    @if let Some((latest, _)) = current { (doubts(&latest.suspect[..latest.suspect.len().min(1)], lang)) }
                    @if let Some(alert) = self.most_pressing() { p.chips { (alert_chips([alert], now, lang)) } }
                    @if let Some(outlook) = &self.outlook { p.outlook { (outlook.get(lang)) } }
                    p.foot {
                        span { (self.room(page)) }
                        @if let Some(age) = status.age_seconds { span { (ago(TimeDelta::seconds(age), lang)) } }
                    }
                }
            }
        }
    }

    /// One that nobody has comes first, and then the gravest.
    fn most_pressing(&self) -> Option<&Alert> {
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

    fn room(&self, page: &Page) -> Markup {
        match &self.status.latest {
            Some(Snapshot {
                indicators: Indicators { a, c, f, .. },
                ..
            }) if self.status.fresh => html! {
                (page.t("present ", "presenti ")) b { (c) "/" (a) } " · "
                (page.t("waiting for a bed ", "in attesa di ricovero ")) b { (f) }
            },
            Some(last) => {
                html! { (page.t("last score ", "ultimo punteggio ")) (last.score.written(page.lang)) }
            }
            None => html! { (page.t("has never sent", "non ha mai inviato")) },
        }
    }
}

fn how_to_send(service: &Service, page: &Page, caller: &Caller) -> Markup {
    let token = if caller.token().is_some() {
        " -H \"Authorization: Bearer $NEDOCS_TOKEN\""
    } else {
        ""
    };
    let command = format!(
        "curl{token} --data-binary @snapshot.xml {}/api/v1/flows/nedocs/submissions",
        service.config.base_url()
    );
    let demo = page.t(
        "`nedocs demo` shows this board with a simulated region.",
        "`nedocs demo` mostra questo quadro con una regione simulata.",
    );
    let body = html! {
        p { (page.t("Post a file of snapshots as XML, JSON, CSV or xlsx:", "Invia un file di rilevazioni in XML, JSON, CSV o xlsx:")) }
        pre { (command) }
        @if page.may_send() {
            p.actions {
                a.button href="/portal" { (page.t("Upload a file", "Carica un file")) }
                a.button href="/enter" { (page.t("Enter one by hand", "Inseriscine una a mano")) }
            }
        }
        (muted(prose(demo)))
    };
    card(
        page.t(
            "No snapshot has arrived yet",
            "Non è ancora arrivata alcuna rilevazione",
        ),
        body,
    )
}
