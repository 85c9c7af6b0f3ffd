//! Events: records that belong together, such as a call with its missions and patients.
//!
//! Each month keeps its own rows, and what stands at the end of a month is what the rows up to it
//! leave. A submission is judged by what it leaves, so every event is whole at the end of every
//! month. The flow says what joins two records and what makes an event whole; `judge` says what is
//! taken.

mod audit;
mod entry;
mod groups;
mod judge;
mod messages;
mod standing;
mod survey;
mod verdicts;

use anyhow::Result;

pub use self::survey::SurveyInput;
pub use self::verdicts::Verdicts;
use super::{Flow, Identify, Operation, Stored, View};
use crate::domain::lang::Text;
use crate::domain::time::Period;

/// What a flow keeps of a record in order to judge its event.
pub trait EventPart: Sized {
    /// The code for a record whose date does not allow it in the period.
    const MISDATED: &'static str;

    fn of(record: &View, identify: Identify) -> Self;

    /// Records that share a link are of one event. Two versions of a record must share one.
    fn links(record: &View) -> Vec<String>;

    /// The month that a record belongs to by its date, for the kinds that date an event. One that
    /// touches `period` belongs to that.
    fn month(record: &View, period: Period) -> Option<Period>;

    /// The code for an I whose key is taken.
    fn taken_key_code(&self) -> &'static str;

    fn judge(event: &Event<Self>) -> Vec<Breach>;
}

/// One record of an event.
pub struct Member<'a, Part> {
    pub part: &'a Part,
    pub operation: Operation,
    /// It is of another month than the one being sent.
    pub is_stored: bool,
}

/// An event as it would stand.
pub struct Event<'a, Part> {
    pub standing: Vec<Member<'a, Part>>,
    /// Every line of the submission for it, whether or not that stands.
    pub sent: Vec<Member<'a, Part>>,
    /// `false` for a correction checked offline, where a record that is not here may be stored.
    pub is_complete: bool,
}

/// A rule that a record of an event breaks.
pub struct Breach {
    /// Its place in [`Event::standing`].
    pub member: usize,
    pub code: &'static str,
    pub detail: Option<Text>,
}

/// Describes each stored record that does not fit, in the events that a month has rows for, as they
/// stand at the end of a month or, without one, now.
type Audit = fn(&Flow, &dyn Stored, Period, Option<Period>) -> Result<Vec<String>>;

/// How a flow's events are found and judged.
pub struct Events {
    pub links: fn(&View) -> Vec<String>,
    pub survey: fn(&SurveyInput) -> Result<Verdicts>,
    pub audit: Audit,
}

impl Events {
    pub const fn of<Part: EventPart>() -> Events {
        Events {
            links: Part::links,
            survey: survey::run::<Part>,
            audit: audit::run::<Part>,
        }
    }
}
