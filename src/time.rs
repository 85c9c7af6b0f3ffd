//! Europe/Rome wall-clock time, calendar months, and the clock.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, TimeZone, Timelike, Utc};
use chrono_tz::Europe::Rome;
use serde::{Deserialize, Serialize};

pub const HOUR: i64 = 60;
pub const DAY: i64 = 24 * HOUR;

/// Days from 1970-01-01.
pub fn day_number(year: i64, month: i64, day: i64) -> Option<i64> {
    let date = NaiveDate::from_ymd_opt(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?)?;
    Some(date.to_epoch_days().into())
}

pub fn date(day: i64) -> NaiveDate {
    i32::try_from(day).ok().and_then(NaiveDate::from_epoch_days).unwrap_or(NaiveDate::MAX)
}

pub fn year(day: i64) -> i64 {
    date(day).year().into()
}

/// Plain decimal digits and nothing else.
pub fn digits(text: &str) -> Option<i64> {
    let plain = (1..=18).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| text.bytes().fold(0, |number, byte| number * 10 + i64::from(byte - b'0')))
}

/// A date as people write it: `2024-03-10`, `20240310`, or day first with `/`, `.` or `-`.
pub fn parse_day(text: &str) -> Option<i64> {
    let parts: Vec<&str> = text.trim().split(['-', '/', '.']).collect();
    match parts[..] {
        [all] if all.len() == 8 => digits(all).and_then(|n| day_number(n / 10_000, n / 100 % 100, n % 100)),
        [y, m, d] if y.len() == 4 => day_number(digits(y)?, digits(m)?, digits(d)?),
        [d, m, y] if y.len() == 4 => day_number(digits(y)?, digits(m)?, digits(d)?),
        [d, m, y] if y.len() == 2 && text.contains('/') => day_number(2000 + digits(y)?, digits(m)?, digits(d)?),
        _ => None,
    }
}

/// A minute on the wall clock in Italy, counted from 1970-01-01 00:00 as if the clocks never changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[derive(utoipa::ToSchema)]
#[schema(value_type = String, example = "2024-03-10 09:00")]
pub struct Wall(pub i64);

impl Wall {
    pub const FIRST: Wall = Wall(-36_816_480); // 1900-01-01 00:00
    pub const END: Wall = Wall(68_374_080); // 2100-01-01 00:00

    /// What the wall clock shows at a Unix time.
    pub fn at(unix: i64) -> Wall {
        let local = DateTime::from_timestamp(unix, 0).unwrap_or_default().with_timezone(&Rome).naive_local();
        Wall(local.and_utc().timestamp().div_euclid(60))
    }

    pub fn naive(self) -> NaiveDateTime {
        DateTime::from_timestamp(self.0 * 60, 0).unwrap_or_default().naive_utc()
    }

    /// Unix time. A repeated minute is its first occurrence; a skipped one is the moment the clocks jump.
    pub fn unix(self) -> i64 {
        match Rome.from_local_datetime(&self.naive()).earliest() {
            Some(instant) => instant.timestamp(),
            None => Wall((self.hour() + 1) * HOUR).unix(),
        }
    }

    pub fn is_skipped(self) -> bool {
        Rome.from_local_datetime(&self.naive()).earliest().is_none()
    }

    pub fn day(self) -> i64 {
        self.0.div_euclid(DAY)
    }

    /// The clock hour, counted from the epoch.
    pub fn hour(self) -> i64 {
        self.0.div_euclid(HOUR)
    }

    pub fn plus(self, minutes: i64) -> Wall {
        Wall(self.0 + minutes)
    }

    /// Whether this lies in the clock hour after `earlier`'s, stepping over the hour that spring skips.
    pub fn follows(self, earlier: Wall) -> bool {
        let hours = self.hour() - earlier.hour();
        hours == 1 || (hours == 2 && earlier.plus(HOUR).is_skipped())
    }

    /// Seconds from this minute to `now`. Whichever of the real and the wall-clock span is shorter counts,
    /// so that neither clock change looks like a missed hour.
    pub fn age(self, now: i64) -> i64 {
        (now - self.unix()).min((Wall::at(now).0 - self.0) * 60 + now.rem_euclid(60)).max(0)
    }

    pub fn is_after(self, now: i64) -> bool {
        self > Wall::at(now) && self.unix() > now
    }

    /// `HH:MM`.
    pub fn clock(self) -> String {
        format!("{:02}:{:02}", self.hour().rem_euclid(24), self.0.rem_euclid(HOUR))
    }

    /// A date and a time as people write them; a UTC offset is converted to Italian time.
    pub fn parse(text: &str) -> Option<Wall> {
        Wall::in_digits(text).or_else(|| Wall::with_month_name(text)).or_else(|| Wall::from_serial(text))
    }

