//! Charts as inline SVG. Lines stretch with the page; text is placed in percent, so that it keeps
//! its size.

use std::fmt::Write;

use maud::{Markup, html};

use super::parts::{date_and_time, level_class, short_date};
use crate::crowding::forecast::Point;
use crate::domain::lang::Lang;
use crate::domain::score::{Band, Hundredths, Level, Levels};
use crate::domain::time::{DAY, HOUR, Wall};
use crate::service::analysis::report::DayLevels;

/// The drawing's own width and height.
const SIZE: i64 = 1000;

pub type Points = Vec<(Wall, Hundredths)>;

pub struct Axes {
    pub from: Wall,
    pub to: Wall,
    pub top: Hundredths,
}

impl Axes {
    /// Up to at least 200, so that a quiet day looks quiet. An outlier is pinned to the top, and
    /// flattens nothing.
    pub fn for_scores(from: Wall, to: Wall, values: impl Iterator<Item = Hundredths>) -> Axes {
        let mut values: Vec<i64> = values.map(|value| value.0).collect();
        values.sort_unstable();
        let usual_high = values
            .get(values.len().saturating_sub(1) * 3 / 4)
            .copied()
            .unwrap_or_default();
        let highest = values
            .into_iter()
            .filter(|value| *value <= (2 * usual_high).max(30_000))
            .max()
            .unwrap_or_default();
        Axes {
            from,
            to,
            top: Hundredths(((highest / 2000 + 1) * 2000).max(20_000)),
        }
    }

    fn x(&self, time: Wall) -> i64 {
        (time.0 - self.from.0) * SIZE / (self.to.0 - self.from.0).max(1)
    }

    fn y(&self, value: Hundredths) -> i64 {
        SIZE - value.0.min(self.top.0) * SIZE / self.top.0
    }

    /// A missing hour lifts the pen, and a lone point is a dot.
    fn path(&self, points: &[(Wall, Hundredths)]) -> String {
        let mut path = String::new();
        for (index, (time, value)) in points.iter().enumerate() {
            let x = self.x(*time);
            let y = self.y(*value);
            _ = if index > 0 && time.follows(points[index - 1].0) {
                write!(path, "L{x} {y}")
            } else {
                write!(path, "M{x} {y}h0")
            };
        }
        path
    }

    fn ticks(&self) -> impl Iterator<Item = (Wall, String)> {
        let step = match (self.to - self.from).num_days() {
            ..2 => HOUR * 6,
            2..10 => DAY,
            _ => DAY * 5,
        };
        let step = step.num_minutes();
        let times = (self.from.0.div_euclid(step) + 1..=self.to.0.div_euclid(step))
            .map(move |index| Wall(index * step));
        times.map(|time| {
            (
                time,
                if time.since_midnight().is_zero() {
                    short_date(time)
                } else {
                    time.clock()
                },
            )
        })
    }
}

fn percent(position: i64) -> String {
    format!("{}%", position as f64 / 10.0)
}

/// `threshold` is drawn as a dotted line.
pub fn sparkline(axes: &Axes, points: &Points, threshold: Hundredths) -> Markup {
    html! {
        svg.spark viewBox="0 0 1000 1000" preserveAspectRatio="none" aria-hidden="true" {
            path.threshold d={ "M0 " (axes.y(threshold)) "H1000" } {}
            path.line d=(axes.path(points)) {}
            path.dot d=(axes.path(&points[points.len().saturating_sub(1)..])) {}
        }
    }
}

pub struct ChartLine<'a> {
    pub class: &'static str,
    pub name: &'a str,
    pub points: Points,
    /// The times of the points that are in doubt.
    pub suspect: Vec<Wall>,
}

/// Scores against the level bands. The last line is drawn on top, and the forecast goes on from it.
pub fn scores(
    title: &str,
    axes: &Axes,
    levels: &Levels,
    lines: &[ChartLine],
    forecast: &[Point],
    lang: Lang,
) -> Markup {
    let main = lines.last().map_or(&[][..], |line| &line.points);
    let ahead = |value: fn(&Point) -> Hundredths| -> Points {
        main.last()
            .copied()
            .into_iter()
            .chain(forecast.iter().map(|point| (point.time, value(point))))
            .collect()
    };
    let outline = ahead(|point| point.low)
        .into_iter()
        .chain(ahead(|point| point.high).into_iter().rev());
    let interval: String = outline
        .map(|(time, value)| format!("{},{} ", axes.x(time), axes.y(value)))
        .collect();
    let is_suspect = |(time, _): &(Wall, Hundredths)| {
        lines.last().is_some_and(|line| line.suspect.contains(time))
    };
    let suspect: Points = main.iter().copied().filter(is_suspect).collect();
    let hour_width = axes.x(axes.from.plus(HOUR)).max(1);
    let pinned = main
        .iter()
        .filter(|(_, value)| *value > axes.top)
        .max_by_key(|(_, value)| *value);
    let expected = lang.pick(
        "forecast, with its 80% interval",
        "previsione, con l'intervallo all'80%",
    );
    html! {
        svg.chart role="img" aria-label=(title) {
            (backdrop(axes, levels, lang))
            svg viewBox="0 0 1000 1000" preserveAspectRatio="none" {
                @if !forecast.is_empty() {
                    polygon.interval points=(interval) {}
                    path.line.forecast d=(axes.path(&ahead(|point| point.score))) {}
                }
                @for line in lines { path.line.(line.class) d=(axes.path(&line.points)) {} }
                @for point in &suspect { path.suspect-mark d=(axes.path(&[*point])) {} }
                @for (time, value) in main {
                    rect.hover x=(axes.x(*time) - hour_width / 2) width=(hour_width) height="1000" {
                        title { (date_and_time(*time)) ": " (value.written(lang)) }
                    }
                }
            }
            @if let Some((time, value)) = pinned {
                text.axis.pinned x=(percent(axes.x(*time))) dy="-4" text-anchor="end" { (value.nearest_whole()) " ▲" }
            }
        }
        p.legend {
            @for line in lines.iter().rev() { span.key.(line.class) { (line.name) } }
            @if !suspect.is_empty() { span.key.suspect-mark { span.muted { (lang.pick("suspect", "dato sospetto")) } } }
            @if !forecast.is_empty() { span.key.forecast { (expected) } }
        }
    }
}

