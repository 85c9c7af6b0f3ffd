//! A row under its header, whichever kind of file it comes from.

use super::Halt;

/// The header may stand under this many title rows.
pub(super) const HEADER_SEARCH: usize = 50;

/// One line of a CSV file or a workbook, with its header.
pub struct Row<'a> {
    pub header: &'a [String],
    pub cells: &'a [String],
    pub line: u32,
    /// `None` in a workbook.
    pub separator: Option<u8>,
}

/// Whether a text is the name of an expected column.
pub type Known<'a> = &'a dyn Fn(&str) -> bool;
pub type EachRow<'a> = &'a mut dyn FnMut(Row) -> Result<(), Halt>;

/// A column name without case, accents, spaces or punctuation.
pub fn folded(name: &str) -> String {
    use unicode_normalization::UnicodeNormalization;
    if name.is_ascii() {
        let mut folded = name.to_ascii_lowercase();
        folded.retain(|c| c.is_ascii_alphanumeric());
        return folded;
    }
    name.nfd()
        .filter(char::is_ascii_alphanumeric)
        .map(|c| c.to_ascii_lowercase())
        .collect()
}

/// The first of the rows with the most known names, and how many it has.
pub(super) fn find_header<'a>(
    rows: impl Iterator<Item = &'a Vec<String>>,
    known: Known,
) -> Option<(usize, usize)> {
    let scores = rows
        .take(HEADER_SEARCH)
        .map(|row| row.iter().filter(|cell| known(&folded(cell))).count());
    scores
        .enumerate()
        .filter(|(_, score)| *score > 0)
        .min_by_key(|(_, score)| std::cmp::Reverse(*score))
}

/// Without padding, and without the marks that make a spreadsheet keep a code as text: `="039"` and
/// `'039`.
pub(super) fn clean(cell: &str) -> &str {
    if let [b'0'..=b'9'] | [b'0'..=b'9', .., b'0'..=b'9'] = cell.as_bytes() {
        return cell;
    }
    let cell = cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
    });
    let quoted = cell
        .strip_prefix('=')
        .unwrap_or(cell)
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    quoted
        .or(cell
            .strip_prefix('\'')
            .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())))
        .unwrap_or(cell)
}
