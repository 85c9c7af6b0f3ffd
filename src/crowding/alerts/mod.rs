//! When alerts fire and end, and what is said of them. No I/O and no clock.

mod crowding;
mod episodes;
mod notification;
mod replay;
mod settings;
#[cfg(test)]
mod tests;

pub use episodes::{Situation, Stretch, Transition, judge};
pub use notification::{Notification, NotificationStatus, inert};
pub use replay::replay;
pub use settings::AlertSettings;