    /// `10 Mar 2024 09:00` or `10-mar-24 09:00`, in English or Italian.
    fn with_month_name(text: &str) -> Option<Wall> {
        const MONTHS: [&str; 12] = [
            "january gennaio",
            "february febbraio",
            "march marzo",
            "april aprile",
            "may maggio",
            "june giugno",
            "july luglio",
            "august agosto",
            "september settembre",
            "october ottobre",
            "november novembre",
            "december dicembre",
        ];
        let [day, name, rest] = text.trim().splitn(3, [' ', '-']).collect::<Vec<_>>()[..] else { return None };
        let name = Some(name.to_lowercase()).filter(|name| name.len() >= 3)?;
        let month = MONTHS.iter().position(|names| names.split(' ').any(|full| full.starts_with(&name)))?;
        Wall::in_digits(&format!("{day}/{}/{rest}", month + 1))
    }

    /// A spreadsheet's days since 1899-12-30, which a CSV gets from a cell that has lost its format.
    fn from_serial(text: &str) -> Option<Wall> {
        let (days, fraction) = text.trim().split_once(['.', ',']).unwrap_or((text.trim(), "0"));
        let days = digits(days).filter(|days| (36_526..73_050).contains(days))? - 25_569;
        let minutes = digits(fraction)? as f64 / 10f64.powi(fraction.len() as i32) * DAY as f64;
        // Too few decimals to name a minute must not be guessed at.
        ((minutes - minutes.round()).abs() < 0.02).then(|| Wall(days * DAY + minutes.round() as i64))
    }

    fn in_digits(text: &str) -> Option<Wall> {
        let (day, rest) = text.trim().split_once([' ', 'T', 't', '\u{a0}'])?;
        let rest = rest.trim();
        let (clock, zone) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(rest.len()));
        let parts = clock
            .split([':', '.', ','])
            .map(|part| digits(part).map(|n| (n, part.len())))
            .collect::<Option<Vec<_>>>()?;
        let ([(hour, 1..=2), (minute, 2)]
        | [(hour, 1..=2), (minute, 2), (0..=59, 2)]
        | [(hour, 1..=2), (minute, 2), (0..=59, 2), _]) = parts[..]
        else {
            return None;
        };
        if hour > 23 || minute > 59 {
            return None;
        }
        let written = Wall(parse_day(day.trim_end_matches(','))? * DAY + hour * HOUR + minute);
        let wall = match zone.trim() {
            "" => written,
            zone => Wall::at((written.0 - offset_minutes(zone)?) * 60),
        };
        (Wall::FIRST..Wall::END).contains(&wall).then_some(wall)
    }
}

/// Keeps the last item of each clock hour. The items are in order of time.
pub fn latest_each_hour<T>(mut items: Vec<T>, time: impl Fn(&T) -> Wall) -> Vec<T> {
    items.reverse();
    items.dedup_by_key(|item| time(item).hour());
    items.reverse();
    items
}

fn offset_minutes(zone: &str) -> Option<i64> {
    if zone.eq_ignore_ascii_case("Z") || zone == "UTC" {
        return Some(0);
    }
    let (sign, number) =
        zone.strip_prefix('+').map(|rest| (1, rest)).or(zone.strip_prefix('-').map(|rest| (-1, rest)))?;
    let number = number.replace(':', "");
    let hhmm = match number.len() {
        2 => digits(&number)? * 100,
        4 => digits(&number)?,
        _ => return None,
    };
    (hhmm <= 1400 && hhmm % 100 < 60).then_some(sign * (hhmm / 100 * HOUR + hhmm % 100))
}

impl fmt::Display for Wall {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let time = self.naive();
        write!(out, "{} {:02}:{:02}", time.date(), time.hour(), time.minute())
    }
}

impl FromStr for Wall {
    type Err = String;

    /// As [`Wall::parse`]; a date alone is its midnight.
    fn from_str(text: &str) -> Result<Wall, String> {
        let midnight =
            || parse_day(text).map(|day| Wall(day * DAY)).filter(|wall| (Wall::FIRST..Wall::END).contains(wall));
        Wall::parse(text)
            .or_else(midnight)
            .ok_or_else(|| format!("expected a time as YYYY-MM-DD HH:MM, found {text:?}"))
    }
}

/// One end of a span: a minute, or a whole day.
#[derive(Clone, Copy, Debug, Deserialize, utoipa::ToSchema)]
#[serde(try_from = "String")]
#[schema(value_type = String, example = "2024-03-10 09:00")]
pub struct Bound([Wall; 2]);

impl Bound {
    pub fn last(self) -> Wall {
        self.0[1]
    }

    /// The first and the last minute; an end that is not given is open.
    pub fn span(from: Option<Bound>, to: Option<Bound>) -> (Wall, Wall) {
        (from.map_or(Wall::FIRST, |from| from.0[0]), to.map_or(Wall::END, Bound::last))
    }
}