/// The levels' bands, and the axes.
fn backdrop(axes: &Axes, levels: &Levels, lang: Lang) -> Markup {
    const LOWEST_NAMED: i64 = 45;
    let band = |band: Band| {
        let top = axes.y(band.to.unwrap_or(axes.top));
        let bottom = axes.y(band.from);
        html! {
            rect.band.(level_class(band.level)) width="100%" y=(percent(top)) height=(percent(bottom - top)) {}
            text.axis x="-6" y=(percent(bottom)) dy="4" text-anchor="end" { (band.from.0 / 100) }
            @if bottom - top >= LOWEST_NAMED {
                text.band-name x="100%" dx="6" y=(percent((top + bottom) / 2)) dy="4" { (band.level.name(lang)) }
            }
        }
    };
    html! {
        @for shown in levels.bands().filter(|band| band.from < axes.top) { (band(shown)) }
        text.axis x="-6" dy="4" text-anchor="end" { (axes.top.0 / 100) }
        @for (time, name) in axes.ticks() {
            line.grid x1=(percent(axes.x(time))) x2=(percent(axes.x(time))) y2="100%" {}
            text.axis x=(percent(axes.x(time))) y="100%" dy="17" text-anchor="middle" { (name) }
        }
    }
}

/// For each level that has hours: where its part starts and how long it is, the gravest first.
fn parts(hours_by_level: [usize; 6], whole: usize) -> Vec<(Level, i64, i64)> {
    let mut start = 0;
    let mut parts = Vec::new();
    for (level, hours) in Level::ALL
        .into_iter()
        .zip(hours_by_level)
        .rev()
        .filter(|(_, hours)| *hours > 0)
    {
        let position = |hours: usize| (hours as i64) * SIZE / whole.max(1) as i64;
        parts.push((
            level,
            position(start),
            position(start + hours) - position(start),
        ));
        start += hours;
    }
    parts
}

/// What is left of `expected` hours stays empty.
pub fn levels_bar(hours_by_level: [usize; 6], expected: usize) -> Markup {
    html! {
        svg.levels aria-hidden="true" {
            @for (level, start, length) in parts(hours_by_level, expected) {
                rect.(level_class(level)) x=(percent(start)) width=(percent(length)) height="100%" {}
            }
        }
    }
}

/// A column for each day, whose full height is `hours_a_day`.
pub fn levels_by_day(title: &str, days: &[DayLevels], hours_a_day: usize) -> Markup {
    const MOST_LABELS: usize = 6;
    let place = |index: usize, offset: f64| {
        format!(
            "{:.3}%",
            (index as f64 + offset) * 100.0 / days.len() as f64
        )
    };
    html! {
        svg.days role="img" aria-label=(title) {
            @for (index, day) in days.iter().enumerate() {
                @for (level, start, length) in parts(day.hours_by_level, hours_a_day) {
                    rect.(level_class(level)) x=(place(index, 0.0)) width=(place(0, 0.85))
                        y=(percent(SIZE - start - length)) height=(percent(length)) {}
                }
                @if index % days.len().div_ceil(MOST_LABELS) == 0 {
                    text.axis x=(place(index, 0.0)) y="100%" dy="15" { (short_date(Wall::midnight(day.day))) }
                }
            }
        }
    }
}

pub fn levels_legend(lang: Lang) -> Markup {
    html! { p.legend { @for level in Level::ALL.into_iter().rev() { span.swatch.(level_class(level)) { (level.name(lang)) } } } }
}

pub fn bar(part: i64, whole: i64, class: &str) -> Markup {
    html! { svg.bar.(class) aria-hidden="true" { rect height="100%" rx="2" width=(percent(part * SIZE / whole.max(1))) {} } }
}
