//! Files that are read from their end: zip archives, and what they share with Parquet.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    sync::Arc,
};

use anyhow::{Context, Result, bail, ensure};
use flate2::{Crc, read::DeflateDecoder};
use positioned_io::ReadAt;
use zip::{CompressionMethod, ZipArchive};

use super::source::Source;
use crate::input::{data::Stream, note::quote};

/// The file itself, or a temporary copy of a pipe or of unpacked bytes.
pub(crate) fn seekable(mut source: Source, file: Option<File>) -> Result<File> {
    if let Some(file) = file {
        return Ok(file);
    }
    let mut copy = tempfile::tempfile().context("cannot create a temporary file")?;
    io::copy(&mut source, &mut copy).context("cannot copy the data to a temporary file")?;
    Ok(copy)
}

/// A zip archive, any number of whose entries can be read side by side.
pub(crate) struct Archive {
    file: Arc<File>,
    pub(crate) entries: Vec<Entry>,
}

#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) name: String,
    /// Unpacked. Reading fails if the entry turns out to be larger.
    pub(crate) size: u64,
    pub(crate) packed_size: u64,
    start: u64,
    method: CompressionMethod,
    checksum: u32,
}

impl Archive {
    pub(crate) fn new(file: File) -> Result<Self> {
        const DAMAGED: &str = "the directory at the end of the zip archive is cut off or damaged";
        let mut zip = ZipArchive::new(&file).context(DAMAGED)?;
        let mut entries = Vec::new();
        for number in 0..zip.len() {
            let entry = zip.by_index_raw(number).context(DAMAGED)?;
            ensure!(!entry.encrypted(), "the archive is encrypted; save it without a password");
            entries.push(Entry {
                name: entry.name().context(DAMAGED)?.into_owned(),
                size: entry.size(),
                packed_size: entry.compressed_size(),
                start: entry.data_start().context(DAMAGED)?,
                method: entry.compression(),
                checksum: entry.crc32(),
            });
        }
        Ok(Self { file: Arc::new(file), entries })
    }

    /// The archive's own bytes.
    #[cfg(feature = "xlsx")]
    pub(crate) fn whole(&self) -> Cursor {
        Cursor { file: Arc::clone(&self.file), at: 0 }
    }

    #[cfg(feature = "xlsx")]
    pub(crate) fn packed_size(&self) -> u64 {
        self.entries.iter().fold(0, |sum, entry| sum.saturating_add(entry.packed_size))
    }

    pub(crate) fn unpacked_size(&self) -> u64 {
        self.entries.iter().fold(0, |sum, entry| sum.saturating_add(entry.size))
    }

    /// The bytes of an entry, which end in an error unless its size and checksum are right.
    pub(crate) fn read(&self, entry: &Entry) -> Result<Stream> {
        let packed =
            Cursor { file: Arc::clone(&self.file), at: entry.start }.take(entry.packed_size);
        let stream: Stream = match entry.method {
            CompressionMethod::Stored => Box::new(packed),
            CompressionMethod::Deflated => Box::new(DeflateDecoder::new(packed)),
            _ => bail!("{} is packed by a method other than deflate", quote(&entry.name)),
        };
        Ok(Box::new(Verified { stream, entry: entry.clone(), size: 0, checksum: Crc::new() }))
    }
}

/// A shared file, with a position of its own.
pub(crate) struct Cursor {
    file: Arc<File>,
    at: u64,
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(offset) => self.at.checked_add_signed(offset),
            SeekFrom::End(offset) => self.file.metadata()?.len().checked_add_signed(offset),
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(self.at, buffer)?;
        self.at += count as u64;
        Ok(count)
    }
}

struct Verified {
    stream: Stream,
    entry: Entry,
    size: u64,
    checksum: Crc,
}

impl Read for Verified {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.size += count as u64;
        self.checksum.update(&buffer[..count]);
        let has_ended = count == 0 && !buffer.is_empty();
        let is_whole = self.size == self.entry.size && self.checksum.sum() == self.entry.checksum;
        if self.size > self.entry.size || has_ended && !is_whole {
            let name = quote(&self.entry.name);
            return Err(io::Error::other(format!("{name} has the wrong size or checksum")));
        }
        Ok(count)
    }
}
