//! One department: now, its recent history, and what comes next.

use anyhow::Result;
use axum::extract::State;
use axum::response::Response;
use maud::{Markup, html};
use serde::Deserialize;

use super::Page;
use super::board::trend;
use super::charts::{self, Axes, Line, bar};
use super::parts::{
    ago, alert_chips, big_score, card, duration, level_badge, level_class, reading, rounded, short_date, table, tabs,
};
use crate::access::Caller;
use crate::analysis::overview::Status;
use crate::analysis::series;
use crate::forecast::Point;
use crate::http::access::encoded;
use crate::http::extract::{Path, Query};
use crate::http::{App, Problem};
use crate::lang::Text;
use crate::model::{Alert, Department, Snapshot};
use crate::score::{Hundredths, Levels};
use crate::service::Service;
use crate::store::Tables;
use crate::time::{DAY, Wall, latest_each_hour};

const HEAT_MAP_DAYS: i64 = 56;
const EPISODES_SHOWN: usize = 12;

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Range {
    #[default]
    Day,
    Week,
    Month,
}

#[derive(Deserialize)]
pub struct Choice {
    #[serde(default)]
    range: Range,
}

pub async fn show(
    State(app): State<App>,
    page: Page,
    caller: Caller,
    Path(department): Path<Department>,
    Query(choice): Query<Choice>,
) -> Result<Response, Problem> {
    app.with_department(caller, department, page.lang, move |service, tables, status| {
        Ok(page.render(&status.name, body(service, tables, &page, &status, choice.range)?))
    })
    .await
}

fn body(service: &Service, tables: Tables, page: &Page, status: &Status, range: Range) -> Result<Markup> {
    let (department, levels, lang, now) =
        (&status.department, &service.config.score.levels, page.lang, service.clock.now());
    let wall = Wall::at(now);
    let from = wall.plus(-[1, 7, 30][range as usize] * DAY);
    let snapshots =
        latest_each_hour(tables.snapshots(department, Wall(from.day() * DAY), Wall::END, None)?, |snapshot| {
            snapshot.time
        });
    let shown = &snapshots[snapshots.partition_point(|snapshot| snapshot.time < from)..];
    let (weeks, outlook) =
        (tables.hourly_scores(department, wall.plus(-HEAT_MAP_DAYS * DAY))?, series::outlook(tables, status)?);
    let forecast = outlook.as_deref().unwrap_or_default();
    let line = |class: &'static str, name: &'static str, value: fn(&Snapshot) -> Hundredths| Line {
        class,
        name,
        points: shown.iter().map(|x| (x.time, value(x))).collect(),
    };
    let lines = [
        line("second", page.t("declared", "dichiarato"), |x| x.declared),
        line("main", page.t("recomputed", "ricalcolato"), |x| x.score),
    ];
    let highs = shown.iter().map(|x| x.score.max(x.declared)).chain(forecast.iter().map(|point| point.high));
    let axes = Axes::for_scores(from, forecast.last().map_or(wall, |point| point.time.max(wall)), highs);
    let ranges = [
        (Range::Day, "day", page.t("Day", "Giorno")),
        (Range::Week, "week", page.t("Week", "Settimana")),
        (Range::Month, "month", page.t("Month", "Mese")),
    ];
    let (Department { hospital, specialty }, chart_title) = (department, page.t("NEDOCS score", "Punteggio NEDOCS"));
    Ok(html! {
        #live {
            .headline {
                h1 { (status.name) }
                p.muted { (hospital) "/" (specialty) @if let Some(authority) = &status.authority { " · " (authority) } }
                p.muted { (page.t("Updated", "Aggiornato alle")) " " time #updated { (wall.clock()) } }
            }
            (present(service, page, status, &weeks, now))
            section.card {
                .headline {
                    h2 { (chart_title) }
                    (tabs(page.t("Span", "Intervallo"), ranges.map(|(own, value, name)| (name.to_owned(), page.with("range", value), own == range))))
                    a #csv href={ "/api/v1/departments/" (hospital) "/" (specialty) "/snapshots?format=csv&from=" (encoded(&from.to_string())) } { (page.t("Download CSV", "Scarica CSV")) }
                    @if page.may_send() { a href={ "/enter?Ospedale=" (hospital) "&Specialita=" (specialty) } { (page.t("Enter by hand", "Inserimento manuale")) } }
                }
                (charts::scores(chart_title, &axes, levels, &lines, forecast, lang))
                @if let differing @ 1.. = shown.iter().filter(|x| (x.declared.0 - x.score.0).abs() > 100).count() {
                    p.muted { (page.t("Hours in which the declared score is more than 1 off: ", "Ore in cui il punteggio dichiarato si scosta di oltre 1: ")) b { (differing) } "/" (shown.len()) }
                }
            }
            .cards {
                @if let Some(latest) = &status.latest { (terms(page, status, latest)) }
                (next_hours(page, &outlook, levels))
                (hours_by_level(page, shown, levels))
                @if let Some(latest) = &status.latest { (counts(page, latest)) }
                (completeness(page, &snapshots, from, wall))
                (episodes(page, &tables.episodes(department, from)?, now))
            }
            (heat_map(page, &weeks, levels))
        }
    })
}

