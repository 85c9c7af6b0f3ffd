//! Unpacking gzip and zip.

use std::io::{self, BufRead, BufReader, Read, Write};

use flate2::bufread::GzDecoder;
use zip::ZipArchive;

use super::{Halt, Input, Source, SourceWriter};
use crate::domain::lang::tr;
use crate::domain::privacy::excerpt;

const MAX_MEMBERS: usize = 1000;
pub const MAX_FILES: usize = 8;
/// A workbook's strings are held in memory whole.
const MAX_WORKBOOK: u64 = 128 << 20;

pub fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

fn is_gzip(head: &[u8]) -> bool {
    head.starts_with(&[0x1f, 0x8b])
}

pub fn is_archive(head: &[u8]) -> bool {
    is_gzip(head) || is_zip(head)
}

/// What file managers leave in a folder.
pub fn is_clutter(name: &str) -> bool {
    name.is_empty() || name.starts_with('.') || ["Thumbs.db", "desktop.ini"].contains(&name)
}

/// Replaces each archive by the files in it. Together they may unpack to `limit` bytes.
pub fn unpack(inputs: Vec<Input>, limit: u64) -> Result<Vec<Input>, Halt> {
    let mut unpacker = Unpacker {
        files: Vec::new(),
        limit,
        left: limit,
        buffer: Vec::new(),
    };
    for input in inputs {
        unpacker.add(input, 0)?;
    }
    Ok(unpacker.files)
}

struct Unpacker {
    files: Vec<Input>,
    limit: u64,
    left: u64,
    buffer: Vec<u8>,
}

fn damaged(error: impl std::fmt::Display) -> Halt {
    Halt::at(
        0,
        tr!(
            "the archive cannot be unpacked: {error}",
            "l'archivio non si può estrarre: {error}",
            "das Archiv lässt sich nicht entpacken: {error}"
        ),
    )
}

impl Unpacker {
    fn add(&mut self, input: Input, depth: usize) -> Result<(), Halt> {
        let head = input.source.head(4)?;
        if depth > 3 {
            return Err(damaged("archives are nested too deeply"));
        }
        if is_gzip(&head) {
            let source = self.gunzip(input.source)?;
            return self.add(
                Input {
                    name: input.name,
                    source,
                },
                depth + 1,
            );
        }
        if is_zip(&head) && self.add_members(&input.source, depth)? {
            return Ok(());
        }
        self.files.push(input);
        if self.files.len() > MAX_FILES {
            Err(Halt::TooLarge(format!(
                "a submission may hold at most {MAX_FILES} files"
            )))
        } else {
            Ok(())
        }
    }

    /// Returns `false` for a workbook, which stays one file.
    fn add_members(&mut self, source: &Source, depth: usize) -> Result<bool, Halt> {
        let mut archive = ZipArchive::new(source.clone()).map_err(damaged)?;
        if archive.len() > MAX_MEMBERS {
            return Err(Halt::TooLarge(format!(
                "an archive may have at most {MAX_MEMBERS} entries"
            )));
        }
        let is_workbook = ["[Content_Types].xml", "mimetype"]
            .iter()
            .any(|name| archive.index_for_name(name).is_some());
        if is_workbook {
            self.limit = self.limit.min(MAX_WORKBOOK);
            self.left = self.left.min(MAX_WORKBOOK);
        }
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(damaged)?;
            let path = member.name().map_err(damaged)?.into_owned();
            let name = path
                .rsplit(['/', '\\'])
                .next()
                .unwrap_or_default()
                .to_owned();
            if is_workbook {
                self.copy(member, &mut io::sink())?;
            } else if !is_clutter(&name) {
                let source = self.extract(member)?;
                self.add(
                    Input {
                        name: excerpt(&name),
                        source,
                    },
                    depth + 1,
                )?;
            }
        }
        Ok(!is_workbook)
    }

    /// Joined files are several members. Tapes and some transfer programs add zeros after the last.
    fn gunzip(&mut self, source: Source) -> Result<Source, Halt> {
        let mut packed = BufReader::with_capacity(1 << 16, source);
        let mut writer = SourceWriter::default();
        while let [first, ..] = packed.fill_buf()? {
            if *first == 0 {
                packed.consume(1);
            } else {
                self.copy(GzDecoder::new(&mut packed), &mut writer)?;
            }
        }
        Ok(writer.finish()?)
    }

    fn extract(&mut self, reader: impl Read) -> Result<Source, Halt> {
        let mut writer = SourceWriter::default();
        self.copy(reader, &mut writer)?;
        Ok(writer.finish()?)
    }

    /// Unlike `io::copy`, tells a damaged archive from a full disk.
    fn copy(&mut self, mut reader: impl Read, writer: &mut impl Write) -> Result<(), Halt> {
        let buffer = &mut self.buffer;
        buffer.resize(1 << 17, 0);
        loop {
            let count = reader.read(buffer).map_err(damaged)?;
            if count == 0 {
                return Ok(());
            }
            let too_large = || {
                Halt::TooLarge(format!(
                    "the archive unpacks to more than the limit of {} bytes",
                    self.limit
                ))
            };
            self.left = self.left.checked_sub(count as u64).ok_or_else(too_large)?;
            writer.write_all(&buffer[..count])?;
        }
    }
}
