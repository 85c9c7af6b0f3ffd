//! Well-formed XML as a stream of events.
//!
//! Nearly all of a month is bare tags and plain text. Those are cut straight from the buffer, at a
//! fraction of the cost of an event each; attributes, references, comments, CDATA and the like go
//! through quick-xml.

mod scan;
#[cfg(test)]
mod tests;
mod wellformed;

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};

use super::decode::{Piece, TextReader};
use super::{Halt, Source, is_same_name};
use crate::domain::lang::{Text, tr};
use crate::domain::privacy::excerpt;

const MAX_DEPTH: usize = 32;
const MAX_TOKEN: usize = 8 << 20;
const MAX_NAME: usize = 256;

/// Names and values.
pub type Attributes = [(String, String)];

/// Is told of a document's elements and text, in order.
pub trait Handler {
    fn start(&mut self, name: &str, attributes: &Attributes, line: u32) -> Result<(), Halt>;
    /// One element's text may come in several pieces.
    fn text(&mut self, text: &str, line: u32) -> Result<(), Halt>;
    fn end(&mut self) -> Result<(), Halt>;

    /// Text that is all white space, with its line ends as they are written.
    fn space(&mut self, space: &str, line: u32) -> Result<(), Halt> {
        self.text(&with_plain_line_ends(space), line)
    }

    /// An element without attributes that holds only this text.
    fn leaf(&mut self, name: &str, text: &str, line: u32) -> Result<(), Halt> {
        self.start(name, &[], line)?;
        self.text(text, line)?;
        self.end()
    }
}

pub fn local_name(name: &str) -> &str {
    name.split_once(':').map_or(name, |(_, local)| local)
}

/// The name of the first element in `head`.
pub fn root_name(head: &str) -> Option<String> {
    let mut reader = quick_xml::Reader::from_str(head);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return Some(local_name(tag.name().0).to_owned());
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub fn parse(source: &Source, handler: &mut impl Handler) -> Result<(), Halt> {
    let mut reader = TextReader::streaming(source)?;
    let mut parser = Parser {
        handler,
        line: 1,
        open: String::new(),
        starts: Vec::new(),
        has_root: false,
        has_begun: false,
    };
    let mut window = String::new();
    let mut more = true;
    while more {
        // Doubling the window keeps a long token from being scanned over and over.
        let wanted = 2 * window.len() + 1;
        while more && window.len() < wanted {
            more = reader.append_verbatim(&mut window)?;
        }
        let used = parser.consume(&window, Piece::last_if(!more))?;
        window.drain(..used);
        if window.len() > MAX_TOKEN {
            return Err(parser.fail(tr!(
                "a tag, value or comment is longer than 8 MiB",
                "un tag, un valore o un commento supera 8 MiB"
            )));
        }
    }
    match parser.innermost().map(excerpt) {
        Some(name) => Err(parser.fail(tr!(
            "the file ends inside <{name}>",
            "il file termina dentro <{name}>"
        ))),
        None if !parser.has_root => Err(parser.fail(tr!(
            "the file holds no element",
            "il file non contiene alcun elemento"
        ))),
        None => Ok(()),
    }
}

/// XML reads CRLF and CR as LF. Doing that only where text is used spares a pass over the whole
/// file.
pub fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

/// Where `</name>` ends, if it stands at `at`.
#[inline(always)]
fn end_tag(bytes: &[u8], at: usize, name: &str) -> Option<usize> {
    let after = at + name.len() + 3;
    matches!(bytes.get(at..after)?, [b'<', b'/', inner @ .., b'>'] if is_same_name(inner, name.as_bytes()))
        .then_some(after)
}

fn line_breaks(text: &str) -> u32 {
    with_plain_line_ends(text)
        .bytes()
        .filter(|byte| *byte == b'\n')
        .count() as u32
}

struct Parser<'a, H> {
    handler: &'a mut H,
    line: u32,
    /// The names of the open elements, run together, and where each starts.
    open: String,
    starts: Vec<usize>,
    has_root: bool,
    /// Something has been read, so it is too late for a declaration.
    has_begun: bool,
}

