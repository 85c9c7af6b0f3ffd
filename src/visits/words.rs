//! The values of a list of visits, as hospitals' databases write them.

use chrono::{DateTime, NaiveDateTime};

use super::{Minute, minute_of};
use crate::model::{GENERAL_SPECIALTY, SPECIALTIES};
use crate::read::table::folded;
use crate::time::{DAY, Wall, date, day_number, digits, parse_day};

/// How programs write that there is no value.
pub fn is_nothing(text: &str) -> bool {
    let is_word =
        ["NULL", "\\N", "NA", "N/A", "NaT", "NaN", "None", "(null)"].iter().any(|word| text.eq_ignore_ascii_case(word));
    is_word || text.bytes().all(|byte| byte == b'-')
}

/// What command-line clients end with: `(3 rows)`, `3 rows selected.`, `no rows selected`, `Selezionate 3 righe.`
pub fn is_row_count(text: &str) -> bool {
    let text = text.to_lowercase();
    ["row", "rig", "record"].iter().any(|word| text.contains(word))
}

/// How the clients of Oracle, SQL Server, PostgreSQL, MySQL, SQLite and Db2 start an error.
pub fn is_database_error(text: &str) -> bool {
    let text = text.to_lowercase();
    ["ora-", "sp2-", "msg ", "messaggio ", "sqlcmd:", "error", "fatal", "psql:", "runtime error", "sqlstate"]
        .iter()
        .any(|start| text.starts_with(start))
}

/// The default forms of Oracle, SQL Server and Db2, and others with AM and PM.
fn in_database_form(text: &str) -> Option<Minute> {
    const FORMS: [&str; 7] = [
        "%d-%b-%y %I.%M.%S%.f %p",
        "%d-%b-%y %H.%M.%S%.f",
        "%d-%b-%y %H:%M:%S%.f",
        "%b %e %Y %l:%M%p",
        "%F %I:%M %p",
        "%F %I:%M:%S%.f %p",
        "%F-%H.%M.%S%.f",
    ];
    let time = FORMS.iter().find_map(|form| NaiveDateTime::parse_from_str(text, form).ok())?;
    Wall::parse(&time.format("%F %R").to_string()).map(minute_of)
}

/// `Some(None)` for an empty date; `None` if it cannot be read. `clock` is the time's own column, if there is one.
pub fn moment(text: &str, clock: &str) -> Option<Option<Minute>> {
    let day = text.split([' ', 'T']).next().unwrap_or(text);
    if is_nothing(text) || is_placeholder(day) {
        return (is_nothing(clock) || clock.bytes().all(|byte| b"0:.".contains(&byte))).then_some(None);
    }
    if is_nothing(clock) {
        return with_offset(text)
            .or_else(|| Wall::parse(text).filter(|_| digits(text).is_none_or(|n| n > 99_999)).map(minute_of))
            .or_else(|| in_database_form(text))
            .map(Some);
    }
    let day =
        parse_day(day).or_else(|| Some(Wall::parse(text).or_else(|| Wall::parse(&format!("{text} 00:00")))?.day()))?;
    // A time's column may carry a dummy date, or have lost its colon and its zeros.
    let clock = clock.rsplit([' ', 'T']).next().unwrap_or(clock);
    let clock = match digits(clock) {
        Some(number) if clock.len() <= 4 => format!("{}:{:02}", number / 100, number % 100),
        Some(number) => format!("{}:{:02}", number / 10_000, number / 100 % 100),
        None => clock.to_owned(),
    };
    let joined = format!("{} {clock}", date(day));
    with_offset(&joined).or_else(|| Wall::parse(&joined).map(minute_of)).map(Some)
}

/// Databases without NULL use the first or the last day that they know.
fn is_placeholder(day: &str) -> bool {
    let is_far = |day: i64| Some(day) <= day_number(1970, 1, 1) || day * DAY >= Wall::END.0;
    day.bytes().all(|byte| b"0-/".contains(&byte)) || (day.len() >= 8 && parse_day(day).is_some_and(is_far))
}

