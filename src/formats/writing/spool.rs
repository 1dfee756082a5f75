//! Buffers a part of a file until the parts before it have been written.

use std::io::{self, BufWriter, Read, Seek, Write};

use tempfile::SpooledTempFile;

/// The size in bytes up to which a spool for the disk stays in memory.
const SMALL: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub enum Storage {
    /// Spools stay in memory. The server uses this, so that it leaves no files behind.
    Memory,
    Disk,
}

pub struct Spool {
    file: BufWriter<SpooledTempFile>,
    length: u64,
}

impl Spool {
    pub fn new(storage: Storage) -> Self {
        let in_memory = match storage {
            Storage::Memory => usize::MAX,
            Storage::Disk => SMALL,
        };
        Self { file: BufWriter::new(SpooledTempFile::new(in_memory)), length: 0 }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn into_reader(self) -> io::Result<impl Read> {
        let mut file = self.file.into_inner()?;
        file.rewind()?;
        Ok(file)
    }

    pub fn pour(self, out: &mut dyn Write) -> io::Result<()> {
        io::copy(&mut self.into_reader()?, out).map(drop)
    }

    /// Adds an item of a JSON list.
    pub fn push_json(&mut self, item: &impl serde::Serialize) -> io::Result<()> {
        if self.length > 0 {
            self.write_all(b",")?;
        }
        Ok(serde_json::to_writer(self, item)?)
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.length += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
