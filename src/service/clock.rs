use std::path::PathBuf;

use chrono::{DateTime, Utc};

use crate::domain::time::{Timestamp, Wall};

/// Where the present time comes from.
#[derive(Clone, Debug, Default)]
pub enum Clock {
    #[default]
    System,
    /// The time written in a file, so that a test or a replay can move it.
    File(PathBuf),
}

impl Clock {
    pub fn now(&self) -> Timestamp {
        let from_file = match self {
            Clock::System => None,
            Clock::File(path) => std::fs::read_to_string(path).ok().and_then(|text| {
                let exact = DateTime::parse_from_rfc3339(text.trim())
                    .ok()
                    .map(Timestamp::from);
                exact.or_else(|| Wall::parse(&text).map(Wall::timestamp))
            }),
        };
        from_file.unwrap_or_else(|| Utc::now().into())
    }
}
