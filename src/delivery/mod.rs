//! Keeps the stored alerts in step with the snapshots, and gets them to the receivers.

mod compose;
pub mod courier;
mod send;
mod watch;

pub use compose::test_notification;
pub use send::{client, send};
pub use watch::{Watch, sweep};
