//! The one function that decides when alerts fire and end. Posts, corrections, the sweep, start-up
//! and the replay all call [`judge`].

use std::ops::RangeInclusive;

use super::AlertSettings;
use super::crowding::Threshold;
use crate::crowding::forecast::Forecast;
use crate::domain::model::{Alert, AlertKind, Department, EndReason, Reading};
use crate::domain::time::{HOUR, TimeDelta, Timestamp, Wall, span_of};

/// All that one department's alerts depend on.
#[derive(Clone)]
pub struct Situation<'a> {
    pub department: &'a Department,
    pub settings: &'a AlertSettings,
    pub is_watched: bool,
    pub now: Timestamp,
    pub latest: Option<&'a Reading>,
    /// Since when nothing has come; `None` if nothing is expected.
    pub heard: Option<Wall>,
    /// Until then, nobody is newly declared silent.
    pub patient_until: Timestamp,
    /// Whether crowding at the end of the series is news, as opposed to history that is being
    /// caught up on.
    pub is_news: bool,
    /// The active episodes, and those that ended within the stretch.
    pub episodes: &'a [Alert],
    /// `None` if the series has not changed since it was last judged.
    pub stretch: Option<Stretch<'a>>,
    /// `None` unless it has just been made.
    pub forecast: Option<&'a Forecast>,
}

/// The end of a series, from a calm hour before what has changed.
#[derive(Clone)]
pub struct Stretch<'a> {
    pub readings: &'a [Reading],
    pub changed: RangeInclusive<Wall>,
}

/// An episode as it now stands.
#[derive(Clone, Debug, PartialEq)]
pub enum Transition {
    Fired(Alert),
    Ended(Alert),
    /// A change that is news to nobody.
    Recorded(Alert),
}

impl Transition {
    pub fn alert(&self) -> &Alert {
        let (Transition::Fired(alert) | Transition::Ended(alert) | Transition::Recorded(alert)) =
            self;
        alert
    }
}

/// Of each kind, what ends comes before what fires.
pub fn judge(situation: &Situation) -> Vec<Transition> {
    if !situation.is_watched {
        let active = situation
            .episodes
            .iter()
            .filter(|episode| episode.is_active());
        return active
            .map(|episode| situation.end_now(episode.clone(), EndReason::Unwatched))
            .collect();
    }
    let mut transitions = Vec::from_iter(situation.silence());
    if let Some(stretch) = &situation.stretch {
        for threshold in Threshold::both(situation.settings) {
            transitions.extend(situation.crowding(&threshold, stretch));
        }
    }
    transitions.extend(situation.early_warning());
    transitions
}

fn end(episode: Alert, time: Wall, reason: EndReason) -> Transition {
    let ended = Alert {
        ended: Some(time.max(episode.since)),
        end_reason: Some(reason),
        ..episode
    };
    if ended.notified {
        Transition::Ended(ended)
    } else {
        Transition::Recorded(ended)
    }
}

/// For an ended episode that has become part of a longer one, which now carries the peak.
fn merged(episode: &Alert) -> Transition {
    Transition::Recorded(Alert {
        peak: None,
        ..episode.clone()
    })
}

fn overlap(one: &Alert, other: &Alert) -> bool {
    let starts_before_end =
        |first: &Alert, second: &Alert| second.ended.is_none_or(|ended| first.since < ended);
    starts_before_end(one, other) && starts_before_end(other, one)
}

