//! The return files: errors, warnings, and the accepted and rejected records.

use std::io::Write;

use anyhow::Result;
use serde::Deserialize;

use super::{SafeCsv, Style};
use crate::checks::engine::write::as_xml_text;
use crate::checks::engine::{Finding, Flow, Layout, Severity};
use crate::checks::flows::nedocs;
use crate::domain::score::Hundredths;

/// The form of a file of findings for the sender.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Deserialize, strum::IntoStaticStr, utoipa::ToSchema,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
#[schema(as = Format)]
pub enum ReturnFormat {
    #[default]
    Csv,
    /// CSV for an Italian Excel.
    #[serde(rename = "csv-it")]
    #[strum(serialize = "csv")]
    CsvIt,
    Xml,
    /// Fixed width.
    Txt,
    Json,
}

impl ReturnFormat {
    pub fn extension(self) -> &'static str {
        self.into()
    }

    pub fn media_type(self) -> &'static str {
        match self {
            ReturnFormat::Csv | ReturnFormat::CsvIt => "text/csv; charset=utf-8",
            ReturnFormat::Xml => "application/xml",
            ReturnFormat::Txt => "text/plain; charset=utf-8",
            ReturnFormat::Json => "application/json",
        }
    }
}

/// Names and fixed widths.
type Columns = Vec<(String, usize)>;
type Rows<'a> = &'a mut dyn Iterator<Item = Result<Vec<String>>>;

fn columns<const N: usize>(list: [(&str, usize); N]) -> Columns {
    list.map(|(name, width)| (name.to_owned(), width)).into()
}

/// The key fields or, where a flow has several kinds of record, one column for the key.
fn key_columns(flow: &Flow) -> Columns {
    let [identity] = flow.identities else {
        return columns([("chiave", 40)]);
    };
    identity
        .key
        .iter()
        .map(|field| &flow.layout()[*field])
        .map(|node| {
            (
                node.label.replace('/', "."),
                node.kind.as_ref().map_or(0, |kind| kind.width()),
            )
        })
        .collect()
}

fn key_cells(flow: &Flow, key: Vec<String>) -> Vec<String> {
    let [identity] = flow.identities else {
        return vec![key.join("|")];
    };
    key.into_iter()
        .chain(std::iter::repeat(String::new()))
        .take(identity.key.len())
        .collect()
}

pub fn findings(
    out: &mut dyn Write,
    format: ReturnFormat,
    flow: &Flow,
    root: &str,
    findings: &mut dyn Iterator<Item = Result<Finding>>,
) -> Result<()> {
    // Table 4 of the NEDOCS specification. Marche gives no layout for its file, so that one follows
    // the same plan.
    let names = if flow.is_monthly() {
        let rest = [
            ("codiceErrore", 4),
            ("tipo", 1),
            ("descrErrore", 300),
            ("campo", 40),
            ("valoreCampo", 41),
            ("record", 9),
            ("riga", 9),
            ("file", 40),
        ];
        [key_columns(flow), columns(rest)].concat()
    } else {
        columns([
            ("Ospedale", 8),
            ("Specialita", 3),
            ("dataOraAggiornamento", 16),
            ("codiceErrore", 4),
            ("descrErrore", 200),
            ("progressivoCampo", 4),
            ("valoreCampo", 16),
        ])
    };
    let row = |finding: Finding| {
        let key = key_cells(flow, finding.key_values().map(str::to_owned).collect());
        let Finding {
            code,
            severity,
            record,
            file,
            line,
            field,
            value,
            message,
            ..
        } = finding;
        let field = field.unwrap_or_default();
        let value = value.unwrap_or_default();
        let number =
            |number: Option<u64>| number.map(|number| number.to_string()).unwrap_or_default();
        let rest = if flow.is_monthly() {
            let kind = match severity {
                Severity::File => "S",
                Severity::Reject => "G",
                Severity::Warning => "W",
                Severity::Notice => "N",
            };
            vec![
                code.into(),
                kind.into(),
                message,
                field,
                value,
                number(record),
                number(line.map(u64::from)),
                file.unwrap_or_default(),
            ]
        } else {
            let position = nedocs::columns()
                .position(|name| name == field)
                .map(|index| format!("P{:03}", index + 1));
            // Table 4 has no column for the line, and without a key there is no other way to the
            // place.
            let place = if let Some(line) = line
                && record.is_none()
            {
                format!("[{line}] ")
            } else {
                String::new()
            };
            vec![
                code.into(),
                place + &message,
                position.unwrap_or_default(),
                value,
            ]
        };
        [key, rest].concat()
    };
    write(
        out,
        format,
        [root, "anomalia"],
        &names,
        &mut findings.map(|finding| finding.map(row)),
    )
}

