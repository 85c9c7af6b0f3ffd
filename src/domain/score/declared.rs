//! A declared score against the recomputed one: whether it is close enough, and if not, why.

use super::{Formula, Hundredths, Indicators};
use crate::domain::lang::{Lang, Text, tr};

/// How a site computes the score, and how far a declared one may be from it.
#[derive(Clone, Copy, Debug)]
pub struct Scoring {
    pub formula: Formula,
    pub tolerance: Hundredths,
}

impl Default for Scoring {
    fn default() -> Scoring {
        Scoring {
            formula: Formula::default(),
            tolerance: Hundredths::whole(1),
        }
    }
}

/// What rounding a score to a decimal, or E and G to hundredths, can account for.
const FINE_ROUNDING: i64 = 6;
/// What cutting a score to a whole number can account for.
const COARSE_ROUNDING: i64 = 100;
/// A calculator that cuts each term to a whole number is off by up to this much without any other
/// mistake.
const ROUNDING_ALONE: i64 = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mistake {
    CapsLeftOut,
    ScoreCapped,
    CriticalCapped,
    ConstantLeftOut,
    MinutesAsDecimals,
    MinutesAsHours,
}

impl Mistake {
    pub fn describe(self) -> Text {
        match self {
            Mistake::CapsLeftOut => tr!(
                "it lacks the caps that are set here",
                "non applica i limiti impostati qui"
            ),
            Mistake::ScoreCapped => tr!(
                "the score was capped at 200",
                "il punteggio è stato limitato a 200"
            ),
            Mistake::CriticalCapped => tr!("D was capped at 2", "D è stato limitato a 2"),
            Mistake::ConstantLeftOut => tr!(
                "the constant -20 was left out",
                "è stata omessa la costante -20"
            ),
            Mistake::MinutesAsDecimals => tr!(
                "minutes were taken for decimals in E or G: 1 h 30 min is 1.50",
                "in E o G i minuti sono stati presi per decimali: 1 h 30 min è 1,50"
            ),
            Mistake::MinutesAsHours => {
                tr!(
                    "E and G were taken in minutes, where they are hours",
                    "E e G sono stati intesi in minuti anziché in ore"
                )
            }
        }
    }
}

impl Scoring {
    pub fn tolerates(self, declared: Hundredths, score: Hundredths) -> bool {
        (declared.0 - score.0).abs() <= self.tolerance.0
    }

    /// The mistake that explains a declared score, if no other does and rounding cannot.
    pub fn mistake(self, declared: Hundredths, indicators: &Indicators) -> Option<Mistake> {
        let score = self.formula.score(indicators);
        let may_be_rounding = (declared.0 - score.0).abs() <= ROUNDING_ALONE;
        let slack = match (may_be_rounding, declared.0 % 100 == 0) {
            (true, true) => return None,
            (true, false) => FINE_ROUNDING,
            (false, _) => COARSE_ROUNDING,
        };
        let mut explaining = self
            .mistaken_scores(indicators)
            .into_iter()
            .filter(|(_, mistaken)| *mistaken != score && (mistaken.0 - declared.0).abs() <= slack)
            .map(|(mistake, _)| mistake);
        explaining
            .next()
            .filter(|first| explaining.all(|other| other == *first))
    }

    fn mistaken_scores(self, x: &Indicators) -> [(Mistake, Hundredths); 8] {
        let formula = self.formula;
        let with_waits = |convert: fn(i64) -> i64| {
            formula.score(&Indicators {
                e: Hundredths(convert(x.e.0)),
                g: Hundredths(convert(x.g.0)),
                ..*x
            })
        };
        [
            (Mistake::CapsLeftOut, Formula::default().score(x)),
            (
                Mistake::ScoreCapped,
                Formula {
                    cap_score: true,
                    ..formula
                }
                .score(x),
            ),
            (
                Mistake::CriticalCapped,
                Formula {
                    cap_d: true,
                    ..formula
                }
                .score(x),
            ),
            (Mistake::ConstantLeftOut, formula.sum(x)),
            (
                Mistake::MinutesAsDecimals,
                with_waits(decimals_read_as_minutes),
            ),
            (
                Mistake::MinutesAsDecimals,
                with_waits(minutes_written_as_decimals),
            ),
            (Mistake::MinutesAsHours, with_waits(|wait| wait / 60)),
            (Mistake::MinutesAsHours, with_waits(|wait| wait * 60)),
        ]
    }
}

