//! An episode that people are told of.

use serde::{Deserialize, Serialize};
use strum::{EnumString, IntoStaticStr};

use super::{Acknowledgement, Department, IncidentNote, Timeline};
use crate::domain::lang::Lang;
use crate::domain::score::Hundredths;
use crate::domain::time::{Timestamp, Wall};

/// What an alert is about.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
    IntoStaticStr,
    EnumString,
)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
#[schema(as = AlertKind)]
pub enum AlertKind {
    Sustained,
    Critical,
    Silent,
    EarlyWarning,
}

impl AlertKind {
    pub const ALL: [AlertKind; 4] = [
        AlertKind::Sustained,
        AlertKind::Critical,
        AlertKind::Silent,
        AlertKind::EarlyWarning,
    ];

    pub fn is_crowding(self) -> bool {
        matches!(self, AlertKind::Sustained | AlertKind::Critical)
    }

    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn title(self, lang: Lang) -> &'static str {
        match self {
            AlertKind::Sustained => lang.pick("Sustained crowding", "Affollamento prolungato"),
            AlertKind::Critical => lang.pick("Critical crowding", "Affollamento critico"),
            AlertKind::Silent => lang.pick("No data", "Nessun dato"),
            AlertKind::EarlyWarning => lang.pick("Crowding expected", "Affollamento previsto"),
        }
    }
}

/// Why an alert ended.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Serialize,
    Deserialize,
    IntoStaticStr,
    EnumString,
    utoipa::ToSchema,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum EndReason {
    Recovered,
    /// The hours that fired it no longer stand.
    Corrected,
    /// The department left the registry, was retired, or had its alerts switched off. It may still be crowded.
    Unwatched,
}

impl EndReason {
    pub fn title(self, kind: AlertKind, lang: Lang) -> &'static str {
        match self {
            // The score may have fallen by a point, so this must not read as an all-clear.
            EndReason::Recovered if kind == AlertKind::Critical => {
                lang.pick("No longer critical", "Non più critico")
            }
            EndReason::Recovered if kind == AlertKind::Silent => {
                lang.pick("Sending again", "Ha ripreso a inviare")
            }
            EndReason::Recovered => lang.pick("Resolved", "Rientrato"),
            EndReason::Corrected => lang.pick("Corrected", "Corretto"),
            EndReason::Unwatched => lang.pick("Unwatched", "Non più sorvegliato"),
        }
    }
}

/// One episode.
#[derive(Clone, Debug, PartialEq, Serialize, utoipa::ToSchema)]
pub struct Alert {
    pub id: String,
    pub kind: AlertKind,
    #[serde(flatten)]
    pub department: Department,
    /// The first snapshot of the streak or, for `silent`, the last one received.
    pub since: Wall,
    pub ended: Option<Wall>,
    pub end_reason: Option<EndReason>,
    /// The highest score during it; `null` also if a correction showed that it never was.
    pub peak: Option<Hundredths>,
    /// `false` if it was already over, or long past, when its data arrived.
    pub notified: bool,
    /// The codes of the notices that doubt the snapshots on which it fired.
    pub suspect: Vec<String>,
    /// The `id` of the first alert of its incident.
    pub incident: String,
    pub acknowledged: Option<Acknowledgement>,
    /// Every note of its incident, oldest first.
    #[serde(rename = "notes")]
    #[schema(value_type = Vec<IncidentNote>)]
    pub timeline: Timeline,
    /// From its announcement to its first acknowledgement.
    pub seconds_to_acknowledge: Option<i64>,
    /// When it was announced; unknown for one that storage format 1 held.
    #[serde(skip)]
    pub fired: Option<Timestamp>,
}

impl Alert {
    /// It gets its `id` and its `incident` when it is stored.
    pub fn new(
        kind: AlertKind,
        department: &Department,
        since: Wall,
        peak: Option<Hundredths>,
    ) -> Alert {
        Alert {
            id: String::new(),
            kind,
            department: department.clone(),
            since,
            ended: None,
            end_reason: None,
            peak,
            notified: false,
            suspect: Vec::new(),
            incident: String::new(),
            acknowledged: None,
            timeline: Timeline::default(),
            seconds_to_acknowledge: None,
            fired: None,
        }
    }

    /// A department's part of alerts that are sorted by department.
    pub fn of_department<'a>(sorted: &'a [Alert], department: &Department) -> &'a [Alert] {
        let rest = &sorted[sorted.partition_point(|alert| alert.department < *department)..];
        &rest[..rest.partition_point(|alert| alert.department == *department)]
    }

    pub fn is_active(&self) -> bool {
        self.ended.is_none()
    }
}
