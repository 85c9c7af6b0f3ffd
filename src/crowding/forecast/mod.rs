//! The score 1 to 8 hours ahead and the odds of crowding, from a department's own last eight weeks.

pub mod backtest;
mod model;
mod ridge;
mod usual;

use model::{Model, TERMS};
use serde::{Deserialize, Serialize};
pub use usual::WINDOW_HOURS;

use crate::domain::lang::{Lang, Text, tr};
use crate::domain::model::Reading;
use crate::domain::score::{Formula, Hundredths, Indicators, Levels};
use crate::domain::time::{TimeDelta, Wall};

pub const HORIZONS: usize = 8;
/// Two weeks' worth: with less there is no second week to learn the weekly shape from.
pub const MIN_HOURS: usize = 2 * usual::WEEK;
/// If the latest snapshot is suspect, the forecast starts from a sound one at most so many hours older.
const FALLBACK_HOURS: i64 = 3;

#[derive(Clone, Copy)]
pub struct ForecastSettings {
    pub formula: Formula,
    /// The chance is that of a score above this.
    pub above: Hundredths,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, utoipa::ToSchema)]
#[schema(as = ForecastPoint)]
pub struct Point {
    pub time: Wall,
    /// Hours after the latest snapshot.
    pub horizon: usize,
    pub score: Hundredths,
    /// The 80% interval.
    pub low: Hundredths,
    pub high: Hundredths,
    /// From 0 to 1, that of a score above the department's `sustained_above`.
    #[serde(default)]
    pub chance: Hundredths,
    /// Indicators C and F, as expected.
    #[serde(default)]
    pub patients_present: i64,
    #[serde(default)]
    pub waiting_for_bed: i64,
}

impl Point {
    /// Such as "7 in 10". A forecast is never certain either way.
    pub fn odds(&self) -> Text {
        match (self.chance.0 + 5) / 10 {
            0 => tr!("under 1 in 10", "meno di 1 su 10"),
            10 => tr!("over 9 in 10", "oltre 9 su 10"),
            tenths => tr!("{tenths} in 10", "{tenths} su 10"),
        }
    }
}

/// What a score above `above` is called, as in "the chance of severe overcrowding".
pub fn event(above: Hundredths, levels: &Levels) -> Text {
    let level = levels.of(Hundredths(above.0 + 1));
    let limit = |lang: Lang| above.short(lang);
    let by_number = || {
        Text::each(|lang| {
            format!(
                "{} {}",
                lang.pick("a score above", "un punteggio oltre"),
                limit(lang)
            )
        })
    };
    if level == levels.of(above) {
        return by_number();
    }
    level.state().unwrap_or_else(by_number)
}

/// The likeliest hour in words, such as "7 in 10 of severe overcrowding by 18:00". Where no hour has 1 in 20, it is the
/// highest score expected instead.
pub fn in_words(points: &[Point], event: &Text) -> Option<Text> {
    let likeliest = points.iter().rev().max_by_key(|point| point.chance)?;
    if likeliest.chance.0 < 5 {
        let highest = points
            .iter()
            .map(|point| point.score)
            .max()?
            .nearest_whole();
        let until = points.last()?.time.clock();
        return Some(tr!(
            "about {highest} at most until {until}",
            "al più circa {highest} fino alle {until}"
        ));
    }
    let until = likeliest.time.clock();
    let sentence = tr!("# of % by {until}", "% entro le {until}: #");
    Some(sentence.with("%", event).with("#", &likeliest.odds()))
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Forecast {
    /// Empty where history is too short.
    pub points: Vec<Point>,
    /// How many hours of the window have a snapshot.
    pub hours: usize,
    /// What the chances are about.
    #[serde(default)]
    pub above: Hundredths,
}

impl Forecast {
    /// Why there are no points.
    pub fn reason(&self) -> Option<Text> {
        let hours = self.hours;
        self.points.is_empty().then(|| {
            tr!(
                "history is too short or too sparse: {hours} hours of the last 8 weeks have a snapshot, and at least {MIN_HOURS} are needed",
                "lo storico è troppo breve o rado: {hours} ore delle ultime 8 settimane hanno una rilevazione, e ne servono almeno {MIN_HOURS}"
            )
        })
    }
}

/// `series` has at most one reading for each clock hour, oldest first.
pub fn forecast(series: &[Reading], settings: ForecastSettings) -> Forecast {
    let nothing = Forecast {
        above: settings.above,
        ..Forecast::default()
    };
    let Some(latest) = series.last() else {
        return nothing;
    };
    let series = &series
        [series.partition_point(|x| latest.time.hour() - x.time.hour() >= WINDOW_HOURS as i64)..];
    if series.len() < MIN_HOURS {
        return Forecast {
            hours: series.len(),
            ..nothing
        };
    }
    let from = |trusted: Vec<&Reading>| {
        (trusted.len() >= MIN_HOURS).then(|| points(&trusted, latest.time, settings))?
    };
    // Where most snapshots are doubted, that is how the department counts, and there is nothing
    // else to go by.
    let sound = Some(without_suspect(series)).filter(|sound| 2 * sound.len() > series.len());
    let points = sound
        .and_then(from)
        .or_else(|| from(series.iter().collect()));
    Forecast {
        points: points.unwrap_or_default(),
        hours: series.len(),
        ..nothing
    }
}

/// The latest stays, even if suspect, when no sound one is recent enough to start from.
fn without_suspect(series: &[Reading]) -> Vec<&Reading> {
    let mut sound: Vec<&Reading> = series
        .iter()
        .filter(|reading| reading.suspect.is_empty())
        .collect();
    let is_far = |latest: &&Reading| {
        sound
            .last()
            .is_none_or(|start| latest.time.hour() - start.time.hour() > FALLBACK_HOURS)
    };
    sound.extend(series.last().filter(is_far));
    sound
}

fn points(trusted: &[&Reading], origin: Wall, settings: ForecastSettings) -> Option<Vec<Point>> {
    let start = trusted.last()?;
    let formula = settings.formula;
    let mut window: Vec<Option<[f64; TERMS]>> = vec![None; WINDOW_HOURS];
    for reading in trusted {
        window[WINDOW_HOURS - 1 - (start.time.hour() - reading.time.hour()) as usize] =
            Some(formula.terms(&reading.indicators));
    }
    let model = Model::of(&window);
    let [per_patient, per_boarder, ..] = formula.terms(&Indicators {
        c: 1,
        f: 1,
        ..start.indicators
    });
    let point = |(horizon, time): (usize, Wall)| {
        let mut estimate = model.estimate((time.hour() - start.time.hour()) as usize)?;
        let [low, score, high] =
            [10, 50, 90].map(|percent| formula.score_of_sum(estimate.percentile(percent).into()));
        let is_reachable = formula.score_of_sum(Hundredths(i64::MAX)) > settings.above;
        let chance = if is_reachable {
            estimate.chance_above(f64::from(settings.above) + f64::from(Formula::CONSTANT))
        } else {
            0.0
        };
        let patients = |points: f64, each: f64| (points / each).round().max(0.0) as i64;
        let patients_present = patients(estimate.occupancy, per_patient);
        let waiting_for_bed = patients(estimate.boarding, per_boarder);
        Some(Point {
            time,
            horizon,
            score,
            low,
            high,
            chance: chance.into(),
            patients_present,
            waiting_for_bed,
        })
    };
    let times = (1..)
        .map(|step: i64| origin.plus(TimeDelta::hours(step)))
        .filter(|time| !time.is_skipped());
    (1..=HORIZONS).zip(times).map(point).collect()
}
