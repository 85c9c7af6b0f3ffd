//! Properties of [`judge`], on seeded series.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::domain::model::{Alert, AlertKind, Department, EndReason, Reading};
use crate::domain::score::Hundredths;
use crate::domain::time::{HOUR, TimeDelta, Timestamp, Wall};

/// The store of one department, and what its receivers believe.
#[derive(Default)]
struct Site {
    series: Vec<Reading>,
    episodes: Vec<Alert>,
    believed: Vec<AlertKind>,
}

impl Site {
    fn judge(&mut self, changed: Wall, is_watched: bool) -> Vec<Transition> {
        let transitions = judge(&Situation {
            department: &Department::new("08099101", "106"),
            settings: &AlertSettings::default(),
            is_watched,
            now: start().plus(HOUR * 48).timestamp(),
            latest: self.series.last(),
            heard: None,
            patient_until: Timestamp::default(),
            is_news: true,
            episodes: &self.episodes,
            stretch: Some(Stretch {
                readings: &self.series,
                changed: changed..=changed,
            }),
            forecast: None,
        });
        transitions
            .iter()
            .for_each(|transition| self.apply(transition));
        transitions
    }

    fn apply(&mut self, transition: &Transition) {
        let alert = transition.alert().clone();
        let known = self.believed.iter().position(|kind| *kind == alert.kind);
        match (transition, known) {
            (Transition::Fired(_), None) => self.believed.push(alert.kind),
            (Transition::Ended(_), Some(index)) => _ = self.believed.remove(index),
            (Transition::Recorded(_), _) => {}
            _ => panic!("fired twice, or ended without having fired: {transition:?}"),
        }
        match alert.id.parse::<usize>() {
            Ok(index) => self.episodes[index] = alert,
            Err(_) => self.episodes.push(Alert {
                id: self.episodes.len().to_string(),
                ..alert
            }),
        }
    }

    /// With `None`, the snapshot is withdrawn.
    fn set(&mut self, time: Wall, score: Option<i64>) {
        self.series.retain(|reading| reading.time != time);
        self.series.extend(score.map(|score| Reading {
            time,
            score: Hundredths::whole(score),
            ..Reading::default()
        }));
        self.series.sort_by_key(|reading| reading.time);
        self.judge(time, true);
    }

    /// The kind, start, end and peak of the episodes that stand.
    fn standing(&self) -> Vec<(&str, Wall, Option<Wall>, Option<Hundredths>)> {
        let standing = self
            .episodes
            .iter()
            .filter(|x| x.peak.is_some() && x.end_reason != Some(EndReason::Unwatched));
        let mut standing: Vec<_> = standing
            .map(|x| (x.kind.name(), x.since, x.ended, x.peak))
            .collect();
        standing.sort();
        standing
    }

    fn active(&self) -> Vec<(&str, Wall)> {
        let active: Vec<_> = self
            .standing()
            .iter()
            .filter(|x| x.2.is_none())
            .map(|x| (x.0, x.1))
            .collect();
        assert_eq!(active.len(), self.believed.len());
        active
    }
}

fn start() -> Wall {
    "2024-03-09".parse().unwrap()
}

fn score(random: &mut ChaCha8Rng) -> i64 {
    [90, 130, 131, 140, 141, 150, 160, 180, 181, 200][random.random_range(0..10)]
}

/// Twenty hours with a few gaps. With `crowded_hours`, some hours have a second snapshot.
fn series(random: &mut ChaCha8Rng, crowded_hours: bool) -> Vec<(Wall, i64)> {
    let chance = |half_hour: i64| {
        if half_hour % 2 == 0 {
            0.9
        } else {
            0.2 * f64::from(crowded_hours)
        }
    };
    let point = |half: i64| {
        random
            .random_bool(chance(half))
            .then(|| (start().plus(TimeDelta::minutes(30 * half)), score(random)))
    };
    (0..40).filter_map(point).collect()
}

fn site_of(series: &[(Wall, i64)]) -> Site {
    let mut site = Site::default();
    series
        .iter()
        .for_each(|(time, score)| site.set(*time, Some(*score)));
    site
}

/// The manual's table, read backwards from the latest snapshot.
fn by_the_manual(series: &[(Wall, i64)]) -> Vec<(&'static str, Wall)> {
    let last_run_above = |limit: i64| series.rsplit(|(_, score)| *score <= limit).next().unwrap();
    let is_streak = |three: &&[(Wall, i64)]| {
        three.iter().all(|x| x.1 > 140) && three[2].0 == three[0].0.plus(HOUR * 2)
    };
    let critical = last_run_above(180)
        .first()
        .map(|first| ("critical", first.0));
    let sustained = last_run_above(130)
        .windows(3)
        .find(is_streak)
        .map(|three| ("sustained", three[0].0));
    critical.into_iter().chain(sustained).collect()
}

#[test]
fn any_order_of_arrival_gives_the_active_alerts_that_the_manual_says() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..300 {
        let mut series = series(&mut random, false);
        let expected = by_the_manual(&series);
        series.shuffle(&mut random);
        assert_eq!(site_of(&series).active(), expected, "{series:?}");
    }
}

#[test]
fn typos_that_are_mended_and_any_order_leave_the_episodes_of_a_clean_series() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..300 {
        let mut clean = series(&mut random, true);
        let expected = site_of(&clean);
        let typos = series(&mut random, true);
        let mut site = site_of(&typos);
        clean.shuffle(&mut random);
        clean
            .iter()
            .for_each(|(time, score)| site.set(*time, Some(*score)));
        typos
            .iter()
            .filter(|typo| clean.iter().all(|x| x.0 != typo.0))
            .for_each(|typo| site.set(typo.0, None));
        assert_eq!(
            (site.active(), site.standing()),
            (expected.active(), expected.standing())
        );
    }
}

#[test]
fn a_restart_changes_nothing_and_a_return_to_the_watch_restores_the_active_alerts() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..300 {
        let series = series(&mut random, true);
        let mut site = site_of(&series);
        let untouched = site_of(&series);
        assert_eq!(site.judge(Wall::END, true), []);
        let ends = site.judge(Wall::END, false);
        assert!(site.active().is_empty());
        assert!(
            ends.iter()
                .all(|end| end.alert().end_reason == Some(EndReason::Unwatched))
        );
        site.judge(Wall::END, true);
        assert_eq!(site.active(), untouched.active());
    }
}