fn present(service: &Service, page: &Page, status: &Status, series: &[(Wall, Hundredths)], now: i64) -> Markup {
    let (lang, current) = (page.lang, status.score.zip(status.level).filter(|_| status.fresh));
    html! {
        section.now.(current.map_or("silent", |(_, level)| level_class(level))) aria-label=(page.t("Now", "Adesso")) {
            @if let Some((score, _)) = current { (big_score(score, lang)) }
            div {
                p.level { (current.map_or(page.t("no current data", "nessun dato attuale"), |(_, level)| level.name(lang))) }
                p {
                    @if let Some(trend) = trend(page, series).filter(|_| status.fresh) { (trend) " · " }
                    @match status.time.zip(status.age_seconds) {
                        Some((time, age)) => { (page.t("snapshot of ", "rilevazione del ")) (short_date(time)) " " (time.clock()) ", " (ago(age, lang)) },
                        None => (page.t("has never sent", "non ha mai inviato")),
                    }
                }
            }
            p.chips { (alert_chips(&status.alerts, now, lang)) }
            @if let Some(plan) = current.and_then(|(_, level)| service.config.surge_plan(&status.department, level)) {
                p.plan { b { (page.t("Surge plan: ", "Piano di gestione: ")) } (plan) }
            }
        }
    }
}

fn terms(page: &Page, status: &Status, latest: &Snapshot) -> Markup {
    let (lang, x, title) =
        (page.lang, latest.indicators, page.t("What makes up the latest score", "Da cosa è fatto l'ultimo punteggio"));
    let rows = html! {
        @for share in &status.terms {
            tr { td title=(share.term.formula()) { (share.term.name(lang)) (bar(share.share.0, 10_000, "")) } td.n { (reading(share.term, &x, lang)) } td.n { (share.points.written(lang)) } }
        }
        tr { td { (page.t("constant", "costante")) } td {} td.n { (Hundredths(-2000).written(lang)) } }
        tr { td { (page.t("recomputed (declared)", "ricalcolato (dichiarato)")) } td.n colspan="2" { b { (latest.score.written(lang)) } " (" (latest.declared.written(lang)) ")" } }
    };
    card(
        title,
        table(title, &[page.t("Term", "Termine"), page.t("Reading", "Valore"), page.t("Points", "Punti")], 2, rows),
    )
}

fn next_hours(page: &Page, outlook: &Result<Vec<Point>, Text>, levels: &Levels) -> Markup {
    let title = page.t("The next 8 hours", "Le prossime 8 ore");
    let row = |point: &Point| {
        html! { tr { td { (point.time.clock()) } td { (level_badge(levels.of(point.score), page.lang)) } td.n { (rounded(point.score)) } td.n { (rounded(point.low)) "–" (rounded(point.high)) } } }
    };
    let columns = [page.t("Time", "Ora"), page.t("Level", "Livello"), page.t("Score", "Punteggio"), "80%"];
    card(
        title,
        match outlook {
            Ok(points) => table(title, &columns, 2, html! { @for point in points { (row(point)) } }),
            Err(reason) => {
                html! { p.muted { (page.t("No forecast: ", "Nessuna previsione: ")) (reason.get(page.lang)) "." } }
            }
        },
    )
}

fn hours_by_level(page: &Page, shown: &[Snapshot], levels: &Levels) -> Markup {
    let title = page.t("Hours at each level", "Ore per livello");
    let rows = html! {
        @for band in levels.bands().collect::<Vec<_>>().iter().rev() {
            @let hours = shown.iter().filter(|x| levels.of(x.score) == band.level).count();
            tr { td { (band.level.name(page.lang)) (bar(hours as i64, shown.len() as i64, level_class(band.level))) } td.n { (hours) } }
        }
    };
    card(title, table(title, &[page.t("Level", "Livello"), page.t("Hours", "Ore")], 1, rows))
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
        ["Accessi", "Dimessi, rosso", "Dimessi, arancione", "Dimessi, azzurro", "Dimessi, verde", "Dimessi, bianco"],
    )
}

