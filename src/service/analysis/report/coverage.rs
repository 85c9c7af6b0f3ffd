//! Whose PS records a report rests on, and whose it lacks.

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::model::are_same_hospital;

/// How many hospitals have PS records in every month of a span, of those awaited.
#[derive(Clone, Copy, Serialize, ToSchema)]
#[schema(as = ReportCoverage)]
pub struct HospitalCoverage {
    pub hospitals: usize,
    pub of: usize,
}

/// An awaited hospital whose PS records are missing for some of a span.
#[derive(Serialize, ToSchema)]
pub struct MissingHospital {
    pub hospital: String,
    pub name: String,
}

/// Who has sent the months of a span. One hospital may be present in one and missing from another.
#[derive(Default)]
pub(super) struct SpanAttendance {
    pub present: BTreeSet<String>,
    pub missing: BTreeSet<String>,
}

impl SpanAttendance {
    pub fn lacks(&self, code: &str) -> bool {
        self.missing
            .iter()
            .any(|missing| are_same_hospital(missing, code))
    }

    /// Those that are missing from no month.
    pub fn covering(&self) -> impl Iterator<Item = &String> {
        self.present.iter().filter(|code| !self.lacks(code))
    }

    pub fn coverage(&self) -> HospitalCoverage {
        let hospitals = self.covering().count();
        HospitalCoverage {
            hospitals,
            of: hospitals + self.missing.len(),
        }
    }
}
