//! A list that moves to an unnamed temporary file once it outgrows memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

const IN_MEMORY: usize = 1 << 20;

/// One JSON value a line.
#[derive(Default)]
pub struct SpillList {
    file: Option<File>,
    tail: Vec<u8>,
}

impl SpillList {
    pub fn push(&mut self, item: &impl Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.tail, item)?;
        self.tail.push(b'\n');
        if self.tail.len() > IN_MEMORY {
            let file = match &mut self.file {
                Some(file) => file,
                None => self.file.insert(tempfile::tempfile()?),
            };
            file.seek(SeekFrom::End(0))?;
            file.write_all(&self.tail)?;
            self.tail.clear();
        }
        Ok(())
    }

    pub fn bytes(&self) -> io::Result<Box<dyn BufRead + '_>> {
        let Some(mut file) = self.file.as_ref() else {
            return Ok(Box::new(&self.tail[..]));
        };
        file.rewind()?;
        Ok(Box::new(
            BufReader::with_capacity(1 << 16, file).chain(&self.tail[..]),
        ))
    }
}

pub fn json_lines<T: DeserializeOwned>(
    bytes: impl BufRead,
) -> impl Iterator<Item = anyhow::Result<T>> {
    bytes.lines().map(|line| Ok(serde_json::from_str(&line?)?))
}
