//! Each topic's columns, in the order of the page: their headings, their cells, and the notes.

use super::cell::{FEWEST_CASES, ReportCell};
use crate::config::ReportLimits;
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::score::{Hundredths, Level};
use crate::service::analysis::Spread;
use crate::service::analysis::report::{Crowding, Response, Waits};

/// Counts of two periods stand side by side only if the shares of their hours that were received are this close.
const COMPARABLE_WITHIN: Hundredths = Hundredths::whole(10);

/// One of the tables into which paper splits a topic.
#[derive(Clone, Copy, PartialEq)]
pub enum Panel {
    Levels,
    Crowding,
    Waits,
    Stays,
    Beds,
    Response,
}

/// How a column stands among the others.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    Main,
    /// A CSV has it after the main ones, whose positions other programs rely on.
    Extra,
    /// As `Extra`; the page sets it in small type under the main column before it.
    Beneath,
}

/// What one column of a report's table is.
#[derive(Clone)]
pub struct ReportColumn {
    pub heading: Text,
    pub panel: Panel,
    pub standing: Standing,
}

/// A column, and how its cell comes from the figures `T`.
pub struct Measure<T> {
    pub column: ReportColumn,
    pub cell: Box<dyn Fn(&T) -> ReportCell>,
}

impl Panel {
    fn measure<T>(
        self,
        standing: Standing,
        heading: Text,
        cell: impl Fn(&T) -> ReportCell + 'static,
    ) -> Measure<T> {
        Measure {
            column: ReportColumn {
                heading,
                panel: self,
                standing,
            },
            cell: Box::new(cell),
        }
    }

    fn main<T>(self, heading: Text, cell: impl Fn(&T) -> ReportCell + 'static) -> Measure<T> {
        self.measure(Standing::Main, heading, cell)
    }

    pub fn title(self, lang: Lang) -> &'static str {
        match self {
            Panel::Levels => lang.pick("Hours at each level", "Ore per livello"),
            Panel::Crowding => lang.pick("Crowding and alerts", "Affollamento e allerte"),
            Panel::Waits => lang.pick("The wait to be seen", "Attesa della visita"),
            Panel::Stays => lang.pick("The length of stay", "Permanenza"),
            Panel::Beds => lang.pick(
                "The wait for a bed, and patients who left",
                "Attesa di ricovero e abbandoni",
            ),
            Panel::Response => "Allarme-target (118)",
        }
    }

    pub fn note(self, limits: &ReportLimits) -> Text {
        let target = limits.response_minutes;
        match self {
            Panel::Levels => tr!(
                "The earlier period has counts only if about as many of its hours were received.",
                "Il periodo precedente ha i conteggi solo se le sue ore ricevute sono circa altrettante."
            ),
            Panel::Crowding => tr!(
                "The first figure is the share of the hours received at overcrowded or worse. A peak with ? is of a suspect snapshot. Alerts are sustained and critical episodes; the minutes are the median.",
                "Il primo valore è la quota delle ore ricevute da sovraffollato in su. Un picco con ? viene da una rilevazione sospetta. Le allerte sono gli episodi prolungati e critici; i minuti sono la mediana."
            ),
            Panel::Waits => tr!(
                "With each share are the median and the 90th percentile of the wait, in minutes. Times have no seconds, so a patient seen in the next minute is over a limit of 0. A visit counts in the period in which it ended. A figure that would rest on fewer than {FEWEST_CASES} visits is not shown.",
                "Con ogni quota ci sono la mediana e il 90° percentile dell'attesa, in minuti. Gli orari non hanno i secondi: chi è visto nel minuto successivo supera un limite di 0. Un accesso conta nel periodo in cui si è concluso. Un valore basato su meno di {FEWEST_CASES} accessi non è mostrato."
            ),
            Panel::Stays => tr!(
                "From entry to discharge, short-stay observation included.",
                "Dall'ingresso alla dimissione, compresa l'osservazione breve."
            ),
            Panel::Beds => tr!(
                "The wait for a bed runs from the decision to admit or to transfer until discharge.",
                "L'attesa di ricovero va dalla decisione di ricoverare o di trasferire fino alla dimissione."
            ),
            Panel::Response => tr!(
                "The 75th percentile of the minutes from the start of the call to the first vehicle on scene. The target is {target}.",
                "Il 75° percentile dei minuti tra l'inizio della chiamata e l'arrivo del primo mezzo. L'obiettivo è {target}."
            ),
        }
    }
}

