//! Where each month stands: its deadlines, and who has sent it.

mod awaited;
mod outstanding;
mod overview;
mod state;

pub use awaited::Attendance;
pub use outstanding::{OutstandingErrors, UnplacedLines, unplaced_lines};
pub use overview::{OwnerRecords, PeriodStatus, is_far_fewer, overview, status};
pub use state::{PeriodChange, PeriodState, change};
