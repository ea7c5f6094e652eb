//! Bytes on their way to or from the database. Large ones wait in a temporary file, not in memory.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Result, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

/// Large values are stored and sent in pieces of this size.
pub(super) const CHUNK_BYTES: u64 = 1 << 20;
const MEMORY_BYTES: usize = 256 << 10;
const SYNC_BYTES: u64 = 4 << 20;

/// Left alone, the system writes gigabytes of these files in one burst, and each commit of the
/// database waits seconds behind it. So they go to the disk in small steps, one file at a time.
fn sync_in_turn(file: &File) -> Result<()> {
    static DISK: Mutex<()> = Mutex::new(());
    let _turn = DISK.lock().unwrap_or_else(PoisonError::into_inner);
    file.sync_data()
}

pub enum Spool {
    Memory(Vec<u8>),
    /// The file has no name, so nothing is left of it after a crash.
    Disk {
        file: File,
        size: u64,
    },
}

impl Default for Spool {
    fn default() -> Self {
        Self::Memory(Vec::new())
    }
}

impl Write for Spool {
    fn write(&mut self, new: &[u8]) -> Result<usize> {
        match self {
            Self::Memory(bytes) if bytes.len() + new.len() <= MEMORY_BYTES => {
                bytes.extend_from_slice(new)
            }
            Self::Memory(bytes) => {
                let mut file = tempfile::tempfile()?;
                file.write_all(bytes)?;
                file.write_all(new)?;
                let size = (bytes.len() + new.len()) as u64;
                *self = Self::Disk { file, size };
            }
            Self::Disk { file, size } => {
                file.seek(SeekFrom::End(0))?;
                file.write_all(new)?;
                let steps_before = *size / SYNC_BYTES;
                *size += new.len() as u64;
                if *size / SYNC_BYTES > steps_before {
                    sync_in_turn(file)?;
                }
            }
        }
        Ok(new.len())
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

impl Spool {
    pub fn of_bytes(bytes: &[u8]) -> Result<Self> {
        let mut spool = Self::default();
        spool.write_all(bytes)?;
        Ok(spool)
    }

    pub fn of_json(value: &impl serde::Serialize) -> Result<Self> {
        let mut writer = BufWriter::with_capacity(MEMORY_BYTES, Self::default());
        serde_json::to_writer(&mut writer, value)?;
        Ok(writer.into_inner()?)
    }

    pub fn size(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Disk { size, .. } => *size,
        }
    }

    fn read(&self, start: u64, most: u64) -> Result<Vec<u8>> {
        let mut part = vec![0; most.min(self.size() - start) as usize];
        match self {
            Self::Memory(bytes) => (&bytes[start as usize..]).read_exact(&mut part)?,
            Self::Disk { file, .. } => {
                let mut file: &File = file;
                file.seek(SeekFrom::Start(start))?;
                file.read_exact(&mut part)?;
            }
        }
        Ok(part)
    }

    pub fn to_vec(&self) -> Result<Vec<u8>> {
        self.read(0, self.size())
    }

    pub(super) fn chunk_count(&self) -> u64 {
        self.size().div_ceil(CHUNK_BYTES)
    }

    pub(super) fn chunk(&self, place: u64) -> Result<Vec<u8>> {
        self.read(place * CHUNK_BYTES, CHUNK_BYTES)
    }

    pub fn into_chunks(self) -> impl Iterator<Item = Result<Vec<u8>>> {
        (0..self.chunk_count()).map(move |place| self.chunk(place))
    }

    pub fn parse_json<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        Ok(match self {
            Self::Memory(bytes) => serde_json::from_slice(bytes)?,
            Self::Disk { file, .. } => {
                let mut file: &File = file;
                file.rewind()?;
                serde_json::from_reader(BufReader::with_capacity(MEMORY_BYTES, file))?
            }
        })
    }
}
