//! What is said of a table's file, in the languages of those who load it.

use std::fmt;

use crate::checks::read::Halt;
use crate::domain::lang::{Lang, Text, tr};

/// Why a file or a row cannot be used, or a remark on it. It displays in English, which names the
/// command's flags; the Italian is read on the page, and names its controls.
#[derive(Clone, Debug)]
pub struct TableMessage(pub Text);

/// A [`TableMessage`] from an English and an Italian format string.
macro_rules! message {
    ($en:literal, $it:literal $(,)?) => {
        $crate::checks::reference_files::TableMessage($crate::domain::lang::tr!($en, $it))
    };
}
pub(crate) use message;

impl TableMessage {
    pub fn get(&self, lang: Lang) -> &str {
        self.0.get(lang)
    }

    /// This message, after `lead` and a colon.
    pub fn after(self, lead: &Text) -> TableMessage {
        TableMessage(Text::each(|lang| {
            format!("{}: {}", lead.get(lang), self.get(lang))
        }))
    }

    pub fn at_line(self, line: u32) -> TableMessage {
        self.after(&tr!("line {line}", "riga {line}"))
    }

    pub fn joined(messages: &[TableMessage], separator: &str) -> TableMessage {
        TableMessage(Text::each(|lang| {
            let parts: Vec<&str> = messages.iter().map(|part| part.get(lang)).collect();
            parts.join(separator)
        }))
    }
}

impl fmt::Display for TableMessage {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0.en)
    }
}

impl std::error::Error for TableMessage {}

impl From<std::io::Error> for TableMessage {
    fn from(error: std::io::Error) -> TableMessage {
        message!("{error}", "non si può leggere ({error})")
    }
}

impl From<Halt> for TableMessage {
    fn from(halt: Halt) -> TableMessage {
        match halt {
            Halt::Unreadable(fault) if fault.line > 0 => {
                TableMessage(fault.detail.unwrap_or_default()).at_line(fault.line)
            }
            Halt::Unreadable(fault) => TableMessage(fault.detail.unwrap_or_default()),
            Halt::TooLarge(limit) => message!("{limit}", "è troppo grande"),
            Halt::Io(error) => error.into(),
            Halt::Stop => message!("reading was stopped", "la lettura è stata interrotta"),
        }
    }
}