/// 1.30 becomes 1.50.
fn decimals_read_as_minutes(wait: i64) -> i64 {
    let hours = wait / 100;
    let minutes = wait % 100;
    if minutes < 60 {
        hours * 100 + (minutes * 100 + 30) / 60
    } else {
        wait
    }
}

/// 1.50 becomes 1.30.
fn minutes_written_as_decimals(wait: i64) -> i64 {
    wait / 100 * 100 + (wait % 100 * 60 + 50) / 100
}

/// By how much a department's declared scores steadily exceed the recomputed ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bias(pub Hundredths);

impl Bias {
    const FEWEST_SNAPSHOTS: usize = 12;
    /// Correct rounding to whole numbers stays under this.
    const SMALLEST: i64 = 40;
    /// A gap so far from the usual one is a mistake of its own.
    const STRAY: i64 = 500;

    /// From gaps of declared minus recomputed, in hundredths. Four in five must lean the same way.
    pub fn of(mut gaps: Vec<i64>) -> Option<Bias> {
        if gaps.len() < Bias::FEWEST_SNAPSHOTS {
            return None;
        }
        gaps.sort_unstable();
        let median = gaps[gaps.len() / 2];
        let usual: Vec<i64> = gaps
            .iter()
            .copied()
            .filter(|gap| (gap - median).abs() <= Bias::STRAY)
            .collect();
        let mean = Hundredths::ratio(usual.iter().sum::<i64>().into(), usual.len() as i128);
        let leaning = usual
            .iter()
            .filter(|gap| gap.signum() == mean.0.signum())
            .count();
        (mean.0.abs() >= Bias::SMALLEST && 5 * leaning >= 4 * gaps.len()).then_some(Bias(mean))
    }

    pub fn describe(self, lang: Lang) -> String {
        let tenths = (self.0.0.abs() + 5) / 10;
        let size = format!("{}{}{}", tenths / 10, lang.pick(".", ","), tenths % 10);
        let way = if self.0.0 < 0 {
            lang.pick("less", "in meno")
        } else {
            lang.pick("more", "in più")
        };
        lang.pick(
            format!("declares {size} {way}, on average"),
            format!("dichiara in media {size} {way}"),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 85.8·45/30 + 600·10/300 + 13.4 + 0.93·6 + 5.64·2 − 20 = 158.96.
    const X: Indicators = Indicators {
        a: 30,
        b: 300,
        c: 45,
        d: 1,
        e: Hundredths(600),
        f: 10,
        g: Hundredths(200),
    };

    fn mistake(declared: &str, indicators: Indicators) -> Option<Mistake> {
        Scoring::default().mistake(declared.parse().unwrap(), &indicators)
    }

    #[test]
    fn a_small_gap_names_a_cause_only_if_it_fits_to_the_decimal() {
        // With G = 2.5 the score is 161.78; with 2.30 in its place, 160.65.
        let half = Indicators {
            g: Hundredths(250),
            ..X
        };
        assert_eq!(mistake("160.65", half), Some(Mistake::MinutesAsDecimals));
        assert_eq!([mistake("160.20", half), mistake("160", half)], [None; 2]);
    }

    #[test]
    fn two_causes_that_both_fit_name_neither() {
        // D = 9 and C = 55 score 294.76; with D capped, 200.96; with the score capped, 200.
        assert_eq!(mistake("200", Indicators { c: 55, d: 9, ..X }), None);
        assert_eq!(
            mistake("200", Indicators { c: 60, d: 9, ..X }),
            Some(Mistake::ScoreCapped)
        );
    }

    #[test]
    fn a_bias_is_steady_and_ignores_a_stray_hour() {
        let steady = [[-80, -120].repeat(6), vec![-5200]].concat();
        assert_eq!(
            Bias::of(steady).unwrap().describe(Lang::En),
            "declares 1.0 less, on average"
        );
        assert_eq!(
            [
                Bias::of(vec![-100; 11]),
                Bias::of([-300, 100].repeat(9)),
                Bias::of(vec![30; 20])
            ],
            [None; 3]
        );
    }
}
