//! A director's page: the headline figures, their change, and who stands out.

use std::cmp::Reverse;

use super::cell::{FEWEST_CASES, grouped, one_decimal};
use crate::domain::lang::{Lang, Text, tr};
use crate::domain::score::Hundredths;
use crate::domain::time::MINUTE;
use crate::service::analysis::report::{
    Crowding, DepartmentFigures, Proportion, Span, SpanReport, Waits,
};

const STANDOUTS: usize = 3;
/// A smaller rise of the share of overcrowded hours is not pointed out.
const NOTABLE_RISE: Hundredths = Hundredths::whole(5);

/// A figure of the whole report, and how it moved among those with data in both spans.
pub struct Headline {
    pub label: String,
    pub value: String,
    pub change: String,
}

/// The few that are worst by one measure: each one's name and figure.
pub struct Standouts {
    pub title: String,
    pub entries: Vec<(String, String)>,
}

#[derive(Clone, Copy)]
enum Unit {
    Percent,
    Minutes,
}

fn if_enough(cases: usize, value: Option<Hundredths>) -> Option<Hundredths> {
    if cases < FEWEST_CASES { None } else { value }
}

fn share(share: &Proportion) -> Option<Hundredths> {
    if_enough(share.of, share.percent)
}

fn overcrowded(crowding: &Crowding) -> Option<Hundredths> {
    if_enough(crowding.hours, crowding.overcrowded_percent)
}

/// With its sign, unless it is too small to show.
fn signed(change: Hundredths, write: impl Fn(Hundredths) -> String) -> String {
    let size = write(Hundredths(change.0.abs()));
    match change.0 {
        _ if size == write(Hundredths(0)) => size,
        ..0 => format!("−{size}"),
        _ => format!("+{size}"),
    }
}

impl Unit {
    fn write(self, value: Hundredths, lang: Lang) -> String {
        match self {
            Unit::Percent => format!("{}%", one_decimal(value, lang)),
            Unit::Minutes => format!("{} min", grouped(value.nearest_whole(), lang)),
        }
    }

    fn write_change(self, before: Hundredths, now: Hundredths, lang: Lang) -> String {
        // Of the figures as they are shown, so that the three add up.
        let step = match self {
            Unit::Percent => 10,
            Unit::Minutes => 100,
        };
        let shown = |value: Hundredths| (value.0 + step / 2) / step * step;
        let change = signed(Hundredths(shown(now) - shown(before)), |size| match self {
            Unit::Percent => format!(
                "{} {}",
                one_decimal(size, lang),
                lang.pick("points", "punti")
            ),
            Unit::Minutes => self.write(size, lang),
        });
        format!(
            "{change} ({} → {})",
            self.write(before, lang),
            self.write(now, lang)
        )
    }
}

fn headline(label: Text, value: Option<String>, change: Option<String>, lang: Lang) -> Headline {
    Headline {
        label: label.get(lang).into(),
        value: value.unwrap_or(lang.pick("too few", "pochi casi").into()),
        change: change.unwrap_or(lang.pick("no comparison", "nessun confronto").into()),
    }
}

/// `all` gives the value, and `same` the earlier and the later figures of the comparison.
fn measured<T>(
    label: Text,
    unit: Unit,
    figure: impl Fn(&T) -> Option<Hundredths>,
    all: &T,
    same: [&T; 2],
    lang: Lang,
) -> Headline {
    let value = figure(all).map(|value| unit.write(value, lang));
    let change = figure(same[0]).zip(figure(same[1]));
    let change = change.map(|(before, now)| unit.write_change(before, now, lang));
    headline(label, value, change, lang)
}

/// Months differ in length, so the change is that of the visits a day.
fn visits(report: &SpanReport, lang: Lang) -> Headline {
    let same = &report.same_hospitals;
    let minutes = |span: Span| i128::from((span.to - span.from + MINUTE).num_minutes());
    let now = same.current.visits as i128 * minutes(report.previous.span);
    let before = same.previous.visits as i128 * minutes(report.current.span);
    let change = (before > 0 && report.is_over()).then(|| {
        let index = Hundredths::ratio(now * 10_000, before);
        let change = signed(Hundredths(index.0 - 10_000), |size| one_decimal(size, lang));
        format!("{change}% {}", lang.pick("a day", "al giorno"))
    });
    let hospitals = report.current.coverage.hospitals;
    let of = report.current.coverage.of;
    let label = if hospitals == of {
        tr!("Visits", "Accessi")
    } else {
        tr!(
            "Visits, in {hospitals} of {of} hospitals",
            "Accessi, in {hospitals} ospedali su {of}"
        )
    };
    let count = grouped(report.current.all_hospitals.visits as i64, lang);
    headline(label, Some(count), change, lang)
}

