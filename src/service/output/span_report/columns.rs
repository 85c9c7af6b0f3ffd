//! Each topic's columns: their headings, their cells, and the note under the table.

use super::cell::{FEWEST_CASES, ReportCell};
use crate::config::ReportLimits;
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::score::{Hundredths, Level};
use crate::service::analysis::report::{Crowding, Proportion, Response, Waits};

/// Counts of two periods stand side by side only if the shares of their hours that were received are this close.
const COMPARABLE_WITHIN: Hundredths = Hundredths::whole(10);

pub fn crowding_columns(lang: Lang) -> Vec<String> {
    let levels =
        Level::ALL.map(|level| format!("{}: {}", lang.pick("Hours", "Ore"), level.name(lang)));
    let others = lang.pick(
        [
            "Crowded, %",
            "Peak",
            "Hours received, %",
            "Suspect hours",
            "Alerts",
            "Taken",
            "Minutes to take",
        ],
        [
            "Critiche, %",
            "Picco",
            "Ore ricevute, %",
            "Ore sospette",
            "Allerte",
            "Prese in carico",
            "Minuti alla presa",
        ],
    );
    levels.into_iter().chain(others.map(String::from)).collect()
}

pub fn crowding_cells(x: &Crowding, beside: Option<&Crowding>) -> Vec<ReportCell> {
    let received = |x: &Crowding| x.completeness_percent.unwrap_or_default().0;
    let is_comparable =
        beside.is_none_or(|other| (received(other) - received(x)).abs() <= COMPARABLE_WITHIN.0);
    let if_any = |count: usize| {
        if x.hours == 0 || !is_comparable {
            ReportCell::Nothing
        } else {
            ReportCell::count(count)
        }
    };
    let peak = |peak: Hundredths| {
        if x.peak_is_suspect {
            ReportCell::Words(format!("{}?", peak.nearest_whole()))
        } else {
            ReportCell::Number(peak)
        }
    };
    let others = [
        ReportCell::over(x.hours, x.overcrowded_percent.map(ReportCell::Number)),
        x.peak.map_or(ReportCell::Nothing, peak),
        x.completeness_percent
            .map_or(ReportCell::Nothing, ReportCell::Number),
        if_any(x.suspect_hours),
        if_any(x.alert_episodes),
        if_any(x.acknowledged),
        x.median_minutes_to_acknowledge
            .map_or(ReportCell::Nothing, ReportCell::Count),
    ];
    x.hours_by_level
        .map(if_any)
        .into_iter()
        .chain(others)
        .collect()
}

pub fn crowding_note() -> Text {
    tr!(
        "Crowded is the share of the hours received at overcrowded or worse. The earlier period has counts only if about as many of its hours were received. A peak with ? is of a suspect snapshot. Alerts are sustained and critical episodes; the minutes are the median.",
        "Critiche sono le ore ricevute da sovraffollato in su. Il periodo precedente ha i conteggi solo se le sue ore ricevute sono circa altrettante. Un picco con ? viene da una rilevazione sospetta. Le allerte sono gli episodi prolungati e critici; i minuti sono la mediana."
    )
}

pub fn wait_columns(limits: &ReportLimits, lang: Lang) -> Vec<String> {
    let seen = (1..)
        .zip(limits.wait_minutes)
        .map(|(code, limit): (u8, u16)| {
            tr!(
                "Code {code} seen in {limit} min, %",
                "Cod. {code} visti in {limit} min, %"
            )
        });
    let stays = limits
        .stay_hours
        .map(|hours| tr!("Stays over {hours} h, %", "Soste oltre {hours} h, %"));
    let hours = limits.boarding_hours;
    let last = [
        tr!("Median wait for a bed, min", "Attesa letto mediana, min"),
        tr!(
            "Wait for a bed over {hours} h, %",
            "Attesa letto oltre {hours} h, %"
        ),
        tr!("Left unseen, %", "Usciti prima della visita, %"),
        tr!("Left after, %", "Usciti dopo, %"),
    ];
    std::iter::once(tr!("Visits", "Accessi"))
        .chain(seen)
        .chain(stays)
        .chain(last)
        .map(|name| name.get(lang).to_owned())
        .collect()
}

pub fn wait_cells(x: &Waits) -> Vec<ReportCell> {
    let boarding = &x.boarding_minutes;
    let median = ReportCell::over(
        boarding.count,
        boarding
            .median
            .map(|median| ReportCell::Count(median.nearest_whole())),
    );
    let shares = |shares: &[Proportion]| shares.iter().map(ReportCell::share).collect::<Vec<_>>();
    let last = shares(&[x.boarding_over_limit, x.left_unseen, x.left_after_seen]);
    [
        vec![ReportCell::count(x.visits)],
        shares(&x.seen_within_limit),
        shares(&x.stays_over),
        vec![median],
        last,
    ]
    .concat()
}

pub fn wait_note() -> Text {
    tr!(
        "A visit counts in the period in which it ended. A figure that would rest on fewer than {FEWEST_CASES} visits is not shown.",
        "Un accesso conta nel periodo in cui si è concluso. Un valore basato su meno di {FEWEST_CASES} accessi non è mostrato."
    )
}

pub fn response_columns(lang: Lang) -> Vec<String> {
    let names = lang.pick(
        [
            "Red calls",
            "Red, minutes",
            "Red and yellow calls",
            "Red and yellow, minutes",
        ],
        [
            "Chiamate rosse",
            "Rosse, minuti",
            "Chiamate rosse e gialle",
            "Rosse e gialle, minuti",
        ],
    );
    names.map(String::from).into()
}

pub fn response_cells(response: &Response) -> Vec<ReportCell> {
    [&response.red, &response.red_and_yellow]
        .map(|time| {
            [
                ReportCell::count(time.calls),
                ReportCell::over(time.calls, time.minutes.map(ReportCell::Number)),
            ]
        })
        .concat()
}

pub fn response_note(limits: &ReportLimits) -> Text {
    let target = limits.response_minutes;
    tr!(
        "The 75th percentile of the minutes from the start of the call to the first vehicle on scene. The target is {target}.",
        "Il 75° percentile dei minuti tra l'inizio della chiamata e l'arrivo del primo mezzo. L'obiettivo è {target}."
    )
}
