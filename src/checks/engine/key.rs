//! Keys as 128-bit hashes, so that memory does not depend on their length.

use xxhash_rust::xxh3::xxh3_128;

/// Bytes, which a table can pack without the padding that `u128` needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KeyHash([u8; 16]);

impl KeyHash {
    pub fn of(text: &str) -> KeyHash {
        KeyHash(xxh3_128(text.as_bytes()).to_le_bytes())
    }

    pub fn joined(parts: &[&str]) -> KeyHash {
        KeyHash::of(&parts.join("|"))
    }
}