/// A span's crowding, and whether its counts may be shown.
pub struct CrowdingRow<'a> {
    crowding: &'a Crowding,
    has_counts: bool,
}

impl<'a> CrowdingRow<'a> {
    /// `beside` is the later span's, for the row of an earlier one.
    pub fn new(crowding: &'a Crowding, beside: Option<&Crowding>) -> CrowdingRow<'a> {
        let received = |x: &Crowding| x.completeness_percent.unwrap_or_default().0;
        let is_comparable = beside.is_none_or(|other| {
            (received(other) - received(crowding)).abs() <= COMPARABLE_WITHIN.0
        });
        CrowdingRow {
            crowding,
            has_counts: crowding.hours > 0 && is_comparable,
        }
    }

    fn count(&self, count: usize) -> ReportCell {
        if self.has_counts {
            ReportCell::count(count)
        } else {
            ReportCell::Nothing
        }
    }

    fn peak(&self) -> ReportCell {
        match self.crowding.peak {
            Some(peak) if self.crowding.peak_is_suspect => ReportCell::Suspect(peak),
            Some(peak) => ReportCell::Number(peak),
            None => ReportCell::Nothing,
        }
    }
}

pub fn of_crowding<'a>() -> Vec<Measure<CrowdingRow<'a>>> {
    let at_level = |(index, level): (usize, Level)| {
        let heading =
            Text::each(|lang| format!("{}: {}", lang.pick("Hours", "Ore"), level.name(lang)));
        Panel::Levels.main(heading, move |row: &CrowdingRow| {
            row.count(row.crowding.hours_by_level[index])
        })
    };
    let main = |heading: Text, cell: fn(&CrowdingRow) -> ReportCell| {
        Panel::Crowding.main(heading, move |row: &CrowdingRow| cell(row))
    };
    let others = [
        main(
            tr!("Overcrowded or worse, %", "Sovraffollato o peggio, %"),
            |row| {
                let share = row.crowding.overcrowded_percent;
                ReportCell::over(row.crowding.hours, share.map(ReportCell::Number))
            },
        ),
        main(tr!("Peak", "Picco"), |row| row.peak()),
        main(tr!("Hours received, %", "Ore ricevute, %"), |row| {
            row.crowding
                .completeness_percent
                .map_or(ReportCell::Nothing, ReportCell::Number)
        }),
        main(tr!("Suspect hours", "Ore sospette"), |row| {
            row.count(row.crowding.suspect_hours)
        }),
        main(tr!("Alerts", "Allerte"), |row| {
            row.count(row.crowding.alert_episodes)
        }),
        main(tr!("Taken", "Prese in carico"), |row| {
            row.count(row.crowding.acknowledged)
        }),
        main(tr!("Minutes to take", "Minuti alla presa"), |row| {
            row.crowding
                .median_minutes_to_acknowledge
                .map_or(ReportCell::Nothing, ReportCell::Count)
        }),
    ];
    Level::ALL
        .into_iter()
        .enumerate()
        .map(at_level)
        .chain(others)
        .collect()
}

fn median(spread: &Spread) -> ReportCell {
    ReportCell::minutes(spread.count, spread.median)
}

fn p90(spread: &Spread) -> ReportCell {
    ReportCell::minutes(spread.count, spread.p90)
}

pub fn of_waits(limits: &ReportLimits) -> Vec<Measure<Waits>> {
    use Panel::{Beds, Stays};
    use Standing::{Beneath, Extra};
    let mut measures = vec![Panel::Waits.main(tr!("Visits", "Accessi"), |x: &Waits| {
        ReportCell::count(x.visits)
    })];
    for (index, limit) in limits.wait_minutes.into_iter().enumerate() {
        let code = index + 1;
        measures.extend([
            Panel::Waits.main(
                tr!(
                    "Code {code} seen in {limit} min, %",
                    "Cod. {code} visti in {limit} min, %"
                ),
                move |x: &Waits| ReportCell::share(&x.seen_within_limit[index]),
            ),
            Panel::Waits.measure(
                Beneath,
                tr!(
                    "Code {code} median wait, min",
                    "Cod. {code} attesa mediana, min"
                ),
                move |x: &Waits| median(&x.wait_minutes[index]),
            ),
            Panel::Waits.measure(
                Beneath,
                tr!(
                    "Code {code} 90th percentile, min",
                    "Cod. {code} 90° percentile, min"
                ),
                move |x: &Waits| p90(&x.wait_minutes[index]),
            ),
        ]);
    }
    for (index, hours) in limits.stay_hours.into_iter().enumerate() {
        let heading = tr!("Stays over {hours} h, %", "Soste oltre {hours} h, %");
        measures.push(Stays.main(heading, move |x: &Waits| {
            ReportCell::share(&x.stays_over[index])
        }));
    }
    let hours = limits.boarding_hours;
    measures.extend([
        Stays.measure(
            Extra,
            tr!("Median stay, min", "Sosta mediana, min"),
            |x: &Waits| median(&x.stay_minutes),
        ),
        Stays.measure(
            Extra,
            tr!("Stay, 90th percentile, min", "Sosta, 90° percentile, min"),
            |x: &Waits| p90(&x.stay_minutes),
        ),
        Beds.main(
            tr!(
                "Median wait for a bed, min",
                "Attesa di ricovero mediana, min"
            ),
            |x: &Waits| median(&x.boarding_minutes),
        ),
        Beds.measure(
            Extra,
            tr!(
                "Wait for a bed, 90th percentile, min",
                "Attesa di ricovero, 90° percentile, min"
            ),
            |x: &Waits| p90(&x.boarding_minutes),
        ),
        Beds.main(
            tr!(
                "Wait for a bed over {hours} h, %",
                "Attesa di ricovero oltre {hours} h, %"
            ),
            |x: &Waits| ReportCell::share(&x.boarding_over_limit),
        ),
        Beds.main(
            tr!("Left unseen, %", "Usciti prima della visita, %"),
            |x: &Waits| ReportCell::share(&x.left_unseen),
        ),
        Beds.main(tr!("Left after, %", "Usciti dopo, %"), |x: &Waits| {
            ReportCell::share(&x.left_after_seen)
        }),
    ]);
    measures
}

pub fn of_response() -> Vec<Measure<Response>> {
    let main =
        |heading: Text, cell: fn(&Response) -> ReportCell| Panel::Response.main(heading, cell);
    vec![
        main(tr!("Red calls", "Chiamate rosse"), |x| {
            ReportCell::count(x.red.calls)
        }),
        main(tr!("Red, minutes", "Rosse, minuti"), |x| {
            ReportCell::over(x.red.calls, x.red.minutes.map(ReportCell::Number))
        }),
        main(
            tr!("Red and yellow calls", "Chiamate rosse e gialle"),
            |x| ReportCell::count(x.red_and_yellow.calls),
        ),
        main(
            tr!("Red and yellow, minutes", "Rosse e gialle, minuti"),
            |x| {
                let both = &x.red_and_yellow;
                ReportCell::over(both.calls, both.minutes.map(ReportCell::Number))
            },
        ),
    ]
}
