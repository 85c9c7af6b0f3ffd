//! The index by which the stored records of an event are found.

use anyhow::Result;
use rusqlite::params;

use super::Tables;
use super::records::EachRecord;
use crate::checks::engine::{Events, Flow, View};
use crate::checks::flows;
use crate::domain::time::Period;

const LINKS_A_QUERY: usize = 4096;

impl Tables<'_> {
    pub(super) fn link(&self, events: &Events, id: i64, record: &View) -> Result<()> {
        for link in (events.links)(record) {
            self.run(
                "INSERT OR IGNORE INTO links VALUES (?1, ?2)",
                params![link, id],
            )?;
        }
        Ok(())
    }

    /// The rows of the months other than `period` that have any of the links.
    pub(super) fn each_linked(
        &self,
        flow: &Flow,
        period: Period,
        links: &[String],
        visit: EachRecord,
    ) -> Result<()> {
        // The plus keeps SQLite from walking all the flow's records instead.
        let condition = "+flow = ?1 AND period != ?2 AND id IN
                         (SELECT record FROM json_each(?3) CROSS JOIN links ON link = value)";
        for links in links.chunks(LINKS_A_QUERY) {
            let params = [
                flow.name,
                &period.to_string(),
                &serde_json::to_string(links)?,
            ];
            self.each_record_where(flow, condition, params, visit)?;
        }
        Ok(())
    }

    pub(super) fn unlinked_flows(&self) -> Result<Vec<String>> {
        self.all("SELECT flow FROM unlinked_flows", [], |row| Ok(row.get(0)?))
    }

    /// For the records that an earlier release stored.
    pub(super) fn link_whole(&self, name: &str) -> Result<()> {
        if let Some(flow) = flows::by_name(name)
            && let Some(events) = flows::events(flow)
        {
            self.each_record_where(flow, "flow = ?1", [name], &mut |stored| {
                self.link(events, stored.id, &stored.view)
            })?;
        }
        self.run("DELETE FROM unlinked_flows WHERE flow = ?1", [name])?;
        Ok(())
    }
}
