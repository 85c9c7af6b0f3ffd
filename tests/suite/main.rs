//! The built binary, tested from outside. A test that needs another program is `#[ignore]`d with that program's
//! name; `scripts/test` runs those whose program is installed.

mod bolzano;
mod marche;
mod support;