impl Situation<'_> {
    fn active(&self, kind: AlertKind) -> Option<&Alert> {
        self.episodes
            .iter()
            .find(|episode| episode.kind == kind && episode.is_active())
    }

    fn fire(&self, episode: Alert) -> Transition {
        Transition::Fired(Alert {
            notified: true,
            fired: Some(self.now),
            ..episode
        })
    }

    fn end_now(&self, episode: Alert, reason: EndReason) -> Transition {
        end(episode, Wall::at(self.now), reason)
    }

    fn silence(&self) -> Option<Transition> {
        let limit = span_of(self.settings.silent_after);
        let active = self.active(AlertKind::Silent).cloned();
        let Some(heard) = self.heard else {
            return Some(self.end_now(active?, EndReason::Corrected));
        };
        let silence = heard.age(self.now);
        // A snapshot so late that the alert would be back before the next one does not end it.
        let is_recent = silence < limit - HOUR.min(limit / 2);
        match active {
            None if silence >= limit && self.now >= self.patient_until => {
                Some(self.fire(Alert::new(AlertKind::Silent, self.department, heard, None)))
            }
            Some(active) if is_recent => Some(end(active, heard, EndReason::Recovered)),
            Some(active) if active.since.is_after(self.now) => Some(Transition::Recorded(Alert {
                since: heard,
                ..active
            })),
            _ => None,
        }
    }

    /// Brings the stored episodes in line with those that the series shows.
    fn crowding(&self, threshold: &Threshold, stretch: &Stretch) -> Vec<Transition> {
        let stands = |episode: &&Alert| episode.kind == threshold.kind && episode.peak.is_some();
        let mut stored: Vec<&Alert> = self.episodes.iter().filter(stands).collect();
        // An episode that a change cannot have reached stays as it was judged, under the settings
        // of its day.
        let streak_end = stretch
            .changed
            .end()
            .plus(TimeDelta::hours(self.settings.sustained_hours as i64 + 1));
        let touched = stored.iter().filter(|episode| episode.since <= streak_end);
        let reach = touched
            .map(|episode| episode.ended.unwrap_or(Wall::END))
            .fold(streak_end, Wall::max);
        let is_reached = |episode: &Alert| {
            episode
                .ended
                .is_none_or(|ended| ended >= *stretch.changed.start() && episode.since <= reach)
        };
        let posted = threshold.posted_episodes(self.department, stretch.readings);
        let mut transitions = Vec::new();
        for found in threshold.episodes(self.department, stretch.readings) {
            let mut overlapping: Vec<&Alert> = stored
                .extract_if(.., |episode| overlap(episode, &found))
                .collect();
            if !is_reached(&found) && !overlapping.iter().any(|episode| episode.is_active()) {
                continue;
            }
            // The time for which it was watched stays on record.
            overlapping.retain(|episode| episode.end_reason != Some(EndReason::Unwatched));
            // People were told that an ended episode is over, so one that goes on after all fires
            // anew.
            let active = overlapping.iter().position(|episode| episode.is_active());
            let same = active.or((!found.is_active() && !overlapping.is_empty()).then_some(0));
            let same = same.map(|index| overlapping.remove(index));
            // Imported hours keep an episode going, and never start one.
            let is_posted = posted
                .iter()
                .any(|own| overlap(own, &found) && (own.is_active() || !found.is_active()));
            if same.is_none() && !is_posted {
                continue;
            }
            transitions.extend(overlapping.into_iter().map(merged));
            match self.follow(same, found) {
                Transition::Recorded(episode)
                    if episode.is_active() && !episode.notified && is_posted && self.is_news =>
                {
                    transitions.push(self.fire(episode));
                }
                unchanged if same == Some(unchanged.alert()) => {}
                transition => transitions.push(transition),
            }
        }
        let baseless = stored
            .into_iter()
            .filter(|episode| is_reached(episode))
            .filter(|episode| !threshold.is_held_by_doubt(episode, stretch.readings));
        baseless
            .map(|episode| self.void(episode))
            .chain(transitions)
            .collect()
    }

    /// Makes a stored episode, if there is one, into what the series shows.
    fn follow(&self, stored: Option<&Alert>, found: Alert) -> Transition {
        let base = stored.unwrap_or(&found).clone();
        let episode = Alert {
            since: found.since,
            peak: found.peak,
            suspect: found.suspect,
            ..base
        };
        match found.ended {
            Some(ended) if episode.is_active() => end(episode, ended, EndReason::Recovered),
            Some(ended) if episode.ended != found.ended => Transition::Recorded(Alert {
                ended: Some(ended),
                end_reason: Some(EndReason::Recovered),
                ..episode
            }),
            _ => Transition::Recorded(episode),
        }
    }

    /// For an episode that the series no longer shows.
    fn void(&self, episode: &Alert) -> Transition {
        let void = Alert {
            peak: None,
            ..episode.clone()
        };
        if !void.is_active() {
            return Transition::Recorded(Alert {
                end_reason: Some(EndReason::Corrected),
                ..void
            });
        }
        // The clock has gone back past its snapshots, and nothing says which time is right.
        if void.fired > Some(self.now) {
            return self.end_now(void, EndReason::Unwatched);
        }
        self.end_now(void, EndReason::Corrected)
    }

    /// It fires while the score is still under the threshold, and ends when the forecast falls
    /// back.
    fn early_warning(&self) -> Option<Transition> {
        let settings = self.settings;
        let active = self.active(AlertKind::EarlyWarning).cloned();
        if settings.early_warning_hours == 0 {
            return Some(self.end_now(active?, EndReason::Unwatched));
        }
        let Some(latest) = self.latest else {
            return Some(self.end_now(active?, EndReason::Corrected));
        };
        let points = self
            .forecast?
            .points
            .iter()
            .take(settings.early_warning_hours);
        let peak = points.clone().map(|point| point.score).max();
        let chance = points.map(|point| point.chance.0).max();
        // It ends well below where it starts, so that it does not flap.
        let (is_likely, has_passed) = match settings.early_warning_chance.0 {
            0 => (
                peak > Some(settings.sustained_above),
                peak <= Some(settings.sustained_clear),
            ),
            least => (chance >= Some(least), chance <= Some(least / 2)),
        };
        let is_crowded =
            latest.score > settings.sustained_above || self.active(AlertKind::Sustained).is_some();
        match active {
            Some(active) if has_passed && !latest.is_doubted_fall() => {
                Some(end(active, latest.time, EndReason::Recovered))
            }
            None if is_likely && !is_crowded && self.is_news && !latest.is_imported => {
                Some(self.fire(Alert::new(
                    AlertKind::EarlyWarning,
                    self.department,
                    latest.time,
                    peak,
                )))
            }
            _ => None,
        }
    }
}
