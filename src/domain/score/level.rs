use serde::{Deserialize, Serialize};

use super::Hundredths;
use crate::domain::lang::{Lang, Text, tr};

/// One of the six bands of the score.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, utoipa::ToSchema,
)]
pub enum Level {
    #[serde(rename = "not busy", alias = "not_busy")]
    NotBusy,
    #[serde(rename = "busy")]
    Busy,
    #[serde(rename = "very busy", alias = "very_busy")]
    VeryBusy,
    #[serde(rename = "overcrowded")]
    Overcrowded,
    #[serde(rename = "severely overcrowded", alias = "severely_overcrowded")]
    Severe,
    #[serde(rename = "dangerously overcrowded", alias = "dangerously_overcrowded")]
    Dangerous,
}

impl Level {
    pub const ALL: [Level; 6] = [
        Level::NotBusy,
        Level::Busy,
        Level::VeryBusy,
        Level::Overcrowded,
        Level::Severe,
        Level::Dangerous,
    ];

    /// 1 (not busy) to 6 (dangerously overcrowded).
    pub fn rank(self) -> usize {
        self as usize + 1
    }

    /// Being at this level or above, as a noun; `None` below overcrowding.
    pub fn state(self) -> Option<Text> {
        match self {
            Level::Overcrowded => Some(tr!("overcrowding", "sovraffollamento")),
            Level::Severe => Some(tr!("severe overcrowding", "sovraffollamento grave")),
            Level::Dangerous => Some(tr!("dangerous overcrowding", "sovraffollamento pericoloso")),
            _ => None,
        }
    }

    pub fn name(self, lang: Lang) -> &'static str {
        match self {
            Level::NotBusy => lang.pick("not busy", "non affollato"),
            Level::Busy => lang.pick("busy", "affollato"),
            Level::VeryBusy => lang.pick("very busy", "molto affollato"),
            Level::Overcrowded => lang.pick("overcrowded", "sovraffollato"),
            Level::Severe => lang.pick("severely overcrowded", "gravemente sovraffollato"),
            Level::Dangerous => {
                lang.pick("dangerously overcrowded", "pericolosamente sovraffollato")
            }
        }
    }
}

/// The upper bounds of the levels. Five give all six levels; four leave out "very busy".
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Vec<Hundredths>")]
pub struct Levels(Vec<Hundredths>);

/// The scores above `from`, up to and including `to`.
pub struct Band {
    pub level: Level,
    pub from: Hundredths,
    pub to: Option<Hundredths>,
}

impl Levels {
    pub fn bands(&self) -> impl Iterator<Item = Band> {
        let in_use = Level::ALL
            .into_iter()
            .filter(|level| self.0.len() == 5 || *level != Level::VeryBusy);
        in_use.enumerate().map(|(index, level)| Band {
            level,
            from: index
                .checked_sub(1)
                .map(|below| self.0[below])
                .unwrap_or_default(),
            to: self.0.get(index).copied(),
        })
    }

    pub fn of(&self, score: Hundredths) -> Level {
        self.bands()
            .find(|band| band.to.is_some_and(|to| score <= to))
            .map_or(Level::Dangerous, |band| band.level)
    }
}

impl Default for Levels {
    fn default() -> Levels {
        Levels([20, 60, 100, 140, 180].map(Hundredths::whole).to_vec())
    }
}

impl TryFrom<Vec<Hundredths>> for Levels {
    type Error = &'static str;

    fn try_from(bounds: Vec<Hundredths>) -> Result<Levels, Self::Error> {
        let valid =
            matches!(bounds.len(), 4 | 5) && bounds[0].0 > 0 && bounds.is_sorted_by(|a, b| a < b);
        valid
            .then_some(Levels(bounds))
            .ok_or("expected four or five rising upper bounds, such as [20, 60, 100, 140, 180]")
    }
}
