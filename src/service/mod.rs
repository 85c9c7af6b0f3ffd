//! What a command or a route asks for, with the access checks.
//!
//! Each module joins the store to the floors below: `intake` takes submissions, `delivery` keeps
//! alerts and sends them, `analysis` works out figures, and `output` writes them down. Nothing here
//! knows of HTTP or of the command line.

pub mod access;
pub mod admin;
pub mod analysis;
mod clock;
pub mod delivery;
mod error;
pub mod intake;
pub mod output;
mod state;
pub mod telemetry;

pub use clock::Clock;
pub(crate) use error::require;
pub use error::{Denial, Refusal, ServiceError, ServiceResult};
pub use state::{Purpose, Service};
