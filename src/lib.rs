//! The code behind the `nedocs` binary. Its interface is the command line, the routes and the
//! metrics.
//!
//! The folders are floors, and each uses only those below it. From the top: `cli` and `daemon`;
//! `http`; `service`; `store` and `config`; `crowding`; `checks`; `domain`. `docs/architecture.md`
//! has the map and a glossary.

mod checks;
mod cli;
mod config;
mod crowding;
mod daemon;
mod domain;
mod http;
mod service;
mod store;

pub use cli::run;
