//! The lines of a submission and the stored rows that concern them, gathered by event.

use anyhow::Result;
use foldhash::HashSet;

use super::groups::{Groups, LinkId};
use super::{EventPart, Member};
use crate::checks::engine::{KeyHash, Operation, RecordKey, Stored, StoredRow, View};
use crate::domain::time::Period;

/// A line that is sent, or a row that is stored.
pub struct Entry<Part> {
    pub key: KeyHash,
    pub operation: Operation,
    /// Equal where the values are.
    pub fingerprint: KeyHash,
    /// The month of its date.
    pub dated: Option<Period>,
    pub part: Part,
    pub origin: EntrySource,
    /// At least one.
    pub links: Vec<LinkId>,
}

pub enum EntrySource {
    /// With its number in the submission.
    Sent(u64),
    Stored(Period, RecordKey),
}

impl<Part> Entry<Part> {
    pub fn number(&self) -> Option<u64> {
        match self.origin {
            EntrySource::Sent(number) => Some(number),
            EntrySource::Stored(..) => None,
        }
    }

    pub fn period(&self) -> Option<Period> {
        match self.origin {
            EntrySource::Sent(_) => None,
            EntrySource::Stored(period, _) => Some(period),
        }
    }

    pub fn member(&self) -> Member<'_, Part> {
        Member {
            part: &self.part,
            operation: self.operation,
            is_stored: self.period().is_some(),
        }
    }
}

pub fn links_of<Part: EventPart>(record: &View, groups: &mut Groups) -> Vec<LinkId> {
    let links = Part::links(record);
    if links.is_empty() {
        return vec![groups.solitary()];
    }
    links.into_iter().map(|link| groups.id_of(link)).collect()
}

/// The stored rows that one month has to do with.
pub struct Rows<Part> {
    /// The month's own.
    pub own: Vec<Entry<Part>>,
    /// Those of other months that any link leads to, oldest first.
    pub others: Vec<Entry<Part>>,
}

impl<Part: EventPart> Rows<Part> {
    /// Follows the links in `groups`, and those of the month's rows, through the records that are
    /// `visible`.
    pub fn gather(
        stored: &dyn Stored,
        period: Period,
        groups: &mut Groups,
        visible: &dyn Fn(&View) -> bool,
    ) -> Result<Rows<Part>> {
        let entry = |row: &StoredRow, groups: &mut Groups| Entry {
            key: KeyHash::of(row.key),
            operation: row.operation,
            fingerprint: row.fingerprint,
            dated: Part::month(&row.view, period),
            part: Part::of(&row.view, &KeyHash::of),
            origin: EntrySource::Stored(row.period, row.key.clone()),
            links: links_of::<Part>(&row.view, groups),
        };
        let mut own = Vec::new();
        stored.each_of_month(&mut |row| {
            if visible(&row.view) {
                own.push(entry(row, groups));
            }
        })?;
        let mut others = Vec::new();
        let mut seen = HashSet::default();
        let mut followed = 0;
        while stored.is_available() && followed < groups.count() {
            let links = groups.links_from(followed);
            followed = groups.count();
            stored.each_linked(&links, &mut |row| {
                if visible(&row.view) && seen.insert((KeyHash::of(row.key), row.period)) {
                    others.push(entry(row, groups));
                }
            })?;
        }
        others.sort_by_key(Entry::period);
        Ok(Rows { own, others })
    }
}

/// Joins the links of the entries, and returns the entries of each group in their order.
pub fn by_event<'a, Part>(
    entries: impl Iterator<Item = &'a Entry<Part>> + Clone,
    groups: &mut Groups,
) -> Vec<Vec<&'a Entry<Part>>> {
    for entry in entries.clone() {
        groups.join(&entry.links);
    }
    let mut events = vec![Vec::new(); groups.count()];
    for entry in entries {
        events[groups.root(entry.links[0])].push(entry);
    }
    events.retain(|entries| !entries.is_empty());
    events
}
