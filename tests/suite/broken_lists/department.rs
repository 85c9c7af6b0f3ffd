//! A simulated department, the list that its query would give, and its indicators counted one visit
//! at a time.

use chrono::{NaiveDateTime, TimeDelta, Timelike};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const HEADER: [&str; 7] = [
    "id",
    "arrivo",
    "colore",
    "visita",
    "decisione",
    "uscita",
    "esito",
];

/// Arrivals in each hour of the day, in tenths of the mean. The quietest hour has an eighth of the
/// busiest.
const PROFILE: [u32; 24] = [
    6, 4, 3, 3, 2, 2, 3, 6, 12, 17, 18, 17, 15, 13, 14, 14, 14, 14, 14, 13, 12, 10, 8, 6,
];

#[derive(Clone)]
pub struct Visit {
    pub arrival: NaiveDateTime,
    pub code: usize,
    pub seen: Option<NaiveDateTime>,
    pub decision: Option<NaiveDateTime>,
    pub departure: Option<NaiveDateTime>,
    pub outcome: Option<u8>,
}

pub struct Department {
    pub now: NaiveDateTime,
    pub visits: Vec<Visit>,
}

fn visit(arrival: NaiveDateTime, now: NaiveDateTime, random: &mut ChaCha8Rng) -> Visit {
    let minutes = TimeDelta::minutes;
    let code = [1, 2, 2, 3, 3, 3, 4, 4, 4, 5][random.random_range(0..10)];
    let seen = arrival + minutes(random.random_range(0..50 * code as i64));
    let worked_up = seen + minutes(random.random_range(10..240));
    let is_admitted = random.random_bool(0.2);
    let departure = worked_up
        + minutes(if is_admitted {
            random.random_range(30..1200)
        } else {
            0
        });
    let so_far = |time: NaiveDateTime| (time <= now).then_some(time);
    Visit {
        arrival,
        code,
        seen: so_far(seen),
        decision: if is_admitted { so_far(worked_up) } else { None },
        departure: so_far(departure),
        outcome: so_far(departure).map(|_| if is_admitted { 2 } else { 1 }),
    }
}

impl Department {
    /// The visits that arrived in the last `days`.
    pub fn simulated(seed: u64, visits_a_day: u32, days: i64, now: NaiveDateTime) -> Department {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut visits = Vec::new();
        for minutes_ago in (0..days * 1440).rev() {
            let arrival = now - TimeDelta::minutes(minutes_ago);
            if random.random_ratio(visits_a_day * PROFILE[arrival.hour() as usize], 14_400) {
                visits.push(visit(arrival, now, &mut random));
            }
        }
        Department { now, visits }
    }

    /// As a query for the visits that are open, or ended since midnight.
    pub fn since_midnight(mut self) -> Department {
        let today = self.now.date();
        self.visits.retain(|visit| {
            visit
                .departure
                .is_none_or(|departure| departure.date() == today)
        });
        self
    }

    pub fn clock(&self) -> String {
        self.now.format("%F %R").to_string()
    }

    pub fn rows(&self) -> Vec<Vec<String>> {
        let written = |time: Option<NaiveDateTime>| {
            time.map_or(String::new(), |time| time.format("%F %T").to_string())
        };
        let row = |(id, visit): (usize, &Visit)| {
            vec![
                id.to_string(),
                written(Some(visit.arrival)),
                ["rosso", "arancione", "azzurro", "verde", "bianco"][visit.code - 1].to_owned(),
                written(visit.seen),
                written(visit.decision),
                written(visit.departure),
                visit.outcome.map_or(String::new(), |code| code.to_string()),
            ]
        };
        self.visits.iter().enumerate().map(row).collect()
    }

    pub fn list(&self) -> String {
        csv(&self.rows())
    }

    /// C to G.
    pub fn truth(&self) -> [f64; 5] {
        let present: Vec<&Visit> = self
            .visits
            .iter()
            .filter(|visit| visit.departure.is_none())
            .collect();
        let decisions: Vec<NaiveDateTime> =
            present.iter().filter_map(|visit| visit.decision).collect();
        let unseen = present
            .iter()
            .filter(|visit| visit.seen.is_none())
            .map(|visit| visit.arrival);
        let hours_since = |time: Option<NaiveDateTime>| {
            let minutes = time.map_or(0, |time| (self.now - time).num_minutes());
            (minutes as f64 * 100.0 / 60.0).round() / 100.0
        };
        [
            present.len() as f64,
            present.iter().filter(|visit| visit.code == 1).count() as f64,
            hours_since(decisions.iter().copied().min()),
            decisions.len() as f64,
            hours_since(unseen.min()),
        ]
    }
}

pub fn csv(rows: &[Vec<String>]) -> String {
    let lines: String = rows.iter().map(|row| row.join(";") + "\n").collect();
    format!("{}\n{lines}", HEADER.join(";"))
}
