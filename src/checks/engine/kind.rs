//! The types a field's value can have.

use super::shape::{Mismatch, Shape};
use crate::domain::lang::{Text, tr};
use crate::domain::score::Hundredths;
use crate::domain::time::{Day, Wall, digits};

/// The values that a field may hold.
#[derive(Clone, Debug)]
pub enum FieldKind {
    /// From `min` to `max` characters.
    Text(usize, usize),
    Shape(Shape),
    OneOf(&'static [&'static str]),
    /// `xs:int` within bounds.
    Int(i64, i64),
    /// `xs:date`, held as a day number.
    Date,
    /// `HH:MM`, held as minutes.
    Time,
    /// `xs:decimal` from 0.01 to 999999.99, held as cents.
    Money,
    /// `DDMMYYYY`.
    PackedDate,
    /// `HHMM`.
    PackedTime,
    /// A right-aligned number from a list.
    NumberIn(&'static [i64]),
    /// A whole number as people write it.
    Count(i64, i64),
    /// Up to `max` hundredths, with a point or a comma. With `floor`, a negative value reads as 0.
    Decimal {
        max: i64,
        floor: bool,
    },
    /// A date and a time as people write them.
    Timestamp,
    /// A code of exactly so many digits, whose leading zeros a spreadsheet may drop. An empty list
    /// allows any.
    Code(usize, &'static [&'static str]),
}

/// A short code as one number, so that conditions compare codes without touching strings.
pub fn pack(text: &str) -> i64 {
    if text.len() > 7 {
        -1
    } else {
        text.bytes()
            .fold(0, |packed, byte| packed << 8 | i64::from(byte))
    }
}

impl FieldKind {
    pub fn shape(pattern: &'static str) -> FieldKind {
        FieldKind::Shape(Shape::new(pattern))
    }

    pub fn is_numeric(&self) -> bool {
        !matches!(
            self,
            FieldKind::Text(..) | FieldKind::Shape(_) | FieldKind::OneOf(_)
        )
    }

    /// The most characters that a plainly written value has.
    pub fn width(&self) -> usize {
        match self {
            FieldKind::Text(_, width) | FieldKind::Code(width, _) => *width,
            FieldKind::Shape(shape) => shape.positions.len(),
            FieldKind::OneOf(values) => values.iter().map(|value| value.len()).max().unwrap_or(0),
            FieldKind::NumberIn(values) => {
                values.iter().max().map_or(0, |max| max.to_string().len())
            }
            FieldKind::Int(_, max) | FieldKind::Count(_, max) => max.to_string().len(),
            FieldKind::Decimal { max, .. } => max.to_string().len() + 1,
            FieldKind::PackedTime => 4,
            FieldKind::Time => 5,
            FieldKind::PackedDate => 8,
            FieldKind::Money => 9,
            FieldKind::Date => 10,
            FieldKind::Timestamp => 16,
        }
    }

