//! What an admin does, by command or on a page.

pub mod tables;
pub mod tokens;
