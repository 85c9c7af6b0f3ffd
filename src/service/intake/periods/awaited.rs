//! Which hospitals and dispatch centres a month should hold.

use std::collections::BTreeSet;

use anyhow::Result;

use crate::checks::engine::Flow;
use crate::checks::flows;
use crate::checks::reference::Reference;
use crate::config::Config;
use crate::domain::model::{are_same_hospital, is_site_of};
use crate::domain::time::Period;
use crate::store::Tables;

/// Who has records in a month, and who had some before it.
pub struct Attendance {
    pub period: Period,
    pub present: BTreeSet<String>,
    pub earlier: BTreeSet<String>,
}

impl Attendance {
    pub fn stored(tables: Tables, flow: &Flow, period: Period) -> Result<Attendance> {
        let mut earlier = BTreeSet::new();
        for month in tables.loaded_periods(flow.name)? {
            if month < period {
                earlier.extend(tables.owners(flow.name, month)?);
            }
        }
        Ok(Attendance {
            period,
            present: tables.owners(flow.name, period)?.into_iter().collect(),
            earlier,
        })
    }

    /// Those with no record. The PS flow awaits the registry's hospitals, and every flow those that
    /// have sent before and have not closed since. A hospital may send under its 6 digits where the
    /// registry has its sites, or the other way round.
    pub fn missing(&self, flow: &Flow, config: &Config, reference: &Reference) -> BTreeSet<String> {
        let day = self.period.first_day();
        let region = config.monthly.region.as_deref().unwrap_or_default();
        let registered = reference
            .hospitals(day)
            .filter(|code| flow.name == flows::PS.name && code.starts_with(region));
        let is_open = |code: &&str| {
            reference.latest_entry(code).is_none() || reference.hospital(code, day).is_some()
        };
        let known = self.earlier.iter().map(String::as_str).filter(is_open);
        let awaited: BTreeSet<&str> = registered.chain(known).collect();
        let has_sent = |code: &str| {
            self.present
                .iter()
                .any(|owner| are_same_hospital(owner, code))
        };
        let has_sites = |code: &str| awaited.iter().any(|site| is_site_of(site, code));
        awaited
            .iter()
            .filter(|code| !has_sent(code) && !has_sites(code))
            .map(|code| code.to_string())
            .collect()
    }
}
