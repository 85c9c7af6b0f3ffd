//! Keeps the stored alerts in step with the snapshots, and gets them to the receivers.

mod compose;
pub mod courier;
mod lookout;
mod send;
mod sweep;
mod watch;

pub use compose::test_notification;
pub use lookout::Change;
pub use send::{client, send};
pub use sweep::Sweep;
pub use watch::{Events, Watch};
