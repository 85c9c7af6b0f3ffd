//! Keeps the stored alerts in step with the snapshots, and gets them to the receivers.

pub mod acknowledge;
mod alertmanager;
mod compose;
pub mod courier;
mod dispatch;
mod lookout;
mod send;
mod sweep;
mod watch;
mod webhook;

pub use compose::test_notification;
pub use lookout::Change;
pub use send::Line;
pub use sweep::Sweep;
pub use watch::{Events, Watch, write_watched};
