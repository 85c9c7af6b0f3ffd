//! A line of a positional file, after a spreadsheet has saved it.

use std::borrow::Cow;

use super::Halt;
use crate::checks::engine::{Field, FieldKind, Layout};
use crate::domain::lang::tr;
use crate::domain::time::{digits, parse_day};

/// The cells, with dates, times and amounts spelt as the layout has them. Only `;` tells of an
/// Italian spreadsheet, whose dates have the day first.
///
/// A spreadsheet that has read codes as numbers has also turned the diagnosis 0389 into 389, which
/// is another one. That cannot be seen or undone, so any sign of it refuses the file.
pub fn cells<'a>(
    layout: &Layout,
    columns: &[Field],
    cells: &[&'a str],
    separator: char,
    line: u32,
) -> Result<Vec<Cow<'a, str>>, Halt> {
    let kinds = || columns.iter().map(|field| layout[*field].kind.as_ref());
    let respell = |(kind, cell): (Option<&FieldKind>, &&'a str)| match kind {
        Some(kind) if separator == ';' && !cell.is_empty() && kind.parse(cell).is_err() => {
            from_italian(kind, cell).map_or(Cow::Borrowed(*cell), Cow::Owned)
        }
        _ => Cow::Borrowed(*cell),
    };
    let respelt: Vec<Cow<str>> = kinds().zip(cells).map(respell).collect();
    let was_retyped = respelt.iter().any(|cell| matches!(cell, Cow::Owned(_)));
    let is_spoilt = |(kind, cell): (Option<&FieldKind>, &&str)| {
        kind.is_some_and(|kind| {
            (is_scientific(cell) && kind.parse(cell).is_err())
                || (was_retyped && has_lost_a_zero(kind, cell))
        })
    };
    let Some(position) = kinds().zip(cells).position(is_spoilt) else {
        return Ok(respelt);
    };
    let column = position + 1;
    let name = &layout[columns[position]].label;
    Err(Halt::at(
        line,
        tr!(
            "a spreadsheet has read the codes as numbers, and column {column} ({name}) has lost digits. Send the file as it was exported, or import its columns as text before you edit it",
            "un foglio di calcolo ha letto i codici come numeri, e la colonna {column} ({name}) ha perso delle cifre. Invia il file così come è stato estratto, oppure importa le colonne come testo prima di modificarlo"
        ),
    ))
}

fn from_italian(kind: &FieldKind, cell: &str) -> Option<String> {
    let respelt = match kind {
        FieldKind::Date if cell.contains('/') => parse_day(cell)?.to_string(),
        FieldKind::Money => cell.replace(',', "."),
        FieldKind::Time => match cell.split([':', '.']).collect::<Vec<_>>()[..] {
            [hour, minute] | [hour, minute, "00"] => format!("{hour:0>2}:{minute}"),
            _ => return None,
        },
        _ => return None,
    };
    kind.parse(&respelt).is_ok().then_some(respelt)
}

/// Such as `2,024E+15`.
fn is_scientific(cell: &str) -> bool {
    cell.split_once("E+").is_some_and(|(mantissa, exponent)| {
        digits(&mantissa.replace([',', '.'], "")).is_some() && digits(exponent).is_some()
    })
}

fn has_lost_a_zero(kind: &FieldKind, cell: &str) -> bool {
    digits(cell).is_some() && kind.parse(cell).is_err() && kind.parse(&format!("0{cell}")).is_ok()
}