impl FromStr for Bound {
    type Err = String;

    fn from_str(text: &str) -> Result<Bound, String> {
        let first: Wall = text.parse()?;
        Ok(Bound([first, Wall::parse(text).unwrap_or(first.plus(DAY - 1))]))
    }
}

impl TryFrom<String> for Bound {
    type Error = String;

    fn try_from(text: String) -> Result<Bound, String> {
        text.parse()
    }
}

/// A calendar month.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(into = "String", try_from = "String")]
#[schema(value_type = String, example = "2024-03")]
pub struct Period(i64);

impl Period {
    pub fn of(day: i64) -> Period {
        let date = date(day.clamp(Wall::FIRST.day(), Wall::END.day() - 1));
        Period(i64::from(date.year()) * 12 + i64::from(date.month0()))
    }

    pub fn year(self) -> i64 {
        self.0 / 12
    }

    pub fn month(self) -> i64 {
        self.0 % 12 + 1
    }

    pub fn plus(self, months: i64) -> Period {
        Period(self.0 + months)
    }

    pub fn first_day(self) -> i64 {
        day_number(self.year(), self.month(), 1).unwrap_or_default()
    }

    pub fn start(self) -> Wall {
        Wall(self.first_day() * DAY)
    }

    pub fn contains(self, day: i64) -> bool {
        (self.first_day()..self.plus(1).first_day()).contains(&day)
    }
}

impl fmt::Display for Period {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:04}-{:02}", self.year(), self.month())
    }
}

impl FromStr for Period {
    type Err = String;

    fn from_str(text: &str) -> Result<Period, String> {
        match text.split_once('-').map(|(year, month)| (digits(year), digits(month))) {
            Some((Some(year @ 1900..=2099), Some(month @ 1..=12))) => Ok(Period(year * 12 + month - 1)),
            _ => Err(format!("expected a month as YYYY-MM, found {text:?}")),
        }
    }
}

macro_rules! as_string {
    ($($name:ty),*) => {$(
        impl From<$name> for String {
            fn from(value: $name) -> String {
                value.to_string()
            }
        }

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }
    )*};
}
as_string!(Wall, Period);

#[derive(Clone, Debug, Default)]
pub enum Clock {
    #[default]
    System,
    /// The time written in a file, so that a test or a replay can move it.
    File(PathBuf),
}

impl Clock {
    /// Unix time.
    pub fn now(&self) -> i64 {
        let from_file = match self {
            Clock::System => None,
            Clock::File(path) => std::fs::read_to_string(path).ok().and_then(|text| {
                let exact = DateTime::parse_from_rfc3339(text.trim()).ok().map(|instant| instant.timestamp());
                exact.or_else(|| Wall::parse(&text).map(Wall::unix))
            }),
        };
        from_file.unwrap_or_else(|| Utc::now().timestamp())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wall(text: &str) -> Wall {
        Wall::parse(text).unwrap()
    }

    #[test]
    fn usual_spellings_mean_the_same_minute() {
        for text in [
            "2024-03-10T09:00:00",
            "10/03/2024 09:00",
            "10/3/24 9.00",
            "10 Mar 2024 09:00",
            "10-marzo-24 9:00",
            "45361,375",
            "2024-03-10T08:00:00.000Z",
            "2024-03-10 10:00 +0200",
        ] {
            assert_eq!(wall(text).to_string(), "2024-03-10 09:00", "{text}");
        }
    }

    #[test]
    fn impossible_times_are_refused() {
        for text in [
            "2024-03-10",
            "2024-02-30 09:00",
            "45361.38",
            "10 ma 2024 09:00",
            "2024-03-10 24:00",
            "1899-12-31 23:59",
            "2100-01-01 00:00",
            "10/03/2024 9:00 PM",
        ] {
            assert_eq!(Wall::parse(text), None, "{text}");
        }
        assert_eq!(wall("1900-01-01 00:00"), Wall::FIRST);
        assert_eq!(wall("2099-12-31 23:59").plus(1), Wall::END);
    }

    #[test]
    fn clock_changes_leave_no_gap() {
        // 2024-10-27 00:30 UTC, the first 02:30 of that night.
        assert_eq!(wall("2024-10-27 02:30").unix(), 1_729_989_000);
        assert_eq!(wall("2024-10-27 02:00").age(wall("2024-10-27 03:00").unix()), 3600);
        assert_eq!(wall("2024-03-31 01:00").age(wall("2024-03-31 03:00").unix()), 3600);
        assert!(wall("2024-03-31 03:00").follows(wall("2024-03-31 01:00")));
        assert!(!wall("2024-03-30 03:00").follows(wall("2024-03-30 01:00")));
    }
}
