//! The cards of a department's page.

use anyhow::Result;
use maud::{Markup, html};

use crate::analysis::overview::Status;
use crate::analysis::series;
use crate::forecast::Point;
use crate::http::pages::Page;
use crate::http::pages::charts::bar;
use crate::http::pages::form::count_names;
use crate::http::pages::parts::{
    card, date_and_time, doubts, duration, level_badge, level_class, link_to_snapshot, reading, short_date, table,
};
use crate::http::pages::snapshot::describe;
use crate::lang::Text;
use crate::model::{Alert, Department, Snapshot};
use crate::output::or_dash;
use crate::score::{Hundredths, Levels};
use crate::store::Version;
use crate::time::Wall;

const LATEST_SHOWN: usize = 4;
const ROWS_SHOWN: usize = 12;

pub fn terms(page: &Page, status: &Status, latest: &Snapshot) -> Markup {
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

pub fn next_hours(page: &Page, outlook: &Result<Vec<Point>, Text>, levels: &Levels) -> Markup {
    let title = page.t("The next 8 hours", "Le prossime 8 ore");
    let row = |point: &Point| {
        html! { tr { td { (point.time.clock()) } td { (level_badge(levels.of(point.score), page.lang)) } td.n { (point.score.nearest_whole()) } td.n { (point.low.nearest_whole()) "–" (point.high.nearest_whole()) } } }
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

pub fn hours_by_level(page: &Page, shown: &[Snapshot], levels: &Levels) -> Markup {
    let title = page.t("Hours at each level", "Ore per livello");
    let rows = html! {
        @for band in levels.bands().collect::<Vec<_>>().iter().rev() {
            @let hours = shown.iter().filter(|x| levels.of(x.score) == band.level).count();
            tr { td { (band.level.name(page.lang)) (bar(hours as i64, shown.len() as i64, level_class(band.level))) } td.n { (hours) } }
        }
    };
    card(title, table(title, &[page.t("Level", "Livello"), page.t("Hours", "Ore")], 1, rows))
}

pub fn counts(page: &Page, latest: &Snapshot) -> Markup {
    let (title, total, covid) = (
        page.t("Triage and COVID counts", "Conteggi per triage e COVID"),
        latest.total.counts(),
        latest.covid.counts(),
    );
    let rows = html! { @for (index, name) in count_names(page).iter().enumerate() { tr { td { (name) } td.n { (or_dash(total[index])) } td.n { (or_dash(covid[index])) } } } };
    card(
        title,
        table(title, &[page.t("Latest snapshot", "Ultima rilevazione"), page.t("All", "Totale"), "COVID"], 2, rows),
    )
}

pub fn completeness(page: &Page, snapshots: &[Snapshot], from: Wall, now: Wall) -> Markup {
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

pub fn episodes(page: &Page, episodes: &[Alert], now: i64) -> Markup {
    let (title, lang) = (page.t("Alert episodes", "Episodi di allerta"), page.lang);
    let rows = html! {
        @for alert in episodes.iter().rev().take(ROWS_SHOWN) {
            tr {
                td { (alert.kind.title(lang)) @if alert.ended.is_none() { " " b { (page.t("(active)", "(in corso)")) } } }
                td.n { (short_date(alert.since)) " " (alert.since.clock()) }
                td.n { (duration(alert.since.age(alert.ended.map_or(now, Wall::unix)), lang)) }
                td.n { @if let Some(peak) = alert.peak { (peak.nearest_whole()) } }
            }
        }
    };
    card(
        title,
        html! {
            @if episodes.is_empty() { p.muted { (page.t("None in this span.", "Nessuno in questo intervallo.")) } } @else {
                (table(title, &[page.t("Alert", "Allerta"), page.t("Since", "Dal"), page.t("For", "Durata"), page.t("Peak", "Picco")], 3, rows))
            }
            @if let more @ 1.. = episodes.len().saturating_sub(ROWS_SHOWN) { p.muted { "+ " (more) (page.t(" earlier ones", " precedenti")) } }
        },
    )
}

pub fn heat_map(page: &Page, series: &[(Wall, Hundredths)], levels: &Levels) -> Markup {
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
                                    @if count == 0 { td { "–" } } @else { td.(level_class(levels.of(Hundredths(sum / count)))) { (Hundredths(sum / count).nearest_whole()) } }
                                }
                            }
                        }
                    }
                }
            }
        },
    )
}

/// The snapshots that someone may want to check or mend: the latest, the suspect, and the corrected.
pub fn to_check(page: &Page, department: &Department, shown: &[Snapshot], versions: &[Version]) -> Markup {
    let (title, lang) = (page.t("Snapshots to check or correct", "Rilevazioni da verificare o rettificare"), page.lang);
    let is_listed = |(index, snapshot): &(usize, &Snapshot)| *index < LATEST_SHOWN || !snapshot.suspect.is_empty();
    let link = |time: Wall| html! { a href=(link_to_snapshot(department, time)) { (date_and_time(time)) } };
    card(
        title,
        html! {
            ul.plain {
                @for (_, snapshot) in shown.iter().rev().enumerate().filter(is_listed).take(ROWS_SHOWN) {
                    li { (link(snapshot.time)) ": " (snapshot.score.written(lang)) (doubts(&snapshot.suspect, lang)) }
                }
                @for version in versions.iter().take(ROWS_SHOWN) {
                    li {
                        (link(version.earlier.time)) ": " del { (version.earlier.score.written(lang)) }
                        " " span.muted { (describe(page, version)) }
                    }
                }
            }
        },
    )
}
