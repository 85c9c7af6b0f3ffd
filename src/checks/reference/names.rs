//! What hospitals and departments are called.

use super::Reference;
use crate::domain::lang::Lang;
use crate::domain::model::{Department, GENERAL_SPECIALTY};

/// The hospital's name in the registry, or its code.
pub fn hospital_name<'a>(reference: &'a Reference, code: &'a str) -> &'a str {
    reference
        .latest_entry(code)
        .map(|entry| entry.name.as_str())
        .filter(|name| !name.is_empty())
        .unwrap_or(code)
}

pub fn specialty_name(specialty: &str, lang: Lang) -> &str {
    match specialty {
        "034" => lang.pick("Ophthalmology", "Oculistica"),
        "036" => lang.pick("Orthopaedics", "Ortopedia"),
        "037" => lang.pick("Obstetrics", "Ostetricia"),
        "039" => lang.pick("Paediatrics", "Pediatria"),
        GENERAL_SPECIALTY => lang.pick("General", "Generale"),
        other => other,
    }
}

/// The hospital's name, with the specialty unless it is the general one.
pub fn department_name(reference: &Reference, department: &Department, lang: Lang) -> String {
    let hospital = hospital_name(reference, &department.hospital);
    match department.specialty.as_str() {
        GENERAL_SPECIALTY => hospital.to_owned(),
        specialty => format!("{hospital}, {}", specialty_name(specialty, lang)),
    }
}
