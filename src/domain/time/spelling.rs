//! Dates and times as people write them.

use std::str::FromStr;

use serde::Deserialize;

use super::{DAY, Day, MINUTE, MINUTES_PER_DAY, MINUTES_PER_HOUR, TimeDelta, Timestamp, Wall};

pub(super) const MONTHS: [(&str, &str); 12] = [
    ("January", "gennaio"),
    ("February", "febbraio"),
    ("March", "marzo"),
    ("April", "aprile"),
    ("May", "maggio"),
    ("June", "giugno"),
    ("July", "luglio"),
    ("August", "agosto"),
    ("September", "settembre"),
    ("October", "ottobre"),
    ("November", "novembre"),
    ("December", "dicembre"),
];

/// Plain decimal digits and nothing else.
#[inline]
pub fn digits(text: &str) -> Option<i64> {
    if !(1..=18).contains(&text.len()) {
        return None;
    }
    text.bytes().try_fold(0, |number, byte| {
        byte.is_ascii_digit()
            .then(|| number * 10 + i64::from(byte - b'0'))
    })
}

/// A date as people write it: `2024-03-10`, `20240310`, or day first with `/`, `.` or `-`.
pub fn parse_day(text: &str) -> Option<Day> {
    let parts: Vec<&str> = text.trim().split(['-', '/', '.']).collect();
    match parts[..] {
        [all] if all.len() == 8 => {
            digits(all).and_then(|n| Day::of(n / 10_000, n / 100 % 100, n % 100))
        }
        [y, m, d] if y.len() == 4 => Day::of(digits(y)?, digits(m)?, digits(d)?),
        [d, m, y] if y.len() == 4 => Day::of(digits(y)?, digits(m)?, digits(d)?),
        [d, m, y] if y.len() == 2 && text.contains('/') => {
            Day::of(2000 + digits(y)?, digits(m)?, digits(d)?)
        }
        _ => None,
    }
}

impl Wall {
    /// A date and a time as people write them; a UTC offset is converted to Italian time.
    pub fn parse(text: &str) -> Option<Wall> {
        Wall::in_our_form(text)
            .or_else(|| Wall::in_digits(text))
            .or_else(|| Wall::packed(text))
            .or_else(|| Wall::with_month_name(text))
            .or_else(|| Wall::from_serial(text))
    }

    /// The instant at which a clock that is so far ahead of UTC shows this time.
    pub fn in_zone(self, offset: TimeDelta) -> Timestamp {
        Timestamp::from(self.naive().and_utc()) - offset
    }

    /// `2024-03-10 09:00`, as nearly all are. It is a short cut: `in_digits` reads that too.
    fn in_our_form(text: &str) -> Option<Wall> {
        let [_, _, _, _, b'-', _, _, b'-', _, _, b' ', _, _, b':', _, _] = text.as_bytes() else {
            return None;
        };
        let day = Day::of(
            digits(&text[..4])?,
            digits(&text[5..7])?,
            digits(&text[8..10])?,
        )?;
        let (hour @ 0..24, minute @ 0..60) = (digits(&text[11..13])?, digits(&text[14..])?) else {
            return None;
        };
        let wall = Wall::midnight(day).plus(TimeDelta::minutes(hour * MINUTES_PER_HOUR + minute));
        (Wall::FIRST..Wall::END).contains(&wall).then_some(wall)
    }

    /// `202403100900`, with or without seconds, and a space or a `T` after the date.
    fn packed(text: &str) -> Option<Wall> {
        let (day, clock) = text.trim().split_at_checked(8)?;
        let clock = clock.strip_prefix([' ', 'T']).unwrap_or(clock);
        let (hour, rest) = clock.split_at_checked(2)?;
        let (minute, second) = rest.split_at_checked(2)?;
        if digits(day).is_none() || digits(clock).is_none() {
            return None;
        }
        Wall::in_digits(&format!(
            "{day} {hour}:{minute}:{}",
            if second.is_empty() { "00" } else { second }
        ))
    }

