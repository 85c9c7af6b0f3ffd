//! The episodes of crowding in a series, as they would have come had each snapshot arrived on time.

use super::AlertSettings;
use crate::domain::model::{Alert, AlertKind, Department, EndReason, Reading, doubt};
use crate::domain::score::Hundredths;

pub struct Threshold {
    pub kind: AlertKind,
    above: Hundredths,
    hours: usize,
    clear: Hundredths,
}

impl Threshold {
    pub fn both(settings: &AlertSettings) -> [Threshold; 2] {
        let &AlertSettings {
            sustained_above,
            sustained_hours,
            sustained_clear,
            critical_above,
            ..
        } = settings;
        [
            Threshold {
                kind: AlertKind::Sustained,
                above: sustained_above,
                hours: sustained_hours,
                clear: sustained_clear,
            },
            Threshold {
                kind: AlertKind::Critical,
                above: critical_above,
                hours: 1,
                clear: critical_above,
            },
        ]
    }

    /// Oldest first; only the last can still be active. No episode or streak may be under way
    /// before `series`.
    pub fn episodes(&self, department: &Department, series: &[Reading]) -> Vec<Alert> {
        let mut episodes: Vec<Alert> = Vec::new();
        // The latest snapshot of each hour since the last episode.
        let mut hours: Vec<&Reading> = Vec::new();
        for reading in series {
            let active = episodes.last_mut().filter(|episode| episode.is_active());
            let limit = if active.is_some() {
                self.clear
            } else {
                self.above
            };
            // A doubt may raise an alarm, and never ends one.
            if reading.score <= limit && reading.is_doubted_fall() {
                continue;
            }
            if let Some(active) = active {
                if reading.score <= self.clear {
                    active.ended = Some(reading.time);
                    active.end_reason = Some(EndReason::Recovered);
                } else {
                    active.peak = active.peak.max(Some(reading.score));
                }
                continue;
            }
            hours.pop_if(|last| last.time.hour() == reading.time.hour());
            hours.push(reading);
            if let Some(streak) = self.streak(&hours) {
                episodes.push(self.fired_by(department, streak));
                hours.clear();
            }
        }
        episodes
    }

    /// The episodes that the posted snapshots show without the help of an imported one.
    pub fn posted_episodes(&self, department: &Department, series: &[Reading]) -> Vec<Alert> {
        let unless_imported = |reading: &Reading| {
            if reading.is_imported {
                Reading {
                    time: reading.time,
                    ..Reading::default()
                }
            } else {
                reading.clone()
            }
        };
        let posted: Vec<Reading> = series.iter().map(unless_imported).collect();
        self.episodes(department, &posted)
    }

    /// Whether an active episode that the series no longer shows must stay all the same: it holds a
    /// doubted fall, such as a mistyped amendment, and no calm that is believed has come since.
    pub fn is_held_by_doubt(&self, episode: &Alert, series: &[Reading]) -> bool {
        let is_believed_calm =
            |reading: &Reading| reading.score <= self.clear && !reading.is_doubted_fall();
        let mut since_calm = series
            .iter()
            .rev()
            .take_while(|reading| reading.time >= episode.since && !is_believed_calm(reading));
        episode.is_active() && since_calm.any(Reading::is_doubted_fall)
    }

    fn streak<'a>(&self, hours: &'a [&'a Reading]) -> Option<&'a [&'a Reading]> {
        let last = &hours[hours.len().checked_sub(self.hours)?..];
        let is_high = last.iter().all(|reading| reading.score > self.above);
        (is_high
            && last
                .windows(2)
                .all(|pair| pair[1].time.follows(pair[0].time)))
        .then_some(last)
    }

    fn fired_by(&self, department: &Department, streak: &[&Reading]) -> Alert {
        let mut suspect: Vec<String> = streak
            .iter()
            .flat_map(|reading| doubt::codes(&reading.suspect))
            .collect();
        suspect.sort();
        suspect.dedup();
        let peak = streak.iter().map(|reading| reading.score).max();
        Alert {
            suspect,
            ..Alert::new(self.kind, department, streak[0].time, peak)
        }
    }
}
