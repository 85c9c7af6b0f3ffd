//! From bytes in any usual encoding to text.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Halt, Source};
use crate::domain::lang::tr;

const CHUNK: u64 = 1 << 16;
pub const MAX_LINE: u64 = 1 << 20;

/// Whether more of the file follows a piece of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Piece {
    /// Its end may cut a character or a token short.
    Inner,
    Last,
}

impl Piece {
    pub(super) fn last_if(is_finished: bool) -> Piece {
        if is_finished {
            Piece::Last
        } else {
            Piece::Inner
        }
    }
}

/// The encoding that the start of a file marks: by a byte-order mark, UTF-16's zero bytes, or an
/// XML declaration.
fn marked_encoding(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Some(encoding);
    }
    match head {
        [1..=255, 0, 1..=255, 0, ..] => return Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => return Some(UTF_16BE),
        _ => {}
    }
    let declaration = head
        .strip_prefix(b"<?xml")?
        .split(|byte| *byte == b'>')
        .next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?;
    // Programs often declare UTF-8 or UTF-16 whatever they write, so those labels prove nothing.
    Encoding::for_label(label).filter(|encoding| encoding.is_single_byte())
}

/// The start of a file, for telling what it is.
pub fn head(source: &Source) -> io::Result<String> {
    let bytes = source.head(CHUNK)?;
    let is_legacy = || {
        let mut census = Census::default();
        census.count(&bytes);
        census.is_legacy()
    };
    if let Some(encoding) = marked_encoding(&bytes).or_else(|| is_legacy().then_some(WINDOWS_1252))
    {
        return Ok(encoding.decode(&bytes).0.into_owned());
    }
    let mut text = String::new();
    append_lenient(&bytes, &mut text, Piece::Last);
    Ok(text)
}

/// Decodes a source, turning CRLF and CR into LF.
pub struct TextReader {
    source: Source,
    /// `None` reads UTF-8, and any byte that is not UTF-8 as Windows-1252.
    decoder: Option<Decoder>,
    bytes: Vec<u8>,
    after_cr: bool,
    finished: bool,
    pending: String,
    consumed: usize,
}

impl TextReader {
    /// Decides on an unmarked file as it goes, which spares a pass over it.
    pub fn streaming(source: &Source) -> io::Result<TextReader> {
        let decoder = marked_encoding(&source.head(256)?).map(Encoding::new_decoder);
        Ok(TextReader {
            source: source.clone(),
            decoder,
            bytes: Vec::new(),
            after_cr: false,
            finished: false,
            pending: String::new(),
            consumed: 0,
        })
    }

    /// Decides on an unmarked file as a whole: two Windows-1252 letters can look like one of UTF-8.
    pub fn new(source: &Source) -> io::Result<TextReader> {
        let mut reader = TextReader::streaming(source)?;
        if reader.decoder.is_none() && Census::of(source)?.is_legacy() {
            reader.decoder = Some(WINDOWS_1252.new_decoder());
        }
        Ok(reader)
    }

    /// Appends some more text, with its line ends as they are; `false` at the end of the file.
    pub fn append_verbatim(&mut self, out: &mut String) -> io::Result<bool> {
        if self.finished {
            return Ok(false);
        }
        self.bytes.reserve(CHUNK.min(self.source.len()) as usize);
        self.finished = (&mut self.source)
            .take(CHUNK)
            .read_to_end(&mut self.bytes)?
            < CHUNK as usize;
        let used = match &mut self.decoder {
            Some(decoder) => {
                out.reserve(
                    decoder
                        .max_utf8_buffer_length(self.bytes.len())
                        .unwrap_or_default(),
                );
                decoder.decode_to_string(&self.bytes, out, self.finished).1
            }
            None => append_lenient(&self.bytes, out, Piece::last_if(self.finished)),
        };
        self.bytes.drain(..used);
        Ok(true)
    }

    /// Likewise, with LF for every line end.
    pub fn append_to(&mut self, out: &mut String) -> io::Result<bool> {
        let start = out.len();
        if !self.append_verbatim(out)? {
            return Ok(false);
        }
        if self.after_cr || memchr::memchr(b'\r', &out.as_bytes()[start..]).is_some() {
            let added = out.split_off(start);
            let mut from = usize::from(self.after_cr && added.starts_with('\n'));
            for at in memchr::memchr_iter(b'\r', added.as_bytes()) {
                out.push_str(&added[from..at]);
                from = at + 1;
                if added.as_bytes().get(from) != Some(&b'\n') {
                    out.push('\n');
                }
            }
            out.push_str(&added[from..]);
            self.after_cr = added.ends_with('\r');
        }
        Ok(true)
    }

