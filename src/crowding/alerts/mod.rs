//! When alerts fire and end, and what is said of them. No I/O and no clock.

mod crowding;
mod episodes;
mod incident;
mod notification;
mod replay;
mod settings;
#[cfg(test)]
mod tests;
mod wording;

pub use episodes::{Situation, Stretch, Transition, judge};
pub use incident::incident_joined;
pub use notification::{Notification, NotificationState, NotificationStatus};
pub use replay::replay;
pub use settings::AlertSettings;
pub use wording::inert;
