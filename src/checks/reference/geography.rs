//! Countries, the European Union, regions and provinces: built in, because they seldom change.

use std::sync::LazyLock;

use foldhash::HashSet;

use crate::domain::time::Day;

/// The Ministry of Health's region codes, then 999 for residents abroad.
pub const REGIONS_AND_ABROAD: &[&str] = &[
    "010", "020", "030", "041", "042", "050", "060", "070", "080", "090", "100", "110", "120",
    "130", "140", "150", "160", "170", "180", "190", "200", "999",
];
pub const REGIONS: &[&str] = REGIONS_AND_ABROAD.split_at(21).0;

/// The region of a municipality, by the ISTAT province in its first three digits. Abolished
/// provinces count.
pub fn region_of(municipality: &str) -> Option<&'static str> {
    Some(match crate::domain::time::digits(municipality.get(..3)?)? {
        1..=6 | 96 | 103 => "010",
        7 => "020",
        12..=20 | 97 | 98 | 108 => "030",
        21 => "041",
        22 => "042",
        23..=29 => "050",
        30..=32 | 93 => "060",
        8..=11 => "070",
        33..=40 | 99 => "080",
        45..=53 | 100 => "090",
        54 | 55 => "100",
        41..=44 | 109 => "110",
        56..=60 => "120",
        66..=69 => "130",
        70 | 94 => "140",
        61..=65 => "150",
        71..=75 | 110 => "160",
        76 | 77 => "170",
        78..=80 | 101 | 102 => "180",
        81..=89 => "190",
        90..=92 | 95 | 104..=107 | 111..=119 => "200",
        _ => return None,
    })
}

/// ISO 3166 alpha-2, with XX (unknown), ZZ (stateless) and XK (Kosovo).
pub fn is_country(code: &str) -> bool {
    static CODES: LazyLock<HashSet<&str>> = LazyLock::new(|| {
        isocountry::CountryCode::iter()
            .map(|country| country.alpha2())
            .chain(["XX", "ZZ", "XK"])
            .collect()
    });
    CODES.contains(code)
}

pub fn is_eu_member(country: &str, day: Day) -> bool {
    let since = |year: i64, month: i64| Day::of(year, month, 1).is_some_and(|first| day >= first);
    match country {
        "BE" | "DE" | "FR" | "IT" | "LU" | "NL" => since(1958, 1),
        "DK" | "IE" => since(1973, 1),
        "GB" => since(1973, 1) && !since(2020, 2),
        "GR" => since(1981, 1),
        "ES" | "PT" => since(1986, 1),
        "AT" | "FI" | "SE" => since(1995, 1),
        "CY" | "CZ" | "EE" | "HU" | "LT" | "LV" | "MT" | "PL" | "SI" | "SK" => since(2004, 5),
        "BG" | "RO" => since(2007, 1),
        "HR" => since(2013, 7),
        _ => false,
    }
}
