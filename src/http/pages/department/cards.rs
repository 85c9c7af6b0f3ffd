//! The cards of a department's page.

use anyhow::Result;
use maud::{Markup, html};

use crate::crowding::forecast::{Forecast, Point};
use crate::domain::lang::{Text, tr};
use crate::domain::model::{Alert, Department, Snapshot};
use crate::domain::score::{Formula, Hundredths, Level, Levels, TermShare};
use crate::domain::time::{Timestamp, Wall};
use crate::http::pages::Page;
use crate::http::pages::charts::bar;
use crate::http::pages::form::count_names;
use crate::http::pages::parts::{
    card, date_and_time, day_in_words, doubts, duration, level_class, link_to_snapshot, list,
    muted, reading,
};
use crate::http::pages::snapshot::describe;
use crate::http::pages::table::{row, table, table_of_class};
use crate::service::analysis::overview::DepartmentStatus;
use crate::service::analysis::series::{self, DayCompleteness};
use crate::service::output::or_dash;
use crate::store::Version;

const LATEST_SHOWN: usize = 4;
const ROWS_SHOWN: usize = 12;

pub fn terms(page: &Page, status: &DepartmentStatus, latest: &Snapshot) -> Markup {
    let lang = page.lang;
    let x = latest.indicators;
    let title = page.t(
        "What makes up the latest score",
        "Da cosa è fatto l'ultimo punteggio",
    );
    let line = |share: &TermShare| {
        let name = html! { span title=(share.term.formula()) { (share.term.name(lang)) } (bar(share.share.0, 10_000, "")) };
        row![
            name,
            reading(share.term, &x, lang),
            share.points.written(lang)
        ]
    };
    let last = [
        row![
            page.t("constant", "costante"),
            "",
            Hundredths(-Formula::CONSTANT.0).written(lang)
        ],
        row![
            page.t("recomputed", "ricalcolato"),
            "",
            html! { b { (latest.score.written(lang)) } }
        ],
        row![
            page.t("declared", "dichiarato"),
            "",
            latest.declared.written(lang)
        ],
    ];
    let columns = lang.pick(
        ["Term", "Reading", "Points"],
        ["Termine", "Valore", "Punti"],
    );
    card(
        title,
        table(
            title,
            &columns,
            2,
            status.terms.iter().map(line).chain(last),
        ),
    )
}

pub fn next_hours(
    page: &Page,
    outlook: &Result<Forecast, Text>,
    levels: &Levels,
    now: Wall,
) -> Markup {
    let title = page.t("The next 8 hours", "Le prossime 8 ore");
    let lang = page.lang;
    let forecast = match outlook {
        Ok(forecast) => forecast,
        Err(reason) => {
            return card(
                title,
                muted(format!(
                    "{}: {}.",
                    page.t("No forecast", "Nessuna previsione"),
                    reason.get(lang)
                )),
            );
        }
    };
    let percent = |chance: Hundredths| match chance.0 {
        0 => "<1%".to_owned(),
        100 => ">99%".to_owned(),
        percent => format!("{percent}%"),
    };
    let line = |point: &Point| {
        let level = levels.of(point.score);
        let [score, low, high] =
            [point.score, point.low, point.high].map(Hundredths::nearest_whole);
        let score = html! { span.badge.(level_class(level)) title=(level.name(lang)) { (score) } " " small.muted { (low) "–" (high) } };
        row![
            point.time.clock(),
            score,
            percent(point.chance),
            percent(point.chance_by),
            point.patients_present,
            point.waiting_for_bed
        ]
    };
    let columns = lang.pick(
        ["Time", "Score", "At", "By", "Present", "For a bed"],
        ["Ora", "Punti", "Alle", "Entro", "Pres.", "Att. ric."],
    );
    let legend = tr!(
        "8 times in 10 the score lies between the small numbers. \"At\" is the chance of % at that hour, and \"By\" at any hour up to it. The last two columns are the patients expected: present, and waiting for a bed.",
        "8 volte su 10 il punteggio cade tra i numeri piccoli. «Alle» è la probabilità di % a quell'ora, «Entro» in un'ora qualsiasi fino a quella. Le ultime due colonne sono i pazienti attesi: presenti, e in attesa di ricovero."
    )
    .with("%", &forecast.event(levels));
    let summary = forecast.in_words(levels, now).unwrap_or_default();
    card(
        title,
        html! {
            p.outlook { b { (summary.get(lang)) } }
            (table_of_class("tight", title, &columns, 4, forecast.points.iter().map(line)))
            (muted(legend.get(lang)))
        },
    )
}

