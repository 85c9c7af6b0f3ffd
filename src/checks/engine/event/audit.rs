//! Finding the stored records that disagree, as those of earlier releases may.

use anyhow::Result;

use super::entry::{Entry, Rows, by_event};
use super::groups::Groups;
use super::standing::{EventState, Knowledge};
use super::{EventPart, messages};
use crate::checks::engine::{Flow, Operation, Stored};
use crate::domain::lang::Lang;
use crate::domain::time::Period;

pub fn run<Part: EventPart>(
    flow: &Flow,
    stored: &dyn Stored,
    period: Period,
    through: Option<Period>,
) -> Result<Vec<String>> {
    let mut groups = Groups::default();
    let rows = Rows::<Part>::gather(stored, period, &mut groups, &|_| true)?;
    let mut entries: Vec<&Entry<Part>> = rows.own.iter().chain(&rows.others).collect();
    entries.retain(|entry| through.is_none() || entry.period() <= through);
    entries.sort_by_key(|entry| entry.period());
    let mut found = Vec::new();
    for event in by_event(entries.into_iter(), &mut groups) {
        if event.iter().all(|entry| entry.period() != Some(period)) {
            continue;
        }
        let mut standing = EventState::after([]);
        for entry in event {
            let replaced = standing.apply(entry);
            let is_repeated = replaced.is_some() && entry.operation == Operation::Insert;
            if is_repeated && entry.period() >= Some(period) {
                found.push(messages::breaks(flow, entry, entry.part.taken_key_code()));
            }
        }
        let misfits = standing.misfits(flow, &[], Knowledge::Complete);
        let errors = misfits.iter().filter(|misfit| misfit.is_error);
        found.extend(errors.map(|misfit| messages::breaks(flow, misfit.entry, misfit.code)));
    }
    Ok(found
        .iter()
        .map(|text| text.get(Lang::En).to_owned())
        .collect())
}
