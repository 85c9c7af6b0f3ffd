//! The lines that databases' command-line clients print among the rows.

use crate::domain::time::digits;

/// The number in `(3 rows)`, `3 rows selected.`, `no rows selected`, `Selezionate 3 righe.` and
/// their like.
pub fn row_count(line: &str) -> Option<usize> {
    const ROWS: &str = "row rows riga righe record records zeile zeilen";
    const OTHER_WORDS: &str = "s no nessuna keine selected affected returned in set sec selezionata selezionate \
                               selezionati interessata interessate ausgewählt betroffen";
    let is_among = |words: &str, word: &str| words.split(' ').any(|known| known == word);
    let line = line.to_lowercase();
    let words: Vec<&str> = line
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let is_expected =
        |word: &&str| is_among(ROWS, word) || is_among(OTHER_WORDS, word) || digits(word).is_some();
    if !words.iter().any(|word| is_among(ROWS, word)) || !words.iter().all(is_expected) {
        return None;
    }
    let count = words.iter().find_map(|word| word.parse().ok());
    Some(count.unwrap_or(0))
}

/// How long the query took, which a client prints once it has succeeded.
pub fn is_timing(line: &str) -> bool {
    starts_with_any(
        line,
        &[
            "completion time:",
            "ora di completamento:",
            "elapsed:",
            "passati:",
            "time:",
            "tempo:",
        ],
    )
}

/// How the clients of Oracle, SQL Server, PostgreSQL, MySQL, SQLite and Db2 start an error.
pub fn is_error(line: &str) -> bool {
    const STARTS: [&str; 10] = [
        "ora-",
        "sp2-",
        "msg ",
        "messaggio ",
        "sqlcmd:",
        "error",
        "fatal",
        "psql:",
        "runtime error",
        "sqlstate",
    ];
    starts_with_any(line, &STARTS)
}

fn starts_with_any(line: &str, starts: &[&str]) -> bool {
    let line = line.to_lowercase();
    starts.iter().any(|start| line.starts_with(start))
}
