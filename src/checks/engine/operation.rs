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

    /// What a month does to a key on balance, when this follows what it has done so far. `None` is an I
    /// that a C took back.
    pub fn following(self, so_far: Option<Operation>) -> Option<Operation> {
        match (so_far, self) {
            (None | Some(Operation::Insert), Operation::Cancel) => None,
            (None | Some(Operation::Insert), _) => Some(Operation::Insert),
            (_, Operation::Cancel) => Some(Operation::Cancel),
            _ => Some(Operation::Vary),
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
