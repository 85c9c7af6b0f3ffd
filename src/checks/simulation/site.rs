//! Who comes to a simulated department, and what becomes of them. A day depends only on the seed,
//! the site and the date.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::domain::model::{Department, Snapshot, Triage};
use crate::domain::score::{Formula, Hundredths, Indicators};
use crate::domain::time::{DAY, Day, HOUR, MINUTES_PER_DAY, TimeDelta, Wall};

/// No stay reaches further than this many days past the day of entry.
pub const LONGEST_STAY_DAYS: i64 = 2;
/// Arrivals by hour of the day, averaging 1.
const ARRIVALS: [f64; 24] = [
    0.55, 0.45, 0.35, 0.3, 0.3, 0.3, 0.4, 0.65, 1.25, 1.75, 1.85, 1.7, 1.45, 1.3, 1.35, 1.35, 1.35,
    1.35, 1.3, 1.2, 1.05, 0.95, 0.8, 0.7,
];
/// From Monday.
const WEEKDAYS: [f64; 7] = [1.16, 1.04, 1.0, 0.99, 1.01, 0.91, 0.89];

/// A simulated emergency department.
#[derive(Clone)]
pub struct Site {
    pub seed: u64,
    /// Makes the identifiers of its visits and missions its own.
    pub number: i64,
    pub department: Department,
    pub visits_a_day: f64,
    pub places: i64,
    pub beds: i64,
    pub crisis_from: Option<Wall>,
    /// It declares only some of its patients.
    pub under_reports: bool,
}

/// One simulated patient's way through a department.
pub struct SimulatedVisit {
    /// Unique within a year, across sites.
    pub serial: i64,
    /// Random bits for the details that do not affect crowding.
    pub dice: u64,
    /// 1 (red) to 5 (white).
    pub triage: usize,
    /// As in the PS flow.
    pub outcome: i64,
    pub by_ambulance: bool,
    pub covid: bool,
    pub entry: Wall,
    pub seen: Option<Wall>,
    pub decision: Wall,
    pub exit: Wall,
}

/// A factor around 1, skewed as waits are.
fn scatter(random: &mut ChaCha8Rng, spread: f64) -> f64 {
    let normal =
        (random.random::<f64>() + random.random::<f64>() + random.random::<f64>() - 1.5) * 2.0;
    (spread * normal).exp()
}

impl Site {
    /// The `number`-th of any number of ordinary sites, with made-up codes of the Marche region.
    pub fn ordinary(seed: u64, number: i64) -> Site {
        let visits_a_day = [150.0, 90.0, 190.0, 120.0, 75.0, 165.0, 105.0][number as usize % 7];
        let roominess = [0.3, 0.46, 0.25, 0.62, 0.38][number as usize % 5];
        Site {
            seed,
            number,
            department: Department::new(
                &format!("110{:03}{:02}", 901 + number % 90, 1 + number / 90),
                "106",
            ),
            visits_a_day,
            places: (visits_a_day * roominess) as i64,
            beds: (visits_a_day * 2.4) as i64,
            crisis_from: None,
            under_reports: false,
        }
    }

    /// Slow waves of strain on the hospital, around 1.
    fn strain(&self, time: Wall) -> f64 {
        let wave = |days: f64| {
            (TAU * (time.0 as f64 / MINUTES_PER_DAY as f64 / days
                + (self.number as f64 + (self.seed % 1000) as f64) * days.sqrt()))
            .sin()
        };
        1.0 + 0.14 * wave(3.7) + 0.12 * wave(11.3) + 0.08 * wave(29.0)
    }

