//! Fields P001 to P025. Codes are the field's number, then 01 (missing) or 02 (malformed).

use crate::checks::engine::{Field, FieldKind, Node, Severity, layout};
use crate::domain::model::SPECIALTIES;
use crate::domain::score::Indicators;

fn required(
    name: &'static str,
    kind: FieldKind,
    missing: &'static str,
    invalid: &'static str,
) -> Node {
    SNAPSHOT.value(name, kind).missing(missing).invalid(invalid)
}

fn optional(name: &'static str, kind: FieldKind, invalid: &'static str) -> Node {
    SNAPSHOT
        .value(name, kind)
        .optional()
        .invalid(invalid)
        .severity(Severity::Warning)
}

const CAPACITY: FieldKind = FieldKind::Count(1, 9999);
const COUNT: FieldKind = FieldKind::Count(0, 9999);
const HOURS: FieldKind = FieldKind::Decimal {
    max: 9999,
    floor: false,
};

layout! {
    fn nodes();
    ROOT = Node::root("dati");
    SNAPSHOT = ROOT.group("rilevazione").record();
    HOSPITAL = required("Ospedale", FieldKind::Code(8, &[]), "0101", "0102");
    SPECIALTY = required("Specialita", FieldKind::Code(3, SPECIALTIES), "0201", "0202");
    TIME = required("DataOraAggiornamento", FieldKind::Timestamp, "0301", "0302");
    A = required("indicatoreA", CAPACITY, "0401", "0402");
    B = required("indicatoreB", CAPACITY, "0501", "0502");
    C = required("indicatoreC", COUNT, "0601", "0602");
    D = required("indicatoreD", COUNT, "0701", "0702");
    E = required("indicatoreE", HOURS, "0801", "0802");
    F = required("indicatoreF", COUNT, "0901", "0902");
    G = required("indicatoreG", HOURS, "1001", "1002");
    DECLARED = required("indiceNedocs", FieldKind::Decimal { max: 99_999, floor: true }, "1101", "1102");
    COVID = required("numeroAccessiCovid", COUNT, "1201", "1202");
    TOTAL = required("numeroAccessiTotale", COUNT, "1301", "1302");
    TOTAL_1 = required("numeroAccessiTotaleCod1", COUNT, "1401", "1402");
    TOTAL_2 = required("numeroAccessiTotaleCod2", COUNT, "1501", "1502");
    TOTAL_3 = required("numeroAccessiTotaleCod3", COUNT, "1601", "1602");
    TOTAL_4 = required("numeroAccessiTotaleCod4", COUNT, "1701", "1702");
    TOTAL_5 = required("numeroAccessiTotaleCod5", COUNT, "1801", "1802");
    COVID_1 = required("numeroAccessiCovidCod1", COUNT, "1901", "1902");
    COVID_2 = required("numeroAccessiCovidCod2", COUNT, "2001", "2002");
    COVID_3 = required("numeroAccessiCovidCod3", COUNT, "2101", "2102");
    COVID_4 = required("numeroAccessiCovidCod4", COUNT, "2201", "2202");
    COVID_5 = required("numeroAccessiCovidCod5", COUNT, "2301", "2302");
    GENERIC_NUMBER = optional("numeroGenerico", COUNT, "2402");
    GENERIC_CODE = optional("codiceGenerico", FieldKind::Text(0, 10), "2502");
}

pub const INDICATORS: [Field; 7] = [A, B, C, D, E, F, G];

pub fn indicator(letter: char) -> Field {
    INDICATORS[Indicators::LETTERS
        .iter()
        .position(|own| *own == letter)
        .unwrap_or_default()]
}

/// Visits, then those discharged with each triage colour from red to white.
pub const TOTALS: [Field; 6] = [TOTAL, TOTAL_1, TOTAL_2, TOTAL_3, TOTAL_4, TOTAL_5];
pub const COVID_COUNTS: [Field; 6] = [COVID, COVID_1, COVID_2, COVID_3, COVID_4, COVID_5];

/// What an export adds to the fields.
pub const DERIVED: [&str; 2] = ["score", "level"];

/// The dialect of the entry form, in which the twelve counts may be unknown.
pub const BY_HAND: &str = "by-hand";