fn counts(page: &Page, latest: &Snapshot) -> Markup {
    let (title, total, covid) = (
        page.t("Triage and COVID counts", "Conteggi per triage e COVID"),
        latest.total.counts(),
        latest.covid.counts(),
    );
    let rows = html! { @for (index, name) in count_names(page).iter().enumerate() { tr { td { (name) } td.n { (total[index]) } td.n { (covid[index]) } } } };
    card(
        title,
        table(title, &[page.t("Latest snapshot", "Ultima rilevazione"), page.t("All", "Totale"), "COVID"], 2, rows),
    )
}

fn completeness(page: &Page, snapshots: &[Snapshot], from: Wall, now: Wall) -> Markup {
    let days = series::completeness(&snapshots.iter().map(|x| x.time).collect::<Vec<_>>(), from.day()..=now.day(), now);
    let (received, expected) = days.iter().fold((0, 0), |sums, day| (sums.0 + day.received, sums.1 + day.expected));
    card(
        page.t("Completeness", "Completezza"),
        html! {
            p { b { (received) "/" (expected) } (page.t(" hours have a snapshot, since ", " ore hanno una rilevazione, dal ")) (short_date(from)) (bar(received as i64, expected as i64, "")) }
            ul.plain {
                @for day in days.iter().rev().filter(|day| !day.missing.is_empty()).take(7) {
                    li {
                        (day.date) ": "
                        @if day.received == 0 { (page.t("nothing arrived", "non è arrivato nulla")) } @else {
                            (page.t("no snapshot at hour ", "nessuna rilevazione alle ore ")) (day.missing.iter().map(i64::to_string).collect::<Vec<_>>().join(", "))
                        }
                    }
                }
            }
        },
    )
}

fn episodes(page: &Page, episodes: &[Alert], now: i64) -> Markup {
    let (title, lang) = (page.t("Alert episodes", "Episodi di allerta"), page.lang);
    let rows = html! {
        @for alert in episodes.iter().rev().take(EPISODES_SHOWN) {
            tr {
                td { (alert.kind.title(lang)) @if alert.ended.is_none() { " " b { (page.t("(active)", "(in corso)")) } } }
                td.n { (short_date(alert.since)) " " (alert.since.clock()) }
                td.n { (duration(alert.since.age(alert.ended.map_or(now, Wall::unix)), lang)) }
                td.n { @if let Some(peak) = alert.peak { (rounded(peak)) } }
            }
        }
    };
    card(
        title,
        html! {
            @if episodes.is_empty() { p.muted { (page.t("None in this span.", "Nessuno in questo intervallo.")) } } @else {
                (table(title, &[page.t("Alert", "Allerta"), page.t("Since", "Dal"), page.t("For", "Durata"), page.t("Peak", "Picco")], 3, rows))
            }
            @if let more @ 1.. = episodes.len().saturating_sub(EPISODES_SHOWN) { p.muted { "+ " (more) (page.t(" earlier ones", " precedenti")) } }
        },
    )
}

fn heat_map(page: &Page, series: &[(Wall, Hundredths)], levels: &Levels) -> Markup {
    let mut cells = [[(0, 0); 24]; 7];
    for (time, score) in series {
        // Day 0 was a Thursday.
        let cell = &mut cells[(time.day() + 3).rem_euclid(7) as usize][time.hour().rem_euclid(24) as usize];
        *cell = (cell.0 + score.0, cell.1 + 1);
    }
    let weekdays = page
        .lang
        .pick(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], ["lun", "mar", "mer", "gio", "ven", "sab", "dom"]);
    let title =
        page.t("Mean score by hour and weekday, last 8 weeks", "Punteggio medio per ora e giorno, ultime 8 settimane");
    card(
        title,
        html! {
            .scroll tabindex="0" role="group" aria-label=(title) {
                table.heat {
                    thead { tr { td {} @for hour in 0..24 { th scope="col" { (hour) } } } }
                    tbody {
                        @for (weekday, hours) in weekdays.iter().zip(cells) {
                            tr {
                                th scope="row" { (weekday) }
                                @for (sum, count) in hours {
                                    @if count == 0 { td { "–" } } @else { td.(level_class(levels.of(Hundredths(sum / count)))) { (rounded(Hundredths(sum / count))) } }
                                }
                            }
                        }
                    }
                }
            }
        },
    )
}
