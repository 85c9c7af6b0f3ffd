//! Keeping patient identifiers out of what is shown and stored.

use std::borrow::Cow;

use anyhow::Result;
use hmac::{Hmac, Mac};
use sha2::Sha256;

pub const MASK: &str = "***";
const EXCERPT_LENGTH: usize = 40;
/// Input as it may be quoted back: short, on one line, and without a personal code that strayed
/// into it.
pub fn excerpt(value: &str) -> String {
    excerpt_of(value).into_owned()
}

/// As [`excerpt`], without copying a value that can be quoted as it is.
pub fn excerpt_of(value: &str) -> Cow<'_, str> {
    if holds_identifier(value) {
        return MASK.into();
    }
    if value.len() <= EXCERPT_LENGTH && !value.contains(char::is_control) {
        return value.into();
    }
    let mut shown: String = value
        .chars()
        .take(EXCERPT_LENGTH)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    shown.extend(value.chars().nth(EXCERPT_LENGTH).map(|_| '…'));
    shown.into()
}

/// Eleven characters of a tax code already give the initials and the date of birth. People write
/// one in any case, and in groups.
fn holds_identifier(text: &str) -> bool {
    const LENGTH: usize = 11;
    // Most values are numbers, codes and dates.
    if text.len() < LENGTH || text.bytes().filter(u8::is_ascii_alphabetic).count() < 3 {
        return false;
    }
    let is_personal = |window: &[u8]| {
        let letters =
            |range: std::ops::Range<usize>| window[range].iter().all(u8::is_ascii_alphabetic);
        let is_foreigners =
            matches!(&window[..3], b"STP" | b"ENI") && window[3..].iter().all(u8::is_ascii_digit);
        let is_tax_code =
            letters(0..6) && letters(8..9) && window[6..].iter().any(u8::is_ascii_digit);
        window.iter().all(u8::is_ascii_alphanumeric) && (is_tax_code || is_foreigners)
    };
    // Joined up, ordinary words beside a number can look like the start of one, so there the whole
    // form must fit.
    let is_personal_once_joined = |window: &[u8]| {
        let is_birth = |at: usize| {
            [at, at + 1]
                .iter()
                .all(|at| window[*at].is_ascii_digit() || b"LMNPQRSTUV".contains(&window[*at]))
        };
        let has_digits = window[6..]
            .iter()
            .filter(|byte| byte.is_ascii_digit())
            .count()
            > 2;
        is_personal(window)
            && (!window[3].is_ascii_alphabetic() || (is_birth(6) && is_birth(9) && has_digits))
    };
    let upper = text.to_ascii_uppercase();
    let joined = upper.replace([' ', '-', '.', '_', '/', '\t', '\u{a0}'], "");
    upper.as_bytes().windows(LENGTH).any(is_personal)
        || joined
            .as_bytes()
            .windows(LENGTH)
            .any(is_personal_once_joined)
}

/// Free text on one line, with a mask for any words that make up a personal code.
pub fn without_identifiers(text: &str) -> String {
    const MOST_GROUPS: usize = 16;
    let mut words: Vec<&str> = text
        .split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty())
        .collect();
    for length in 1..=MOST_GROUPS {
        while let Some(start) = words
            .windows(length)
            .position(|run| holds_identifier(&run.join(" ")))
        {
            words.splice(start..start + length, [MASK]);
        }
    }
    words.join(" ")
}

/// Turns identifiers into pseudonyms that nobody without the key can recompute.
#[derive(Clone)]
pub struct Pseudonymiser(Hmac<Sha256>);

impl Pseudonymiser {
    pub fn new(key: &[u8]) -> Result<Pseudonymiser> {
        Ok(Pseudonymiser(Hmac::new_from_slice(key)?))
    }

    /// `purpose` keeps pseudonyms made for different recipients from matching.
    pub fn digest(&self, purpose: &str, value: &str) -> [u8; 32] {
        self.0
            .clone()
            .chain_update(purpose)
            .chain_update([0])
            .chain_update(value)
            .finalize()
            .into_bytes()
            .into()
    }

    /// The stored form of a patient identifier: 32 hexadecimal digits.
    pub fn pseudonym(&self, identifier: &str) -> String {
        hex::encode(&self.digest("patient", &identifier.trim().to_ascii_uppercase())[..16])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_personal_code_is_masked_in_any_case_and_grouping() {
        for code in [
            "SMLGVV45A02Y328H",
            "smlgvv45a02y328h.xml",
            "SML GVV 45A02 Y328H",
            "sml-gvv-45-a-02",
            "stp 110 201 0000001",
        ] {
            assert_eq!(excerpt(code), MASK, "{code}");
        }
        for plain in [
            "2024-03-10 09:00",
            "numeroAccessiTotale",
            "bolzano-1.txt",
            "marzo 2024 ps.xml",
            "aperti 12 letti",
        ] {
            assert_eq!(excerpt(plain), plain);
        }
    }

    #[test]
    fn a_note_keeps_all_but_the_code() {
        assert_eq!(
            without_identifiers("bed for\nsmlgvv45a02y328h found"),
            "bed for *** found"
        );
        assert_eq!(
            without_identifiers("for SML GVV 45A02 only"),
            "for *** only"
        );
    }
}
