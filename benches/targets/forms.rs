//! The generator's month, rewritten in the other forms in which a month arrives.

use quick_xml::Reader;
use quick_xml::events::Event;

/// Indented, with CRLF and a prefix on every element, as the Ministry's validator writes it.
pub fn indented(month: &str) -> String {
    let mut reader = Reader::from_str(month);
    let mut out = String::new();
    let mut depth = 0;
    let mut is_leaf = false;
    let line = |depth: usize| format!("\r\n{}", "  ".repeat(depth));
    let prefixed = |tag: &str| format!("ns0:{}", tag.replace("xmlns=", "xmlns:ns0="));
    loop {
        match reader.read_event().expect("the month") {
            Event::Decl(_) => out.push_str(r#"<?xml version="1.0" encoding="UTF-8"?>"#),
            Event::Start(tag) => {
                out.extend([&line(depth), "<", &prefixed(&tag), ">"]);
                depth += 1;
                is_leaf = true;
            }
            Event::Empty(tag) => {
                out.extend([&line(depth), "<", &prefixed(&tag), "/>"]);
                is_leaf = false;
            }
            Event::Text(text) => out.push_str(text.trim()),
            Event::End(tag) => {
                depth -= 1;
                out.extend((!std::mem::take(&mut is_leaf)).then(|| line(depth)));
                out.extend(["</", &prefixed(tag.name().0), ">"]);
            }
            Event::Eof => return out,
            _ => {}
        }
    }
}

/// Each value's parent and name, in the order of the national schema.
fn columns(schema: &str) -> Vec<(String, String)> {
    let mut reader = Reader::from_str(schema);
    let mut columns = Vec::<(String, String)>::new();
    // The open elements, and whether each has held another.
    let mut open: Vec<(String, bool)> = Vec::new();
    reader.config_mut().expand_empty_elements = true;
    loop {
        match reader.read_event().expect("the schema") {
            Event::Start(tag) if tag.name().0 == "xs:element" => {
                open.last_mut()
                    .into_iter()
                    .for_each(|parent| parent.1 = true);
                open.push((tag.split('"').nth(1).expect("a name").to_owned(), false));
            }
            Event::End(tag) if tag.name().0 == "xs:element" => {
                if let (Some((name, false)), Some((parent, _))) = (open.pop(), open.last()) {
                    // The schema also has a second spelling of one group, which differs in case.
                    let is_known = columns
                        .iter()
                        .any(|(own, other)| parent.eq_ignore_ascii_case(own) && *other == name);
                    columns.extend((!is_known).then(|| (parent.clone(), name)));
                }
            }
            Event::Eof => return columns,
            _ => {}
        }
    }
}

/// The Ministry's text file. A padded tax code stands in for the encrypted one.
pub fn tilde(month: &str, national_schema: &str) -> String {
    let columns = columns(national_schema);
    let mut out = columns
        .iter()
        .map(|(_, name)| name.as_str())
        .collect::<Vec<_>>()
        .join("~")
        + "\n";
    let mut reader = Reader::from_str(month);
    let mut open = Vec::new();
    let mut row = vec![String::new(); columns.len()];
    loop {
        match reader.read_event().expect("the month") {
            Event::Start(tag) => open.push(tag.name().0.to_owned()),
            Event::Text(text) if !text.trim().is_empty() => {
                let [.., parent, name] = open.as_slice() else {
                    continue;
                };
                let values = match name.as_str() {
                    "IdentificativoUnivoco" => {
                        vec![
                            ("CUNI", format!("{:A<88}", &*text)),
                            ("ValiditaCI", "0".into()),
                            ("TipologiaCI", "0".into()),
                        ]
                    }
                    name => vec![(name, text.to_string())],
                };
                for (name, value) in values {
                    row[columns
                        .iter()
                        .position(|x| x.0 == *parent && x.1 == name)
                        .expect("a column")] = value;
                }
            }
            Event::End(_) => {
                open.pop();
                if open.len() == 1 {
                    out.extend([&row.join("~"), "\n"]);
                    row.iter_mut().for_each(String::clear);
                }
            }
            Event::Eof => return out,
            _ => {}
        }
    }
}