/// Only an offset tells the two 02:30 of the autumn night apart.
fn with_offset(text: &str) -> Option<Minute> {
    if !text.ends_with('Z') && !text.contains('+') {
        return None;
    }
    let text = text.replacen('T', " ", 1);
    let instant = ["%F %T%.f%#z", "%F %R%#z"].iter().find_map(|format| DateTime::parse_from_str(&text, format).ok());
    instant.map(|instant| instant.timestamp().div_euclid(60))
}

/// The position of the first group of words with one that `text` starts with.
fn group_of(text: &str, groups: &[&str]) -> Option<usize> {
    let text = folded(text);
    let text = text.strip_prefix("codice").or(text.strip_prefix("code")).unwrap_or(&text);
    let starts = |word: &str| if word.len() > 2 { text.starts_with(word) } else { text == word };
    groups.iter().position(|words| words.split(' ').any(starts))
}

/// The number that a value such as `2`, `2.0` or `02 - Ricovero` starts with.
fn leading_number(text: &str) -> Option<i64> {
    digits(text.split(|c: char| !c.is_ascii_digit()).next()?)
}

/// `Some(None)` for a code that has no colour: N (dead on arrival) and X (no triage).
pub fn triage(text: &str) -> Option<Option<u8>> {
    // Yellow, of the four-colour scale, is nearest to orange.
    const COLOURS: [&str; 6] = [
        "1 r ross red rot",
        "2 g aranc orange giall yellow",
        "3 azzurr blu lightblue",
        "4 v verd green",
        "5 b bianc white",
        "n x ner black",
    ];
    let code = leading_number(text)
        .or_else(|| Some(group_of(text, &COLOURS)? as i64 + 1).map(|code| if code == 6 { -1 } else { code }))?;
    match code {
        1..=5 => Some(Some(code as u8)),
        -1 => Some(None),
        _ => None,
    }
}

/// Whether an outcome is admission or transfer: the PS codes 2 and 3.
pub fn needs_bed(text: &str) -> Option<bool> {
    const OUTCOMES: [&str; 2] = [
        "ricov trasf admit admiss transfer hospitali inpatient attesaricov inattesadiricov attesapost",
        "dimes dimis domicil casa home discharg deced deces mort died dead death abband allontan left lwbs rifiut refus obi \
         osserv observ giunto ambulator",
    ];
    const CALLED_OFF: [&str; 8] = ["rifiut", "annull", "revoc", "nonnecess", "refus", "cancel", "declin", "notneeded"];
    let is_called_off = || CALLED_OFF.iter().any(|word| folded(text).contains(word));
    let by_word = || Some(group_of(text, &OUTCOMES)? == 0 && !is_called_off());
    leading_number(text).map(|code| matches!(code, 2 | 3)).or_else(by_word)
}

pub fn is_covid(text: &str) -> Option<bool> {
    const ANSWERS: [&str; 2] = ["s si y t x yes true vero pos sosp susp conf covid", "n no f false falso neg non"];
    leading_number(text.trim_start_matches('-'))
        .map(|number| number != 0)
        .or_else(|| Some(group_of(text, &ANSWERS)? == 0))
}

pub fn specialty(text: &str) -> Option<&'static str> {
    const NAMES: [(&str, &str); 5] = [
        ("034", "ocul ophthalm"),
        ("036", "ortop orthop"),
        ("037", "ostetr obstetr ginec"),
        ("039", "pediatr paediatr"),
        (GENERAL_SPECIALTY, "general adult"),
    ];
    match leading_number(text) {
        Some(number) => SPECIALTIES.iter().copied().find(|code| digits(code) == Some(number)),
        None => NAMES
            .iter()
            .find(|(_, words)| words.split(' ').any(|word| folded(text).contains(word)))
            .map(|(code, _)| *code),
    }
}
