//! Simulated snapshots, as CSV.

use std::io::Write;

use anyhow::Result;

use super::{cells, columns};
use crate::checks::simulation::{SimulatedMonth, Site};
use crate::domain::model::{Department, Snapshot};

pub fn write(month: &SimulatedMonth, out: &mut dyn Write) -> Result<()> {
    let days = month.period.plus(1 - month.months).first_day()..=month.period.last_day();
    let of_site = |site: &Site| -> Vec<_> {
        site.snapshots(days.clone())
            .map(|snapshot| (site.department.clone(), snapshot))
            .collect()
    };
    write_rows(month.sites.iter().flat_map(of_site).take(month.limit), out)
}

/// No simulated value needs quoting.
pub fn write_rows(
    rows: impl Iterator<Item = (Department, Snapshot)>,
    out: &mut dyn Write,
) -> Result<()> {
    writeln!(out, "{}", columns().collect::<Vec<_>>().join(","))?;
    for (department, snapshot) in rows {
        writeln!(out, "{}", cells(&department, &snapshot).join(","))?;
    }
    Ok(())
}
