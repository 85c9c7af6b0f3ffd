use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::domain::lang::Lang;
use crate::domain::time::digits;

/// A number with exactly two decimals. JSON and TOML carry it as a plain number.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
)]
#[serde(into = "f64", from = "f64")]
#[schema(value_type = f64)]
pub struct Hundredths(pub i64);

impl Hundredths {
    pub const fn whole(units: i64) -> Hundredths {
        Hundredths(units * 100)
    }

    /// `numerator / denominator` hundredths, rounded half up.
    pub fn ratio(numerator: i128, denominator: i128) -> Hundredths {
        Hundredths((2 * numerator + denominator).div_euclid(2 * denominator) as i64)
    }

    /// Takes a decimal point or comma. A third decimal other than 0 is refused, never rounded away.
    pub fn parse(text: &str) -> Option<Hundredths> {
        let (sign, text) = match text.strip_prefix(['-', '−']) {
            Some(rest) => (-1, rest),
            None => (1, text.strip_prefix('+').unwrap_or(text)),
        };
        let mark = text.bytes().position(|byte| matches!(byte, b'.' | b','));
        let (whole, fraction) = mark.map_or((text, ""), |at| (&text[..at], &text[at + 1..]));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let number = |part: &str| {
            if part.is_empty() {
                Some(0)
            } else {
                digits(part)
            }
        };
        let whole = whole.trim_start_matches('0');
        let fraction = fraction.trim_end_matches('0');
        let cents = number(fraction)?.checked_mul(*[0, 10, 1].get(fraction.len())?)?;
        Some(Hundredths(
            sign * number(whole)?.checked_mul(100)?.checked_add(cents)?,
        ))
    }

    /// As [`Hundredths::parse`], for a computed number: any further decimals are rounded, half away from zero.
    pub fn rounded(text: &str) -> Option<Hundredths> {
        let third_decimal = text.find(['.', ',']).map(|mark| mark + 3);
        let Some((kept, rest)) = third_decimal.and_then(|at| text.split_at_checked(at)) else {
            return Hundredths::parse(text);
        };
        if !rest.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let kept = Hundredths::parse(kept)?;
        let away = if text.starts_with(['-', '−']) {
            -1
        } else {
            1
        };
        kept.0
            .checked_add(if rest >= "5" { away } else { 0 })
            .map(Hundredths)
    }

    pub fn nearest_whole(self) -> i64 {
        (self.0 + 50).div_euclid(100)
    }

    /// With a decimal comma in Italian.
    pub fn written(self, lang: Lang) -> String {
        self.to_string().replace('.', lang.pick(".", ","))
    }

    /// As [`Hundredths::written`], without zeros at the end: 6 and 1.5.
    pub fn short(self, lang: Lang) -> String {
        self.written(lang)
            .trim_end_matches('0')
            .trim_end_matches(['.', ','])
            .to_owned()
    }
}

impl fmt::Display for Hundredths {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let size = self.0.unsigned_abs();
        write!(out, "{sign}{}.{:02}", size / 100, size % 100)
    }
}

impl FromStr for Hundredths {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Hundredths::parse(text.trim())
            .ok_or_else(|| "expected a number with at most two decimals".into())
    }
}

impl From<Hundredths> for f64 {
    fn from(value: Hundredths) -> f64 {
        value.0 as f64 / 100.0
    }
}

impl From<f64> for Hundredths {
    fn from(value: f64) -> Hundredths {
        Hundredths((value * 100.0).round() as i64)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn what_is_written_reads_back_in_either_language() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for value in (0..1000)
            .map(|_| Hundredths(random.random_range(-20_000..20_000)))
            .chain([0, 1000].map(Hundredths))
        {
            for text in [
                value.to_string(),
                value.written(Lang::It),
                value.short(Lang::It),
            ] {
                assert_eq!(Hundredths::parse(&text), Some(value), "{text}");
            }
        }
    }

    #[test]
    fn a_third_decimal_is_refused_unless_it_is_to_be_rounded() {
        assert_eq!(
            [Hundredths::parse("1.005"), Hundredths::parse("1,500")],
            [None, Some(Hundredths(150))]
        );
        let rounded = ["1.005", "1.00499", "-1.005", "99,999", "1.2.3", "1.23x"]
            .map(|text| Hundredths::rounded(text).map(|x| x.0));
        assert_eq!(
            rounded,
            [Some(101), Some(100), Some(-101), Some(10_000), None, None]
        );
    }
}
