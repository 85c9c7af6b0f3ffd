//! What a simulated visit's records say besides its times.

use super::SimulatedVisit;
use crate::domain::model::person::check_character;
use crate::domain::time::{MINUTE, TimeDelta, Wall};

const MUNICIPALITIES: [&str; 5] = ["042002", "041044", "043023", "044007", "109006"];
/// A problem of table E, a diagnosis, and what a crew would find.
const COMPLAINTS: [(&str, &str, &str); 6] = [
    ("04", "78900", "C0902"),
    ("05", "78650", "C0203"),
    ("06", "78605", "C0301"),
    ("10", "9221", "C0110"),
    ("12", "7806", "C1501"),
    ("03", "7840", "C0402"),
];

impl SimulatedVisit {
    pub fn roll(&self, which: u32, sides: u64) -> u64 {
        self.dice.rotate_right(which * 7) % sides
    }

    pub fn complaint(&self) -> (&'static str, &'static str, &'static str) {
        COMPLAINTS[self.roll(1, 6) as usize]
    }

    pub fn birth_year(&self) -> u64 {
        1932 + self.roll(2, 68)
    }

    pub fn sex(&self) -> u64 {
        1 + self.roll(3, 2)
    }

    pub fn municipality(&self) -> &'static str {
        MUNICIPALITIES[self.roll(4, 5) as usize]
    }

    /// Well-formed, but of a birthplace code that no municipality has.
    pub fn tax_code(&self) -> String {
        let letters: String = (5..8)
            .map(|which| char::from(b"BCDFGLMNPRSTVZ"[self.roll(which, 14) as usize]))
            .collect();
        let body = format!(
            "SML{letters}{:02}A{:02}Y{:03}",
            self.birth_year() % 100,
            1 + self.roll(8, 28) + 40 * (self.sex() - 1),
            self.roll(0, 1000)
        );
        format!("{body}{}", char::from(check_character(body.as_bytes())))
    }

    pub fn called(&self) -> Wall {
        self.entry
            .minus(TimeDelta::minutes(50 + self.roll(6, 15) as i64))
    }

    /// The identifier of both the call and the mission.
    pub fn mission(&self) -> String {
        format!("{}{:012}", self.called().day().year(), self.serial)
    }

    pub fn intervention(&self, centre: &str) -> String {
        format!("{centre}{}{:012}", self.called().day().date(), self.serial)
    }

    /// As the 118 flows code it.
    pub fn urgency(&self) -> &'static str {
        ["R", "G", "G", "V", "B"][self.triage - 1]
    }

    /// Set out, on the scene, left it, back, and handed over.
    pub fn mission_times(&self) -> [Wall; 5] {
        let called = self.called();
        let handover = self
            .entry
            .minus(TimeDelta::minutes(self.roll(5, 12) as i64));
        [
            called.plus(MINUTE * 3),
            called.plus(MINUTE * 12),
            called.plus(MINUTE * 26),
            handover.plus(MINUTE * 20),
            handover,
        ]
    }
}
