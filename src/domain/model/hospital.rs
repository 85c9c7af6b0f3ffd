//! The codes by which the Ministry knows hospitals and their sites.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::domain::time::digits;

/// The 8 digits of a hospital's site (HSP11): 3 for the region, 3 for the hospital and 2 for the
/// site.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct HospitalCode(String);

impl HospitalCode {
    /// For a code that a flow's layout has checked, or that is only looked up.
    pub fn unchecked(code: impl Into<String>) -> HospitalCode {
        HospitalCode(code.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

#[derive(Debug, thiserror::Error)]
#[error("expected a hospital's code of 8 digits, found {0:?}")]
pub struct NotAHospitalCode(String);

impl FromStr for HospitalCode {
    type Err = NotAHospitalCode;

    fn from_str(code: &str) -> Result<HospitalCode, NotAHospitalCode> {
        if OwnerKind::of(code) == Some(OwnerKind::Site) && digits(code).is_some() {
            Ok(HospitalCode::unchecked(code))
        } else {
            Err(NotAHospitalCode(code.to_owned()))
        }
    }
}

impl Deref for HospitalCode {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for HospitalCode {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// What the code of a record's owner stands for, which its length tells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OwnerKind {
    DispatchCentre,
    /// A hospital with all its sites.
    Hospital,
    Site,
}

impl OwnerKind {
    pub fn of(code: &str) -> Option<OwnerKind> {
        match code.chars().count() {
            5 => Some(OwnerKind::DispatchCentre),
            6 => Some(OwnerKind::Hospital),
            8 => Some(OwnerKind::Site),
            _ => None,
        }
    }

    pub fn is_of(self, code: &str) -> bool {
        OwnerKind::of(code) == Some(self)
    }
}

/// Whether `site` is a site of the hospital with the 6 digits `hospital`.
pub fn is_site_of(site: &str, hospital: &str) -> bool {
    OwnerKind::Hospital.is_of(hospital) && OwnerKind::Site.is_of(site) && site.starts_with(hospital)
}

/// Whether two codes are equal, or one is a site of the other.
pub fn are_same_hospital(one: &str, other: &str) -> bool {
    one == other || is_site_of(one, other) || is_site_of(other, one)
}
