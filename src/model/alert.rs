//! An episode that people are told of.

use serde::{Deserialize, Serialize};

use super::Department;
use crate::lang::Lang;
use crate::score::Hundredths;
use crate::time::Wall;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = AlertKind)]
pub enum Kind {
    Sustained,
    Critical,
    Silent,
    EarlyWarning,
}

impl Kind {
    pub const ALL: [Kind; 4] = [Kind::Sustained, Kind::Critical, Kind::Silent, Kind::EarlyWarning];

    pub fn name(self) -> &'static str {
        ["sustained", "critical", "silent", "early_warning"][self as usize]
    }

    pub fn title(self, lang: Lang) -> &'static str {
        match self {
            Kind::Sustained => lang.pick("Sustained crowding", "Affollamento prolungato"),
            Kind::Critical => lang.pick("Critical crowding", "Affollamento critico"),
            Kind::Silent => lang.pick("No data", "Nessun dato"),
            Kind::EarlyWarning => lang.pick("Crowding expected", "Affollamento previsto"),
        }
    }
}

/// One episode.
#[derive(Clone, Debug, PartialEq, Serialize, utoipa::ToSchema)]
pub struct Alert {
    pub id: String,
    pub kind: Kind,
    #[serde(flatten)]
    pub department: Department,
    /// The first snapshot of the streak or, for `silent`, the last one received.
    pub since: Wall,
    pub ended: Option<Wall>,
    /// The highest score during it.
    pub peak: Option<Hundredths>,
    /// `false` if it was already over when its data arrived.
    pub notified: bool,
}

impl Alert {
    pub fn new(kind: Kind, department: &Department, since: Wall, peak: Option<Hundredths>) -> Alert {
        Alert {
            id: uuid::Uuid::now_v7().to_string(),
            kind,
            department: department.clone(),
            since,
            ended: None,
            peak,
            notified: true,
        }
    }
}
