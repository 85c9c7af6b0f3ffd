//! Keeping patient identifiers out of what is shown and stored.

use std::borrow::Cow;

use anyhow::Result;
use hmac::{Hmac, Mac};
use sha2::Sha256;

pub const MASK: &str = "***";
const EXCERPT_LENGTH: usize = 40;
/// Input as it may be quoted back: short, on one line, and without a personal code that strayed into it.
pub fn excerpt(value: &str) -> String {
    excerpt_of(value).into_owned()
}

/// As [`excerpt`], without copying a value that can be quoted as it is.
pub fn excerpt_of(value: &str) -> Cow<'_, str> {
    let personal = |window: &[u8]| {
        let letters = |range: std::ops::Range<usize>| window[range].iter().all(u8::is_ascii_alphabetic);
        let tax_code = letters(0..6) && letters(8..9) && window[6..11].iter().any(u8::is_ascii_digit);
        let foreigner = matches!(&window[..3], b"STP" | b"ENI") && window[3..].iter().all(u8::is_ascii_digit);
        window.iter().all(u8::is_ascii_alphanumeric) && (tax_code || foreigner)
    };
    // Eleven characters of a tax code already give the initials and the date of birth.
    if value.as_bytes().windows(11).any(personal) {
        return MASK.into();
    }
    if value.len() <= EXCERPT_LENGTH && !value.contains(char::is_control) {
        return value.into();
    }
    let mut shown: String = value.chars().take(EXCERPT_LENGTH).map(|c| if c.is_control() { ' ' } else { c }).collect();
    shown.extend(value.chars().nth(EXCERPT_LENGTH).map(|_| '…'));
    shown.into()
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
        self.0.clone().chain_update(purpose).chain_update([0]).chain_update(value).finalize().into_bytes().into()
    }

    /// The stored form of a patient identifier: 32 hexadecimal digits.
    pub fn pseudonym(&self, identifier: &str) -> String {
        hex::encode(&self.digest("patient", &identifier.trim().to_ascii_uppercase())[..16])
    }
}
