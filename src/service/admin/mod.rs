//! What an admin does, by command or on a page.

pub mod retention;
pub mod tables;
pub mod tokens;
