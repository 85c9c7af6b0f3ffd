//! The forms of Italian personal codes.

use chrono::NaiveDate;

/// Where two people would share a tax code, digits are replaced by these letters (omocodia).
const DIGIT_LETTERS: &[u8; 10] = b"LMNPQRSTUV";
const MONTH_LETTERS: &[u8; 12] = b"ABCDEHLMPRST";

/// Sixteen characters in the shape of a tax code. Its check character may still be wrong.
pub struct TaxCode<'a>(&'a [u8]);

fn digit(byte: u8) -> Option<i64> {
    let position = if byte.is_ascii_digit() {
        Some(usize::from(byte - b'0'))
    } else {
        DIGIT_LETTERS.iter().position(|letter| *letter == byte)
    };
    position.map(|position| position as i64)
}

impl<'a> TaxCode<'a> {
    pub fn parse(text: &'a str) -> Option<TaxCode<'a>> {
        let fits = |(byte, class): (u8, &u8)| {
            if *class == b'9' {
                digit(byte).is_some()
            } else {
                byte.is_ascii_uppercase()
            }
        };
        (text.len() == 16 && text.bytes().zip(b"AAAAAA99A99A999A").all(fits))
            .then_some(TaxCode(text.as_bytes()))
    }

    fn two_digits(&self, at: usize) -> i64 {
        digit(self.0[at]).unwrap_or_default() * 10 + digit(self.0[at + 1]).unwrap_or_default()
    }

    /// The last two digits of the year of birth.
    pub fn year(&self) -> i64 {
        self.two_digits(6)
    }

    pub fn month(&self) -> Option<i64> {
        MONTH_LETTERS
            .iter()
            .position(|letter| *letter == self.0[8])
            .map(|index| index as i64 + 1)
    }

    pub fn is_female(&self) -> bool {
        self.two_digits(9) > 40
    }

    /// Women have 40 added to the day. The century is unknown, so 29 February passes in any fourth
    /// year.
    pub fn has_possible_birthday(&self) -> bool {
        let day = self.two_digits(9) - if self.is_female() { 40 } else { 0 };
        self.month().is_some_and(|month| {
            NaiveDate::from_ymd_opt(2000 + self.year() as i32, month as u32, day as u32).is_some()
        })
    }

    pub fn checks_out(&self) -> bool {
        check_character(&self.0[..15]) == self.0[15]
    }
}

/// For the first fifteen characters, all digits or capitals.
pub fn check_character(body: &[u8]) -> u8 {
    const ODD: [u8; 26] = [
        1, 0, 5, 7, 9, 13, 15, 17, 19, 21, 2, 4, 18, 20, 11, 3, 6, 8, 12, 14, 16, 10, 22, 25, 24,
        23,
    ];
    let weight = |(index, byte): (usize, &u8)| {
        let rank = if byte.is_ascii_digit() {
            byte - b'0'
        } else {
            byte - b'A'
        };
        u32::from(if index % 2 == 0 {
            ODD[usize::from(rank)]
        } else {
            rank
        })
    };
    b'A' + (body.iter().enumerate().map(weight).sum::<u32>() % 26) as u8
}

/// `prefix` followed by exactly `count` digits, as in STP and ENI codes.
pub fn is_numbered(text: &str, prefix: &str, count: usize) -> bool {
    text.strip_prefix(prefix)
        .is_some_and(|rest| rest.len() == count && rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// A tax code, permanent or provisional.
pub fn is_tax_code(text: &str) -> bool {
    TaxCode::parse(text).is_some() || is_numbered(text, "", 11)
}

/// What both Marche flows accept: a tax code, or an STP or ENI code.
pub fn is_registered(text: &str) -> bool {
    is_tax_code(text) || is_numbered(text, "STP", 13) || is_numbered(text, "ENI", 13)
}

/// Seventeen X and three digits.
pub fn is_unidentified(text: &str) -> bool {
    is_numbered(text, "XXXXXXXXXXXXXXXXX", 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No municipality has the code Y328.
    const MADE_UP: &str = "SMLGVV45A02Y328H";

    #[test]
    fn any_one_changed_character_fails_the_check() {
        assert!(TaxCode::parse(MADE_UP).unwrap().checks_out());
        for (index, other) in (0..15).flat_map(|index| {
            ('0'..='9')
                .chain('A'..='Z')
                .map(move |other| (index, other))
        }) {
            let mut changed = MADE_UP.to_owned();
            changed.replace_range(index..=index, &other.to_string());
            let Some(code) = TaxCode::parse(&changed) else {
                continue;
            };
            assert_eq!(code.checks_out(), changed == MADE_UP, "{changed}");
        }
    }

    #[test]
    fn a_birthday_must_be_in_the_calendar() {
        let is_possible = |birth: &str| {
            TaxCode::parse(&format!("SMLGVV{birth}Y328H"))
                .unwrap()
                .has_possible_birthday()
        };
        assert!(
            ["45A31", "45A71", "44B29", "44B69", "QRTPM", "45ATM"]
                .into_iter()
                .all(is_possible)
        );
        assert!(
            ![
                "45Z01", "45A00", "45A32", "45A40", "45A72", "45B29", "45D31", "45APR"
            ]
            .into_iter()
            .any(is_possible)
        );
    }

    #[test]
    fn omocodia_letters_read_as_their_digits() {
        let code = TaxCode::parse("SMLGVVQRAQNY328H").unwrap();
        assert_eq!(
            (code.year(), code.month(), code.is_female()),
            (45, Some(1), true)
        );
    }
}
