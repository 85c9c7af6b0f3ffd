use std::fmt;
use std::str::FromStr;

use chrono::Datelike;
use serde::{Deserialize, Serialize};

use super::spelling::MONTHS;
use super::{Day, Wall, digits};

use crate::domain::lang::Lang;

/// A calendar month.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
)]
#[serde(into = "String", try_from = "String")]
#[schema(value_type = String, example = "2024-03")]
pub struct Period(i64);

impl Period {
    pub fn of(day: Day) -> Period {
        let date = day
            .clamp(Wall::FIRST.day(), Wall::END.day().plus(-1))
            .date();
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

    pub fn first_day(self) -> Day {
        Day::of(self.year(), self.month(), 1).unwrap_or_default()
    }

    pub fn start(self) -> Wall {
        Wall::midnight(self.first_day())
    }

    pub fn last_day(self) -> Day {
        self.plus(1).first_day().plus(-1)
    }

    /// Such as "March 2024".
    pub fn written(self, lang: Lang) -> String {
        let (english, italian) = MONTHS[self.month() as usize - 1];
        format!("{} {}", lang.pick(english, italian), self.year())
    }

    pub fn contains(self, day: Day) -> bool {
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
        match text
            .split_once('-')
            .map(|(year, month)| (digits(year), digits(month)))
        {
            Some((Some(year @ 1900..=2099), Some(month @ 1..=12))) => {
                Ok(Period(year * 12 + month - 1))
            }
            _ => Err(format!("expected a month as YYYY-MM, found {text:?}")),
        }
    }
}
