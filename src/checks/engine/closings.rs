//! The other months that a submission may no longer change.

use anyhow::Result;

use super::{Context, Flow, Stored};
use crate::domain::lang::{Text, tr};
use crate::domain::time::{Period, Wall};

pub(super) struct Closings<'a> {
    flow: &'a Flow,
    context: &'a Context,
    reopened: Vec<Period>,
}

impl<'a> Closings<'a> {
    pub fn new(flow: &'a Flow, context: &'a Context, stored: &dyn Stored) -> Result<Closings<'a>> {
        Ok(Closings {
            flow,
            context,
            reopened: stored.reopened_months()?,
        })
    }

    /// An import has no deadlines.
    pub fn is_closed(&self, month: Period) -> bool {
        let is_exempt = self.context.history
            || self.context.period == Some(month)
            || self.reopened.contains(&month);
        let is_over = |(_, last)| Wall::at(self.context.now).day() > last;
        !is_exempt && self.flow.deadlines(month).is_some_and(is_over)
    }

    pub fn reason(month: Period) -> Text {
        tr!(
            "the record is of {month}, which is closed until an admin reopens it",
            "il record è del mese {month}, chiuso finché un amministratore non lo riapre",
            "der Datensatz gehört zum Monat {month}, der abgeschlossen ist, bis ein Administrator ihn wieder öffnet"
        )
    }
}
