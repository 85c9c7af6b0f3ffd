//! Where each month stands: its deadlines, and who has sent it.

mod overview;
mod state;

pub use overview::{OwnerRecords, PeriodStatus, overview};
pub use state::{PeriodChange, PeriodState, change};
