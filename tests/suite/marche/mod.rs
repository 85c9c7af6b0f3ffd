//! The three Marche flows: every code, and the schemas.

pub mod cases;
mod codes;
pub mod element;
mod forms;
mod national;
mod schema;
