//! A tile for each department, worst first.

use std::collections::BTreeSet;

use anyhow::Result;
use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::charts::{Axes, Points, sparkline};
use super::parts::{ago, alert_chips, big_score, doubts, level_class, link_to, reading, tabs};
use crate::access::Caller;
use crate::analysis::overview::{Status, visible};
use crate::http::extract::Query;
use crate::http::{App, Problem};
use crate::model::Kind;
use crate::score::{Hundredths, Level};
use crate::service::Service;
use crate::store::Tables;
use crate::time::{DAY, HOUR, Wall};

/// The trend compares the latest score with the one this many hours before.
const TREND_HOURS: i64 = 3;
/// A smaller change counts as steady.
const STEADY_WITHIN: i64 = 5;

#[derive(Deserialize)]
pub struct Filter {
    authority: Option<String>,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Query(filter): Query<Filter>,
) -> Result<Response, Problem> {
    app.blocking(move |service| {
        let body =
            service.store.hourly.read(|tables| board(service, tables, &page, &caller, filter.authority.as_deref()))?;
        Ok(page.render(page.t("Board", "Quadro"), body))
    })
    .await
}

/// A department that fell silent while crowded stays among the crowded.
fn urgency(status: &Status) -> Option<Hundredths> {
    status.score.filter(|_| {
        status.fresh || status.alerts.iter().any(|alert| matches!(alert.kind, Kind::Sustained | Kind::Critical))
    })
}

fn board(service: &Service, tables: Tables, page: &Page, caller: &Caller, authority: Option<&str>) -> Result<Markup> {
    let (mut all, now) = (visible(service, tables, caller, page.lang)?, service.clock.now());
    let has_data = all.iter().any(|status| status.time.is_some());
    let authorities: BTreeSet<String> = all.iter().filter_map(|status| status.authority.clone()).collect();
    all.retain(|status| authority.is_none() || status.authority.as_deref() == authority);
    all.sort_by_key(|status| std::cmp::Reverse(urgency(status)));
    let choice = |name: &str, value: Option<&str>| {
        (name.to_owned(), page.with("authority", value.unwrap_or_default()), authority == value)
    };
    let choices = [choice(page.t("All", "Tutte"), None)]
        .into_iter()
        .chain(authorities.iter().map(|name| choice(name, Some(name))));
    let wall = Wall::at(now);
    Ok(html! {
        #live {
            .headline {
                h1 { (page.t("Emergency departments", "Pronto soccorso")) }
                (tally(page, &all))
                @if authorities.len() > 1 || authority.is_some() { (tabs(page.t("Health authority", "Azienda sanitaria"), choices)) }
                p.muted { (page.t("Updated", "Aggiornato alle")) " " time #updated { (wall.clock()) } }
            }
            @if !has_data { (how_to_send(service, page, caller)) }
            ul.tiles {
                @for status in &all {
                    (tile(page, status, &tables.hourly_scores(&status.department, wall.plus(-DAY))?, service.config.alerts.of(&status.department).sustained_above, now, wall))
                }
            }
        }
    })
}

fn tally(page: &Page, all: &[Status]) -> Markup {
    let at = |level: Level| all.iter().filter(|status| status.fresh && status.level == Some(level)).count();
    html! {
        p.tally {
            @for level in [Level::Dangerous, Level::Severe, Level::Overcrowded] {
                @if let count @ 1.. = at(level) { span.badge.(level_class(level)) { b { (count) } " " (level.name(page.lang)) } }
            }
            @if let count @ 1.. = all.iter().filter(|status| !status.fresh).count() { span.badge.silent { b { (count) } " " (page.t("without data", "senza dati")) } }
        }
    }
}

pub fn trend(page: &Page, series: &[(Wall, Hundredths)]) -> Option<Markup> {
    let (time, score) = series.last()?;
    let (then, before) =
        series.iter().find(|(earlier, _)| earlier < time && time.0 - earlier.0 < TREND_HOURS * HOUR + HOUR / 2)?;
    let (change, hours) = (Hundredths(score.0 - before.0).nearest_whole(), time.hour() - then.hour());
    Some(html! {
        span.trend {
            @if change.abs() < STEADY_WITHIN { "► " (page.t("steady", "stabile")) } @else { (if change > 0 { "▲ +" } else { "▼ −" }) (change.abs()) " in " (hours) " h" }
        }
    })
}

fn tile(page: &Page, status: &Status, series: &Points, threshold: Hundredths, now: i64, wall: Wall) -> Markup {
    let (lang, current) = (page.lang, status.score.zip(status.level).filter(|_| status.fresh));
    html! {
        li {
            a.tile.(current.map_or("silent", |(_, level)| level_class(level))) href=(link_to(&status.department)) {
                h2 { (status.name) }
                @if let Some((score, level)) = current {
                    p.reading { (big_score(score, lang)) @if let Some(trend) = trend(page, series) { (trend) } }
                    p.level { (level.name(lang)) }
                } @else {
                    p.reading { span.score { "–" } }
                    p.level { (page.t("no current data", "nessun dato attuale")) }
                }
                (sparkline(&Axes::for_scores(wall.plus(-DAY), wall, series.iter().map(|(_, score)| *score)), series, threshold))
                @if let Some(latest) = status.latest.as_ref().filter(|_| status.fresh) { (doubts(&latest.suspect, lang)) }
                @if !status.alerts.is_empty() { p.chips { (alert_chips(&status.alerts, now, lang)) } }
                p.foot {
                    @match (&status.latest, status.terms.first()) {
                        (Some(latest), Some(driver)) if status.fresh => span { (driver.term.name(lang)) ": " b { (reading(driver.term, &latest.indicators, lang)) } },
                        (Some(last), _) => span { (page.t("last score", "ultimo punteggio")) " " (last.score.written(lang)) },
                        (None, _) => span { (page.t("has never sent", "non ha mai inviato")) },
                    }
                    @if let Some(age) = status.age_seconds { span { (ago(age, lang)) } }
                }
            }
        }
    }
}

fn how_to_send(service: &Service, page: &Page, caller: &Caller) -> Markup {
    let token = if caller.token().is_some() { " -H \"Authorization: Bearer $NEDOCS_TOKEN\"" } else { "" };
    html! {
        section.card {
            h2 { (page.t("No snapshot has arrived yet", "Non è ancora arrivata alcuna rilevazione")) }
            p { (page.t("Post a file of snapshots as XML, JSON, CSV or xlsx:", "Invia un file di rilevazioni in XML, JSON, CSV o xlsx:")) }
            pre tabindex="0" { "curl" (token) " --data-binary @snapshot.xml " (service.config.base_url()) "/api/v1/flows/nedocs/submissions" }
            @if page.may_send() {
                p { a.button href="/portal" { (page.t("Upload a file", "Carica un file")) } " " a.button href="/enter" { (page.t("Enter one by hand", "Inseriscine una a mano")) } }
            }
            p.muted { code { "nedocs demo" } " " (page.t("shows this board with a simulated region.", "mostra questo quadro con una regione simulata.")) }
        }
    }
}
