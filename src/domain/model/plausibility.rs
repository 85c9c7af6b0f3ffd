//! Which snapshots hold a number that is probably wrong. A doubt depends on the series alone, not
//! on how it arrived.

use strum::IntoEnumIterator;

use super::Reading;
use super::doubt::{Cause, Doubt};
use crate::domain::score::{Hundredths, Indicators};
use crate::domain::time::{HOUR, MINUTE, MINUTES_PER_HOUR, TimeDelta, Wall};

/// After a longer gap, the earlier snapshots say nothing of the next.
const LONGEST_GAP: TimeDelta = TimeDelta::hours(48);
/// A value that has been doubted for so long is taken as the new normal.
const LONGEST_DOUBT: TimeDelta = TimeDelta::hours(6);
/// How long before a snapshot can bear on it.
pub const LOOKBACK: TimeDelta =
    TimeDelta::hours(LONGEST_GAP.num_hours() + LONGEST_DOUBT.num_hours());
/// A wait may outgrow the clock by this much, as when a decision is entered late.
const WAIT_SLACK: TimeDelta = TimeDelta::hours(2);
const MOST_PATIENTS_A_PLACE: i64 = 5;
/// Fewer patients than this may well all have left.
const FEWEST_TO_VANISH: i64 = 8;

/// Whether a department has emptied too fast, however small it is. A broken feed sends zeros, and
/// those are doubted after any gap.
fn has_emptied(before: &Indicators, now: &Indicators, hours: i64) -> bool {
    let was_full = before.c >= before.a;
    let was_half_full = 2 * before.c >= before.a;
    let has_collapsed = was_full && hours == 1 && 5 * now.c < before.c;
    before.c >= FEWEST_TO_VANISH && (has_collapsed || (was_half_full && now.c == 0))
}

impl Cause {
    fn contradicts(self, x: &Indicators) -> bool {
        match self {
            Cause::Overfull => x.c > MOST_PATIENTS_A_PLACE * x.a,
            Cause::MoreCriticalThanPresent => x.d > x.c,
            Cause::MoreBoardingThanPresent => x.f > x.c,
            Cause::BedWaitOfNobody => x.f == 0 && x.e.0 > 0,
            // One patient may have begun to wait this very minute.
            Cause::BoardingWithoutWait => x.f > 1 && x.e.0 == 0,
            _ => false,
        }
    }

    /// The limits for an hour lie above the largest steps of a real year: 21 for C, 5 for D and 11
    /// for F.
    fn is_out_of_reach(self, before: &Indicators, now: &Indicators, elapsed: TimeDelta) -> bool {
        let hours = (elapsed + HOUR - MINUTE).num_hours().clamp(1, 4);
        // The limit doubles from one hour to four; a census swings no further in a day.
        let jumped =
            |before: i64, now: i64, limit: i64| 3 * (now - before).abs() > limit * (hours + 2);
        let outgrew = |before: Hundredths, now: Hundredths| {
            (now.0 - before.0) * MINUTES_PER_HOUR > (elapsed + WAIT_SLACK).num_minutes() * 100
        };
        match self {
            Cause::PlacesChanged => 4 * (now.a - before.a).abs() > before.a,
            Cause::BedsChanged => 4 * (now.b - before.b).abs() > before.b,
            Cause::PatientsJumped => {
                let limit = (before.a * 3 / 5).max(before.c * 2 / 5).max(25);
                jumped(before.c, now.c, limit) || has_emptied(before, now, hours)
            }
            Cause::CriticalJumped => jumped(before.d, now.d, before.d.max(6)),
            Cause::BoardingJumped => jumped(before.f, now.f, (before.f * 3 / 5).max(12)),
            Cause::BedWaitOutgrewClock => outgrew(before.e, now.e),
            Cause::VisitWaitOutgrewClock => outgrew(before.g, now.g),
            _ => false,
        }
    }
}

/// The last hours of a series, newest first.
fn recent(series: &[Reading]) -> impl Iterator<Item = &Reading> {
    let last = series.last().map_or(Wall::FIRST, |reading| reading.time);
    let newest_first = series.iter().rev();
    newest_first.take_while(move |reading| last - reading.time < LONGEST_DOUBT)
}

fn last_sound(series: &[Reading]) -> Option<&Reading> {
    recent(series).find(|reading| reading.suspect.is_empty())
}

/// The last sound snapshot or, from a sender who has had none of late, the last whose `letter` was
/// not in doubt.
fn baseline(earlier: &[Reading], letter: char) -> Option<&Reading> {
    let is_undoubted =
        |reading: &&Reading| !reading.suspect.iter().any(|doubt| doubt.concerns(letter));
    last_sound(earlier).or_else(|| recent(earlier).find(is_undoubted))
}

/// The time of the first snapshot after `baseline` in which `cause` doubts a fall.
fn first_fall(earlier: &[Reading], baseline: Wall, cause: Cause) -> Option<Wall> {
    let is_fall = |doubt: &Doubt| doubt.cause == cause && doubt.value < doubt.against;
    let since = recent(earlier).take_while(|reading| reading.time > baseline);
    let falls = since.filter(|reading| reading.suspect.iter().any(is_fall));
    falls.last().map(|reading| reading.time)
}

