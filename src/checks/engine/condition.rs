//! Conditions that can be tested on a record and also put into words.

use super::kind::pack;
use super::record::CellState;
use super::{Field, Layout, View};
use crate::domain::lang::{Text, tr};
use crate::domain::time::digits;

/// When a rule applies, in a form that can also be put into words.
#[derive(Clone, Debug)]
pub enum Condition {
    Present {
        field: Field,
        wanted: bool,
    },
    /// `codes` holds each value twice: packed as text, and as a number.
    Among {
        field: Field,
        values: &'static [&'static str],
        codes: Vec<(i64, i64)>,
        wanted: bool,
    },
    All(Box<[Condition; 2]>),
    Any(Box<[Condition; 2]>),
}

pub fn present(field: Field) -> Condition {
    Condition::Present {
        field,
        wanted: true,
    }
}

pub fn absent(field: Field) -> Condition {
    Condition::Present {
        field,
        wanted: false,
    }
}

pub fn is(field: Field, values: &'static [&'static str]) -> Condition {
    let codes = values
        .iter()
        .map(|value| (pack(value), digits(value).unwrap_or(i64::MIN)))
        .collect();
    Condition::Among {
        field,
        values,
        codes,
        wanted: true,
    }
}

/// Also holds when the field is absent.
pub fn is_not(field: Field, values: &'static [&'static str]) -> Condition {
    is(field, values).negated()
}

impl Condition {
    pub fn and(&self, other: Condition) -> Condition {
        Condition::All(Box::new([self.clone(), other]))
    }

    pub fn or(&self, other: Condition) -> Condition {
        Condition::Any(Box::new([self.clone(), other]))
    }

    pub fn negated(&self) -> Condition {
        match self.clone() {
            Condition::Present { field, wanted } => Condition::Present {
                field,
                wanted: !wanted,
            },
            Condition::Among {
                field,
                values,
                codes,
                wanted,
            } => Condition::Among {
                field,
                values,
                codes,
                wanted: !wanted,
            },
            Condition::All(parts) => parts[0].negated().or(parts[1].negated()),
            Condition::Any(parts) => parts[0].negated().and(parts[1].negated()),
        }
    }

    /// A faulty value satisfies neither a comparison nor its negation, so one mistake gives one
    /// finding.
    #[inline(always)]
    pub fn holds(&self, view: &View) -> bool {
        match self {
            Condition::Present { field, wanted } => view.has(*field) == *wanted,
            Condition::Among {
                field,
                codes,
                wanted,
                ..
            } => {
                let cell = view.cell(*field);
                match cell.state {
                    CellState::Faulty => false,
                    CellState::Absent => !wanted,
                    CellState::Text => codes.iter().any(|code| code.0 == cell.number) == *wanted,
                    CellState::Number => codes.iter().any(|code| code.1 == cell.number) == *wanted,
                }
            }
            Condition::All(parts) => Condition::all_hold(parts, view),
            Condition::Any(parts) => Condition::any_holds(parts, view),
        }
    }

    // These two stand apart from `holds`, so that its simple cases can be inlined.
    #[inline(never)]
    fn all_hold(parts: &[Condition; 2], view: &View) -> bool {
        parts.iter().all(|part| part.holds(view))
    }

    #[inline(never)]
    fn any_holds(parts: &[Condition; 2], view: &View) -> bool {
        parts.iter().any(|part| part.holds(view))
    }

    /// A clause to follow "when".
    pub fn describe(&self, layout: &Layout) -> Text {
        self.clause(layout, "è")
    }

    /// A clause to follow "expected that", which in Italian takes the subjunctive.
    pub fn describe_expected(&self, layout: &Layout) -> Text {
        self.clause(layout, "sia")
    }

    fn clause(&self, layout: &Layout, verb: &str) -> Text {
        let join = |parts: &[Condition; 2], word: Text| {
            let [first, second] = parts.each_ref().map(|part| part.clause(layout, verb));
            Text::each(|lang| {
                format!(
                    "{} {} {}",
                    first.get(lang),
                    word.get(lang),
                    second.get(lang)
                )
            })
        };
        match self {
            Condition::Present { field, wanted } => {
                let name = &layout[*field].label;
                if *wanted {
                    tr!(
                        "{name} is given",
                        "{name} {verb} compilato",
                        "{name} ausgefüllt ist"
                    )
                } else {
                    tr!("{name} is empty", "{name} {verb} vuoto", "{name} leer ist")
                }
            }
            Condition::Among {
                field,
                values,
                wanted,
                ..
            } => {
                let name = &layout[*field].label;
                let last = values[values.len() - 1];
                let others = values[..values.len() - 1].join(", ");
                let list = if others.is_empty() {
                    tr!("{last}", "{last}")
                } else {
                    tr!(
                        "{others} or {last}",
                        "{others} o {last}",
                        "{others} oder {last}"
                    )
                };
                let clause = if *wanted {
                    tr!("{name} is %", "{name} {verb} %", "{name} % ist")
                } else {
                    tr!(
                        "{name} is not %",
                        "{name} non {verb} %",
                        "{name} nicht % ist"
                    )
                };
                clause.with("%", &list)
            }
            Condition::All(parts) => join(parts, tr!("and", "e", "und")),
            Condition::Any(parts) => join(parts, tr!("or", "oppure", "oder")),
        }
    }
}
