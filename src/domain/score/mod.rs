//! The NEDOCS score of Weiss et al. (2004) and its levels. No I/O and no clock.

mod declared;
mod hundredths;
mod level;

pub use declared::{Bias, Scoring};
pub use hundredths::Hundredths;
pub use level::{Band, Level, Levels};
use serde::{Deserialize, Serialize};

use crate::domain::lang::Lang;

/// Indicators A to G of Annex 1 of the specification.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Indicators {
    /// Staffed places: the beds, stretchers and chairs where a patient can safely stay, observation (OBI) included.
    pub a: i64,
    /// The hospital's beds, without the wards that never admit from the emergency department.
    pub b: i64,
    /// Patients present, from triage to discharge, OBI included; not those sent on to fast track or another unit.
    pub c: i64,
    /// Patients present with a red triage code.
    pub d: i64,
    /// The longest wait among the patients of `f`, in decimal hours.
    pub e: Hundredths,
    /// Patients whose emergency care is over, and who wait to be admitted here or transferred for admission.
    pub f: i64,
    /// The longest wait among those still waiting to be seen, in decimal hours.
    pub g: Hundredths,
}

impl Indicators {
    pub const LETTERS: [char; 7] = ['A', 'B', 'C', 'D', 'E', 'F', 'G'];

    pub fn get(&self, letter: char) -> Hundredths {
        match letter {
            'A' => Hundredths::whole(self.a),
            'B' => Hundredths::whole(self.b),
            'C' => Hundredths::whole(self.c),
            'D' => Hundredths::whole(self.d),
            'E' => self.e,
            'F' => Hundredths::whole(self.f),
            _ => self.g,
        }
    }

    pub fn name(letter: char, lang: Lang) -> &'static str {
        match letter {
            'A' => lang.pick("staffed places", "posti presidiati"),
            'B' => lang.pick("hospital beds", "posti letto"),
            'C' => lang.pick("patients present", "pazienti presenti"),
            'D' => Term::Critical.name(lang),
            'E' => Term::AdmissionWait.name(lang),
            'F' => Term::Boarding.name(lang),
            _ => Term::VisitWait.name(lang),
        }
    }
}

/// The NEDOCS formula, with the caps that a site has chosen.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Formula {
    /// Count at most two critical patients.
    pub cap_d: bool,
    /// Stop the score at 200.
    pub cap_score: bool,
}

/// One of the five parts that add up to the score.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Term {
    Occupancy,
    Boarding,
    Critical,
    AdmissionWait,
    VisitWait,
}

impl Term {
    pub const ALL: [Term; 5] = [
        Term::Occupancy,
        Term::Boarding,
        Term::Critical,
        Term::AdmissionWait,
        Term::VisitWait,
    ];

    pub fn formula(self) -> &'static str {
        match self {
            Term::Occupancy => "85.8·C/A",
            Term::Boarding => "600·F/B",
            Term::Critical => "13.4·D",
            Term::AdmissionWait => "0.93·E",
            Term::VisitWait => "5.64·G",
        }
    }

    pub fn name(self, lang: Lang) -> &'static str {
        match self {
            Term::Occupancy => lang.pick("patients per place", "pazienti per posto"),
            Term::Boarding => lang.pick("waiting for a bed", "in attesa di ricovero"),
            Term::Critical => lang.pick("critical patients", "pazienti critici"),
            Term::AdmissionWait => {
                lang.pick("longest wait for a bed", "attesa massima per il ricovero")
            }
            Term::VisitWait => lang.pick("longest wait to be seen", "attesa massima per la visita"),
        }
    }
}

/// What one term adds to the score.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, utoipa::ToSchema)]
#[schema(as = Share)]
pub struct TermShare {
    pub term: Term,
    pub points: Hundredths,
    /// Percent of the sum of the five terms.
    pub share: Hundredths,
}

impl Formula {
    /// What is taken off the sum of the terms.
    pub const CONSTANT: Hundredths = Hundredths::whole(20);
    /// The five terms in hundredths of a point, as numerators over one denominator.
    fn fractions(self, x: &Indicators) -> ([i128; 5], i128) {
        let d = if self.cap_d { x.d.min(2) } else { x.d };
        let [a, b, c, d, e, f, g] =
            [x.a.max(1), x.b.max(1), x.c, d, x.e.0, x.f, x.g.0].map(i128::from);
        (
            [
                858_000 * c * b,
                6_000_000 * f * a,
                134_000 * d * a * b,
                93 * e * a * b,
                564 * g * a * b,
            ],
            100 * a * b,
        )
    }

    /// The five terms without the constant.
    pub fn sum(self, indicators: &Indicators) -> Hundredths {
        let (terms, denominator) = self.fractions(indicators);
        Hundredths::ratio(terms.iter().sum(), denominator)
    }

    pub fn score(self, indicators: &Indicators) -> Hundredths {
        self.score_of_sum(self.sum(indicators))
    }

    /// In points, in the order of [`Term::ALL`]. For the forecast; no verdict rests on floating point.
    pub fn terms(self, indicators: &Indicators) -> [f64; 5] {
        let (terms, denominator) = self.fractions(indicators);
        terms.map(|term| term as f64 / denominator as f64 / 100.0)
    }

    pub fn score_of_sum(self, sum: Hundredths) -> Hundredths {
        let score = (sum.0 - Formula::CONSTANT.0).max(0);
        Hundredths(if self.cap_score {
            score.min(20_000)
        } else {
            score
        })
    }

    /// The terms, largest first.
    pub fn shares(self, indicators: &Indicators) -> Vec<TermShare> {
        let (terms, denominator) = self.fractions(indicators);
        let total = terms.iter().sum::<i128>().max(1);
        let share = |(term, part): (Term, i128)| TermShare {
            term,
            points: Hundredths::ratio(part, denominator),
            share: Hundredths::ratio(part * 10_000, total),
        };
        let mut shares: Vec<TermShare> = Term::ALL.into_iter().zip(terms).map(share).collect();
        shares.sort_by_key(|share| std::cmp::Reverse(share.points));
        shares
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_exact_score_is_the_published_formula_and_its_shares_add_up() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..2000 {
            let [a, b, c, d, e, f, g] =
                [9999, 9999, 300, 9, 9999, 90, 9999].map(|most| random.random_range(1..=most));
            let x = Indicators {
                a,
                b,
                c,
                d,
                e: Hundredths(e),
                f,
                g: Hundredths(g),
            };
            let [a, b, c, d, e, f, g] = [a, b, c, d, e, f, g].map(|value| value as f64);
            let published =
                85.8 * c / a + 600.0 * f / b + 13.4 * d + 0.0093 * e + 0.0564 * g - 20.0;
            assert!(
                (f64::from(Formula::default().score(&x)) - published.max(0.0)).abs() < 0.00501,
                "{x:?}"
            );
            let percent: i64 = Formula::default()
                .shares(&x)
                .iter()
                .map(|share| share.share.0)
                .sum();
            assert!((9998..=10_002).contains(&percent), "{x:?}");
        }
    }
}
