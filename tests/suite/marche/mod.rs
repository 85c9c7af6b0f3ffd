//! The three Marche flows: every code, and the schemas.