impl<H: Handler> Parser<'_, H> {
    #[cold]
    fn fail(&self, detail: Text) -> Halt {
        Halt::at(self.line, detail)
    }

    fn malformed(&self, cause: impl std::fmt::Display) -> Halt {
        self.fail(tr!(
            "the XML is not well-formed: {cause}",
            "l'XML non è ben formato: {cause}"
        ))
    }

    fn innermost(&self) -> Option<&str> {
        self.starts.last().map(|start| &self.open[*start..])
    }

    /// Handles the complete tokens in `window` and returns their length.
    #[inline(never)]
    fn consume(&mut self, window: &str, piece: Piece) -> Result<usize, Halt> {
        let mut at = 0;
        while at < window.len() {
            let next = if window.as_bytes()[at] != b'<' {
                match self.indentation(window, at)? {
                    None => self.character_data(window, at, piece)?,
                    next => next,
                }
            } else if let Some(next) = self.bare_tag(window, at)? {
                Some(next)
            } else {
                self.markup(&window[at..], piece)?.map(|length| at + length)
            };
            let Some(next) = next else { break };
            at = next;
            self.has_begun = true;
        }
        Ok(at)
    }

    fn bare_tag(&mut self, window: &str, at: usize) -> Result<Option<usize>, Halt> {
        let bytes = window.as_bytes();
        let Some(innermost) = self.innermost() else {
            return Ok(None);
        };
        if bytes.get(at + 1) == Some(&b'/') {
            let next = end_tag(bytes, at, innermost);
            return next.map(|next| self.close().map(|()| next)).transpose();
        }
        let name_end = scan::name_end(bytes, at + 1);
        if bytes.get(name_end) != Some(&b'>') || !bytes[at + 1].is_ascii_alphabetic() {
            return Ok(None);
        }
        let name = &window[at + 1..name_end];
        let text_end = scan::plain_text_end(bytes, name_end + 1);
        if let Some(next) = end_tag(bytes, text_end, name) {
            self.handler
                .leaf(name, &window[name_end + 1..text_end], self.line)?;
            return Ok(Some(next));
        }
        self.enter(name, &[])?;
        Ok(Some(name_end + 1))
    }

    /// White space between two tags, which is a third of an indented file.
    fn indentation(&mut self, window: &str, at: usize) -> Result<Option<usize>, Halt> {
        let (end, lines) = scan::indentation_end(window.as_bytes(), at);
        if window.as_bytes().get(end) != Some(&b'<') || self.starts.is_empty() {
            return Ok(None);
        }
        self.handler.space(&window[at..end], self.line)?;
        self.line += lines;
        Ok(Some(end))
    }

    #[inline(never)]
    fn character_data(
        &mut self,
        window: &str,
        at: usize,
        piece: Piece,
    ) -> Result<Option<usize>, Halt> {
        let end = memchr::memchr(b'<', &window.as_bytes()[at..]).map(|length| at + length);
        let Some(end) = end.or((piece == Piece::Last).then_some(window.len())) else {
            return Ok(None);
        };
        let raw = &*with_plain_line_ends(&window[at..end]);
        let content = raw.trim_start_matches(wellformed::is_space);
        let line = self.line;
        self.line += line_breaks(&raw[..raw.len() - content.len()]);
        if self.starts.is_empty() {
            if !content.trim_end_matches(['\u{1a}', '\n']).is_empty() {
                return Err(self.malformed("text stands outside the root element"));
            }
        } else if content.is_empty() {
            self.handler.text(raw, line)?;
        } else {
            let text = quick_xml::escape::unescape(raw)
                .map_err(|_| self.malformed("& starts no known reference; write &amp;"))?;
            if raw.contains("]]>") || wellformed::has_forbidden_character(&text) {
                return Err(self.malformed("the text holds a control character or ]]>"));
            }
            self.handler.text(&text, self.line)?;
        }
        self.line += line_breaks(content);
        Ok(Some(end))
    }

    /// Reads one piece of markup; `None` if the window may have cut it short.
    #[inline(never)]
    fn markup(&mut self, rest: &str, piece: Piece) -> Result<Option<usize>, Halt> {
        let mut reader = quick_xml::Reader::from_str(rest);
        let config = reader.config_mut();
        config.allow_unmatched_ends = true;
        config.check_end_names = false;
        config.check_comments = true;
        let refused = || {
            tr!(
                "a DOCTYPE is not allowed",
                "la dichiarazione DOCTYPE non è ammessa"
            )
        };
        if rest.starts_with("<!DOCTYPE") {
            return Err(self.fail(refused()));
        }
        let event = match reader.read_event() {
            Err(quick_xml::Error::Syntax(_)) if piece == Piece::Inner => return Ok(None),
            event => event.map_err(|error| self.malformed(error))?,
        };
        let length = reader.buffer_position() as usize;
        if wellformed::has_forbidden_character(&rest[..length]) {
            return Err(self.malformed("a tag, comment or CDATA section holds a control character"));
        }
        match event {
            Event::DocType(_) => return Err(self.fail(refused())),
            Event::Start(tag) => self.enter_tag(&tag)?,
            Event::Empty(tag) => self.enter_tag(&tag).and_then(|()| self.close())?,
            Event::End(tag) if self.innermost() == Some(tag.name().0) => self.close()?,
            Event::End(tag) => {
                let found = excerpt(tag.name().0);
                let open = excerpt(self.innermost().unwrap_or_default());
                return Err(self.fail(tr!(
                    "found </{found}> where <{open}> is open",
                    "trovato </{found}> mentre è aperto <{open}>"
                )));
            }
            Event::CData(_) if self.starts.is_empty() => {
                return Err(self.malformed("CDATA stands outside the root element"));
            }
            Event::CData(text) => self.handler.text(&with_plain_line_ends(&text), self.line)?,
            Event::Decl(_) if self.has_root => {
                return Err(self.malformed("a second document starts here"));
            }
            Event::Decl(_) if self.has_begun => {
                return Err(self.malformed(
                    "<?xml ...?> must be the very start of the file, and stand there only",
                ));
            }
            Event::Decl(_) => {
                wellformed::declaration(&rest[..length]).map_err(|cause| self.malformed(cause))?
            }
            Event::PI(_) => {
                wellformed::instruction(&rest[..length]).map_err(|cause| self.malformed(cause))?
            }
            _ => {}
        }
        self.line += line_breaks(&rest[..length]);
        Ok(Some(length))
    }

    fn enter_tag(&mut self, tag: &BytesStart) -> Result<(), Halt> {
        let name = tag.name().0;
        if !wellformed::is_name(name) {
            return Err(self.malformed("< starts no valid name"));
        }
        let attributes = wellformed::attributes(tag).map_err(|cause| self.malformed(cause))?;
        if self.starts.is_empty() && std::mem::replace(&mut self.has_root, true) {
            return Err(self.malformed("a second root element starts here"));
        }
        self.enter(name, &attributes)
    }

    #[inline(always)]
    fn enter(&mut self, name: &str, attributes: &Attributes) -> Result<(), Halt> {
        if self.starts.len() == MAX_DEPTH || name.len() > MAX_NAME {
            return Err(self.fail(tr!(
                "elements nest deeper than {MAX_DEPTH} levels, or a name is longer than {MAX_NAME} characters",
                "gli elementi superano {MAX_DEPTH} livelli, o un nome supera {MAX_NAME} caratteri"
            )));
        }
        self.starts.push(self.open.len());
        self.open.push_str(name);
        self.handler.start(name, attributes, self.line)
    }

    fn close(&mut self) -> Result<(), Halt> {
        self.open.truncate(self.starts.pop().unwrap_or_default());
        self.handler.end()
    }
}
