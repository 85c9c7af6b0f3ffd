//! ICD-9-CM's codes, and what a spreadsheet does to them.

use foldhash::HashMap;

use super::message::{TableMessage, message};
use crate::checks::reference::Table;
use crate::domain::time::digits;

/// By the place of the dot: procedures have two characters before it, diagnoses three or four.
pub fn table_of(code: &str) -> Table {
    if code.split('.').next().is_some_and(|stem| stem.len() <= 2) {
        Table::Procedures
    } else {
        Table::Diagnoses
    }
}

/// A row of a list of codes.
pub struct ListedCode<'a> {
    pub line: u32,
    pub code: &'a str,
    pub name: &'a str,
}

/// A spreadsheet reads `038.9` and `250.00` as numbers, and saves `38.9` and `250`. Those are other
/// valid codes, so nothing can be restored.
pub fn refuse_if_retyped(rows: &[ListedCode]) -> Result<(), TableMessage> {
    let Some(row) = turned_into_a_number(rows).or_else(|| merged_with_another(rows)) else {
        return Ok(());
    };
    let code = row.code;
    let damage = message!(
        "the file is damaged: a spreadsheet has read its codes as numbers and dropped their zeros, as in {code:?}. Load it as it was published, without opening and saving it",
        "il file è danneggiato: un foglio di calcolo ha letto i codici come numeri e ne ha tolto gli zeri, come in {code:?}. Caricalo così come è pubblicato, senza aprirlo e salvarlo",
    );
    Err(damage.at_line(row.line))
}

/// No code has a decimal comma, or one digit before its dot. A digit alone may number a chapter, in
/// a list that still has categories such as `001`.
fn turned_into_a_number<'r, 'a>(rows: &'r [ListedCode<'a>]) -> Option<&'r ListedCode<'a>> {
    let is_number = |text: &str| digits(text).is_some();
    let keeps_zeros = rows
        .iter()
        .any(|row| row.code.len() > 1 && row.code.starts_with('0') && is_number(row.code));
    rows.iter()
        .find(|row| match row.code.split_once(['.', ',']) {
            Some((stem, rest)) => {
                is_number(stem) && is_number(rest) && (stem.len() == 1 || row.code.contains(','))
            }
            None => row.code.len() == 1 && is_number(row.code) && !keeps_zeros,
        })
}

/// One dotted list in which a code has two names, while none ends in a zero after its dot.
fn merged_with_another<'r, 'a>(rows: &'r [ListedCode<'a>]) -> Option<&'r ListedCode<'a>> {
    let mut dotted = rows.iter().filter(|row| row.code.contains('.')).peekable();
    if dotted.peek().is_none() || dotted.any(|row| row.code.ends_with('0')) {
        return None;
    }
    let mut names = HashMap::default();
    rows.iter().find(|row| {
        let is_number = digits(&row.code.replace('.', "")).is_some();
        is_number && *names.entry(row.code).or_insert(row.name) != row.name
    })
}
