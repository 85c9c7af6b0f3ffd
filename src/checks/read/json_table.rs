//! JSON objects as the rows of a table, whose columns are all the names that any of them has.

use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;

use super::json::malformed;
use super::row::{EachRow, Row, folded};
use super::{Halt, Source, decode};
use crate::domain::lang::tr;

const MAX_COLUMNS: usize = 1000;

type Object<'a> = BTreeMap<String, &'a RawValue>;

/// Takes an array, one object a line, or an object around an array. Returns `false` if the file is
/// not JSON.
pub fn read(source: &Source, each: EachRow) -> Result<bool, Halt> {
    if !decode::head(source)?.trim_start().starts_with(['[', '{']) {
        return Ok(false);
    }
    let text = decode::text(source)?;
    let mut items = Vec::new();
    let mut header = Vec::<String>::new();
    for value in serde_json::Deserializer::from_str(&text).into_iter::<&RawValue>() {
        items.extend(items_of(value.map_err(malformed)?)?);
    }
    for item in &items {
        super::check_record_size(item.get().len(), 0)?;
        let names = object(item)?.into_keys();
        let new: Vec<String> = names.filter(|name| !header.contains(name)).collect();
        header.extend(new);
        if header.len() > MAX_COLUMNS {
            let why = tr!(
                "the rows have over {MAX_COLUMNS} different names",
                "le righe hanno oltre {MAX_COLUMNS} nomi diversi"
            );
            return Err(Halt::at(0, why));
        }
    }
    for (line, item) in (1..).zip(items) {
        let object = object(item)?;
        let cells: Vec<String> = header
            .iter()
            .map(|name| {
                object
                    .get(name)
                    .map(|value| cell(value))
                    .unwrap_or_default()
            })
            .collect();
        each(Row {
            header: &header,
            cells: &cells,
            line,
            separator: None,
        })?;
    }
    Ok(true)
}

/// The parser's own message would quote what it found in place of an object.
fn object(item: &RawValue) -> Result<Object<'_>, Halt> {
    let expected = |_| {
        Halt::at(
            0,
            tr!(
                "expected an object for each row",
                "atteso un oggetto per ogni riga"
            ),
        )
    };
    serde_json::from_str(item.get()).map_err(expected)
}

fn items_of(value: &RawValue) -> Result<Vec<&RawValue>, Halt> {
    if value.get().starts_with('[') {
        return serde_json::from_str(value.get()).map_err(malformed);
    }
    let members = serde_json::from_str::<Object>(value.get()).unwrap_or_default();
    // A row has plain values, so one with a date in it is no wrapper, whatever arrays it has.
    let is_row = members
        .values()
        .filter(|member| member.get().starts_with('"'))
        .count()
        > 2;
    match members.values().find(|member| holds_rows(member)) {
        Some(rows) if !is_row => {
            require_whole(&members)?;
            serde_json::from_str(rows.get()).map_err(malformed)
        }
        _ => Ok(vec![value]),
    }
}

fn holds_rows(member: &RawValue) -> bool {
    member
        .get()
        .strip_prefix('[')
        .is_some_and(|rest| rest.trim_start().starts_with(['{', ']']))
}

/// A web service says beside the rows that it failed, or that they are only the first page.
fn require_whole(wrapper: &Object) -> Result<(), Halt> {
    let is_set =
        |value: &RawValue| !["null", "false", "0", "\"\"", "[]", "{}"].contains(&value.get());
    for (name, _) in wrapper.iter().filter(|(_, value)| is_set(value)) {
        let name = folded(name);
        if name.contains("error") {
            let why = tr!(
                "an error stands beside the rows; did the query fail?",
                "accanto alle righe c'è un errore: la query non è riuscita?"
            );
            return Err(Halt::at(0, why));
        }
        if ["hasmore", "next", "nextlink", "odatanextlink"].contains(&name.as_str()) {
            let why = tr!(
                "the rows are only one page of more",
                "le righe sono solo una di più pagine"
            );
            return Err(Halt::at(0, why));
        }
    }
    Ok(())
}

fn cell(value: &RawValue) -> String {
    match serde_json::from_str(value.get()) {
        Ok(Value::String(text)) => text.trim().to_owned(),
        Ok(Value::Null) | Err(_) => String::new(),
        Ok(other) => other.to_string(),
    }
}
