//! Whether a month may still be sent, and reopening one.

use anyhow::Result;
use serde::Serialize;
use utoipa::ToSchema;

use crate::checks::engine::Flow;
use crate::domain::lang::{Lang, tr};
use crate::domain::time::{Day, Period, Wall};
use crate::service::{Denial, Service, ServiceResult, require};
use crate::store::{AuditAction, Tables};

/// Whether a month still takes submissions.
#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = PeriodState)]
pub enum PeriodState {
    Open,
    /// Still open; what arrives now is marked late.
    Late,
    Closed,
    Reopened,
}

impl PeriodState {
    pub fn of(tables: Tables, flow: &Flow, period: Period, today: Day) -> Result<PeriodState> {
        Ok(match flow.deadlines(period) {
            Some((_, last)) if today > last && tables.is_reopened(flow.name, period)? => {
                PeriodState::Reopened
            }
            Some((_, last)) if today > last => PeriodState::Closed,
            Some((due, _)) if today > due => PeriodState::Late,
            _ => PeriodState::Open,
        })
    }

    pub fn name(self, lang: Lang) -> &'static str {
        match self {
            PeriodState::Open => lang.pick("open", "aperto"),
            PeriodState::Late => lang.pick("late", "aperto per correzioni"),
            PeriodState::Closed => lang.pick("closed", "chiuso"),
            PeriodState::Reopened => lang.pick("reopened", "riaperto"),
        }
    }
}

/// What an admin does to a month that is past its last day.
#[derive(Clone, Copy, PartialEq)]
pub enum PeriodChange {
    Reopen,
    /// Undoes a reopening.
    Close,
}

pub(super) fn require_monthly(flow: &Flow) -> ServiceResult<()> {
    let name = flow.name;
    require!(
        flow.is_monthly(),
        Denial::Invalid(tr!(
            "{name} has no monthly periods",
            "{name} non ha periodi mensili"
        ))
    );
    Ok(())
}

/// Returns the resulting state.
pub fn change(
    service: &Service,
    flow: &Flow,
    period: Period,
    change: PeriodChange,
    actor: &str,
) -> ServiceResult<PeriodState> {
    require_monthly(flow)?;
    Ok(service.store.write_monthly(|tables| {
        let action = match change {
            PeriodChange::Reopen => {
                tables.reopen(flow.name, period)?;
                AuditAction::Reopen
            }
            PeriodChange::Close => {
                tables.undo_reopening(flow.name, period)?;
                AuditAction::Close
            }
        };
        tables.audit(
            service.clock.now(),
            actor,
            action,
            &format!("{} {period}", flow.name),
        )?;
        PeriodState::of(tables, flow, period, Wall::at(service.clock.now()).day())
    })?)
}
