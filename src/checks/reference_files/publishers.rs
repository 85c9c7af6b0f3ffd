//! The official files, known by their headers.

use super::cells::{Cells, iso_alpha2, with_region};
use super::icd9;
use super::message::{TableMessage, message};
use crate::checks::reference::{Table, TableEntry};
use crate::domain::lang::Text;
use crate::domain::time::{Day, digits};

const ALWAYS: std::ops::RangeInclusive<Day> = Day::MIN..=Day::MAX;

/// A row's table, code and entry. The table passed in is the one that is being loaded.
type ReadRow = fn(&Cells, Table) -> Result<(Table, String, TableEntry), TableMessage>;

#[derive(Clone, Copy, PartialEq)]
pub enum PublicationKind {
    Whole,
    /// It adds to a table, and is none on its own.
    Supplement,
    /// A row holds for one year, and those of the latest year stay open.
    Yearly,
}

pub struct Publication {
    pub title: Text,
    /// Folded names that its header has.
    pub signature: &'static [&'static str],
    /// Empty where one layout serves any table.
    pub tables: &'static [Table],
    pub kind: PublicationKind,
    pub row: ReadRow,
}

const fn title(english: &'static str, italian: &'static str) -> Text {
    Text::fixed(english, italian, "")
}

/// Lists that name municipalities, and are no list of them.
pub static LOOKALIKES: &[(&str, Text)] = &[
    (
        "tipovariazione",
        title(
            "ISTAT's list of administrative changes",
            "l'elenco ISTAT delle variazioni amministrative",
        ),
    ),
    (
        "denominazioneprecedente",
        title(
            "ISTAT's list of former names",
            "l'elenco ISTAT delle denominazioni precedenti",
        ),
    ),
];

/// The first whose signature fits is taken, so one that has another's columns too comes before it.
pub static ALL: &[Publication] = &[
    Publication {
        title: title(
            "ANPR's archive of municipalities",
            "l'archivio ANPR dei comuni",
        ),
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
        title: title(
            "ISTAT's list of suppressed municipalities",
            "l'elenco ISTAT dei comuni soppressi",
        ),
        signature: &["codicecomune", "codicedelcomuneassociatoallavariazione"],
        tables: &[Table::Municipalities],
        kind: PublicationKind::Supplement,
        row: |cells, table| {
            // The event's date is the successor's first day. Old events have only their year.
            let last = cells.day(&["dataevento"])?.map_or_else(
                || Ok(*year(cells)?.end()),
                |day| Ok::<_, TableMessage>(day.plus(-1)),
            )?;
            Ok((
                table,
                cells.text(&["codicecomune"]).into(),
                TableEntry::named(cells.text(&["denominazionecomune"]), Day::MIN..=last),
            ))
        },
    },
    Publication {
        title: title(
            "ISTAT's list of municipalities",
            "l'elenco ISTAT dei comuni",
        ),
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
        title: title(
            "ISTAT's list of municipalities, from SITUAS",
            "l'elenco ISTAT dei comuni, da SITUAS",
        ),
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
        title: title(
            "ISTAT's list of foreign states",
            "l'elenco ISTAT degli Stati esteri",
        ),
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
        title: title(
            "the Ministry of Health's beds by hospital",
            "l'elenco dei posti letto per struttura del Ministero della Salute",
        ),
        signature: &[
            "anno",
            "codiceregione",
            "codicestruttura",
            "denominazionestruttura",
        ],
        tables: &[Table::Facilities],
        kind: PublicationKind::Yearly,
        row: |cells, table| {
            let code = with_region(
                cells.whole(&["codiceregione"]),
                cells.whole(&["codicestruttura"]),
            );
            let entry = TableEntry {
                authority: authority(cells),
                ..TableEntry::named(cells.text(&["denominazionestruttura"]), year(cells)?)
            };
            Ok((table, code, entry))
        },
    },
    Publication {
        title: title(
            "the Ministry of Health's municipalities by health authority",
            "l'elenco dei comuni per azienda sanitaria del Ministero della Salute",
        ),
        signature: &["anno", "codiceregione", "codiceazienda", "codicecomune"],
        tables: &[Table::Catchments],
        kind: PublicationKind::Yearly,
        row: |cells, table| {
            let entry = TableEntry {
                authority: authority(cells),
                ..TableEntry::named(cells.text(&["comune"]), year(cells)?)
            };
            Ok((table, cells.text(&["codicecomune"]).into(), entry))
        },
    },
    Publication {
        title: title(
            "the Ministry of Health's list of health authorities",
            "l'elenco delle aziende sanitarie del Ministero della Salute",
        ),
        signature: &["anno", "codiceregione", "denominazioneazienda"],
        tables: &[Table::Authorities],
        kind: PublicationKind::Yearly,
        row: |cells, table| {
            Ok((
                table,
                authority(cells),
                TableEntry::named(cells.text(&["denominazioneazienda"]), year(cells)?),
            ))
        },
    },
    Publication {
        title: title(
            "the Ministry of Health's ICD-9-CM",
            "l'ICD-9-CM del Ministero della Salute",
        ),
        signature: &["code", "description", "releasedate"],
        tables: &[Table::Diagnoses, Table::Procedures],
        kind: PublicationKind::Whole,
        row: |cells, _| {
            let code = cells.text(&["code"]);
            Ok((
                icd9::table_of(code),
                code.into(),
                TableEntry::named(cells.text(&["description"]), ALWAYS),
            ))
        },
    },
    Publication {
        title: title(
            "a table of the Ministry of Health's validator",
            "una tabella del validatore del Ministero della Salute",
        ),
        signature: &["value", "validfrom", "validto"],
        tables: &[],
        kind: PublicationKind::Whole,
        row: |cells, table| {
            let (first, second) = cells
                .text(&["value"])
                .split_once('#')
                .unwrap_or((cells.text(&["value"]), ""));
            if table == Table::Catchments || (table == Table::Hospitals && !second.is_empty()) {
                return Err(message!(
                    "the validator's tables give neither catchments nor, with a #, hospitals",
                    "le tabelle del validatore non danno né gli ambiti né, con un #, gli ospedali",
                ));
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

fn authority(cells: &Cells) -> String {
    with_region(
        cells.whole(&["codiceregione"]),
        cells.whole(&["codiceazienda", "code", "codice"]),
    )
}

fn year(cells: &Cells) -> Result<std::ops::RangeInclusive<Day>, TableMessage> {
    let days = |year: i64| Some(Day::of(year, 1, 1)?..=Day::of(year, 12, 31)?);
    digits(cells.whole(&["anno"]))
        .filter(|year| *year > 1000)
        .and_then(days)
        .ok_or_else(|| message!("expected a year", "atteso un anno"))
}
