//! What the people on call are told.

use serde::{Deserialize, Serialize};

use crate::crowding::forecast::Point;

use crate::domain::model::{Acknowledgement, Alert, AlertKind, Department, EndReason};
use crate::domain::score::{Hundredths, Indicators, Level, TermShare};
use crate::domain::time::Wall;

/// What a program should do with a notification.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NotificationStatus {
    Firing,
    Resolved,
    Taken,
}

/// What has become of the department, which a message says first. An alert's end is `Over` only if
/// no crowding is left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NotificationState {
    #[default]
    Started,
    Worse,
    StillCrowded,
    Taken,
    Released,
    Lower,
    Over,
}

/// A webhook's body.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Notification {
    /// The same on every attempt, so that a receiver can drop repeats.
    pub id: String,
    pub alert_id: String,
    pub status: NotificationStatus,
    #[serde(default)]
    pub state: NotificationState,
    pub kind: AlertKind,
    #[serde(flatten)]
    pub department: Department,
    pub name: String,
    pub since: Wall,
    pub ended: Option<Wall>,
    pub end_reason: Option<EndReason>,
    /// The kinds of the department's other active crowding alerts.
    #[serde(default)]
    pub still_active: Vec<AlertKind>,
    /// Of the latest snapshot that is not doubted for a fall, as are the score, the level and the
    /// drivers.
    pub time: Option<Wall>,
    pub score: Option<Hundredths>,
    pub level: Option<Level>,
    pub drivers: Vec<TermShare>,
    /// The codes of the notices that doubt the snapshot, or those on which the alert fired; and the
    /// same in words.
    #[serde(default)]
    pub suspect: Vec<String>,
    #[serde(default)]
    pub suspect_reasons: Vec<String>,
    /// Whether a person has confirmed the suspect snapshot.
    #[serde(default)]
    pub confirmed: bool,
    /// The time of a later snapshot that is left out, since it is doubted for a fall.
    #[serde(default)]
    pub left_out: Option<Wall>,
    /// Whether the snapshot is too old to stand for the present.
    #[serde(default)]
    pub stale: bool,
    /// A to G of that snapshot.
    pub indicators: Option<Indicators>,
    /// The forecast some hours on, if there is one.
    pub outlook: Option<Point>,
    /// The odds of crowding in the next 8 hours, in words.
    #[serde(default)]
    pub odds: Option<String>,
    pub peak: Option<Hundredths>,
    pub acknowledged: Option<Acknowledgement>,
    /// 0, or which reminder it is.
    #[serde(default)]
    pub reminder: u32,
    pub surge_plan: Option<String>,
    pub link: String,
    /// It comes from `nedocs notify-test`.
    pub test: bool,
    pub text: String,
}

impl Notification {
    /// What the alert itself tells; the rest is left empty.
    pub fn of(alert: &Alert, name: String, link: String) -> Notification {
        let (status, suffix) = if alert.is_active() {
            (NotificationStatus::Firing, "firing")
        } else {
            (NotificationStatus::Resolved, "resolved")
        };
        Notification {
            id: format!("{}-{suffix}", alert.id),
            alert_id: alert.id.clone(),
            status,
            state: NotificationState::Started,
            still_active: Vec::new(),
            confirmed: false,
            left_out: None,
            stale: false,
            kind: alert.kind,
            department: alert.department.clone(),
            name,
            since: alert.since,
            ended: alert.ended,
            end_reason: alert.end_reason,
            time: None,
            score: None,
            level: None,
            drivers: Vec::new(),
            suspect: Vec::new(),
            suspect_reasons: Vec::new(),
            indicators: None,
            outlook: None,
            odds: None,
            peak: alert.peak,
            acknowledged: alert.acknowledged.clone(),
            reminder: 0,
            surge_plan: None,
            link,
            test: false,
            text: String::new(),
        }
    }

    pub fn is_resolved(&self) -> bool {
        self.status == NotificationStatus::Resolved
    }
}
