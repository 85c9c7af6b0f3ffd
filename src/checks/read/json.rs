//! Records in JSON: an object, an array, one object a line, or any of them wrapped in further
//! objects.

use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::builder::{Builder, ValueSource};
use super::{Halt, Source};
use crate::domain::lang::tr;

const MAX_WRAPPERS: usize = 3;
const MAX_MEMBERS: usize = 1000;

pub fn read(source: &Source, builder: &mut Builder) -> Result<(), Halt> {
    let text = super::text(source)?;
    let mut lines = Lines {
        text: &text,
        offset: 0,
        line: 1,
    };
    for value in serde_json::Deserializer::from_str(&text).into_iter::<&RawValue>() {
        records(value.map_err(malformed)?, builder, &mut lines, 0)?;
    }
    Ok(())
}

pub(super) fn malformed(error: serde_json::Error) -> Halt {
    Halt::at(
        error.line() as u32,
        tr!(
            "the JSON is malformed: {error}",
            "il JSON non è valido: {error}"
        ),
    )
}

/// Finds the lines of values that are asked for in file order.
struct Lines<'a> {
    text: &'a str,
    offset: usize,
    line: u32,
}

impl Lines<'_> {
    fn of(&mut self, value: &RawValue) -> u32 {
        let offset = (value.get().as_ptr().addr() - self.text.as_ptr().addr()).max(self.offset);
        self.line += self.text[self.offset..offset].matches('\n').count() as u32;
        self.offset = offset;
        self.line
    }
}

fn records(
    value: &RawValue,
    builder: &mut Builder,
    lines: &mut Lines,
    depth: usize,
) -> Result<(), Halt> {
    let text = value.get();
    let line = lines.of(value);
    if text.starts_with('[') && depth <= MAX_WRAPPERS {
        let mut outcome = Ok(());
        let each = Items(|item: &RawValue| {
            records(item, builder, lines, depth + 1)
                .map_err(|halt| outcome = Err(halt))
                .is_ok()
        });
        let read = serde_json::Deserializer::from_str(text).deserialize_seq(each);
        return outcome.and(read.map_err(malformed));
    }
    if !text.starts_with('{') {
        return Err(Halt::at(
            line,
            tr!(
                "expected an object for each record",
                "atteso un oggetto per ogni record"
            ),
        ));
    }
    let members = serde_json::Deserializer::from_str(text)
        .deserialize_map(Members)
        .map_err(malformed)?;
    let mut nested = members
        .iter()
        .filter(|(_, value)| value.get().starts_with(['{', '[']))
        .peekable();
    if depth <= MAX_WRAPPERS
        && nested.peek().is_some()
        && !members.iter().any(|(name, _)| builder.knows(name))
    {
        return nested.try_for_each(|(_, value)| records(value, builder, lines, depth + 1));
    }
    super::check_record_size(text.len(), line)?;
    builder.begin(line);
    for (name, value) in members {
        let line = lines.of(value);
        match value.get() {
            "null" => {}
            quoted if quoted.starts_with('"') => builder.value(
                &name,
                &serde_json::from_str::<String>(quoted).unwrap_or_else(|_| quoted.into()),
                line,
                ValueSource::Text,
            )?,
            other => builder.value(&name, &without_exponent(other), line, ValueSource::Number)?,
        }
    }
    builder.finish()
}

/// Some programs write 158.96 as `1.5896e2`.
fn without_exponent(number: &str) -> String {
    if number.contains(['e', 'E'])
        && let Ok(value) = number.parse::<f64>()
    {
        return value.to_string();
    }
    number.to_owned()
}

/// Passes on an array's items one at a time, for as long as the function returns `true`.
struct Items<F>(F);

impl<'de, F: FnMut(&RawValue) -> bool> Visitor<'de> for Items<F> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while items.next_element::<&RawValue>()?.is_some_and(&mut self.0) {}
        Ok(())
    }
}

/// An object's members in order, repeated names included.
struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let members: Self::Value = std::iter::from_fn(|| map.next_entry().transpose())
            .take(MAX_MEMBERS + 1)
            .collect::<Result<_, _>>()?;
        if members.len() > MAX_MEMBERS {
            return Err(serde::de::Error::custom(format!(
                "an object has more than {MAX_MEMBERS} members"
            )));
        }
        Ok(members)
    }
}
