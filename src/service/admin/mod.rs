//! What an admin does, by command or on a page.

pub mod patients;
pub mod retention;
pub mod tables;
pub mod tokens;
