//! What the hourly rules know besides the record.

use std::sync::{Arc, LazyLock};

use foldhash::HashMap;

use crate::checks::engine::Context;
use crate::domain::model::{Department, Doubt};
use crate::domain::score::Scoring;
use crate::domain::time::Wall;

/// What becomes of a snapshot that is old, or whose key is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Resend {
    /// It is rejected, as the specification says.
    #[default]
    Refuse,
    /// An old one is taken, and so is one that is stored unchanged.
    CatchUp,
    /// Likewise, and one with other values replaces the stored one.
    Amend,
    /// An `Amend` that has waited. What is stored may be newer than it, so it does only what
    /// `CatchUp` does.
    LateAmend,
}

/// The doubts about a submission's snapshots.
#[derive(Default)]
pub struct Doubts {
    by_time: HashMap<Wall, Vec<(Department, Vec<Doubt>)>>,
    /// These are not suspect: only their time is.
    pub dated_in_utc: Vec<(Department, Wall)>,
}

impl Doubts {
    pub fn add(&mut self, department: &Department, time: Wall, doubts: Vec<Doubt>) {
        self.by_time
            .entry(time)
            .or_default()
            .push((department.clone(), doubts));
    }

    pub fn of(&self, hospital: &str, specialty: &str, time: Wall) -> &[Doubt] {
        let mut at_that_time = self.by_time.get(&time).into_iter().flatten();
        let own = at_that_time
            .find(|(department, _)| department.matches(Some(hospital), Some(specialty)));
        own.map_or(&[], |(_, doubts)| doubts)
    }
}

/// The settings and the doubts that the hourly rules go by.
#[derive(Clone, Default)]
pub struct HourlyFacts {
    pub scoring: Scoring,
    pub resend: Resend,
    /// How many days back a snapshot may lie, unless `resend` is [`Resend::Refuse`].
    pub amend_days: i64,
    pub doubts: Arc<Doubts>,
}

impl HourlyFacts {
    pub fn of(context: &Context) -> &HourlyFacts {
        static DEFAULT: LazyLock<HourlyFacts> = LazyLock::new(HourlyFacts::default);
        context.facts.get().unwrap_or(&DEFAULT)
    }
}
