//! The official files, known by their headers.

use super::cells::{Cells, RowProblem, icd9_table, iso_alpha2, with_region};
use crate::checks::reference::{Table, TableEntry};
use crate::domain::time::{Day, digits};

const ALWAYS: std::ops::RangeInclusive<Day> = Day::MIN..=Day::MAX;

/// A row's table, code and entry. The table passed in is the one that is being loaded.
type ReadRow = fn(&Cells, Table) -> Result<(Table, String, TableEntry), RowProblem>;

#[derive(Clone, Copy, PartialEq)]
pub enum PublicationKind {
    Whole,
    /// It adds to a table, and is none on its own.
    Supplement,
    /// A row holds for one year, and those of the latest year stay open.
    Yearly,
}

pub struct Publication {
    pub title: &'static str,
    /// Folded names that its header has.
    pub signature: &'static [&'static str],
    /// Empty where one layout serves any table.
    pub tables: &'static [Table],
    pub kind: PublicationKind,
    pub row: ReadRow,
}

/// Lists that name municipalities, and are no list of them.
pub const LOOKALIKES: &[(&str, &str)] = &[
    ("tipovariazione", "ISTAT's list of administrative changes"),
    ("denominazioneprecedente", "ISTAT's list of former names"),
];

pub const ALL: &[Publication] = &[
    Publication {
        title: "ANPR's archive of municipalities",
        signature: &["codistat", "datacessazione"],
        tables: &[Table::Municipalities],
        kind: PublicationKind::Whole,
        row: |cells, table| {
            let valid = cells.span(&["dataistituzione"], &["datacessazione"])?;
            Ok((
                table,
                cells.text(&["codistat"]).into(),
                TableEntry::named(cells.text(&["denominazioneit"]), valid),
            ))
        },
    },
    Publication {
        title: "ISTAT's list of suppressed municipalities",
        signature: &["codicecomune", "codicedelcomuneassociatoallavariazione"],
        tables: &[Table::Municipalities],
        kind: PublicationKind::Supplement,
        row: |cells, table| {
            // The event's date is the successor's first day. Old events have only their year.
            let last = cells.day(&["dataevento"])?.map_or_else(
                || Ok(*year(cells)?.end()),
                |day| Ok::<_, RowProblem>(day.plus(-1)),
            )?;
            Ok((
                table,
                cells.text(&["codicecomune"]).into(),
                TableEntry::named(cells.text(&["denominazionecomune"]), Day::MIN..=last),
            ))
        },
    },
    Publication {
        title: "ISTAT's list of municipalities",
        signature: &["codicecomuneformatoalfanumerico"],
        tables: &[Table::Municipalities],
        kind: PublicationKind::Whole,
        row: |cells, table| {
            let name = cells.text(&["denominazioneinitaliano"]);
            Ok((
                table,
                cells.text(&["codicecomuneformatoalfanumerico"]).into(),
                TableEntry::named(name, ALWAYS),
            ))
        },
    },
    Publication {
        title: "ISTAT's list of municipalities, from SITUAS",
        signature: &["codicecomunealfanumerico"],
        tables: &[Table::Municipalities],
        kind: PublicationKind::Whole,
        row: |cells, table| {
            Ok((
                table,
                cells.text(&["codicecomunealfanumerico"]).into(),
                TableEntry::named(cells.text(&["comune"]), ALWAYS),
            ))
        },
    },
    Publication {
        title: "ISTAT's list of foreign states",
        signature: &["codicemin"],
        tables: &[Table::ForeignStates],
        kind: PublicationKind::Whole,
        row: |cells, table| {
            let code = cells.whole(&["codicemin"]);
            let alpha2 = iso_alpha2(code, cells.text(&["codiceiso3166alpha2"]));
            Ok((
                table,
                code.into(),
                TableEntry {
                    alpha2,
                    ..TableEntry::named(cells.text(&["denominazioneit"]), ALWAYS)
                },
            ))
        },
    },
    Publication {
        title: "the Ministry of Health's list of health authorities",
        signature: &["anno", "codiceregione", "denominazioneazienda"],
        tables: &[Table::Authorities],
        kind: PublicationKind::Yearly,
        row: |cells, table| {
            let code = with_region(
                cells.whole(&["codiceregione"]),
                cells.whole(&["codiceazienda", "code", "codice"]),
            );
            Ok((
                table,
                code,
                TableEntry::named(cells.text(&["denominazioneazienda"]), year(cells)?),
            ))
        },
    },
    Publication {
        title: "the Ministry of Health's ICD-9-CM",
        signature: &["code", "description", "releasedate"],
        tables: &[Table::Diagnoses, Table::Procedures],
        kind: PublicationKind::Whole,
        row: |cells, _| {
            let code = cells.text(&["code"]);
            Ok((
                icd9_table(code),
                code.into(),
                TableEntry::named(cells.text(&["description"]), ALWAYS),
            ))
        },
    },
    Publication {
        title: "a table of the Ministry of Health's validator",
        signature: &["value", "validfrom", "validto"],
        tables: &[],
        kind: PublicationKind::Whole,
        row: |cells, table| {
            let (first, second) = cells
                .text(&["value"])
                .split_once('#')
                .unwrap_or((cells.text(&["value"]), ""));
            if table == Table::Catchments || (table == Table::Hospitals && !second.is_empty()) {
                return Err(
                    "the validator's tables give neither catchments nor, with a #, hospitals"
                        .into(),
                );
            }
            let code = if table == Table::Authorities && !second.is_empty() {
                with_region(first, second)
            } else {
                first.into()
            };
            Ok((
                table,
                code,
                TableEntry::named("", cells.span(&["validfrom"], &["validto"])?),
            ))
        },
    },
];

fn year(cells: &Cells) -> Result<std::ops::RangeInclusive<Day>, RowProblem> {
    let days = |year: i64| Some(Day::of(year, 1, 1)?..=Day::of(year, 12, 31)?);
    digits(cells.whole(&["anno"]))
        .filter(|year| *year > 1000)
        .and_then(days)
        .ok_or("expected a year".into())
}
