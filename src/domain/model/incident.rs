//! What people have done about an incident: a department's overlapping crowding alerts, from the
//! first start to the last end. Any other alert is an incident of its own.

use serde::{Deserialize, Serialize};
use strum::{EnumString, IntoStaticStr};
use utoipa::ToSchema;

use crate::domain::time::Wall;

/// Who has taken charge of an alert.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Acknowledgement {
    /// A token's name.
    pub by: String,
    pub time: Wall,
    pub note: Option<String>,
}

/// What somebody wrote about an incident.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct IncidentNote {
    /// A token's name.
    pub by: String,
    pub time: Wall,
    pub note: String,
}

/// What a person can do about an incident.
#[derive(Clone, Copy, Debug, PartialEq, EnumString, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum IncidentAction {
    Taken,
    Noted,
    Released,
}

/// One line of a timeline.
#[derive(Clone, Debug, PartialEq)]
pub struct IncidentEvent {
    pub number: i64,
    pub action: IncidentAction,
    pub by: String,
    pub time: Wall,
    /// `None` also once an admin has erased it.
    pub note: Option<String>,
}

impl IncidentEvent {
    pub fn as_acknowledgement(&self) -> Acknowledgement {
        Acknowledgement {
            by: self.by.clone(),
            time: self.time,
            note: self.note.clone(),
        }
    }

    fn as_note(&self) -> Option<IncidentNote> {
        Some(IncidentNote {
            by: self.by.clone(),
            time: self.time,
            note: self.note.clone()?,
        })
    }
}

/// An incident's events, oldest first. The API shows its notes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timeline(pub Vec<IncidentEvent>);

impl Timeline {
    /// The event by which the present holder took the incident.
    pub fn holder(&self) -> Option<&IncidentEvent> {
        let mut newest_first = self.0.iter().rev();
        newest_first
            .find(|event| event.action != IncidentAction::Noted)
            .filter(|event| event.action == IncidentAction::Taken)
    }

    pub fn event(&self, number: i64) -> Option<&IncidentEvent> {
        self.0.iter().find(|event| event.number == number)
    }
}

impl Serialize for Timeline {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.0.iter().filter_map(IncidentEvent::as_note))
    }
}
