//! An emergency department: a hospital and a specialty.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub const GENERAL_SPECIALTY: &str = "106";

/// Table 3 of the NEDOCS specification.
pub const SPECIALTIES: &[&str] = &["034", "036", "037", "039", GENERAL_SPECIALTY];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema, utoipa::IntoParams)]
#[into_params(parameter_in = Path)]
pub struct Department {
    pub hospital: String,
    pub specialty: String,
}

impl Department {
    pub fn new(hospital: &str, specialty: &str) -> Department {
        Department { hospital: hospital.into(), specialty: specialty.into() }
    }

    /// What is not given matches any.
    pub fn matches(&self, hospital: Option<&str>, specialty: Option<&str>) -> bool {
        hospital.is_none_or(|wanted| wanted == self.hospital) && specialty.is_none_or(|wanted| wanted == self.specialty)
    }
}
