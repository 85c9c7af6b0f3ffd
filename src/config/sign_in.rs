//! The settings for the organisation's own sign-in, which a proxy in front carries out.

use std::path::PathBuf;

use serde::Deserialize;

/// Where a trusted proxy says who the user is, and how it proves itself.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignIn {
    pub user_header: String,
    pub secret_file: PathBuf,
}
