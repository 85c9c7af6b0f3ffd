//! What a flow may have besides its layout and rules: events, simulated files, exports and patients.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use crate::checks::engine::{Events, Field, Layout, Operation, Record, RecordKey, View};
use crate::checks::reference::Reference;
use crate::checks::simulation::SimulatedMonth;
use crate::domain::privacy::Pseudonymiser;
use crate::domain::time::Period;

/// The parts of a flow that the engine does not need.
pub struct Extras {
    /// For `nedocs generate`, one for each file of a submission.
    pub samples: &'static [Sample],
    /// Its samples heed [`SimulatedMonth::faulty`].
    pub has_faults: bool,
    /// For a flow that replaces months, how its records join.
    pub events: Option<Events>,
    pub exports: &'static [Export],
    pub patient: PatientFields,
}

/// How a flow's records are traced to a person.
pub struct PatientFields {
    /// The fields that hold a person's identifier.
    pub identifiers: &'static [Field],
    /// The keys of the records that name nobody, but are about the same person as this one.
    pub companions: fn(&View) -> Option<KeyEnds>,
}

/// The keys that start and end so, whatever stands between.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct KeyEnds {
    pub start: String,
    pub end: String,
}

impl PatientFields {
    pub const fn of(identifiers: &'static [Field]) -> PatientFields {
        PatientFields {
            identifiers,
            companions: |_| None,
        }
    }
}

impl Extras {
    pub const NONE: Extras = Extras {
        samples: &[],
        has_faults: false,
        events: None,
        exports: &[],
        patient: PatientFields::of(&[]),
    };
}

/// A file of simulated data that `nedocs generate` can write.
pub struct Sample {
    pub file: &'static str,
    pub write: fn(&SimulatedMonth, &mut dyn Write) -> Result<()>,
}

/// A format of `nedocs export`.
pub struct Export {
    pub name: &'static str,
    pub about: &'static str,
    pub write: ExportWriter,
}

/// What an export is made from, and the function that makes it.
pub enum ExportWriter {
    /// From a loaded month, with the other months at hand.
    Month(fn(&StoredMonth) -> Result<Exported>),
    /// The XML of a dialect, from the accepted records of a file in that dialect, as they are read.
    Xml { dialect: &'static str },
}

/// An accepted record, with its patient identifier already a pseudonym.
#[derive(Clone)]
pub struct ExportRecord {
    pub key: RecordKey,
    /// I, V or C.
    pub operation: Operation,
    /// The last month up to this version that inserted its key.
    pub inserted: Option<Period>,
    pub record: Record,
    pub layout: &'static Layout,
}

impl ExportRecord {
    pub fn view(&self) -> View<'_> {
        self.record.view(self.layout)
    }

    /// Whether it leaves its record in force.
    pub fn stands(&self) -> bool {
        self.operation != Operation::Cancel
    }
}

/// What all the months hold.
pub trait Months {
    /// The last version of each key that starts with a prefix and passes a test, in the order of
    /// the keys. With `through`, later months are left out.
    fn latest(
        &self,
        prefix: &str,
        through: Option<Period>,
        wanted: &dyn Fn(&RecordKey) -> bool,
    ) -> Result<Vec<ExportRecord>>;

    /// The lines of the months after `period` that pass a test.
    fn after(&self, period: Period, wanted: &dyn Fn(&View) -> bool) -> Result<Vec<ExportRecord>>;

    /// Describes the records that do not fit their events, among the events of the month in hand. With
    /// `through`, later months are left out.
    fn misfits(&self, through: Option<Period>) -> Result<Vec<String>>;
}

/// A loaded month, as an export sees it.
pub struct StoredMonth<'a> {
    pub period: Period,
    /// In the order they were sent.
    pub lines: &'a [ExportRecord],
    pub months: &'a dyn Months,
    pub pseudonymiser: &'a Pseudonymiser,
    /// The operator's table of real identifiers.
    pub mapping: Option<&'a Path>,
    pub reference: &'a Reference,
}

/// An export's text, and what it could not hold.
pub struct Exported {
    pub text: String,
    /// What the operator should know of it.
    pub remarks: Vec<String>,
    /// The lines that could not be written or that disagree with others, each with the reason.
    pub problems: Vec<String>,
}
