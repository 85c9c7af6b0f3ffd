//! What may happen at any hour up to a given one. The model's errors from one past hour, taken
//! together, are one possible path, so the way one hour's error carries into the next is kept.

use super::model::Estimate;
use super::usual::WINDOW_HOURS;

/// For each of `hours`, the chance of a total above `limit` then or earlier.
///
/// Past paths have gaps. So each hour's risk comes from the paths that are known at that hour and
/// have not yet passed the limit, as in Kaplan and Meier's estimate.
pub fn chances_by(hours: &[Estimate], limit: f64) -> Vec<f64> {
    let mut has_passed = [false; WINDOW_HOURS];
    let mut chance = 0.0;
    let mut chances = Vec::new();
    for hour in hours {
        let mut at_risk = 0.0;
        let mut passing = 0.0;
        for (outcome, has_passed) in hour.outcomes.iter().zip(&mut has_passed) {
            if let Some(outcome) = outcome
                && !*has_passed
            {
                *has_passed = *outcome > limit;
                at_risk += 1.0;
                passing += f64::from(*has_passed);
            }
        }
        chance += (1.0 - chance) * passing / f64::max(at_risk, 1.0);
        chance = f64::max(chance, hour.chance_above(limit));
        chances.push(chance);
    }
    chances
}

/// The lowest total, to half a point, that all of `hours` stay within, but for a chance of `risk`.
pub fn ceiling(hours: &[Estimate], risk: f64) -> f64 {
    let outcomes = hours.iter().flat_map(|hour| hour.outcomes.iter().flatten());
    let mut high = outcomes.copied().fold(0.0, f64::max);
    let mut low = 0.0;
    while high - low > 0.5 {
        let middle = low.midpoint(high);
        if chances_by(hours, middle).last() > Some(&risk) {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}