pub fn hours_by_level(page: &Page, shown: &[Snapshot], levels: &Levels) -> Markup {
    let title = page.t("Hours at each level", "Ore per livello");
    let line = |level: Level| {
        let hours = shown.iter().filter(|x| levels.of(x.score) == level).count();
        row![
            html! { (level.name(page.lang)) (bar(hours as i64, shown.len() as i64, level_class(level))) },
            hours
        ]
    };
    card(
        title,
        table(
            title,
            &[page.t("Level", "Livello"), page.t("Hours", "Ore")],
            1,
            Level::ALL.into_iter().rev().map(line),
        ),
    )
}

pub fn counts(page: &Page, latest: &Snapshot) -> Markup {
    let title = page.t("Triage and COVID counts", "Conteggi per triage e COVID");
    let counts = latest.total.counts().into_iter().zip(latest.covid.counts());
    let rows = count_names(page)
        .into_iter()
        .zip(counts)
        .map(|(name, (total, covid))| row![name, or_dash(total), or_dash(covid)]);
    card(
        title,
        table(
            title,
            &[
                page.t("Latest snapshot", "Ultima rilevazione"),
                page.t("All", "Totale"),
                "COVID",
            ],
            2,
            rows,
        ),
    )
}

pub fn completeness(page: &Page, snapshots: &[Snapshot], from: Wall, now: Wall) -> Markup {
    const DAYS_LISTED: usize = 7;
    let days = series::completeness(
        &snapshots.iter().map(|x| x.time).collect::<Vec<_>>(),
        from.day()..=now.day(),
        now,
    );
    let (received, expected) = days.iter().fold((0, 0), |sums, day| {
        (sums.0 + day.received, sums.1 + day.expected)
    });
    let gap = |day: &DayCompleteness| {
        let hours = day
            .missing
            .iter()
            .map(i64::to_string)
            .collect::<Vec<_>>()
            .join(", ");
        let what = match day.received {
            0 => tr!("nothing arrived", "non è arrivato nulla"),
            _ => tr!(
                "no snapshot at hour {hours}",
                "nessuna rilevazione alle ore {hours}"
            ),
        };
        html! { (day_in_words(&day.date)) ": " (what.get(page.lang)) }
    };
    let body = html! {
        p {
            b { (received) "/" (expected) } (page.t(" hours have a snapshot, since ", " ore hanno una rilevazione, dal "))
            (from.written_day()) (bar(received as i64, expected as i64, ""))
        }
        (list(days.iter().rev().filter(|day| !day.missing.is_empty()).take(DAYS_LISTED).map(gap)))
    };
    card(page.t("Completeness", "Completezza"), body)
}

pub fn episodes(page: &Page, episodes: &[Alert], now: Timestamp) -> Markup {
    let title = page.t("Alert episodes", "Episodi di allerta");
    let lang = page.lang;
    if episodes.is_empty() {
        return card(
            title,
            muted(page.t("None in this span.", "Nessuno in questo intervallo.")),
        );
    }
    let line = |alert: &Alert| {
        let active =
            html! { @if alert.is_active() { " " b { (page.t("(active)", "(in corso)")) } } };
        row![
            html! { (alert.kind.title(lang)) (active) br; span.muted { (date_and_time(alert.since)) } },
            duration(
                alert.since.age(alert.ended.map_or(now, Wall::timestamp)),
                lang
            ),
            or_dash(alert.peak.map(Hundredths::nearest_whole)),
        ]
    };
    let columns = lang.pick(["Alert", "For", "Peak"], ["Allerta", "Durata", "Picco"]);
    let more = episodes.len().saturating_sub(ROWS_SHOWN);
    let shown = table(
        title,
        &columns,
        2,
        episodes.iter().rev().take(ROWS_SHOWN).map(line),
    );
    card(
        title,
        html! { (shown) @if more > 0 { (muted(format!("{}: {more}", page.t("Earlier ones", "Precedenti")))) } },
    )
}

