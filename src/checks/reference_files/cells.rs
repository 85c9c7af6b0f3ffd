//! The values in a table's row, as people and spreadsheets write them.

use std::ops::RangeInclusive;

use super::icd9;
use super::message::{TableMessage, message};
use crate::checks::reference::Table;
use crate::domain::privacy::excerpt;
use crate::domain::time::{Day, digits, parse_day};

pub struct Cells<'a> {
    /// The header's names, folded.
    pub columns: &'a [String],
    pub values: &'a [String],
}

impl<'a> Cells<'a> {
    /// The cell under the first of these names that the header has.
    pub fn text(&self, names: &[&str]) -> &'a str {
        let index = names
            .iter()
            .find_map(|name| self.columns.iter().position(|column| column == name));
        index
            .and_then(|index| self.values.get(index))
            .map_or("", |cell| without_formula_guard(cell))
    }

    pub fn whole(&self, names: &[&str]) -> &'a str {
        without_zero_decimals(self.text(names))
    }

    pub fn day(&self, names: &[&str]) -> Result<Option<Day>, TableMessage> {
        let text = self.text(names);
        let day = parse_day(text.split([' ', 'T']).next().unwrap_or(text))
            .or_else(|| day_of_serial(text));
        match day {
            None if !text.is_empty() => {
                let found = excerpt(text);
                Err(message!(
                    "expected a date as YYYY-MM-DD, found {found:?}",
                    "attesa una data come GG/MM/AAAA; trovato {found:?}",
                ))
            }
            day => Ok(day),
        }
    }

    /// An empty end is open.
    pub fn span(&self, from: &[&str], to: &[&str]) -> Result<RangeInclusive<Day>, TableMessage> {
        let span = self.day(from)?.unwrap_or(Day::MIN)..=self.day(to)?.unwrap_or(Day::MAX);
        if span.is_empty() {
            Err(message!(
                "valid_to is before valid_from",
                "la fine della validità precede il suo inizio"
            ))
        } else {
            Ok(span)
        }
    }
}

/// Our own CSV puts `'` before what a spreadsheet would take for a formula, such as `+39 071…`.
fn without_formula_guard(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| rest.starts_with(['=', '+', '-', '@']))
        .unwrap_or(cell)
}

/// Programs that hold every number as a float write 30 as `30.0`.
pub fn without_zero_decimals(text: &str) -> &str {
    match text.split_once(['.', ',']) {
        Some((whole, "0" | "00")) if digits(whole).is_some() => whole,
        _ => text,
    }
}

/// A spreadsheet's count of days. A year alone is too small to pass for one.
fn day_of_serial(text: &str) -> Option<Day> {
    let serial = digits(without_zero_decimals(text))
        .filter(|serial| (10_000..=2_958_465).contains(serial))?;
    Some(Day::of(1899, 12, 30)?.plus(serial))
}

/// The code in the table's one spelling, if it has the table's shape.
pub fn shaped(table: Table, code: &str) -> Result<String, TableMessage> {
    let is_icd9 = matches!(table, Table::Diagnoses | Table::Procedures);
    let code = if is_icd9 {
        code
    } else {
        without_zero_decimals(code)
    };
    let is_digits =
        |lengths: RangeInclusive<usize>| digits(code).is_some() && lengths.contains(&code.len());
    let is_word = |lengths: RangeInclusive<usize>| {
        lengths.contains(&code.len())
            && code
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || byte == b'.')
    };
    let has_digit_at = |index: usize| code.as_bytes().get(index).is_some_and(u8::is_ascii_digit);
    let is_of_its_kind =
        || has_digit_at(1) && (!code.contains('.') || icd9::table_of(code) == table);
    let (fits, (shape, forma)) = match table {
        Table::Hospitals => (
            is_digits(5..=8),
            ("a code of 6 or 8 digits", "un codice di 6 o 8 cifre"),
        ),
        Table::Facilities => (
            is_word(5..=12) && has_digit_at(0),
            (
                "a code of 6, 8 or 12 characters",
                "un codice di 6, 8 o 12 caratteri",
            ),
        ),
        Table::Municipalities | Table::Catchments => (
            is_digits(4..=6),
            (
                "a municipality's code of 6 digits",
                "un codice di comune di 6 cifre",
            ),
        ),
        Table::Authorities => (
            is_word(5..=6) && has_digit_at(0),
            (
                "a region's 3 digits and then the authority's 3",
                "un codice con le 3 cifre della regione e poi le 3 dell'azienda",
            ),
        ),
        Table::Disciplines => (
            is_digits(1..=4),
            ("a code of 2 digits", "un codice di 2 cifre"),
        ),
        Table::Diagnoses => (
            is_word(3..=7) && is_of_its_kind(),
            (
                "a diagnosis such as 786.50",
                "un codice di diagnosi come 786.50",
            ),
        ),
        Table::Procedures => (
            is_word(2..=10) && is_of_its_kind(),
            (
                "a procedure such as 89.52",
                "un codice di prestazione come 89.52",
            ),
        ),
        Table::Exemptions => (
            is_word(1..=12),
            ("a code without spaces", "un codice senza spazi"),
        ),
        Table::ForeignStates => (
            is_digits(1..=3),
            ("a code of 3 digits", "un codice di 3 cifre"),
        ),
    };
    if fits {
        Ok(table.normalise(code).into_owned())
    } else {
        let found = excerpt(code);
        Err(message!(
            "expected {shape}, found {found:?}",
            "atteso {forma}; trovato {found:?}"
        ))
    }
}

/// The Ministry lists an authority by three digits, beside its region.
pub fn with_region(region: &str, authority: &str) -> String {
    if region.is_empty() || !(1..=3).contains(&authority.len()) {
        return authority.to_owned();
    }
    format!("{region:0>3}{authority:0>3}")
}

/// ISTAT follows Eurostat where that departs from ISO 3166, and gives Kosovo no code.
pub fn iso_alpha2(ministry_code: &str, listed: &str) -> String {
    match (ministry_code, listed) {
        (_, "UK") => "GB",
        (_, "EL") => "GR",
        (_, listed) if listed.len() == 2 => listed,
        ("272", _) => "XK",
        _ => "",
    }
    .to_owned()
}
