//! How to reach a hospital: its telephone and its place on the map.

use std::fmt;
use std::ops::RangeInclusive;

use crate::domain::lang::{Text, tr};
use crate::domain::privacy::excerpt;

const LATITUDES_OF_ITALY: RangeInclusive<f64> = 35.0..=48.0;
const LONGITUDES_OF_ITALY: RangeInclusive<f64> = 6.0..=19.0;

/// One telephone number, as the registry spells it: digits, a leading `+`, and separators.
#[derive(Clone, Debug, PartialEq)]
pub struct Phone(String);

impl Phone {
    /// `None` for an empty cell.
    pub fn parse(text: &str) -> Result<Option<Phone>, Text> {
        if text.is_empty() {
            return Ok(None);
        }
        let found = excerpt(text);
        let number = text.strip_prefix('+').unwrap_or(text);
        let digits = number.chars().filter(char::is_ascii_digit).count();
        let is_allowed = |sign: char| sign.is_ascii_digit() || " -./()".contains(sign);
        // Without a country's prefix, an Italian number has at most 11 digits.
        let has_prefix = text.starts_with('+') || text.starts_with("00");
        let most_digits = if has_prefix { 15 } else { 11 };
        if !number.chars().all(is_allowed) || !(3..=most_digits).contains(&digits) {
            return Err(tr!(
                "phone must be one number, such as 071 555 0100, found {found:?}",
                "il telefono deve essere un solo numero, come 071 555 0100; trovato {found:?}"
            ));
        }
        // No Italian number starts so, and a tap would call somebody else.
        if digits == text.len() && digits > 6 && text.starts_with(['2', '4', '5', '6', '7', '9']) {
            return Err(tr!(
                "phone {found:?} has lost its leading zero; write it with a space, as in 071 555 0100",
                "il telefono {found:?} ha perso lo zero iniziale; scrivilo con uno spazio, come 071 555 0100"
            ));
        }
        Ok(Some(Phone(text.to_owned())))
    }

    /// Without its separators, for a `tel:` link.
    pub fn dialled(&self) -> String {
        self.0
            .replace(|sign: char| !sign.is_ascii_digit() && sign != '+', "")
    }
}

impl fmt::Display for Phone {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// A place, in decimal degrees north and east.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coordinates {
    pub latitude: f64,
    pub longitude: f64,
}

impl Coordinates {
    /// Along a great circle, by the haversine formula.
    pub fn kilometres_to(self, other: Coordinates) -> f64 {
        const EARTH_RADIUS: f64 = 6371.0;
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let narrowing = self.latitude.to_radians().cos() * other.latitude.to_radians().cos();
        let north_south = haversine(other.latitude - self.latitude);
        let east_west = narrowing * haversine(other.longitude - self.longitude);
        2.0 * EARTH_RADIUS * (north_south + east_west).sqrt().min(1.0).asin()
    }

    /// `None` when both cells are empty.
    pub fn parse(latitude: &str, longitude: &str) -> Result<Option<Coordinates>, Text> {
        if latitude.is_empty() && longitude.is_empty() {
            return Ok(None);
        }
        let north = degrees(latitude, 90.0).ok_or_else(|| {
            let found = excerpt(latitude);
            tr!(
                "latitude must be in decimal degrees, such as 43.6021, found {found:?}",
                "la latitudine va in gradi decimali, come 43,6021; trovato {found:?}"
            )
        })?;
        let east = degrees(longitude, 180.0).ok_or_else(|| {
            let found = excerpt(longitude);
            tr!(
                "longitude must be in decimal degrees, such as 13.4537, found {found:?}",
                "la longitudine va in gradi decimali, come 13,4537; trovato {found:?}"
            )
        })?;
        if LATITUDES_OF_ITALY.contains(&east) && LONGITUDES_OF_ITALY.contains(&north) {
            return Err(tr!(
                "latitude {north} and longitude {east} look swapped",
                "latitudine {north} e longitudine {east} sembrano scambiate"
            ));
        }
        // Exports write two zeros for a place that they do not know.
        let is_known = north != 0.0 || east != 0.0;
        Ok(is_known.then_some(Coordinates {
            latitude: north,
            longitude: east,
        }))
    }
}

fn degrees(text: &str, limit: f64) -> Option<f64> {
    let number: f64 = text.trim_end_matches('°').replace(',', ".").parse().ok()?;
    (number.abs() <= limit).then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phone_is_one_number_that_can_be_called() {
        for good in ["071 555 0100", "+39 071/555.0100", "3335550100", "118"] {
            assert_eq!(Phone::parse(good), Ok(Some(Phone(good.into()))));
        }
        for bad in [
            "715550100",
            "3,90716E+11",
            "390715550100",
            "071 555 0100 / 0101",
            "centralino",
        ] {
            assert!(Phone::parse(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn coordinates_come_in_pairs_of_decimal_degrees() {
        let place = Coordinates {
            latitude: 43.6,
            longitude: 13.45,
        };
        assert_eq!(Coordinates::parse("43,6", "13.45°"), Ok(Some(place)));
        assert_eq!(Coordinates::parse("0", "0"), Ok(None));
        for (latitude, longitude) in [
            ("43.6", ""),
            ("436.021", "13"),
            ("NaN", "13"),
            ("13.45", "43.6"),
        ] {
            assert!(Coordinates::parse(latitude, longitude).is_err());
        }
    }
}
