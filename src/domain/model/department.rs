//! An emergency department: a hospital and a specialty.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::HospitalCode;

pub const GENERAL_SPECIALTY: &str = "106";

/// Table 3 of the NEDOCS specification.
pub const SPECIALTIES: &[&str] = &["034", "036", "037", "039", GENERAL_SPECIALTY];

/// An emergency department: a hospital and a specialty.
#[derive(
    Clone,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    ToSchema,
    utoipa::IntoParams,
)]
#[into_params(parameter_in = Path)]
pub struct Department {
    #[schema(value_type = String)]
    #[param(value_type = String)]
    pub hospital: HospitalCode,
    pub specialty: String,
}

impl Department {
    pub fn new(hospital: &str, specialty: &str) -> Department {
        Department {
            hospital: HospitalCode::unchecked(hospital),
            specialty: specialty.into(),
        }
    }

    /// What is not given matches any.
    pub fn matches(&self, hospital: Option<&str>, specialty: Option<&str>) -> bool {
        hospital.is_none_or(|wanted| wanted == self.hospital.as_str())
            && specialty.is_none_or(|wanted| wanted == self.specialty)
    }
}

impl std::fmt::Display for Department {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}/{}", self.hospital, self.specialty)
    }
}

impl std::str::FromStr for Department {
    type Err = &'static str;

    /// `08099101/039`, or a hospital's code alone for its general department.
    fn from_str(text: &str) -> Result<Department, Self::Err> {
        let (hospital, specialty) = text.split_once('/').unwrap_or((text, GENERAL_SPECIALTY));
        let is_valid = hospital.parse::<HospitalCode>().is_ok() && SPECIALTIES.contains(&specialty);
        is_valid
            .then(|| Department::new(hospital, specialty))
            .ok_or("expected a department such as 08099101/106")
    }
}
