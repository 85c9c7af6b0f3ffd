//! From a submission's bytes to its verdict.
//!
//! `read` turns files into records, `engine` runs rules over them, and `verdict` is what the sender
//! is told. Only `flows` knows a flow: its layout, its rules and its code tables. Nothing here
//! touches the store.

pub mod engine;
pub mod flows;
pub mod read;
pub mod reference;
pub mod reference_files;
pub mod simulation;
pub mod verdict;
