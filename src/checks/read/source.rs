//! Bytes that can be read any number of times.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use tempfile::SpooledTempFile;

trait Backing: Read + Seek + Send {}
impl<T: Read + Seek + Send> Backing for T {}

/// A clone has its own position.
#[derive(Clone)]
pub struct Source {
    backing: Arc<Mutex<dyn Backing>>,
    length: u64,
    position: u64,
    progress: Arc<AtomicU64>,
}

impl Source {
    fn new(backing: impl Backing + 'static, length: u64) -> Source {
        Source {
            backing: Arc::new(Mutex::new(backing)),
            length,
            position: 0,
            progress: Arc::default(),
        }
    }

    pub fn from_bytes(bytes: Vec<u8>) -> Source {
        let length = bytes.len() as u64;
        Source::new(Cursor::new(bytes), length)
    }

    /// A pipe is copied aside first.
    pub fn open(path: &Path) -> io::Result<Source> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file() {
            Ok(Source::new(file, metadata.len()))
        } else {
            Source::copy(file)
        }
    }

    pub fn copy(mut reader: impl Read) -> io::Result<Source> {
        let mut writer = SourceWriter::default();
        io::copy(&mut reader, &mut writer)?;
        writer.finish()
    }

    pub fn len(&self) -> u64 {
        self.length
    }

    /// Where the latest read of any clone ended.
    pub fn progress(&self) -> u64 {
        self.progress.load(Ordering::Relaxed)
    }

    pub fn head(&self, length: u64) -> io::Result<Vec<u8>> {
        let mut head = Vec::with_capacity(length.min(self.length) as usize);
        self.clone().take(length).read_to_end(&mut head)?;
        Ok(head)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut backing = self.backing.lock().unwrap_or_else(PoisonError::into_inner);
        backing.seek(SeekFrom::Start(self.position))?;
        let count = backing.read(buffer)?;
        self.position += count as u64;
        self.progress.store(self.position, Ordering::Relaxed);
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Collects a source in memory or, past a megabyte, in a file that has no name and so cannot
/// outlive the process.
pub struct SourceWriter(SpooledTempFile);

impl Default for SourceWriter {
    fn default() -> SourceWriter {
        SourceWriter(SpooledTempFile::new(1 << 20))
    }
}

impl SourceWriter {
    pub fn finish(mut self) -> io::Result<Source> {
        let length = self.0.stream_position()?;
        Ok(Source::new(self.0, length))
    }
}

impl Write for SourceWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// One file of a submission.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub source: Source,
}
