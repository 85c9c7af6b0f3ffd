//! The code behind the `nedocs` binary. Its interface is the command line, the routes and the metrics;
//! `docs/architecture.md` describes the modules.

mod access;
mod admin;
mod alerts;
mod analysis;
mod cli;
mod config;
mod daemon;
mod delivery;
mod engine;
mod flows;
mod forecast;
mod http;
mod intake;
mod lang;
mod model;
mod output;
mod patients;
mod privacy;
mod read;
mod reference;
mod reference_files;
mod report;
mod score;
mod service;
mod simulate;
mod store;
mod telemetry;
mod time;
mod visits;

pub use cli::run;
