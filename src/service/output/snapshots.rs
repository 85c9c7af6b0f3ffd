//! Snapshots as a hospital would send them.

use std::io::Write;

use anyhow::Result;
use serde_json::{Map, Value};
use strum::{EnumIter, EnumMessage, IntoStaticStr};

use super::findings::json_array;
use super::return_file;
use crate::checks::flows::NEDOCS;
use crate::checks::flows::nedocs::{cells, columns};
use crate::domain::model::{Department, Snapshot};

/// The form in which snapshots are written out.
#[derive(Clone, Copy, PartialEq, EnumIter, EnumMessage, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum SnapshotFormat {
    Csv,
    Json,
    Xml,
}

/// Hospital, specialty and time come first, and are text.
const TEXT_FIELDS: usize = 3;

pub fn write(
    out: &mut dyn Write,
    format: SnapshotFormat,
    snapshots: &[(Department, Snapshot)],
) -> Result<()> {
    let mut rows = snapshots
        .iter()
        .map(|(department, snapshot)| Ok(cells(department, snapshot)));
    match format {
        SnapshotFormat::Csv => {
            return_file::records(out, return_file::ReturnFormat::Csv, &NEDOCS, &mut rows)
        }
        SnapshotFormat::Xml => {
            return_file::records(out, return_file::ReturnFormat::Xml, &NEDOCS, &mut rows)
        }
        SnapshotFormat::Json => {
            json_array(out, rows.map(|cells| cells.and_then(object)))?;
            Ok(writeln!(out)?)
        }
    }
}

fn object(cells: Vec<String>) -> Result<Map<String, Value>> {
    let given = columns()
        .zip(cells)
        .enumerate()
        .filter(|(_, (_, cell))| !cell.is_empty());
    let member = |(index, (name, cell)): (usize, (&str, String))| {
        Ok((
            name.to_owned(),
            if index < TEXT_FIELDS {
                cell.into()
            } else {
                serde_json::from_str(&cell)?
            },
        ))
    };
    given.map(member).collect()
}
