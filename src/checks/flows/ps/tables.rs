//! Table E, and the two tables of conditions for short-stay observation (OBI).

use std::borrow::Cow;

use crate::domain::time::digits;

pub const PROBLEMS: &[&str] = &[
    "01", "02", "03", "04", "05", "06", "07", "08", "09", "10", "11", "12", "13", "14", "15", "16",
    "17", "18", "19", "20", "21", "22", "23", "24", "25", "26", "27", "28", "29", "30", "31",
];

pub const COVID_DIAGNOSES: &[&str] = &["07982", "07889", "07999"];

/// Table A, without the poisonings.
const ADULT: &[&str] = &[
    "4270", "42731", "42789", "49392", "7840", "78039", "78791", "27651", "78650", "3380", "9952",
    "4280", "7802", "7804", "7865", "7880", "7890", "33811", "4359", "8500", "8501", "9222", "843",
    "846", "8472", "8473", "8474", "911", "9221", "8471",
];

/// What table B adds to table A.
const PAEDIATRIC: &[&str] = &[
    "4661", "78031", "34590", "7806", "934", "5990", "9330", "9351", "9352", "936", "4640", "7856",
    "486",
];

fn without_dots(code: &str) -> Cow<'_, str> {
    if code.contains('.') {
        code.replace('.', "").into()
    } else {
        code.into()
    }
}

/// Both tables take 960-989 and 305, except caustics (983) and alcohol abuse (305.0).
fn is_poisoning(code: &str) -> bool {
    matches!(
        code.get(..3).and_then(digits),
        Some(305 | 960..=982 | 984..=989)
    ) && !code.starts_with("3050")
}

/// A category covers its subcodes, and those have at most five digits.
fn numeric_diagnosis(code: &str) -> Option<Cow<'_, str>> {
    Some(without_dots(code)).filter(|code| code.len() <= 5 && digits(code).is_some())
}

pub fn is_adult_condition(code: &str) -> bool {
    numeric_diagnosis(code).is_some_and(|code| {
        is_poisoning(&code) || ADULT.iter().any(|category| code.starts_with(category))
    })
}

pub fn is_paediatric_only(code: &str) -> bool {
    numeric_diagnosis(code)
        .is_some_and(|code| PAEDIATRIC.iter().any(|category| code.starts_with(category)))
}
