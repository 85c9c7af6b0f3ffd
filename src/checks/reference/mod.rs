//! Registries with validity dates, and looking a code up in them.

mod contact;
pub mod geography;
mod names;
mod table;

pub use contact::{Coordinates, Phone};
use foldhash::HashMap;
pub use names::{department_name, hospital_name, specialty_name};
pub use table::{Entries, Table, TableEntry};

use crate::domain::model::{Department, GENERAL_SPECIALTY, OwnerKind};
use crate::domain::time::Day;

#[derive(Debug, Default)]
pub struct Reference {
    tables: HashMap<Table, Entries>,
    /// The registry's codes, in order, to be searched by how they start.
    registered: Vec<String>,
}

impl Reference {
    pub fn add(&mut self, table: Table, new: Entries) {
        let entries = self.tables.entry(table).or_default();
        for (code, spans) in new {
            entries.entry(code).or_default().extend(spans);
        }
        if table == Table::Hospitals {
            self.registered = entries.keys().cloned().collect();
            self.registered.sort();
        }
    }
    pub fn has(&self, table: Table) -> bool {
        self.tables.contains_key(&table)
            || (table == Table::Facilities && self.has(Table::Hospitals))
    }

    fn spans(&self, table: Table, code: &str) -> &[TableEntry] {
        let entries = self.tables.get(&table);
        entries
            .and_then(|entries| entries.get(&*table.normalise(code)))
            .map_or(&[], Vec::as_slice)
    }

    pub fn valid(&self, table: Table, code: &str, day: Day) -> impl Iterator<Item = &TableEntry> {
        self.spans(table, code)
            .iter()
            .filter(move |entry| entry.valid.contains(&day))
    }

    /// `None` if the table is not loaded. Without a table of facilities, the registry answers for
    /// its own regions.
    pub fn contains(&self, table: Table, code: &str, day: Day) -> Option<bool> {
        let loaded = self.tables.contains_key(&table);
        let found = |table: Table| self.valid(table, code, day).next().is_some();
        if table != Table::Facilities {
            return loaded.then(|| found(table));
        }
        let in_registrys_region = || {
            code.get(..3)
                .is_some_and(|region| self.registered_under(region).next().is_some())
        };
        // A hospital with one site sends its 6 digits in the monthly flows, where the registry has
        // the site's 8.
        let has_site = || {
            OwnerKind::Hospital.is_of(code)
                && self
                    .registered_under(code)
                    .any(|site| self.hospital(site, day).is_some())
        };
        // Lengths are 6, 8 or 12; an odd one would match only by the zero that `normalise`
        // restores.
        (loaded || (code.len() <= 8 && in_registrys_region())).then(|| {
            code.len().is_multiple_of(2) && (found(table) || found(Table::Hospitals) || has_site())
        })
    }

    fn registered_under(&self, prefix: &str) -> impl Iterator<Item = &String> {
        let first = self
            .registered
            .partition_point(|code| code.as_str() < prefix);
        self.registered[first..]
            .iter()
            .take_while(move |code| code.starts_with(prefix))
    }

    /// Whether a registry is loaded, and has never had this hospital or a site of it.
    pub fn lacks_hospital(&self, code: &str) -> bool {
        let is_facility = !self.spans(Table::Facilities, code).is_empty();
        self.has(Table::Hospitals) && self.registered_under(code).next().is_none() && !is_facility
    }

    /// Whether a registry is loaded, and gives no hospital to this authority.
    pub fn lacks_authority(&self, authority: &str) -> bool {
        let tables = [Table::Hospitals, Table::Facilities]
            .into_iter()
            .filter_map(|table| self.tables.get(&table));
        self.has(Table::Hospitals)
            && !tables
                .flat_map(Entries::values)
                .flatten()
                .any(|entry| entry.authority == authority)
    }

    pub fn hospital(&self, code: &str, day: Day) -> Option<&TableEntry> {
        self.valid(Table::Hospitals, code, day).next()
    }

    /// For showing a hospital, even one that has closed.
    pub fn latest_entry(&self, code: &str) -> Option<&TableEntry> {
        self.spans(Table::Hospitals, code)
            .iter()
            .max_by_key(|entry| entry.valid.end())
    }

    pub fn authority_of(&self, code: &str, day: Day) -> Option<&str> {
        let entries =
            self.valid(Table::Hospitals, code, day)
                .chain(self.valid(Table::Facilities, code, day));
        entries
            .map(|entry| entry.authority.as_str())
            .find(|authority| !authority.is_empty())
    }

    pub fn lists(&self, department: &Department, day: Day) -> bool {
        let has_it = |entry: &TableEntry| {
            department.specialty == GENERAL_SPECIALTY
                || entry.specialties.contains(&department.specialty)
        };
        self.valid(Table::Hospitals, &department.hospital, day)
            .any(has_it)
    }

    /// Every department registered on `day`.
    pub fn departments(&self, day: Day) -> Vec<Department> {
        let codes = self
            .tables
            .get(&Table::Hospitals)
            .into_iter()
            .flat_map(|entries| entries.keys());
        let mut departments = Vec::new();
        for code in codes.filter(|code| OwnerKind::Site.is_of(code)) {
            for entry in self.valid(Table::Hospitals, code, day) {
                let specialties = entry
                    .specialties
                    .iter()
                    .map(String::as_str)
                    .chain([GENERAL_SPECIALTY]);
                departments.extend(specialties.map(|specialty| Department::new(code, specialty)));
            }
        }
        departments.sort();
        departments.dedup();
        departments
    }
}
