//! What a list records of one visit, and the stay that follows from it.

use super::columns::VisitField;
use super::words::{Meaning, TriageCode, VisitOutcome};
use super::{Stay, WALKOUT_STAY, assumed_departure};
use crate::domain::model::GENERAL_SPECIALTY;
use crate::domain::time::Timestamp;

#[derive(Clone, Copy)]
pub struct RecordedVisit {
    /// The line of a CSV file, the row of a sheet, or the position in a JSON array.
    pub row: u32,
    pub arrival: Timestamp,
    pub seen: Option<Timestamp>,
    pub decision: Option<Timestamp>,
    pub diverted: Option<Timestamp>,
    pub departure: Option<Timestamp>,
    pub triage: Meaning<TriageCode>,
    pub outcome: Meaning<VisitOutcome>,
    pub specialty: Meaning<&'static str>,
    pub is_covid: bool,
}

impl RecordedVisit {
    pub fn time(&self, field: VisitField) -> Option<Timestamp> {
        match field {
            VisitField::Arrival => Some(self.arrival),
            VisitField::Seen => self.seen,
            VisitField::Decision => self.decision,
            VisitField::Diverted => self.diverted,
            VisitField::Departure => self.departure,
            _ => None,
        }
    }

    /// Every time on record.
    pub fn events(&self) -> impl Iterator<Item = Timestamp> {
        VisitField::MOMENTS
            .into_iter()
            .filter_map(|field| self.time(field))
    }

    pub fn department(&self) -> &'static str {
        self.specialty.known().unwrap_or(GENERAL_SPECIALTY)
    }

    pub fn is_open(&self) -> bool {
        self.departure.is_none() && !self.has_left()
    }

    pub fn has_left(&self) -> bool {
        self.outcome.known() == Some(VisitOutcome::Left)
    }

    /// Whether its outcome says that the patient goes home, or has gone.
    pub fn needs_no_bed(&self) -> bool {
        matches!(
            self.outcome.known(),
            Some(VisitOutcome::Left | VisitOutcome::Other)
        )
    }

    /// A join repeats a visit, perhaps with more of it filled in.
    pub fn update(&mut self, later: &RecordedVisit) {
        self.seen = later.seen.or(self.seen);
        self.decision = later.decision.or(self.decision);
        self.diverted = later.diverted.or(self.diverted);
        self.departure = later.departure.or(self.departure);
        self.triage = later.triage.or(self.triage);
        self.outcome = later.outcome.or(self.outcome);
        self.is_covid |= later.is_covid;
    }

    pub fn stay(&self, now: Timestamp) -> Stay {
        let departure = match self.departure {
            // The list says that they have gone, so they have gone by now.
            None if self.has_left() => Some(
                assumed_departure(self.arrival, self.seen, self.decision, WALKOUT_STAY).min(now),
            ),
            recorded => recorded,
        };
        Stay {
            arrival: self.arrival,
            triage: self.triage.known().flatten(),
            seen: self.seen.or(self.decision),
            // An outcome that we do not know is no evidence that a bed is not needed.
            boards_from: if self.needs_no_bed() {
                None
            } else {
                self.decision
            },
            diverted: self.diverted,
            departure,
            is_covid: self.is_covid,
        }
    }
}
