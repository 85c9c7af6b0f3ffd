//! The XML Schema of a layout.

use super::{Field, FieldKind, Layout, Node, Syntax};

/// `None` for a flow that has no XML form.
pub fn schema(layout: &Layout) -> Option<String> {
    let target = match layout.syntax {
        Syntax::Schema { namespace, .. } => {
            format!(r#" targetNamespace="{namespace}" elementFormDefault="qualified""#)
        }
        Syntax::Named { .. } => String::new(),
        Syntax::FixedWidth { .. } => return None,
    };
    let mut out = Outline::default();
    out.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    out.nest(
        "schema",
        &format!(r#" xmlns:xs="http://www.w3.org/2001/XMLSchema"{target}"#),
        |out| {
            element(out, layout, Layout::ROOT, layout[Layout::ROOT].name, "");
        },
    );
    Some(out.text)
}

#[derive(Default)]
struct Outline {
    text: String,
    depth: usize,
}

impl Outline {
    fn line(&mut self, line: &str) {
        self.text.extend([&"  ".repeat(self.depth), line, "\n"]);
    }

    fn nest(&mut self, tag: &str, attributes: &str, inside: impl FnOnce(&mut Outline)) {
        self.line(&format!("<xs:{tag}{attributes}>"));
        self.depth += 1;
        inside(self);
        self.depth -= 1;
        self.line(&format!("</xs:{tag}>"));
    }
}

fn occurs(node: &Node) -> String {
    let min = if node.required {
        ""
    } else {
        r#" minOccurs="0""#
    };
    match node.max {
        1 => min.to_owned(),
        u32::MAX => format!(r#"{min} maxOccurs="unbounded""#),
        max => format!(r#"{min} maxOccurs="{max}""#),
    }
}

fn element(out: &mut Outline, layout: &Layout, field: Field, name: &str, occurrence: &str) {
    let node = &layout[field];
    out.nest(
        "element",
        &format!(r#" name="{name}"{occurrence}"#),
        |out| match &node.kind {
            Some(kind) => simple_type(out, kind),
            None => out.nest(
                "complexType",
                if node.mixed { r#" mixed="true""# } else { "" },
                |out| children(out, layout, node),
            ),
        },
    );
}

fn children(out: &mut Outline, layout: &Layout, node: &Node) {
    let any_order = node.is_record && matches!(layout.syntax, Syntax::Named { .. });
    let model = if node.choice {
        "choice"
    } else if any_order {
        "all"
    } else {
        "sequence"
    };
    out.nest(model, "", |out| {
        for &field in &node.children {
            let child = &layout[field];
            match child.alias {
                None => element(out, layout, field, child.name, &occurs(child)),
                Some(alias) => out.nest("choice", &occurs(child), |out| {
                    element(out, layout, field, child.name, "");
                    element(out, layout, field, alias, "");
                }),
            }
        }
    });
}

fn simple_type(out: &mut Outline, kind: &FieldKind) {
    let pattern = |pattern: &str| ("string", vec![("pattern", pattern.to_owned())]);
    let bounds = |min: &dyn ToString, max: &dyn ToString| {
        vec![
            ("minInclusive", min.to_string()),
            ("maxInclusive", max.to_string()),
        ]
    };
    // Collapsing is what dates and integers do anyway; libxml2 does it only when told, and given a
    // pattern.
    let collapsed = || {
        vec![
            ("whiteSpace", "collapse".to_owned()),
            ("pattern", ".*".to_owned()),
        ]
    };
    let (base, facets) = match kind {
        FieldKind::Text(min, max) => (
            "string",
            vec![
                ("minLength", min.to_string()),
                ("maxLength", max.to_string()),
            ],
        ),
        FieldKind::Shape(shape) => pattern(shape.pattern),
        FieldKind::Code(width, []) => pattern(&format!("[0-9]{{{width}}}")),
        FieldKind::OneOf(values) | FieldKind::Code(_, values) => (
            "string",
            values
                .iter()
                .map(|value| ("enumeration", value.to_string()))
                .collect(),
        ),
        FieldKind::NumberIn(values) => (
            "int",
            values
                .iter()
                .map(|value| ("enumeration", value.to_string()))
                .collect(),
        ),
        FieldKind::Int(min, max) | FieldKind::Count(min, max) => {
            ("int", [bounds(min, max), collapsed()].concat())
        }
        FieldKind::Date => ("date", collapsed()),
        FieldKind::Time => pattern("([01][0-9]|2[0-3]):[0-5][0-9]"),
        FieldKind::Money => (
            "decimal",
            [
                bounds(&"0.01", &"999999.99"),
                vec![("fractionDigits", "2".into())],
            ]
            .concat(),
        ),
        FieldKind::PackedDate => pattern("[0-9]{8}"),
        FieldKind::PackedTime => pattern("([01][0-9]|2[0-3])[0-5][0-9]"),
        FieldKind::Decimal { max, floor } => pattern(&format!(
            "{}[0-9]{{1,{}}}([.,][0-9]{{1,2}})?",
            if *floor { "-?" } else { "" },
            (max / 100).ilog10() + 1
        )),
        FieldKind::Timestamp => pattern(
            "(19|20)[0-9]{2}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01]) ([01][0-9]|2[0-3]):[0-5][0-9]",
        ),
    };
    out.nest("simpleType", "", |out| {
        out.nest("restriction", &format!(r#" base="xs:{base}""#), |out| {
            for (facet, value) in facets {
                out.line(&format!(r#"<xs:{facet} value="{value}"/>"#));
            }
        });
    });
}
