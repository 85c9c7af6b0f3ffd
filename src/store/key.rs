//! The file that holds the pseudonym key.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::domain::privacy::Pseudonymiser;

pub const KEY_FILE: &str = "pseudonym.key";

/// Reads the key in `folder`, which must give the `expected` check value if records are stored.
pub fn open_matching(folder: &Path, expected: Option<[u8; 32]>) -> Result<Pseudonymiser> {
    let pseudonymiser = open(folder)?;
    ensure!(
        expected.is_none_or(|expected| expected == super::records::key_check(&pseudonymiser)),
        "the pseudonym key in {} is not the one its monthly records were stored with",
        folder.display()
    );
    Ok(pseudonymiser)
}

/// The key is readable by its owner alone.
pub fn create_if_missing(folder: &Path) -> Result<()> {
    let path = folder.join(KEY_FILE);
    if !path.exists() {
        // A temporary file has mode 0600, and linking it into place never leaves half a key.
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(file, "{}", hex::encode(rand::random::<[u8; 32]>()))?;
        file.as_file().sync_all()?;
        match file.persist_noclobber(&path) {
            Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => {
                return Err(failure.error.into());
            }
            _ => std::fs::File::open(folder)?.sync_all()?,
        }
    }
    Ok(())
}

fn open(folder: &Path) -> Result<Pseudonymiser> {
    let path = folder.join(KEY_FILE);
    let text = std::fs::read_to_string(&path).with_context(|| {
        format!(
            "cannot read the pseudonym key {}, which the stored records need; restore it from a backup",
            path.display()
        )
    })?;
    let key = hex::decode(text.trim()).unwrap_or_default();
    ensure!(
        key.len() == 32,
        "{} is not a key of 64 hexadecimal digits",
        path.display()
    );
    Pseudonymiser::new(&key)
}