    /// The value as a number; for text, its [`pack`]ed form.
    #[inline(always)]
    pub fn parse(&self, text: &str) -> Result<i64, Mismatch> {
        let within = |number: Option<i64>, min: i64, max: i64| {
            number.filter(|number| (min..=max).contains(number))
        };
        let number = match self {
            FieldKind::Text(min, max) => {
                let length = if text.is_ascii() {
                    text.len()
                } else {
                    text.chars().count()
                };
                return if (*min..=*max).contains(&length) {
                    Ok(pack(text))
                } else {
                    Err(Mismatch::Length)
                };
            }
            FieldKind::Shape(shape) => return shape.check(text).map(|()| pack(text)),
            FieldKind::OneOf(values) => {
                let same =
                    |value: &&str| value.len() == text.len() && value.bytes().eq(text.bytes());
                if values.iter().any(same) {
                    return Ok(pack(text));
                }
                let has_the_form = values.iter().any(|value| value.len() == text.len())
                    && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
                return Err(if has_the_form {
                    Mismatch::Invalid
                } else {
                    Mismatch::Length
                });
            }
            FieldKind::Int(min, max) => within(collapse(text).parse().ok(), *min, *max),
            FieldKind::Date => plain_date(text).or_else(|| xsd_date(collapse(text))),
            FieldKind::Time => text
                .split_at_checked(2)
                .and_then(|(hour, rest)| minutes(hour, rest.strip_prefix(':')?)),
            FieldKind::Money if text.bytes().any(|byte| byte == b',' || !byte.is_ascii()) => None,
            FieldKind::Money => within(
                Hundredths::parse(collapse(text)).map(|cents| cents.0),
                1,
                99_999_999,
            ),
            FieldKind::PackedDate => digits(text)
                .filter(|number| text.len() == 8 && (1900..=2099).contains(&(number % 10_000)))
                .and_then(|n| Day::of(n % 10_000, n / 10_000 % 100, n / 1_000_000))
                .map(Day::number),
            FieldKind::PackedTime => text
                .split_at_checked(2)
                .and_then(|(hour, minute)| minutes(hour, minute)),
            FieldKind::NumberIn(values) => {
                digits(text.trim()).filter(|number| values.contains(number))
            }
            FieldKind::Count(min, max) => within(
                digits(text).or_else(|| whole_number(text.trim())),
                *min,
                *max,
            ),
            FieldKind::Decimal { max, floor } => within(
                Hundredths::parse(text).map(|value| if *floor { value.0.max(0) } else { value.0 }),
                0,
                *max,
            ),
            FieldKind::Timestamp => Wall::parse(text).map(|wall| wall.0),
            FieldKind::Code(width, values) => {
                if text.len() != *width || !(values.is_empty() || values.contains(&text)) {
                    return Err(Mismatch::Invalid);
                }
                digits(text)
            }
        };
        number.ok_or(Mismatch::Invalid)
    }

    /// What a valid value looks like, to follow "must be".
    pub fn expected(&self) -> Text {
        match self {
            FieldKind::Text(min, max) if min == max => {
                tr!(
                    "{min} characters long",
                    "di {min} caratteri",
                    "{min} Zeichen lang"
                )
            }
            FieldKind::Text(0, max) => {
                tr!(
                    "at most {max} characters long",
                    "di al massimo {max} caratteri",
                    "höchstens {max} Zeichen lang"
                )
            }
            FieldKind::Text(min, max) => tr!(
                "{min} to {max} characters long",
                "lungo da {min} a {max} caratteri",
                "{min} bis {max} Zeichen lang"
            ),
            FieldKind::Shape(Shape { pattern, positions })
                if positions.len() == 1 && !pattern.contains('{') =>
            {
                one_of(
                    (0..128u8)
                        .filter(|byte| positions[0] >> byte & 1 == 1)
                        .map(char::from),
                )
            }
            FieldKind::Shape(Shape { pattern, positions }) => {
                let length = positions.len();
                tr!(
                    "{length} characters of the form {pattern}",
                    "di {length} caratteri nella forma {pattern}",
                    "{length} Zeichen lang und von der Form {pattern}"
                )
            }
            FieldKind::OneOf(values) if values.len() > 32 => {
                let example = values[0];
                tr!(
                    "a code of its table, such as {example}",
                    "un codice della sua tabella, ad esempio {example}",
                    "ein Code der zugehörigen Tabelle, etwa {example},"
                )
            }
            FieldKind::Code(width, []) => {
                tr!("a code of {width} digits", "un codice di {width} cifre")
            }
            FieldKind::OneOf(values) | FieldKind::Code(_, values) => one_of(values.iter()),
            FieldKind::NumberIn(values) => one_of(values.iter()),
            FieldKind::Int(min, max) | FieldKind::Count(min, max) => {
                tr!(
                    "a whole number from {min} to {max}",
                    "un numero intero da {min} a {max}",
                    "eine ganze Zahl von {min} bis {max}"
                )
            }
            FieldKind::Date => tr!("a date as YYYY-MM-DD", "una data nel formato AAAA-MM-GG"),
            FieldKind::Time => tr!("a time from 00:00 to 23:59", "un'ora da 00:00 a 23:59"),
            FieldKind::Money => tr!(
                "an amount from 0.01 to 999999.99",
                "un importo da 0.01 a 999999.99"
            ),
            FieldKind::PackedDate => {
                tr!(
                    "a date as DDMMYYYY",
                    "una data nel formato GGMMAAAA",
                    "ein Datum im Format TTMMJJJJ"
                )
            }
            FieldKind::PackedTime => {
                tr!(
                    "a time from 0000 to 2359",
                    "un'ora da 0000 a 2359",
                    "eine Uhrzeit von 0000 bis 2359"
                )
            }
            FieldKind::Decimal { max, .. } => {
                let max = max / 100;
                tr!(
                    "a number from 0 to {max}.99 with at most two decimals",
                    "un numero da 0 a {max},99 con al massimo due decimali"
                )
            }
            FieldKind::Timestamp => {
                tr!(
                    "a date and time as YYYY-MM-DD HH:MM",
                    "una data e ora nel formato AAAA-MM-GG HH:MM"
                )
            }
        }
    }
}

