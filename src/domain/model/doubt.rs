//! Why a snapshot is suspect, as a code and in words.

use serde::{Deserialize, Serialize, Serializer};
use strum::{EnumIter, IntoStaticStr};

use crate::domain::lang::Lang;
use crate::domain::score::{Hundredths, Indicators};
use crate::domain::time::Wall;

/// Each is known by the code of its notice.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, EnumIter, IntoStaticStr)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    #[strum(serialize = "N041")]
    PlacesChanged,
    #[strum(serialize = "N051")]
    BedsChanged,
    #[strum(serialize = "N061")]
    PatientsJumped,
    #[strum(serialize = "N062")]
    Overfull,
    #[strum(serialize = "N071")]
    MoreCriticalThanPresent,
    #[strum(serialize = "N072")]
    CriticalJumped,
    #[strum(serialize = "N081")]
    BedWaitOutgrewClock,
    #[strum(serialize = "N082")]
    BedWaitOfNobody,
    #[strum(serialize = "N091")]
    MoreBoardingThanPresent,
    #[strum(serialize = "N092")]
    BoardingJumped,
    #[strum(serialize = "N093")]
    BoardingWithoutWait,
    #[strum(serialize = "N101")]
    VisitWaitOutgrewClock,
}

/// One reason not to believe a snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Doubt {
    pub cause: Cause,
    pub value: Hundredths,
    /// The earlier value or, without `at`, the other indicator that it contradicts.
    pub against: Hundredths,
    pub at: Option<Wall>,
    /// It is a contradiction from a sender whose snapshots were sound in the last hours.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_unusual: bool,
}

impl Cause {
    pub fn code(self) -> &'static str {
        self.into()
    }

    /// The indicator in doubt and, for a contradiction, the other one.
    pub fn letters(self) -> (char, Option<char>) {
        match self {
            Cause::PlacesChanged => ('A', None),
            Cause::BedsChanged => ('B', None),
            Cause::PatientsJumped => ('C', None),
            Cause::Overfull => ('C', Some('A')),
            Cause::MoreCriticalThanPresent => ('D', Some('C')),
            Cause::CriticalJumped => ('D', None),
            Cause::BedWaitOutgrewClock => ('E', None),
            Cause::BedWaitOfNobody => ('E', Some('F')),
            Cause::MoreBoardingThanPresent => ('F', Some('C')),
            Cause::BoardingJumped => ('F', None),
            Cause::BoardingWithoutWait => ('F', Some('E')),
            Cause::VisitWaitOutgrewClock => ('G', None),
        }
    }
}

impl Doubt {
    /// Whether the true score may be higher than the snapshot says.
    pub(super) fn may_hide_crowding(&self) -> bool {
        match self.cause {
            Cause::PlacesChanged | Cause::BedsChanged => self.value > self.against,
            Cause::PatientsJumped | Cause::CriticalJumped | Cause::BoardingJumped => {
                self.value < self.against
            }
            // A sender who always contradicts itself must still see its alerts end.
            Cause::MoreCriticalThanPresent
            | Cause::MoreBoardingThanPresent
            | Cause::BedWaitOfNobody
            | Cause::BoardingWithoutWait => self.is_unusual,
            Cause::Overfull | Cause::BedWaitOutgrewClock | Cause::VisitWaitOutgrewClock => false,
        }
    }

    pub(super) fn concerns(&self, letter: char) -> bool {
        let (own, other) = self.cause.letters();
        own == letter || other == Some(letter)
    }

    /// Such as "patients present (C): 250, after 25 at 09:00".
    pub fn reason(&self, lang: Lang) -> String {
        let named = |letter: char, value: Hundredths| {
            format!(
                "{} ({letter}): {}",
                Indicators::name(letter, lang),
                with_unit(letter, value, lang)
            )
        };
        let (own, other) = self.cause.letters();
        let this = named(own, self.value);
        match other {
            Some(other) => format!(
                "{this}, {} {}",
                lang.pick("but", "ma"),
                named(other, self.against)
            ),
            None => {
                let before = with_unit(own, self.against, lang);
                let at = self.at.unwrap_or_default().clock();
                lang.pick(
                    format!("{this}, after {before} at {at}"),
                    format!("{this}, dopo {before} alle {at}"),
                )
            }
        }
    }
}

fn with_unit(letter: char, value: Hundredths, lang: Lang) -> String {
    value.short(lang)
        + if matches!(letter, 'E' | 'G') {
            " h"
        } else {
            ""
        }
}

pub fn codes(doubts: &[Doubt]) -> Vec<String> {
    doubts
        .iter()
        .map(|doubt| doubt.cause.code().to_owned())
        .collect()
}

pub fn reasons(doubts: &[Doubt], lang: Lang) -> Vec<String> {
    doubts.iter().map(|doubt| doubt.reason(lang)).collect()
}

pub(super) fn serialize_codes<S: Serializer>(doubts: &[Doubt], out: S) -> Result<S::Ok, S::Error> {
    codes(doubts).serialize(out)
}
