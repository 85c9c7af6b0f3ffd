//! What tells one record from another.

use std::fmt;
use std::num::NonZeroU32;
use std::ops::Deref;

use xxhash_rust::xxh3::xxh3_128;

/// A record's key fields joined by `|`, after the kind of record where its flow has several.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RecordKey(String);

impl RecordKey {
    pub fn of(parts: impl IntoIterator<Item = impl AsRef<str>>) -> RecordKey {
        let mut key = RecordKey::default();
        key.set(parts);
        key
    }

    /// Reuses its buffer.
    pub fn set(&mut self, parts: impl IntoIterator<Item = impl AsRef<str>>) {
        self.0.clear();
        for part in parts {
            self.0.push_str(part.as_ref());
            self.0.push('|');
        }
        self.0.pop();
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Deref for RecordKey {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for RecordKey {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// A key or a code as a 128-bit hash, so that memory does not depend on its length.
/// It is bytes, which a table can pack without the padding that `u128` needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct KeyHash([u8; 16]);

impl KeyHash {
    pub const ZERO: KeyHash = KeyHash([0; 16]);

    pub fn of(text: &str) -> KeyHash {
        KeyHash(xxh3_128(text.as_bytes()).to_le_bytes())
    }

    /// Of a collection, whatever the order of its items.
    pub fn of_unordered(items: impl Iterator<Item = [KeyHash; 2]>) -> KeyHash {
        let hash = |[one, other]: [KeyHash; 2]| xxh3_128([one.0, other.0].as_flattened());
        KeyHash(items.map(hash).fold(0, u128::wrapping_add).to_le_bytes())
    }

    /// Enough to count by, not to judge by.
    pub fn short(self) -> NonZeroU32 {
        NonZeroU32::MIN | u128::from_le_bytes(self.0) as u32
    }
}
