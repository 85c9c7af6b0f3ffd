//! Dates and times, as hospitals' databases write them.

use std::borrow::Cow;

use chrono::TimeZone;
use chrono_tz::Europe::Rome;
use chrono_tz::{TZ_VARIANTS, Tz};

use super::conventions::DateOrder;
use super::words::is_nothing;
use crate::domain::time::{Day, HOUR, TimeDelta, Timestamp, Wall, digits, parse_day, utc_offset};

#[derive(Clone, Copy, PartialEq)]
pub enum TimeCell {
    /// Also a date that stands for "none".
    Empty,
    At {
        instant: Timestamp,
        written: Wall,
    },
    DateOnly,
    Unreadable,
}

impl TimeCell {
    pub fn instant(self) -> Option<Timestamp> {
        match self {
            TimeCell::At { instant, .. } => Some(instant),
            _ => None,
        }
    }
}

/// How a time of day reads when it is kept as a number, without its colons and leading zeros.
#[derive(Clone, Copy, PartialEq)]
pub enum NumericClock {
    /// 1425 is 14:25.
    HoursMinutes,
    /// 1425 is 00:14:25.
    HoursMinutesSeconds,
}

impl NumericClock {
    pub fn of<'a>(mut clocks: impl Iterator<Item = &'a str>) -> NumericClock {
        if clocks.any(|clock| clock.len() > 4 && digits(clock).is_some()) {
            NumericClock::HoursMinutesSeconds
        } else {
            NumericClock::HoursMinutes
        }
    }
}

#[derive(Clone, Copy)]
pub struct TimeReader {
    pub date_order: DateOrder,
    pub zone: Tz,
    pub numeric_clock: NumericClock,
}

#[derive(Clone, Copy)]
enum Zone {
    Named(Tz),
    /// Ahead of UTC.
    Offset(TimeDelta),
}

#[derive(Clone, Copy, PartialEq)]
enum HalfDay {
    Morning,
    Afternoon,
}

impl TimeReader {
    /// A cell with both the date and the time.
    pub fn whole(self, text: &str) -> TimeCell {
        if is_nothing(text) {
            return TimeCell::Empty;
        }
        let text = self.day_first(text);
        if is_placeholder(&text) {
            return TimeCell::Empty;
        }
        // A whole number is at most a spreadsheet's day.
        let is_whole_number = digits(&text).is_some_and(|number| number <= 99_999);
        match self.date_and_time(&text) {
            Some(cell) if !is_whole_number => cell,
            _ if day_of(&text).is_some() => TimeCell::DateOnly,
            _ => TimeCell::Unreadable,
        }
    }

    /// A date and its time in two cells.
    pub fn apart(self, day: &str, clock: &str) -> TimeCell {
        if is_nothing(clock) {
            return match self.whole(day) {
                TimeCell::At { written, .. } if is_midnight(written) => TimeCell::DateOnly,
                cell => cell,
            };
        }
        let clock = without_dummy_date(clock);
        let day = self.day_first(day);
        if is_nothing(&day) || is_placeholder(&day) {
            let is_zero = clock.bytes().all(|byte| b"0:.".contains(&byte));
            return if is_zero {
                TimeCell::Empty
            } else {
                TimeCell::Unreadable
            };
        }
        let Some(day) = day_of(&day) else {
            return TimeCell::Unreadable;
        };
        let clock = match (digits(clock), self.numeric_clock) {
            (Some(number), NumericClock::HoursMinutes) => {
                format!("{}:{:02}", number / 100, number % 100)
            }
            (Some(number), NumericClock::HoursMinutesSeconds) => {
                format!("{}:{:02}", number / 10_000, number / 100 % 100)
            }
            (None, _) => clock.to_owned(),
        };
        self.date_and_time(&format!("{} {clock}", day.date()))
            .unwrap_or(TimeCell::Unreadable)
    }

    fn day_first(self, text: &str) -> Cow<'_, str> {
        match NumericDate::starting(text) {
            Some(date) if self.date_order == DateOrder::MonthFirst => date.swapped().into(),
            _ => text.into(),
        }
    }

    fn date_and_time(self, text: &str) -> Option<TimeCell> {
        let (text, zone) = split_zone(text);
        let written = wall_of(text)?;
        if is_far(written.day()) {
            return Some(TimeCell::Empty);
        }
        let instant = match zone.unwrap_or(Zone::Named(self.zone)) {
            Zone::Offset(ahead) => written.in_zone(ahead),
            Zone::Named(zone) if zone == Rome => written.timestamp(),
            Zone::Named(zone) => minute_in(zone, written)?,
        };
        Some(TimeCell::At { instant, written })
    }
}

fn minute_in(zone: Tz, written: Wall) -> Option<Timestamp> {
    let earliest = |wall: Wall| zone.from_local_datetime(&wall.naive()).earliest();
    // A time in the hour that spring skips is read as an hour later.
    let instant = earliest(written).or_else(|| earliest(written.plus(HOUR)))?;
    Some(Timestamp::from(instant).whole_minute())
}

pub fn is_midnight(time: Wall) -> bool {
    time.since_midnight().is_zero()
}

/// Whether a cell is a date or a time of day, in any order of day and month.
pub fn looks_like_a_time(text: &str) -> bool {
    let is_clock = text.contains(':') && Wall::parse(&format!("2000-01-01 {text}")).is_some();
    let (text, _) = split_zone(text);
    is_clock || NumericDate::starting(text).is_some() || day_of(text).is_some()
}

