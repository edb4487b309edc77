//! Records in the order that they came.
//!
//! A record is its key, its length in one byte or else in four after [`LONG`], and its bytes.

use std::{collections::VecDeque, iter, mem, sync::Arc};

use metric_core::{
    Result,
    internal::{copy_short, prefetch},
};

use super::scratch::{Block, Scratch};

/// The bytes by which fetching is ahead of writing.
const AHEAD: usize = 128;

const LONG: u8 = u8::MAX;
const SHORT_HEAD: usize = size_of::<u64>() + 1;
const LONG_HEAD: usize = SHORT_HEAD + size_of::<u32>();

/// The bytes that a record of this length takes.
#[inline]
pub(super) fn size(len: usize) -> usize {
    len + if len < LONG.into() { SHORT_HEAD } else { LONG_HEAD }
}

/// Fills `out` with a record whose bytes are these pieces, end to end.
#[inline(always)]
fn write(out: &mut [u8], key: u64, len: usize, pieces: &[&[u8]]) {
    out[..size_of::<u64>()].copy_from_slice(&key.to_le_bytes());
    out[size_of::<u64>()] = len.min(LONG.into()) as u8;
    if len >= LONG.into() {
        out[SHORT_HEAD..LONG_HEAD].copy_from_slice(&(len as u32).to_le_bytes());
    }
    let mut at = out.len() - len;
    for piece in pieces {
        copy_short(&mut out[at..], piece);
        at += piece.len();
    }
}

/// The key and the bytes of each record that [`write()`] wrote.
#[inline(always)]
pub(crate) fn records(mut bytes: &[u8]) -> impl Iterator<Item = (u64, &[u8])> + Clone {
    iter::from_fn(
        #[inline(always)]
        move || {
            let (&[key @ .., len], mut rest) = bytes.split_first_chunk::<SHORT_HEAD>()?;
            let mut len = usize::from(len);
            if len == LONG.into() {
                let long;
                (long, rest) = rest.split_first_chunk()?;
                len = u32::from_le_bytes(*long) as usize;
            }
            let record;
            (record, bytes) = rest.split_at_checked(len)?;
            Some((u64::from_le_bytes(key), record))
        },
    )
}

#[derive(Debug)]
pub(crate) struct Spool {
    scratch: Arc<Scratch>,
    blocks: VecDeque<Block>,
    /// The block that is being filled, up to `filled`.
    last: Vec<u8>,
    filled: usize,
    bytes: u64,
    is_dealt_again: bool,
}

impl Spool {
    pub(crate) fn new(scratch: &Arc<Scratch>) -> Self {
        Self {
            scratch: scratch.clone(),
            blocks: VecDeque::new(),
            last: Vec::new(),
            filled: 0,
            bytes: 0,
            is_dealt_again: false,
        }
    }

    /// An empty spool for some of this one's records.
    pub(crate) fn for_part(&self) -> Self {
        let mut part = Self::new(&self.scratch);
        part.is_dealt_again = true;
        part
    }

    pub(crate) fn scratch(&self) -> &Arc<Scratch> {
        &self.scratch
    }

    /// The size of its records.
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Adds a record whose bytes are these pieces, end to end.
    #[inline(always)]
    pub(crate) fn push(&mut self, key: u64, pieces: &[&[u8]]) -> Result<()> {
        let len = pieces.iter().map(|piece| piece.len()).sum();
        let size = size(len);
        if self.last.len() - self.filled < size {
            self.start_block(size)?;
        }
        write(&mut self.last[self.filled..][..size], key, len, pieces);
        self.filled += size;
        // The processor does not foresee the writes to hundreds of spools by itself.
        prefetch(self.last.get(self.filled + AHEAD..=self.filled + AHEAD).unwrap_or_default());
        self.bytes += size as u64;
        Ok(())
    }

    #[inline(never)]
    fn start_block(&mut self, size: usize) -> Result<()> {
        self.end_block()?;
        let fits = size <= self.scratch.block_bytes();
        self.last = if fits { self.scratch.buffer() } else { vec![0; size] };
        Ok(())
    }

    /// Puts the block that is being filled under the limit on memory. A spool that waits among many
    /// others needs this.
    pub(crate) fn end_block(&mut self) -> Result<()> {
        let last = self.take_last();
        if !last.is_empty() {
            self.blocks.push_back(self.scratch.keep(last, self.is_dealt_again)?);
        }
        Ok(())
    }

    fn take_last(&mut self) -> Vec<u8> {
        self.last.truncate(mem::take(&mut self.filled));
        mem::take(&mut self.last)
    }

    /// Adds the records of another spool.
    pub(super) fn absorb(&mut self, mut other: Self) -> Result<()> {
        other.end_block()?;
        self.blocks.append(&mut other.blocks);
        self.bytes += other.bytes;
        Ok(())
    }

    /// Moves the earliest records to `out`, until that has `bytes` or there are no more.
    pub(crate) fn take(&mut self, bytes: usize, out: &mut Vec<u8>) -> Result<()> {
        let before = out.len();
        while out.len() < bytes {
            let Some(block) = self.blocks.pop_front() else {
                let last = self.take_last();
                out.extend_from_slice(&last);
                self.scratch.recycle(last);
                break;
            };
            self.scratch.read(&block, out)?;
            self.scratch.release(block);
        }
        self.bytes -= (out.len() - before) as u64;
        Ok(())
    }

    /// Calls `visit` with each record, and keeps them.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
        let mut bytes = Vec::new();
        for block in &self.blocks {
            bytes.clear();
            self.scratch.read(block, &mut bytes)?;
            records(&bytes).try_for_each(|(key, record)| visit(key, record))?;
        }
        records(&self.last[..self.filled]).try_for_each(|(key, record)| visit(key, record))
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        self.blocks.drain(..).for_each(|block| self.scratch.release(block));
    }
}