pub fn heat_map(page: &Page, series: &[(Wall, Hundredths)], levels: &Levels) -> Markup {
    let mut sums = [[(0, 0); 24]; 7];
    for (time, score) in series {
        // Day 0 was a Thursday.
        let cell = &mut sums[time.day().weekday()][time.hour().rem_euclid(24) as usize];
        *cell = (cell.0 + score.0, cell.1 + 1);
    }
    let cell = |weekday: usize, hour: usize| match sums[weekday][hour] {
        (_, 0) => html! { td { "–" } },
        (sum, count) => {
            html! { td.(level_class(levels.of(Hundredths(sum / count)))) { (Hundredths(sum / count).nearest_whole()) } }
        }
    };
    let weekdays = page.lang.pick(
        ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"],
        ["lun", "mar", "mer", "gio", "ven", "sab", "dom"],
    );
    let weekdays = weekdays.map(String::from);
    let hours: Vec<String> = (0..24).map(|hour| hour.to_string()).collect();
    let title = page.t(
        "Mean score by hour and weekday, last 8 weeks",
        "Punteggio medio per ora e giorno, ultime 8 settimane",
    );
    // A narrow screen has no room for 24 columns, and shows the table turned.
    card(
        title,
        html! { (grid("across", &weekdays, &hours, &cell)) (grid("down", &hours, &weekdays, &|hour, weekday| cell(weekday, hour))) },
    )
}

fn grid(
    class: &str,
    rows: &[String],
    columns: &[String],
    cell: &dyn Fn(usize, usize) -> Markup,
) -> Markup {
    html! {
        table.heat.(class) {
            thead { tr { td {} @for name in columns { th scope="col" { (name) } } } }
            tbody {
                @for (row, name) in rows.iter().enumerate() {
                    tr { th scope="row" { (name) } @for column in 0..columns.len() { (cell(row, column)) } }
                }
            }
        }
    }
}

/// The ways to a snapshot that someone may want to mend: the suspect, the latest, and the corrected.
pub fn snapshots(
    page: &Page,
    department: &Department,
    shown: &[Snapshot],
    versions: &[Version],
) -> Markup {
    let lang = page.lang;
    let link = |time: Wall| html! { a href=(link_to_snapshot(department, time)) { (date_and_time(time)) } };
    let line = |snapshot: &Snapshot| {
        html! { (link(snapshot.time)) ": " (snapshot.score.written(lang)) (doubts(&snapshot.suspect, lang)) }
    };
    let correction = |version: &Version| {
        html! {
            (link(version.earlier.time)) ": " del { (version.earlier.score.written(lang)) }
            " " span.muted { (describe(page, version)) }
        }
    };
    let newest_first = || shown.iter().rev();
    let suspect = newest_first().filter(|snapshot| !snapshot.suspect.is_empty());
    let groups: [(&str, &str, Vec<Markup>); 3] = [
        (
            "to-check",
            page.t("Snapshots to check", "Rilevazioni da verificare"),
            suspect.take(ROWS_SHOWN).map(line).collect(),
        ),
        (
            "latest",
            page.t("Latest snapshots", "Ultime rilevazioni"),
            newest_first().take(LATEST_SHOWN).map(line).collect(),
        ),
        (
            "corrections",
            page.t("Corrections", "Rettifiche"),
            versions.iter().take(ROWS_SHOWN).map(correction).collect(),
        ),
    ];
    html! {
        @if !shown.is_empty() || !versions.is_empty() {
            section.card {
                @for (id, title, lines) in groups {
                    @if !lines.is_empty() { div id=(id) { h2 { (title) } (list(lines)) } }
                }
            }
        }
    }
}
