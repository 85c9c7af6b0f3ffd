//! What a monthly record does to the stored ones.

/// A record's `TipoTrasmissione`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    /// I, inserimento.
    Insert,
    /// V, variazione.
    Vary,
    /// C, cancellazione.
    Cancel,
}

impl Operation {
    pub fn from_letter(letter: &str) -> Option<Operation> {
        match letter {
            "I" => Some(Operation::Insert),
            "V" => Some(Operation::Vary),
            "C" => Some(Operation::Cancel),
            _ => None,
        }
    }

    pub fn letter(self) -> &'static str {
        match self {
            Operation::Insert => "I",
            Operation::Vary => "V",
            Operation::Cancel => "C",
        }
    }
}
