//! Registries with validity dates, and looking a code up in them.

mod contact;
pub mod geography;
mod names;
mod table;

pub use contact::{Coordinates, Phone};
use foldhash::HashMap;
pub use names::{
    authority_name, department_name, hospital_name, short_department_name, short_hospital_name,
    specialty_name,
};
pub use table::{Entries, Table, TableEntry};

use crate::domain::model::{Department, GENERAL_SPECIALTY, OwnerKind, is_site_of};
use crate::domain::time::Day;

/// Such as 90.62.2: a procedure's two digits, and then more than the two that ICD-9-CM has.
fn is_outpatient_code(code: &str) -> bool {
    let has_procedures_stem = code
        .bytes()
        .position(|byte| byte == b'.')
        .is_none_or(|dot| dot == 2);
    let plain = || code.bytes().filter(|byte| *byte != b'.');
    has_procedures_stem
        && plain().count() > 4
        && plain().take(2).all(|byte| byte.is_ascii_digit())
        && plain().all(|byte| byte.is_ascii_alphanumeric())
}

/// The tables that are loaded.
#[derive(Debug, Default)]
pub struct Reference {
    tables: HashMap<Table, Entries>,
    /// The registry's codes, in order, to be searched by how they start.
    registered: Vec<String>,
    /// The table of procedures holds the outpatient nomenclature, and not just ICD-9-CM.
    has_outpatient_codes: bool,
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
        if table == Table::Procedures {
            self.has_outpatient_codes = entries.keys().any(|code| is_outpatient_code(code));
        }
    }

    pub fn has(&self, table: Table) -> bool {
        self.tables.contains_key(&table)
            || (table == Table::Facilities && self.has(Table::Hospitals))
    }

    fn spans(&self, table: Table, code: &str) -> &[TableEntry] {
        let Some(entries) = self.tables.get(&table) else {
            return &[];
        };
        let code = table.normalise(code);
        entries
            .get(&*code)
            .or_else(|| entries.get(self.hospital_covering(table, &code)?))
            .map_or(&[], Vec::as_slice)
    }

    /// A hospital's 6 digits stand for its sites, except in a registry that names some of them.
    fn hospital_covering<'a>(&self, table: Table, site: &'a str) -> Option<&'a str> {
        if !OwnerKind::Site.is_of(site) {
            return None;
        }
        let hospital = site.get(..6)?;
        match table {
            Table::Facilities => Some(hospital),
            Table::Hospitals if !self.names_sites_of(hospital) => Some(hospital),
            _ => None,
        }
    }

    fn names_sites_of(&self, hospital: &str) -> bool {
        self.registered_under(hospital)
            .any(|code| is_site_of(code, hospital))
    }

    pub fn valid(&self, table: Table, code: &str, day: Day) -> impl Iterator<Item = &TableEntry> {
        self.spans(table, code)
            .iter()
            .filter(move |entry| entry.valid.contains(&day))
    }

    /// `None` if the table is not loaded, or has no code of this kind. Without a table of
    /// facilities, the registry answers for its own regions.
    pub fn contains(&self, table: Table, code: &str, day: Day) -> Option<bool> {
        let loaded = self.tables.contains_key(&table);
        let found = |table: Table| self.valid(table, code, day).next().is_some();
        if table == Table::Procedures && !self.has_outpatient_codes && is_outpatient_code(code) {
            return None;
        }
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
        let is_registered =
            self.latest_entry(code).is_some() || self.registered_under(code).next().is_some();
        self.has(Table::Hospitals) && !is_registered && !is_facility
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

    /// Every row of the registry, by code.
    pub fn registry(&self) -> impl Iterator<Item = (&str, &TableEntry)> {
        self.registered.iter().flat_map(|code| {
            let spans = self.spans(Table::Hospitals, code);
            spans.iter().map(move |entry| (code.as_str(), entry))
        })
    }

    /// The registry's codes on `day`, in order: its sites, and the hospitals listed without any.
    pub fn hospitals(&self, day: Day) -> impl Iterator<Item = &str> {
        self.registered
            .iter()
            .map(String::as_str)
            .filter(move |code| self.hospital(code, day).is_some() && !self.names_sites_of(code))
    }

    /// Every department registered on `day`. A hospital listed by its 6 digits names none, as its
    /// sites are not known until they send.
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