/// The doubts about a snapshot, given those before it in order of time.
pub fn doubts(time: Wall, now: &Indicators, earlier: &[Reading]) -> Vec<Doubt> {
    let earlier = if earlier
        .last()
        .is_some_and(|last| time - last.time <= LONGEST_GAP)
    {
        earlier
    } else {
        &[]
    };
    let doubt = |cause: Cause| {
        let (letter, other) = cause.letters();
        let value = now.get(letter);
        if let Some(other) = other {
            return cause.contradicts(now).then(|| Doubt {
                cause,
                value,
                against: now.get(other),
                at: None,
                is_unusual: last_sound(earlier).is_some(),
            });
        }
        let before = baseline(earlier, letter)?;
        // Repeating a doubted fall does not bring it within reach.
        let time = if value < before.indicators.get(letter) {
            first_fall(earlier, before.time, cause).unwrap_or(time)
        } else {
            time
        };
        let is_out_of_reach =
            |elapsed: TimeDelta| cause.is_out_of_reach(&before.indicators, now, elapsed);
        // On the autumn night an hour more has passed than the wall clock shows.
        let is_doubtful = is_out_of_reach(time - before.time)
            && is_out_of_reach(time.timestamp() - before.time.timestamp());
        is_doubtful.then(|| Doubt {
            cause,
            value,
            against: before.indicators.get(letter),
            at: Some(before.time),
            is_unusual: false,
        })
    };
    Cause::iter().filter_map(doubt).collect()
}

/// Marks the readings from `from` on. They are in order of time, and the earlier ones are marked
/// already.
pub fn review(series: &mut [Reading], from: Wall) {
    for index in series.partition_point(|reading| reading.time < from)..series.len() {
        series[index].suspect = doubts(
            series[index].time,
            &series[index].indicators,
            &series[..index],
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::model::doubt::codes;

    const USUAL: Indicators = Indicators {
        a: 30,
        b: 300,
        c: 25,
        d: 1,
        e: Hundredths(400),
        f: 5,
        g: Hundredths(100),
    };

    /// The codes of each hour from `first` on.
    fn reviewed(first: &str, hours: &[Indicators]) -> Vec<String> {
        let first: Wall = first.parse().unwrap();
        let reading = |(hour, indicators): (i64, &Indicators)| Reading {
            time: first.plus(TimeDelta::hours(hour)),
            indicators: *indicators,
            ..Reading::default()
        };
        let mut series: Vec<Reading> = (0..).zip(hours).map(reading).collect();
        review(&mut series, Wall::FIRST);
        series
            .iter()
            .map(|reading| codes(&reading.suspect).join(" "))
            .collect()
    }

    fn patients(counts: &[i64]) -> Vec<String> {
        reviewed(
            "2024-03-10",
            &counts
                .iter()
                .map(|&c| Indicators { c, ..USUAL })
                .collect::<Vec<_>>(),
        )
    }

    #[test]
    fn the_return_to_normal_is_not_doubted_even_after_a_first_snapshot_with_a_typo() {
        assert_eq!(patients(&[25, 120, 120, 25]), ["", "N061", "N061", ""]);
        assert_eq!(patients(&[250, 25, 26]), ["N062", "", ""]);
    }

    #[test]
    fn a_value_that_lasts_six_hours_becomes_the_normal() {
        assert_eq!(
            patients(&[25, 120, 120, 120, 120, 120, 120, 120, 120]).join(","),
            ",N061,N061,N061,N061,N061,N061,,"
        );
    }

    /// With nobody critical or waiting for a bed, so that C alone can be doubted.
    fn in_places(a: i64, counts: &[i64]) -> String {
        let hour = |&c: &i64| Indicators {
            a,
            c,
            d: 0,
            e: Hundredths(0),
            f: 0,
            ..USUAL
        };
        reviewed("2024-03-10", &counts.iter().map(hour).collect::<Vec<_>>()).join(",")
    }

    #[test]
    fn a_fall_that_is_repeated_stays_doubted_for_six_hours() {
        for low in [0, 15] {
            let counts = [46, low, low, low, low, low, low, low];
            assert_eq!(in_places(30, &counts), ",N061,N061,N061,N061,N061,N061,");
        }
    }

    #[test]
    fn a_department_that_empties_at_once_is_doubted_however_small() {
        assert_eq!(in_places(12, &[24, 0]), ",N061");
        assert_eq!(in_places(12, &[24, 4]), ",N061");
        assert_eq!(in_places(12, &[24, 5]), ",");
        assert_eq!(in_places(12, &[7, 0]), ",");
        assert_eq!(in_places(30, &[30, 64, 66, 0]), ",N061,N061,N061");
    }

    #[test]
    fn a_wait_may_grow_by_the_time_passed_plus_two_hours_and_an_hour_more_in_autumn() {
        let grown_to = |first: &str, g: i64| {
            reviewed(
                first,
                &[
                    USUAL,
                    Indicators {
                        g: Hundredths(g),
                        ..USUAL
                    },
                ],
            )
            .concat()
        };
        assert_eq!(
            [grown_to("2024-03-10", 400), grown_to("2024-03-10", 401)],
            ["", "N101"]
        );
        assert_eq!(
            [
                grown_to("2024-10-27 02:00", 500),
                grown_to("2024-10-27 02:00", 501)
            ],
            ["", "N101"]
        );
    }

    #[test]
    fn a_sender_who_always_contradicts_itself_still_has_its_jumps_noticed() {
        let hours = [25, 120, 25].map(|c| Indicators { c, f: 0, ..USUAL });
        assert_eq!(
            reviewed("2024-03-10", &hours),
            ["N082", "N061 N082", "N082"]
        );
    }
}
