//! From visits to indicators, and from a series of snapshots to alerts and forecasts.
//!
//! These are functions of their arguments. Nothing here touches the store or reads a clock.

pub mod alerts;
pub mod forecast;
pub mod visits;
