//! Buffered bytes with look-ahead.

use std::io::{self, BufRead, Read};

use anyhow::{Context, Result};

use crate::input::data::Stream;

const CHUNK: usize = 64 << 10;

pub(crate) struct Source {
    stream: Stream,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
}

impl Source {
    pub(crate) fn new(stream: Stream) -> Self {
        Self { stream, buffer: Vec::new(), start: 0, end: 0, ended: false }
    }

    /// All that is buffered: at least `count` bytes, unless the stream ends before.
    #[inline]
    pub(crate) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        if self.end - self.start >= count {
            return Ok(&self.buffer[self.start..self.end]);
        }
        self.buffer_at_least(count).context("the data is cut short or unreadable")
    }

    fn buffer_at_least(&mut self, count: usize) -> io::Result<&[u8]> {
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
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// Waits for no more bytes than it takes to tell, so that a slow pipe is not held up.
    pub(crate) fn starts_with(&mut self, magic: &[u8]) -> Result<bool> {
        for (at, byte) in magic.iter().enumerate() {
            if self.peek(at + 1)?.get(at) != Some(byte) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Exactly the next `count` bytes.
    #[inline]
    pub(crate) fn take(&mut self, count: usize) -> Result<&[u8]> {
        let held = self.peek(count)?.len();
        anyhow::ensure!(held >= count, "the file is cut short: {held} of {count} bytes are there");
        self.start += count;
        Ok(&self.buffer[self.start - count..self.start])
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.start += count;
        Ok(count)
    }
}

impl BufRead for Source {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.buffer_at_least(1)
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }
}
