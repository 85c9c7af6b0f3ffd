//! Keeps the stored alerts in step with the snapshots, and gets them to the receivers.

pub mod acknowledge;
mod alertmanager;
mod compose;
mod dispatch;
mod evaluator;
pub mod notifier;
mod send;
mod sweep;
#[cfg(test)]
mod tests;
mod throttle;
mod updater;
mod webhook;

pub use compose::test_notification;
pub use evaluator::SeriesChange;
pub use send::Channel;
pub use sweep::Sweep;
pub use updater::{AlertEvents, AlertUpdater, write_with_alerts};
