//! Buffered bytes with look-ahead.

use std::io::{self, Read};

use anyhow::{Context, Result};
use flate2::read::MultiGzDecoder;

use super::Stream;

const CHUNK: usize = 64 << 10;

pub(super) struct Source {
    stream: Stream,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
}

impl Source {
    /// Unpacks the stream if it is gzipped.
    pub(super) fn new(stream: Stream) -> Result<Self> {
        let mut source = Self::plain(stream);
        if source.starts_with(b"\x1f\x8b\x08")? {
            let head = io::Cursor::new(source.peek(0)?.to_vec());
            source = Self::plain(Box::new(MultiGzDecoder::new(head.chain(source.stream))));
        }
        Ok(source)
    }

    pub(super) fn plain(stream: Stream) -> Self {
        Self { stream, buffer: Vec::new(), start: 0, end: 0, ended: false }
    }

    /// All that is buffered: at least `count` bytes, unless the stream ends before.
    pub(super) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.end - self.start < count && !self.ended {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            // Grows with the bytes that arrive, never by what a header promises.
            if self.buffer.len() < self.end + CHUNK {
                self.buffer.resize(self.end + CHUNK, 0);
            }
            match self.stream.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.ended = true,
                Ok(read) => self.end += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error).context("the data is cut short or unreadable"),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// Waits for no more bytes than it takes to tell, so that a slow pipe is not held up.
    pub(super) fn starts_with(&mut self, magic: &[u8]) -> Result<bool> {
        for (at, byte) in magic.iter().enumerate() {
            if self.peek(at + 1)?.get(at) != Some(byte) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Exactly the next `count` bytes.
    pub(super) fn take(&mut self, count: usize) -> Result<&[u8]> {
        let held = self.peek(count)?.len();
        anyhow::ensure!(held >= count, "the file is cut short: {held} of {count} bytes are there");
        self.start += count;
        Ok(&self.buffer[self.start - count..self.start])
    }
}
