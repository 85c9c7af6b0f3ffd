//! The simulated patients as the files of each flow.

use std::io::{self, Write};

use anyhow::Result;

use super::patients::{LONGEST_STAY_DAYS, Site, Visit};
use super::records::{bolzano_records, call_record, mission_record, ps_record};
use super::writer::write_document;
use crate::flows::nedocs::{cells, columns};
use crate::flows::{BOLZANO, CALLS, MISSIONS, PS};
use crate::model::{Department, Snapshot};
use crate::output::SafeCsv;
use crate::time::{Period, Wall};

pub fn snapshots(rows: impl Iterator<Item = (Department, Snapshot)>, out: &mut dyn Write) -> Result<()> {
    let mut csv = SafeCsv::new(out);
    csv.row(columns())?;
    rows.into_iter().try_for_each(|(department, snapshot)| csv.row(cells(&department, &snapshot)))?;
    csv.finish()
}

/// Which of the simulated patients a monthly file holds.
pub struct Month<'a> {
    pub sites: &'a [Site],
    pub period: Period,
    /// Only what is over by then.
    pub until: Wall,
    pub limit: usize,
    /// The percentage of PS visits given a fault that rejects them.
    pub faulty: u64,
}

impl Month<'_> {
    fn visits(&self, keep: impl Fn(&Visit) -> bool) -> impl Iterator<Item = (&Site, Visit)> {
        let days = self.period.first_day() - LONGEST_STAY_DAYS..self.period.plus(1).first_day();
        let all = self
            .sites
            .iter()
            .flat_map(move |site| days.clone().flat_map(|day| site.visits(day)).map(move |visit| (site, visit)));
        all.filter(move |(_, visit)| visit.exit <= self.until && keep(visit)).take(self.limit)
    }

    /// Rides that lie wholly in the period, so that each mission's call is in the same month.
    fn rides(&self) -> impl Iterator<Item = (&Site, Visit)> {
        self.visits(|visit| {
            visit.by_ambulance
                && self.period.contains(visit.called().day())
                && self.period.contains(visit.mission_times()[3].day())
        })
    }

    pub fn ps(&self, out: &mut dyn Write) -> io::Result<()> {
        let visits = self.visits(|visit| {
            self.period.contains(if matches!(visit.outcome, 6 | 7) { visit.entry } else { visit.exit }.day())
        });
        write_document(
            PS.layout(),
            visits.map(|(site, visit)| ps_record(site, &visit, visit.roll(9, 100) < self.faulty)),
            out,
        )
    }

    pub fn calls(&self, out: &mut dyn Write) -> io::Result<()> {
        write_document(CALLS.layout(), self.rides().map(|(_, visit)| call_record(&visit)), out)
    }

    pub fn missions(&self, out: &mut dyn Write) -> io::Result<()> {
        write_document(MISSIONS.layout(), self.rides().map(|(site, visit)| mission_record(site, &visit)), out)
    }

    /// One of Bolzano's files, from 0.
    pub fn bolzano(&self, file: usize, out: &mut dyn Write) -> io::Result<()> {
        self.rides()
            .enumerate()
            .try_for_each(|(index, (_, visit))| bolzano_records(&visit, index)[file].write_fixed(BOLZANO.layout(), out))
    }
}
