//! Which incident a new alert belongs to.

use crate::domain::model::{Alert, EndReason};
use crate::domain::time::{TimeDelta, Timestamp, Wall};

/// A department that is back on the watch within this time gets its incident back.
const BRIEF_ABSENCE: TimeDelta = TimeDelta::minutes(30);

/// The incident of a crowding alert that overlaps `new`, from among its department's `others`.
pub fn incident_joined<'a>(new: &Alert, others: &'a [Alert], now: Timestamp) -> Option<&'a str> {
    if !new.kind.is_crowding() {
        return None;
    }
    let reaches = |other: &&Alert| match other.ended {
        None => true,
        Some(ended) if ended.is_after(now) => false,
        Some(ended) if other.end_reason == Some(EndReason::Unwatched) => {
            ended.age(now) <= BRIEF_ABSENCE
        }
        Some(ended) => ended >= new.since,
    };
    let overlapping = others
        .iter()
        .filter(|other| other.kind.is_crowding())
        .filter(|other| new.ended.is_none_or(|ended| other.since <= ended))
        .filter(reaches);
    let last = overlapping.max_by_key(|other| other.ended.unwrap_or(Wall::END))?;
    Some(&last.incident)
}
