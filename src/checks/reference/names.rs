//! What hospitals and departments are called.

use super::{Reference, Table};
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

/// The registry's `short_name`, or else [`hospital_name`].
pub fn short_hospital_name<'a>(reference: &'a Reference, code: &'a str) -> &'a str {
    reference
        .latest_entry(code)
        .map(|entry| entry.short_name.as_str())
        .filter(|name| !name.is_empty())
        .unwrap_or_else(|| hospital_name(reference, code))
}

/// A health authority's name in the table of authorities, or what the registry calls it.
pub fn authority_name<'a>(reference: &'a Reference, authority: &'a str) -> &'a str {
    let entries = reference.spans(Table::Authorities, authority).iter();
    entries
        .filter(|entry| !entry.name.is_empty())
        .max_by_key(|entry| entry.valid.end())
        .map_or(authority, |entry| &entry.name)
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
    with_specialty(
        hospital_name(reference, &department.hospital),
        department,
        lang,
    )
}

/// As [`department_name`], with [`short_hospital_name`].
pub fn short_department_name(reference: &Reference, department: &Department, lang: Lang) -> String {
    with_specialty(
        short_hospital_name(reference, &department.hospital),
        department,
        lang,
    )
}

fn with_specialty(hospital: &str, department: &Department, lang: Lang) -> String {
    match department.specialty.as_str() {
        GENERAL_SPECIALTY => hospital.to_owned(),
        specialty => format!("{hospital}, {}", specialty_name(specialty, lang)),
    }
}