    pub fn visits(&self, day: Day) -> Vec<SimulatedVisit> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(((self.number as u64) << 32) ^ day.number() as u64);
        let mut visits = Vec::new();
        let weekday = WEEKDAYS[day.weekday()];
        for (hour, usual) in ARRIVALS.iter().enumerate() {
            let start = Wall::midnight(day).plus(TimeDelta::hours(hour as i64));
            let in_crisis = self.crisis_from.is_some_and(|from| start >= from);
            let (share, strain) = if in_crisis {
                (1.45, 1.85)
            } else {
                (usual * weekday, self.strain(start))
            };
            let rate = self.visits_a_day / 24.0 * share * strain.min(1.3).sqrt();
            let mut minute = 0.0;
            loop {
                minute -= 60.0 * (1.0 - random.random::<f64>()).ln() / rate;
                if minute >= 60.0 || start.is_skipped() {
                    break;
                }
                let serial = (self.number * 1000 + day.number().rem_euclid(1000)) * 10_000
                    + visits.len() as i64;
                visits.push(visit(
                    &mut random,
                    serial,
                    start.plus(TimeDelta::minutes(minute as i64)),
                    strain,
                    share,
                ));
            }
        }
        visits
    }

    /// A snapshot on every hour of `days`. The visit counts run from midnight.
    pub fn snapshots(&self, days: RangeInclusive<Day>) -> impl Iterator<Item = Snapshot> {
        let mut recent: Vec<SimulatedVisit> = days
            .start()
            .plus(-LONGEST_STAY_DAYS)
            .through(days.start().plus(-1))
            .flat_map(|day| self.visits(day))
            .collect();
        days.start().through(*days.end()).flat_map(move |day| {
            recent.retain(|visit| visit.exit.day() >= day);
            recent.extend(self.visits(day));
            let times = (0..24)
                .map(|hour| Wall::midnight(day).plus(HOUR * hour))
                .filter(|time| !time.is_skipped());
            times
                .map(|time| self.snapshot(&recent, time))
                .collect::<Vec<_>>()
        })
    }

    fn snapshot(&self, visits: &[SimulatedVisit], time: Wall) -> Snapshot {
        let mut x = Indicators {
            a: self.places,
            b: self.beds,
            ..Indicators::default()
        };
        let mut counts = [[0; 6]; 2];
        let waited = |since: Wall| Hundredths::ratio(i128::from(time.0 - since.0) * 100, 60);
        for visit in visits.iter().take_while(|visit| visit.entry <= time) {
            for counts in &mut counts[..=usize::from(visit.covid)] {
                counts[0] += i64::from(visit.entry.day() == time.day());
                counts[visit.triage] += i64::from(visit.exit <= time);
            }
            if visit.exit <= time || (self.under_reports && visit.dice % 10 < 3) {
                continue;
            }
            x.c += 1;
            x.d += i64::from(visit.triage == 1);
            if matches!(visit.outcome, 2 | 3) && visit.decision <= time {
                x.f += 1;
                x.e = x.e.max(waited(visit.decision));
            }
            if visit.seen.is_none_or(|seen| time < seen) {
                x.g = x.g.max(waited(visit.entry));
            }
        }
        let score = Formula::default().score(&x);
        Snapshot {
            time,
            score,
            declared: score,
            indicators: x,
            total: Triage::new(counts[0].map(Some)),
            covid: Triage::new(counts[1].map(Some)),
            ..Snapshot::default()
        }
    }
}

fn visit(
    random: &mut ChaCha8Rng,
    serial: i64,
    entry: Wall,
    strain: f64,
    rush: f64,
) -> SimulatedVisit {
    let draw: f64 = random.random();
    let triage = 1 + [0.018, 0.13, 0.43, 0.9].partition_point(|bound| *bound < draw);
    let admitted = [0.7, 0.45, 0.22, 0.06, 0.01][triage - 1];
    let outcome = match random.random::<f64>() {
        draw if draw < admitted => 2,
        draw if draw < admitted + 0.01 => 3,
        draw if draw < admitted + 0.05 && triage < 5 => 10,
        draw if draw > 1.0 - 0.03 * strain && triage > 3 => 6,
        draw if draw > 0.94 && draw < 0.947 && triage > 2 => 7,
        _ => 1,
    };
    let mut span = |typical: f64, spread: f64, longest: i64| {
        ((typical * scatter(random, spread)) as i64).clamp(1, longest)
    };
    let seen = entry.plus(TimeDelta::minutes(span(
        [1.0, 12.0, 38.0, 62.0, 80.0][triage - 1] * strain * (0.6 + 0.4 * rush),
        0.55,
        600,
    )));
    let decision = seen.plus(TimeDelta::minutes(span(
        [190.0, 190.0, 160.0, 95.0, 45.0][triage - 1] * strain,
        0.45,
        600,
    )));
    let exit = match outcome {
        2 | 3 => decision.plus(TimeDelta::minutes(span(
            if triage == 1 { 90.0 } else { 560.0 } * strain * strain,
            0.5,
            1560,
        ))),
        10 => decision.plus(TimeDelta::minutes(span(600.0, 0.3, 780))),
        6 => entry.plus(TimeDelta::minutes(span(110.0, 0.3, 600))),
        7 => seen.plus(TimeDelta::minutes(span(100.0, 0.4, 600))),
        _ => decision.plus(TimeDelta::minutes(span(10.0, 0.5, 60))),
    };
    // The PS flow warns of a discharge more than a day after the first visit.
    let exit = exit.min(seen.plus(DAY - HOUR));
    let by_ambulance = random.random_bool([0.85, 0.55, 0.25, 0.08, 0.01][triage - 1]);
    SimulatedVisit {
        serial,
        dice: random.random(),
        triage,
        outcome,
        by_ambulance,
        covid: random.random_bool(0.03),
        entry,
        seen: (outcome != 6).then_some(seen),
        decision,
        exit,
    }
}
