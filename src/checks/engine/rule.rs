//! A rule, and what it can find.

use super::{Cx, Field, Prerequisite, Severity, View};
use crate::domain::lang::{Text, tr};
use crate::domain::time::{TimeDelta, Wall};

/// Whether a rule of the specification can fire.
#[derive(Clone, Debug)]
pub enum RuleStatus {
    Active,
    /// Cannot fire, because the named code fires first.
    Subsumed {
        by: &'static str,
        reason: Text,
    },
    /// The specification gives no condition to test.
    Undefined {
        reason: Text,
    },
}

/// What one rule says of one record.
pub enum RuleResult {
    Pass,
    Fail,
    /// Fails, with what is particular to this record.
    Because(Text),
    Unchecked(Prerequisite),
}

impl RuleResult {
    pub fn fail_if(failed: bool, detail: impl FnOnce() -> Text) -> RuleResult {
        if failed {
            RuleResult::Because(detail())
        } else {
            RuleResult::Pass
        }
    }

    /// For a question that cannot be answered without `need`.
    pub fn known(failed: Option<bool>, need: Prerequisite) -> RuleResult {
        failed.map_or(RuleResult::Unchecked(need), RuleResult::from)
    }
}

/// `true` means that the rule fires.
impl From<bool> for RuleResult {
    fn from(failed: bool) -> RuleResult {
        if failed {
            RuleResult::Fail
        } else {
            RuleResult::Pass
        }
    }
}

/// `None`, from a value that is absent or faulty, passes.
impl<T: Into<RuleResult>> From<Option<T>> for RuleResult {
    fn from(result: Option<T>) -> RuleResult {
        result.map_or(RuleResult::Pass, Into::into)
    }
}

pub(super) type Predicate = Box<dyn Fn(&Cx) -> RuleResult + Send + Sync>;

/// One check, with its code, severity, field and messages.
pub struct Rule {
    pub code: &'static str,
    pub severity: Severity,
    pub field: Option<Field>,
    /// What is expected.
    pub message: Text,
    pub status: RuleStatus,
    pub need: Option<Prerequisite>,
    /// It is about what the file leaves under a key, so a later record with that key voids it.
    pub(super) awaits_end: bool,
    /// Runs for each occurrence of the field's scope. `None` where the reader or the flow's events do the checking.
    pub(super) predicate: Option<Predicate>,
}

/// A date field and its time field.
#[derive(Clone, Copy)]
pub struct Moment(pub Field, pub Field);

impl Moment {
    pub fn of(self, view: &View) -> Option<Wall> {
        Some(Wall::midnight(view.date(self.0)?).plus(TimeDelta::minutes(view.number(self.1)?)))
    }

    /// Compares by date and time, or by date alone where either time is absent.
    pub fn is_before(self, other: Moment, view: &View) -> Option<bool> {
        let day = view.number(self.0)?;
        let other_day = view.number(other.0)?;
        if day != other_day {
            return Some(day < other_day);
        }
        let minutes = view.number(self.1).zip(view.number(other.1));
        Some(minutes.is_some_and(|(own, other)| own < other))
    }

    pub fn describe(self, view: &View) -> Text {
        let name = &view.layout[self.0].label;
        let date = view.raw(self.0);
        let time = view.raw(self.1);
        let moment = format!("{date} {time}");
        let moment = moment.trim();
        tr!(
            "{name} is {moment}",
            "{name} è {moment}",
            "{name} ist {moment}"
        )
    }

    pub fn describe_with(self, other: Moment, view: &View) -> Text {
        let this = self.describe(view);
        let other = other.describe(view);
        Text::each(|lang| format!("{}, {}", this.get(lang), other.get(lang)))
    }
}
