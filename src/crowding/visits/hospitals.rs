//! Keeping one hospital's rows, in a list that may hold several.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};

use super::columns::{FieldColumns, VisitField};
use super::conventions::{Conventions, comparable};
use super::sheet::SheetRow;
use super::words::is_nothing;
use crate::domain::model::OwnerKind;
use crate::domain::time::digits;

#[derive(Clone, Copy, PartialEq)]
pub enum Whose {
    Ours,
    Another,
    /// The cell is empty, in a list of several hospitals.
    Unsaid,
}

/// A site's code of 8 digits or a hospital's of 6, with the leading zero that a spreadsheet drops.
fn code_in(cell: &str) -> Option<String> {
    let number = cell
        .split([' ', '-'])
        .next()
        .filter(|number| digits(number).is_some())?;
    match number.len() {
        7 | 8 => Some(format!("{number:0>8}")),
        5 | 6 => Some(format!("{number:0>6}")),
        _ => None,
    }
}

/// Whose each of the rows is, by the column `name`.
pub fn owners(
    rows: &[SheetRow],
    column: usize,
    name: &str,
    conventions: &Conventions,
) -> Result<Vec<Whose>> {
    let ours = &conventions.hospital;
    let values: BTreeSet<&str> = rows
        .iter()
        .map(|row| row.cell(column))
        .filter(|cell| !is_nothing(cell))
        .collect();
    let code_of = |value: &str| {
        conventions
            .own_values
            .hospital
            .get(&comparable(value))
            .cloned()
            .or(code_in(value))
    };
    let is_ours = |value: &&str| code_of(value).is_some_and(|code| ours.starts_with(&code));
    let our_values: BTreeSet<&str> = values.iter().copied().filter(is_ours).collect();
    let names: BTreeSet<String> = values.iter().map(|value| comparable(value)).collect();
    let is_one_name = names.len() <= 1 && values.iter().all(|value| code_of(value).is_none());
    if is_one_name || our_values == values {
        return Ok(vec![Whose::Ours; rows.len()]);
    }
    ensure!(
        !our_values.is_empty(),
        "no row has the hospital {ours} under {name}. Check --hospital, say which value is yours with \
         --value hospital:TEXT={ours}, or ignore the column with --without hospital"
    );
    let whose = |row: &SheetRow| match row.cell(column) {
        cell if our_values.contains(cell) => Whose::Ours,
        cell if is_nothing(cell) => Whose::Unsaid,
        _ => Whose::Another,
    };
    Ok(rows.iter().map(whose).collect())
}

/// Whether a column is mostly empty, as is one for the hospital that a patient came from or went
/// to.
pub fn is_sparse(rows: &[SheetRow], column: usize) -> bool {
    let empty = rows
        .iter()
        .filter(|row| is_nothing(row.cell(column)))
        .count();
    2 * empty > rows.len()
}

/// Refuses a list in which a column that no field uses holds the codes of several hospitals.
pub fn require_one(
    rows: &[SheetRow],
    header: &[String],
    places: &BTreeMap<VisitField, FieldColumns>,
    ours: &str,
) -> Result<()> {
    let is_used = |column: usize| {
        places
            .values()
            .any(|place| place.column == column || place.clock == Some(column))
    };
    for (column, name) in header.iter().enumerate() {
        if !is_used(column) && holds_several_hospitals(rows, column, ours) {
            bail!(
                "{name} holds the codes of several hospitals. Keep your own rows with --column hospital={name}, \
                 or count them all with --without hospital"
            );
        }
    }
    Ok(())
}

/// Other numbers have 8 digits too. These must include our code, or be of our region and recur.
fn holds_several_hospitals(rows: &[SheetRow], column: usize, ours: &str) -> bool {
    let cells = rows
        .iter()
        .map(|row| row.cell(column))
        .filter(|cell| !is_nothing(cell));
    let codes: Option<BTreeSet<String>> = cells
        .map(|cell| code_in(cell).filter(|code| OwnerKind::Site.is_of(code)))
        .collect();
    let Some(codes) = codes else { return false };
    let region = &ours[..3];
    let are_of_our_region =
        2 * codes.len() <= rows.len() && codes.iter().all(|code| code.starts_with(region));
    codes.len() > 1 && !is_sparse(rows, column) && (codes.contains(ours) || are_of_our_region)
}
