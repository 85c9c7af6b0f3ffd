//! Declared against rebuilt.

use serde::Serialize;
use utoipa::ToSchema;

use super::rebuild::{Declared, Hour};
use crate::domain::lang::Lang;
use crate::domain::score::Hundredths;

const WORST_HOURS: usize = 5;
/// A mean difference in the score beyond this is pointed out: a quarter of a level.
const TOLERATED_BIAS: Hundredths = Hundredths::whole(10);

/// With fewer hours or visits, a bias says more about the data than about the hospital.
const FEWEST_HOURS: usize = 24;
const FEWEST_VISITS: usize = 50;

/// Declared minus rebuilt.
#[derive(Serialize, ToSchema)]
pub struct Difference {
    pub bias: Hundredths,
    /// Mean absolute error.
    pub error: Hundredths,
}

/// How well the snapshots agree with the visits, in a word.
#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = Verdict)]
pub enum AgreementRating {
    Agrees,
    UnderReports,
    OverReports,
    TooLittleData,
}

impl AgreementRating {
    pub fn name(self, lang: Lang) -> &'static str {
        match self {
            AgreementRating::Agrees => lang.pick("agrees", "coerente"),
            AgreementRating::UnderReports => lang.pick("under-reports", "sottostima"),
            AgreementRating::OverReports => lang.pick("over-reports", "sovrastima"),
            AgreementRating::TooLittleData => lang.pick("too little data", "dati insufficienti"),
        }
    }
}

/// How far the snapshots lie from the hours rebuilt from the visits.
#[derive(Serialize, ToSchema)]
pub struct Agreement {
    pub hours_compared: usize,
    pub verdict: AgreementRating,
    pub score: Difference,
    pub c: Difference,
    pub d: Difference,
    pub e: Difference,
    pub f: Difference,
    pub g: Difference,
    pub worst_hours: Vec<Hour>,
}

impl Agreement {
    pub fn indicators(&self) -> [(&'static str, &Difference); 5] {
        [
            ("C", &self.c),
            ("D", &self.d),
            ("E", &self.e),
            ("F", &self.f),
            ("G", &self.g),
        ]
    }
}

pub fn of(hours: &[Hour], visits: usize) -> Option<Agreement> {
    let mut pairs: Vec<(&Hour, Declared)> = hours
        .iter()
        .filter(|hour| !hour.incomplete)
        .filter_map(|hour| Some((hour, hour.declared?)))
        .collect();
    let count = i128::try_from(pairs.len())
        .ok()
        .filter(|count| *count > 0)?;
    let score_gap =
        |hour: &Hour, declared: &Declared| declared.score.0 - hour.score.unwrap_or_default().0;
    pairs.sort_by_key(|(hour, declared)| std::cmp::Reverse(score_gap(hour, declared).abs()));
    let difference = |gap: fn(&Hour, &Declared) -> i64| {
        let gaps = || {
            pairs
                .iter()
                .map(|(hour, declared)| i128::from(gap(hour, declared)))
        };
        Difference {
            bias: Hundredths::ratio(gaps().sum(), count),
            error: Hundredths::ratio(gaps().map(i128::abs).sum(), count),
        }
    };
    let score = difference(score_gap);
    let verdict = match score.bias.0 {
        _ if pairs.len() < FEWEST_HOURS || visits < FEWEST_VISITS => AgreementRating::TooLittleData,
        bias if bias < -TOLERATED_BIAS.0 => AgreementRating::UnderReports,
        bias if bias > TOLERATED_BIAS.0 => AgreementRating::OverReports,
        _ => AgreementRating::Agrees,
    };
    Some(Agreement {
        hours_compared: pairs.len(),
        verdict,
        score,
        c: difference(|hour, declared| 100 * (declared.indicators.c - hour.c)),
        d: difference(|hour, declared| 100 * (declared.indicators.d - hour.d)),
        e: difference(|hour, declared| declared.indicators.e.0 - hour.e.0),
        f: difference(|hour, declared| 100 * (declared.indicators.f - hour.f)),
        g: difference(|hour, declared| declared.indicators.g.0 - hour.g.0),
        worst_hours: pairs
            .iter()
            .take(WORST_HOURS)
            .map(|(hour, _)| (*hour).clone())
            .collect(),
    })
}