    /// `10 Mar 2024 09:00` or `10-mar-24 09:00`, in English or Italian.
    fn with_month_name(text: &str) -> Option<Wall> {
        let [day, name, rest] = text.trim().splitn(3, [' ', '-']).collect::<Vec<_>>()[..] else {
            return None;
        };
        let name = Some(name.to_lowercase()).filter(|name| name.len() >= 3)?;
        let month = MONTHS.iter().position(|(english, italian)| {
            english.to_lowercase().starts_with(&name) || italian.starts_with(&name)
        })?;
        Wall::in_digits(&format!("{day}/{}/{rest}", month + 1))
    }

    /// A spreadsheet's days since 1899-12-30, which a CSV gets from a cell that has lost its format.
    fn from_serial(text: &str) -> Option<Wall> {
        let (days, fraction) = text
            .trim()
            .split_once(['.', ','])
            .unwrap_or((text.trim(), "0"));
        let days = digits(days).filter(|days| (36_526..73_050).contains(days))? - 25_569;
        let minutes =
            digits(fraction)? as f64 / 10f64.powi(fraction.len() as i32) * MINUTES_PER_DAY as f64;
        // Six decimals tell the second. Fewer must land on a minute, or they are too few to name
        // one.
        let names_a_minute = fraction.len() >= 6 || (minutes - minutes.round()).abs() < 0.02;
        names_a_minute.then(|| Wall(days * MINUTES_PER_DAY + (minutes + 0.02).floor() as i64))
    }

    fn in_digits(text: &str) -> Option<Wall> {
        let (day, rest) = text.trim().split_once([' ', 'T', 't', '\u{a0}'])?;
        let rest = rest.trim();
        let (clock, zone) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c))
                .unwrap_or(rest.len()),
        );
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
        // 24:00 is the day's end, and so the next day's 00:00.
        let ends_the_day = hour == 24 && parts[1..].iter().all(|(number, _)| *number == 0);
        if (hour > 23 && !ends_the_day) || minute > 59 {
            return None;
        }
        let midnight = Wall::midnight(parse_day(day.trim_end_matches(','))?);
        let written = midnight.plus(TimeDelta::minutes(hour * MINUTES_PER_HOUR + minute));
        let wall = match zone.trim() {
            "" => written,
            zone => Wall::at(written.in_zone(utc_offset(zone)?)),
        };
        (Wall::FIRST..Wall::END).contains(&wall).then_some(wall)
    }
}

/// How far ahead of UTC, from `Z`, `+01`, `+0100` or `+01:00`.
pub fn utc_offset(zone: &str) -> Option<TimeDelta> {
    if zone.eq_ignore_ascii_case("Z") || zone == "UTC" {
        return Some(TimeDelta::zero());
    }
    let (sign, number) = zone
        .strip_prefix('+')
        .map(|rest| (1, rest))
        .or(zone.strip_prefix('-').map(|rest| (-1, rest)))?;
    let number = number.replace(':', "");
    let hhmm = match number.len() {
        2 => digits(&number)? * 100,
        4 => digits(&number)?,
        _ => return None,
    };
    (hhmm <= 1400 && hhmm % 100 < 60)
        .then(|| TimeDelta::minutes(sign * (hhmm / 100 * MINUTES_PER_HOUR + hhmm % 100)))
}

impl FromStr for Wall {
    type Err = String;

    /// As [`Wall::parse`]; a date alone is its midnight.
    fn from_str(text: &str) -> Result<Wall, String> {
        let midnight = || {
            parse_day(text)
                .map(Wall::midnight)
                .filter(|wall| (Wall::FIRST..Wall::END).contains(wall))
        };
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
        (
            from.map_or(Wall::FIRST, |from| from.0[0]),
            to.map_or(Wall::END, Bound::last),
        )
    }
}

impl FromStr for Bound {
    type Err = String;

    fn from_str(text: &str) -> Result<Bound, String> {
        let first: Wall = text.parse()?;
        Ok(Bound([
            first,
            Wall::parse(text).unwrap_or(first.plus(DAY - MINUTE)),
        ]))
    }
}

impl TryFrom<String> for Bound {
    type Error = String;

    fn try_from(text: String) -> Result<Bound, String> {
        text.parse()
    }
}