    /// Calls `each` with the number and text of every line that is not blank.
    pub fn each_line(
        mut self,
        mut each: impl FnMut(u32, &str) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let mut bytes = Vec::new();
        for number in 1..=u32::MAX {
            bytes.clear();
            match (&mut self).take(MAX_LINE).read_until(b'\n', &mut bytes)? as u64 {
                0 => break,
                MAX_LINE => {
                    return Err(Halt::at(
                        number,
                        tr!(
                            "the line is longer than 1 MiB",
                            "la riga supera 1 MiB",
                            "die Zeile ist länger als 1 MiB"
                        ),
                    ));
                }
                _ => {}
            }
            // Joined files keep their byte-order marks, and old editors end a file with Ctrl-Z.
            let line = String::from_utf8_lossy(&bytes);
            let line = line
                .trim_start_matches('\u{feff}')
                .trim_end_matches(['\n', '\u{1a}']);
            if !line.trim().is_empty() {
                each(number, line)?;
            }
        }
        Ok(())
    }
}

/// Returns how many bytes it used; a character cut by the end of the chunk waits for the next.
fn append_lenient(bytes: &[u8], out: &mut String, piece: Piece) -> usize {
    if let Ok(text) = std::str::from_utf8(bytes) {
        out.push_str(text);
        return bytes.len();
    }
    let mut used = 0;
    for chunk in bytes.utf8_chunks() {
        out.push_str(chunk.valid());
        used += chunk.valid().len();
        if piece == Piece::Last || used + chunk.invalid().len() < bytes.len() {
            out.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            used += chunk.invalid().len();
        }
    }
    used
}

/// What speaks for UTF-8 in a file, and what against.
#[derive(Default)]
struct Census {
    /// Characters of more than one byte.
    letters: usize,
    strays: usize,
    lines_before_first_stray: usize,
}

impl Census {
    fn of(source: &Source) -> io::Result<Census> {
        let mut source = source.clone();
        let mut bytes = Vec::new();
        let mut census = Census::default();
        loop {
            let is_last = (&mut source).take(CHUNK).read_to_end(&mut bytes)? < CHUNK as usize;
            // A character may be cut by the end of the chunk, so the last one waits for the next.
            let last_start = || {
                bytes
                    .iter()
                    .rev()
                    .take(4)
                    .position(|byte| *byte >= 0xc0)
                    .map(|back| back + 1)
            };
            let whole = bytes.len()
                - if is_last {
                    0
                } else {
                    last_start().unwrap_or(0)
                };
            census.count(&bytes[..whole]);
            bytes.drain(..whole);
            if is_last {
                return Ok(census);
            }
        }
    }

    fn count(&mut self, bytes: &[u8]) {
        let lines = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
        if bytes.is_ascii() {
            self.lines_before_first_stray += if self.strays == 0 { lines(bytes) } else { 0 };
            return;
        }
        for chunk in bytes.utf8_chunks() {
            self.lines_before_first_stray += if self.strays == 0 {
                lines(chunk.valid().as_bytes())
            } else {
                0
            };
            self.letters += chunk.valid().bytes().filter(|byte| *byte >= 0xc0).count();
            self.strays += usize::from(!chunk.invalid().is_empty());
        }
    }

    fn is_legacy(&self) -> bool {
        self.strays > 0 && self.strays >= self.letters
    }
}

/// In a text file that is UTF-8 but for a few bytes, the line of the first.
pub fn first_stray_byte(source: &Source) -> io::Result<Option<usize>> {
    let head = source.head(256)?;
    let census = Census::of(source)?;
    let is_utf8 = !super::is_archive(&head)
        && marked_encoding(&head).map_or(!census.is_legacy(), |marked| marked == UTF_8);
    Ok((is_utf8 && census.strays > 0).then_some(census.lines_before_first_stray + 1))
}

impl BufRead for TextReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.pending.len() && !self.finished {
            let mut text = std::mem::take(&mut self.pending);
            text.clear();
            self.append_to(&mut text)?;
            self.pending = text;
            self.consumed = 0;
        }
        Ok(&self.pending.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl Read for TextReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// A small file, whole.
pub fn text(source: &Source) -> io::Result<String> {
    io::read_to_string(TextReader::new(source)?)
}