fn one_of(values: impl Iterator<Item = impl ToString>) -> Text {
    let list = values
        .map(|value| value.to_string())
        .collect::<Vec<_>>()
        .join(", ");
    if list.contains(',') {
        tr!("one of {list}", "uno tra {list}", "einer der Werte {list}")
    } else {
        tr!("{list}", "{list}")
    }
}

fn collapse(text: &str) -> &str {
    text.trim_ascii()
}

fn minutes(hour: &str, minute: &str) -> Option<i64> {
    let hours = digits(hour)?;
    let minutes = digits(minute)?;
    (minute.len() == 2 && hours < 24 && minutes < 60).then_some(hours * 60 + minutes)
}

/// `30`, `0030`, `30,0`, and `1.200` with a thousands mark. `1.000` could be one or a thousand, so
/// it is refused.
fn whole_number(text: &str) -> Option<i64> {
    match text.split_once(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'']) {
        Some((thousands, rest)) if rest.len() == 3 && thousands.len() == 1 && thousands != "0" => {
            let ambiguous = rest == "000" && text.contains(['.', ',']);
            if ambiguous {
                return None;
            }
            Some(digits(thousands)? * 1000 + digits(rest)?)
        }
        _ => Hundredths::parse(text)
            .filter(|value| value.0 % 100 == 0)
            .map(|value| value.0 / 100),
    }
}

/// `2024-03-10`, as nearly all are. It is a short cut: [`xsd_date`] reads that too.
fn plain_date(text: &str) -> Option<i64> {
    let [b'1'..=b'9', _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes() else {
        return None;
    };
    Day::of(
        digits(&text[..4])?,
        digits(&text[5..7])?,
        digits(&text[8..])?,
    )
    .map(Day::number)
}

#[cold]
fn xsd_date(text: &str) -> Option<i64> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (year, rest) = text.split_at(text.bytes().position(|byte| byte == b'-')?);
    let month = rest.get(1..3)?;
    let day = rest.get(3..6)?.strip_prefix('-')?;
    let zone = rest.get(6..)?;
    let offset = || {
        zone.strip_prefix(['+', '-'])?
            .split_once(':')
            .filter(|(hour, _)| hour.len() == 2)
            .and_then(|(h, m)| minutes(h, m))
    };
    let zone_valid =
        zone.is_empty() || zone == "Z" || offset().is_some_and(|offset| offset <= 14 * 60);
    let year_valid = year.len() == 4 || (year.len() > 4 && !year.starts_with('0'));
    let year = digits(year).filter(|year| *year != 0 && year_valid && zone_valid)?;
    // Years beyond the calendar's reach keep their place in the 400-year cycle of leap days.
    let year = if year > 100_000 {
        100_000 + year % 400
    } else {
        year
    };
    Day::of(sign * year, digits(month)?, digits(day)?).map(Day::number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_takes_a_thousands_mark_unless_it_could_be_a_decimal_one() {
        let count = |text: &str| FieldKind::Count(0, 9999).parse(text).ok();
        assert_eq!(
            ["0030", "30,0", "1.200", "1 000"].map(count),
            [30, 30, 1200, 1000].map(Some)
        );
        assert_eq!(["1.000", "30.5", "-1", "10000"].map(count), [None; 4]);
    }

    #[test]
    fn a_shape_tells_a_wrong_length_from_a_wrong_character() {
        let shape = FieldKind::shape("2[0-9]{2}[A-C]");
        assert!(shape.parse("204B").is_ok());
        assert_eq!(
            ["204D", "204È", "204"].map(|text| shape.parse(text).unwrap_err()),
            [Mismatch::Invalid, Mismatch::Invalid, Mismatch::Length]
        );
    }
}
