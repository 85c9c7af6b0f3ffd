//! The three Marche flows: every code, and the schemas.

mod cases;
mod codes;
mod element;
mod forms;
mod national;
mod schema;
