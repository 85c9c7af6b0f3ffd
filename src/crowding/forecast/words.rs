//! The forecast in a sentence that is true as it reads.

use super::{Forecast, MIN_HOURS, Point, SuspectLatest};
use crate::domain::lang::{Text, tr};
use crate::domain::score::{Hundredths, Levels};
use crate::domain::time::Wall;

/// A crowded department's sentence is about the score so many hours after its latest snapshot.
const CROWDED_HORIZON: usize = 4;

fn tenths(chance: Hundredths) -> i64 {
    (chance.0 + 5) / 10
}

/// Such as "7 in 10". A forecast is never certain either way.
fn odds(chance: Hundredths) -> Text {
    match tenths(chance) {
        10 => tr!("over 9 in 10", "oltre 9 su 10"),
        tenths => tr!("{tenths} in 10", "{tenths} su 10"),
    }
}

fn expected(point: &Point) -> Text {
    let score = point.score.nearest_whole();
    let low = point.low.nearest_whole();
    let high = point.high.nearest_whole();
    let clock = point.time.clock();
    tr!(
        "expected around {score} ({low}–{high}) at {clock}",
        "atteso intorno a {score} ({low}–{high}) alle {clock}"
    )
}

impl Forecast {
    /// Why there are no points.
    pub fn reason(&self) -> Option<Text> {
        let hours = self.hours;
        self.points.is_empty().then(|| {
            tr!(
                "history is too short or too sparse: {hours} hours of the last 8 weeks have a snapshot, and at least {MIN_HOURS} are needed",
                "lo storico è troppo breve o rado: {hours} ore delle ultime 8 settimane hanno una rilevazione, e ne servono almeno {MIN_HOURS}"
            )
        })
    }

    /// What the chances are about, as in "the chance of severe overcrowding".
    pub fn event(&self, levels: &Levels) -> Text {
        let level = levels.of(Hundredths(self.above.0 + 1));
        let by_number = || {
            let limit = Text::each(|lang| self.above.short(lang));
            tr!("a score above %", "un punteggio oltre %").with("%", &limit)
        };
        if level == levels.of(self.above) {
            return by_number();
        }
        level.state().unwrap_or_else(by_number)
    }

    /// What a reader must know first when the latest snapshot is suspect.
    pub fn caveat(&self) -> Option<Text> {
        self.suspect_latest.map(|suspect| match suspect {
            SuspectLatest::LeftOut => {
                tr!(
                    "leaving out the suspect snapshot",
                    "escluso il dato sospetto"
                )
            }
            SuspectLatest::BuiltOn => tr!(
                "if the suspect snapshot is right",
                "se il dato sospetto è giusto"
            ),
        })
    }

    /// The score to expect where it is crowded already; else the odds of crowding by some hour; or,
    /// where those are under 1 in 20, the ceiling. It names no hour that `now` has reached.
    pub fn in_words(&self, levels: &Levels, now: Wall) -> Option<Text> {
        let ahead = || self.points.iter().filter(|point| point.time > now);
        let last = ahead().next_back()?;
        let sentence = if self.start > self.above {
            expected(ahead().find(|point| point.horizon >= CROWDED_HORIZON)?)
        } else if tenths(last.chance_by) > 0 {
            let soonest =
                ahead().find(|point| tenths(point.chance_by) == tenths(last.chance_by))?;
            let clock = soonest.time.clock();
            tr!("# of % by {clock}", "# di % entro le {clock}")
                .with("%", &self.event(levels))
                .with("#", &odds(soonest.chance_by))
        } else {
            let ceiling = self.ceiling.nearest_whole();
            let clock = last.time.clock();
            tr!(
                "9 times in 10, no higher than {ceiling} until {clock}",
                "9 volte su 10 non supera {ceiling} fino alle {clock}"
            )
        };
        let Some(caveat) = self.caveat() else {
            return Some(sentence);
        };
        Some(Text::each(|lang| {
            format!("{}, {}", caveat.get(lang), sentence.get(lang))
        }))
    }
}
