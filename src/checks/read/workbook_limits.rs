//! Refuses a workbook that would fill the memory, before its parser is given it.

use std::io::{BufRead, BufReader, Read};

use zip::ZipArchive;

use super::{Halt, Source};

/// The parser holds these parts whole, and streams the sheets.
const HELD_PARTS: [&str; 4] = ["sharedstrings", "styles", "workbook", ".rels"];
const MAX_HELD_BYTES: u64 = 32 << 20;
/// A distinct text takes two elements.
const MAX_HELD_ELEMENTS: u64 = 1_000_000;
/// Excel's own limit is 32,767 characters.
const MAX_TEXT: u64 = 256 << 10;

pub fn too_large(what: &str) -> Halt {
    Halt::TooLarge(format!("the workbook {what}; save it as CSV"))
}

/// A damaged workbook passes, for the parser to say what is wrong with it.
pub fn admit(source: &Source) -> Result<(), Halt> {
    let Ok(mut archive) = ZipArchive::new(source.clone()) else {
        return Ok(());
    };
    let mut bytes = 0;
    let mut elements = 0;
    let mut piece = Vec::new();
    for index in 0..archive.len() {
        let Ok(part) = archive.by_index(index) else {
            continue;
        };
        let name = part.name().unwrap_or_default().to_ascii_lowercase();
        let is_held = HELD_PARTS.iter().any(|held| name.contains(held));
        if !is_held && !name.ends_with(".xml") {
            continue;
        }
        let mut part = BufReader::new(part);
        while let Ok(length @ 1..) = (&mut part).take(MAX_TEXT).read_until(b'<', &mut piece) {
            if length as u64 == MAX_TEXT {
                return Err(too_large("has a cell longer than 64 KiB"));
            }
            if is_held {
                bytes += length as u64;
                elements += u64::from(piece[0] != b'/');
            }
            if bytes > MAX_HELD_BYTES || elements > MAX_HELD_ELEMENTS {
                return Err(too_large("has too many different texts or styles"));
            }
            piece.clear();
        }
        piece.clear();
    }
    Ok(())
}

/// Counts the text of the cells, where one shared text may stand any number of times.
#[derive(Default)]
pub struct TextBudget {
    in_row: usize,
    in_sheet: usize,
}

impl TextBudget {
    const ROW: usize = 256 << 10;
    const SHEET: usize = 256 << 20;

    pub fn start_row(&mut self) {
        self.in_row = 0;
    }

    pub fn spend(&mut self, length: usize) -> Result<(), Halt> {
        self.in_row += length;
        self.in_sheet += length;
        match self {
            TextBudget { in_row, .. } if *in_row > Self::ROW => {
                Err(too_large("has a row longer than 256 KiB"))
            }
            TextBudget { in_sheet, .. } if *in_sheet > Self::SHEET => {
                Err(too_large("has over 256 MiB of text in a sheet"))
            }
            _ => Ok(()),
        }
    }
}