/// Snapshots come whole, in a form that can be mended and posted again. Monthly records come as keys.
pub fn records(out: &mut dyn Write, format: ReturnFormat, flow: &Flow, rows: Rows) -> Result<()> {
    let layout = flow.layout();
    if flow.is_monthly() {
        let names = [columns([("tracciato", 20), ("riga", 9)]), key_columns(flow)].concat();
        let row = |mut cells: Vec<String>| {
            let key = key_cells(flow, cells.split_off(2));
            [cells, key].concat()
        };
        return write(
            out,
            format,
            ["record", "chiave"],
            &names,
            &mut rows.map(|cells| cells.map(row)),
        );
    }
    let fields = layout[layout.record()]
        .children
        .iter()
        .map(|field| &layout[*field]);
    let names = fields
        .map(|node| {
            (
                node.name.to_owned(),
                node.kind.as_ref().map_or(0, |kind| kind.width()),
            )
        })
        .collect();
    let as_typed = |cell: String| match Hundredths::parse(&cell) {
        Some(_) if format == ReturnFormat::CsvIt => cell.replace('.', ","),
        _ => cell,
    };
    let mut rows = rows.map(|cells| Ok(cells?.into_iter().map(as_typed).collect()));
    write(
        out,
        format,
        [layout[Layout::ROOT].name, layout[layout.record()].name],
        &names,
        &mut rows,
    )
}

fn write(
    out: &mut dyn Write,
    format: ReturnFormat,
    [root, item]: [&str; 2],
    columns: &Columns,
    rows: Rows,
) -> Result<()> {
    let names = || columns.iter().map(|(name, _)| name);
    match format {
        ReturnFormat::Csv | ReturnFormat::CsvIt => {
            let mut csv = SafeCsv::new(
                out,
                if format == ReturnFormat::CsvIt {
                    Style::Italian
                } else {
                    Style::Plain
                },
            );
            csv.row(names())?;
            for row in rows {
                csv.row(row?)?;
            }
            csv.finish()?;
        }
        ReturnFormat::Txt => {
            for row in rows {
                row?.iter()
                    .zip(columns)
                    .try_for_each(|(cell, (_, width))| {
                        out.write_all(fitted(cell, *width).as_bytes())
                    })?;
                out.write_all(b"\r\n")?;
            }
        }
        ReturnFormat::Xml => {
            writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{root}>")?;
            for row in rows {
                write!(out, "  <{item}>")?;
                for (cell, name) in row?
                    .iter()
                    .zip(names())
                    .filter(|(cell, _)| !cell.is_empty())
                {
                    write!(out, "<{name}>{}</{name}>", as_xml_text(cell))?;
                }
                writeln!(out, "</{item}>")?;
            }
            writeln!(out, "</{root}>")?;
        }
        ReturnFormat::Json => {
            let object = |row: Vec<String>| {
                names()
                    .cloned()
                    .zip(row.into_iter().map(Into::into))
                    .collect::<serde_json::Map<_, _>>()
            };
            super::findings::json_array(out, rows.map(|row| row.map(object)))?;
            writeln!(out)?;
        }
    }
    Ok(())
}

/// Exactly `width` bytes of UTF-8, on one line. A value that had to be cut ends in a mark.
fn fitted(cell: &str, width: usize) -> String {
    let mut cell = cell.replace(char::is_control, " ");
    if cell.len() > width {
        let mark = if width > '…'.len_utf8() { '…' } else { '*' };
        cell.truncate(cell.floor_char_boundary(width.saturating_sub(mark.len_utf8())));
        cell.push(mark);
    }
    let padding = width.saturating_sub(cell.len());
    cell + &" ".repeat(padding)
}
