//! Who is to be told of an alert, and when.

use std::time::Duration;

use anyhow::Result;

use super::compose::Occasion;
use super::evaluator::Evaluator;
use crate::config::{Receiver, ReceiverKind};
use crate::domain::model::Alert;
use crate::domain::time::{TimeDelta, Timestamp, span_of};
use crate::store::LastNotified;

/// A clock that is being set right may step back a little.
const CLOCK_SLACK: TimeDelta = TimeDelta::minutes(5);

pub struct PendingNotification {
    pub receiver: String,
    pub occasion: Occasion,
}

/// Those who have not heard of an active alert, or are due a reminder; for an ended one, those who
/// had heard of it.
pub fn due(evaluator: &Evaluator, alert: &Alert) -> Result<Vec<PendingNotification>> {
    let config = &evaluator.service.config.alerts;
    let mut wanting = config
        .receivers
        .iter()
        .filter(|receiver| receiver.wants(alert.kind, &alert.department))
        .peekable();
    if !alert.notified || wanting.peek().is_none() {
        return Ok(Vec::new());
    }
    let told = evaluator.tables.told_of(&alert.id)?;
    let remind_after = config.of(&alert.department).remind_after;
    let pending = |receiver: &Receiver| {
        let occasion = next(
            alert,
            receiver,
            told.get(&receiver.name).copied(),
            remind_after,
            evaluator.now,
        )?;
        Some(PendingNotification {
            receiver: receiver.name.clone(),
            occasion,
        })
    };
    Ok(wanting.filter_map(pending).collect())
}

fn next(
    alert: &Alert,
    receiver: &Receiver,
    told: Option<LastNotified>,
    remind_after: Duration,
    now: Timestamp,
) -> Option<Occasion> {
    // Storage format 1 kept no record of it, but told every receiver at once.
    let Some(fired) = alert.fired else {
        return (!alert.is_active()).then_some(Occasion::StartOrEnd);
    };
    let is_unanswered_for = |wait: Duration, since: Timestamp| {
        // After the clock has gone back, nobody knows how long it has been.
        alert.acknowledged.is_none() && (now - since >= span_of(wait) || since - now > CLOCK_SLACK)
    };
    match told {
        _ if !alert.is_active() => told.and(Some(Occasion::StartOrEnd)),
        None => (receiver.after.is_zero() || is_unanswered_for(receiver.after, fired))
            .then_some(Occasion::StartOrEnd),
        // Alertmanager has its own reminders.
        Some(_) if remind_after.is_zero() || receiver.kind == ReceiverKind::Alertmanager => None,
        Some(LastNotified { last, reminders }) => {
            is_unanswered_for(remind_after, last).then_some(Occasion::Reminder(reminders + 1))
        }
    }
}