/// Those whose flow has any data.
pub fn headlines(report: &SpanReport, lang: Lang) -> Vec<Headline> {
    let current = &report.current;
    let mut headlines = Vec::new();
    if current.all_departments.hours > 0 {
        let same = &report.same_departments;
        let label = tr!("Hours overcrowded or worse", "Ore da sovraffollato in su");
        let same = [&same.previous, &same.current];
        headlines.push(measured(
            label,
            Unit::Percent,
            overcrowded,
            &current.all_departments,
            same,
            lang,
        ));
    }
    if current.hospitals.is_empty() {
        return headlines;
    }
    let same = [
        &report.same_hospitals.previous,
        &report.same_hospitals.current,
    ];
    let of_waits = |label: Text, unit: Unit, figure: fn(&Waits) -> Option<Hundredths>| {
        measured(label, unit, figure, &current.all_hospitals, same, lang)
    };
    let hours = report.limits.stay_hours[0];
    headlines.extend([
        visits(report, lang),
        of_waits(
            tr!("Stays over {hours} hours", "Soste oltre {hours} ore"),
            Unit::Percent,
            |x| share(&x.stays_over[0]),
        ),
        of_waits(
            tr!("Median wait for a bed", "Attesa di ricovero, mediana"),
            Unit::Minutes,
            |x| if_enough(x.boarding_minutes.count, x.boarding_minutes.median),
        ),
        of_waits(
            tr!("Left before being seen", "Usciti prima della visita"),
            Unit::Percent,
            |x| share(&x.left_unseen),
        ),
    ]);
    headlines
}

/// A name, the figure that ranks it, and that figure in words.
type Ranked<'a> = (&'a String, Hundredths, String);

fn worst<'a>(title: Text, ranked: impl Iterator<Item = Ranked<'a>>, lang: Lang) -> Standouts {
    let mut ranked: Vec<Ranked> = ranked.filter(|(_, figure, _)| figure.0 > 0).collect();
    ranked.sort_by_key(|(_, figure, _)| Reverse(figure.0));
    let entries = ranked.into_iter().take(STANDOUTS);
    Standouts {
        title: title.get(lang).into(),
        entries: entries
            .map(|(name, _, words)| (name.clone(), words))
            .collect(),
    }
}

fn crowded_departments<'a>(report: &'a SpanReport, lang: Lang) -> [Standouts; 2] {
    let departments = || report.current.departments.iter();
    let level = |one: &'a DepartmentFigures| {
        let share = overcrowded(&one.crowding)?;
        let caveat = lang.pick(" (few hours received)", " (poche ore ricevute)");
        let caveat = if one.has_most_hours() { "" } else { caveat };
        Some((&one.name, share, Unit::Percent.write(share, lang) + caveat))
    };
    let rise = |one: &'a DepartmentFigures| {
        let before = overcrowded(&report.previous.department(&one.department)?.crowding)?;
        let now = overcrowded(&one.crowding)?;
        let rise = Hundredths(now.0 - before.0);
        let is_comparable = report
            .same_departments
            .departments
            .contains(&one.department);
        let words = Unit::Percent.write_change(before, now, lang);
        (is_comparable && rise >= NOTABLE_RISE).then_some((&one.name, rise, words))
    };
    [
        worst(
            tr!(
                "Most hours overcrowded or worse",
                "Più ore da sovraffollato in su"
            ),
            departments().filter_map(level),
            lang,
        ),
        worst(
            tr!(
                "Where those hours rose most",
                "Dove queste ore sono cresciute di più"
            ),
            departments().filter_map(rise),
            lang,
        ),
    ]
}

/// Those lists that have somebody in them. One department or hospital alone stands out from nobody.
pub fn standouts(report: &SpanReport, lang: Lang) -> Vec<Standouts> {
    let current = &report.current;
    let mut lists = Vec::new();
    if current.departments.len() > 1 {
        lists.extend(crowded_departments(report, lang));
    }
    if current.hospitals.len() > 1 {
        let hours = report.limits.stay_hours[0];
        let long_stays = current.hospitals.iter().filter_map(|one| {
            let share = share(&one.waits.stays_over[0])?;
            Some((&one.name, share, Unit::Percent.write(share, lang)))
        });
        lists.push(worst(
            tr!(
                "Most stays over {hours} hours",
                "Più soste oltre {hours} ore"
            ),
            long_stays,
            lang,
        ));
    }
    let target = report.limits.response_minutes;
    let slow = current.centres.iter().filter_map(|one| {
        let minutes = if_enough(one.red.calls, one.red.minutes)?;
        let excess = Hundredths(minutes.0 - 100 * i64::from(target));
        Some((
            &one.centre,
            excess,
            format!("{} min", minutes.written(lang)),
        ))
    });
    let title = tr!(
        "Dispatch centres over the target of {target} minutes for red calls",
        "Centrali oltre l'obiettivo di {target} minuti per i codici rossi"
    );
    lists.push(worst(title, slow, lang));
    lists.retain(|list| !list.entries.is_empty());
    lists
}