/// A date such as `3/10/2024`, whose day and month can be taken for each other.
pub struct NumericDate<'a> {
    pub first: i64,
    pub second: i64,
    separator: char,
    /// The year, and whatever follows it.
    rest: &'a str,
}

impl NumericDate<'_> {
    pub fn starting(text: &str) -> Option<NumericDate<'_>> {
        let separator = text.chars().take(3).find(|c| "/.-".contains(*c))?;
        let mut parts = text.splitn(3, separator);
        let mut number = || digits(parts.next().filter(|part| part.len() <= 2)?);
        let first = number()?;
        let second = number()?;
        Some(NumericDate {
            first,
            second,
            separator,
            rest: parts.next()?,
        })
    }

    pub fn year(&self) -> Option<i64> {
        let year = self.rest.split(|c: char| !c.is_ascii_digit()).next()?;
        let century = if year.len() == 2 { 2000 } else { 0 };
        Some(century + digits(year)?)
    }

    fn swapped(&self) -> String {
        let NumericDate {
            first,
            second,
            separator,
            rest,
        } = self;
        format!("{second}{separator}{first}{separator}{rest}")
    }
}

/// A date and a time without a zone, on a clock of 24 or of 12 hours.
fn wall_of(text: &str) -> Option<Wall> {
    let (text, half) = split_half_day(text);
    let wall = Wall::parse(text).or_else(|| Wall::parse(&in_usual_order(text)?))?;
    let hour = wall.hour().rem_euclid(24);
    Some(match half {
        Some(HalfDay::Morning) if hour == 12 => wall.minus(HOUR * 12),
        Some(HalfDay::Afternoon) if hour < 12 => wall.plus(HOUR * 12),
        _ => wall,
    })
}

/// Rewrites SQL Server's `Mar  9 2024 10:00` and Db2's `2024-03-09-22.00.00`.
fn in_usual_order(text: &str) -> Option<String> {
    if let [month, day, year, clock] = text.split_whitespace().collect::<Vec<_>>()[..] {
        return Some(format!(
            "{} {month} {} {clock}",
            day.trim_end_matches(','),
            year.trim_end_matches(',')
        ));
    }
    let (day, clock) = text.split_at_checked("2024-03-09".len())?;
    Some(format!("{day} {}", clock.strip_prefix('-')?))
}

/// The day of a date, with or without a time.
fn day_of(text: &str) -> Option<Day> {
    let (text, _) = split_zone(text);
    let wall = || wall_of(text).or_else(|| wall_of(&format!("{text} 00:00")));
    parse_day(text).or_else(|| wall().map(Wall::day))
}

fn split_half_day(text: &str) -> (&str, Option<HalfDay>) {
    match text.split_at_checked(text.len().saturating_sub(2)) {
        Some((rest, mark)) if mark.eq_ignore_ascii_case("AM") => {
            (rest.trim_end(), Some(HalfDay::Morning))
        }
        Some((rest, mark)) if mark.eq_ignore_ascii_case("PM") => {
            (rest.trim_end(), Some(HalfDay::Afternoon))
        }
        _ => (text, None),
    }
}

/// Takes off an offset, or a zone's name as Oracle prints it. Only those tell the two 02:30 of
/// autumn apart.
fn split_zone(text: &str) -> (&str, Option<Zone>) {
    if let Some((rest, name)) = text.rsplit_once(' ')
        && let Some(zone) = zone_named(name)
    {
        return (rest, Some(zone));
    }
    if let Some(start) = text.rfind(['+', '-', 'Z', 'z']) {
        let (rest, offset) = text.split_at(start);
        // Without a time before it, a hyphen belongs to the date.
        let follows_a_time = !offset.starts_with('-') || rest.contains(':') || rest.ends_with(' ');
        if follows_a_time && let Some(ahead) = utc_offset(offset) {
            return (rest.trim_end(), Some(Zone::Offset(ahead)));
        }
    }
    (text, None)
}

fn zone_named(name: &str) -> Option<Zone> {
    match name {
        "UTC" | "GMT" => Some(Zone::Offset(TimeDelta::zero())),
        "CET" => Some(Zone::Offset(HOUR)),
        "CEST" => Some(Zone::Offset(HOUR * 2)),
        _ if name.eq_ignore_ascii_case(Rome.name()) => Some(Zone::Named(Rome)),
        _ if name.contains('/') => time_zone(name).map(Zone::Named),
        _ => None,
    }
}

/// A zone of the IANA database, named in any case.
pub fn time_zone(name: &str) -> Option<Tz> {
    TZ_VARIANTS
        .iter()
        .copied()
        .find(|zone| zone.name().eq_ignore_ascii_case(name))
}

/// A column of times of day may carry a date such as 1899-12-30.
fn without_dummy_date(clock: &str) -> &str {
    match clock.split_once([' ', 'T']) {
        Some((day, rest)) if day.contains(['-', '/']) || parse_day(day).is_some() => rest,
        _ => clock,
    }
}

/// Databases without NULL use zeros, or the first or the last day that they know.
fn is_placeholder(text: &str) -> bool {
    let day = text.split([' ', 'T']).next().unwrap_or(text);
    day.bytes().all(|byte| b"0-/:".contains(&byte))
        || (day.len() >= 8 && parse_day(day).is_some_and(is_far))
}

/// With a year of two digits, the last day of 9999 reads as that of 2099.
fn is_far(day: Day) -> bool {
    Some(day) <= Day::of(1970, 1, 1) || Some(day) >= Day::of(2099, 12, 31)
}
