//! What a receipt keeps of each record.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::checks::engine::{Flow, RecordKey};

/// In a monthly line, the record's kind and its line in the file stand before the key.
const KEY_FROM: usize = 2;

/// A record in the files of accepted and rejected records: its verdict, then its fields or, if
/// monthly, its key.
#[derive(Serialize, Deserialize)]
pub struct RecordLine<'a>(pub bool, pub Vec<Cow<'a, str>>);

impl RecordLine<'_> {
    pub fn is_accepted(&self) -> bool {
        self.0
    }

    /// The hospital or dispatch centre, which opens every flow's key.
    pub fn owner(&self, flow: &Flow) -> &str {
        let position = if flow.is_monthly() { KEY_FROM } else { 0 };
        self.1.get(position).map_or("", Cow::as_ref)
    }

    /// Leaves only the owner of a monthly record's key.
    pub fn mask_key(&mut self, mask: &'static str) {
        self.1
            .iter_mut()
            .skip(KEY_FROM + 1)
            .for_each(|field| *field = mask.into());
    }

    /// A monthly record's key, as the store spells it.
    pub fn key(&self, flow: &Flow) -> RecordKey {
        let has_kinds = flow.identities.len() > 1;
        let kind = self.1.iter().take(usize::from(has_kinds));
        RecordKey::of(kind.chain(self.1.iter().skip(KEY_FROM)))
    }
}
