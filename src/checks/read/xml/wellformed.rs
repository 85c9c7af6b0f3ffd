//! What XML 1.0 forbids and quick-xml lets through.

use quick_xml::events::BytesStart;

const MAX_ATTRIBUTES: usize = 32;
const MAX_ATTRIBUTE: usize = 4096;

/// Unlike ASCII's white space, this has no form feed.
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

pub fn has_forbidden_character(text: &str) -> bool {
    text.contains(|c: char| (c < ' ' && !is_space(c)) || matches!(c, '\u{fffe}' | '\u{ffff}'))
}

pub fn is_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || matches!(c, '_' | ':'))
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || matches!(c, '_' | ':' | '-' | '.' | '·'))
}

/// Names and unescaped values.
pub fn attributes(tag: &BytesStart) -> Result<Vec<(String, String)>, String> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|error| error.to_string())?;
        if attributes.len() == MAX_ATTRIBUTES || attribute.value.len() > MAX_ATTRIBUTE {
            return Err("an element has too many attributes, or one that is too long".into());
        }
        let value = quick_xml::escape::unescape(&attribute.value)
            .map_err(|_| "an attribute holds a bare &")?;
        if attribute.value.contains('<') || has_forbidden_character(&value) {
            return Err("an attribute holds < or a control character".into());
        }
        if !is_name(attribute.key.0) {
            return Err("an attribute has no valid name".into());
        }
        attributes.push((attribute.key.0.to_owned(), value.into_owned()));
    }
    if !are_spaced(tag) {
        return Err("attributes must have a space between them".into());
    }
    Ok(attributes)
}

/// Whether a space or the end follows each closing quotation mark.
fn are_spaced(mut tag: &str) -> bool {
    while let Some(opening) = tag.find(['"', '\'']) {
        let (mark, rest) = tag[opening..].split_at(1);
        tag = rest.split_once(mark).map_or("", |(_, after)| after);
        if !tag.is_empty() && !tag.starts_with(is_space) {
            return false;
        }
    }
    true
}

/// `markup` is all of `<?xml ...?>`.
pub fn declaration(markup: &str) -> Result<(), String> {
    let found = attributes(&BytesStart::from_content(&markup[2..markup.len() - 2], 3))?;
    let mut rest = found
        .iter()
        .map(|(name, value)| (name.as_str(), value.as_str()))
        .peekable();
    let mut take = |name: &str, is_valid: fn(&str) -> bool| {
        rest.next_if(|found| found.0 == name && is_valid(found.1))
    };
    let version = take("version", |value| {
        value
            .strip_prefix("1.")
            .is_some_and(|minor| minor.chars().all(|c| c.is_ascii_digit()))
    });
    take("encoding", is_name);
    take("standalone", |value| matches!(value, "yes" | "no"));
    match (version, rest.next()) {
        (Some(_), None) => Ok(()),
        _ => Err(r#"the declaration must read like <?xml version="1.0" encoding="UTF-8"?>"#.into()),
    }
}

/// `markup` is all of a processing instruction.
pub fn instruction(markup: &str) -> Result<(), &'static str> {
    let inside = markup
        .strip_prefix("<?")
        .and_then(|rest| rest.strip_suffix("?>"))
        .unwrap_or_default();
    let target = inside.split(is_space).next().unwrap_or_default();
    (is_name(target) && !target.eq_ignore_ascii_case("xml"))
        .then_some(())
        .ok_or("<? starts no valid instruction")
}
