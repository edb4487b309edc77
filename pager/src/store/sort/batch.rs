//! Sorting the records that fit in the processor's cache.

use metric_core::{Result, internal::copy_short};

use super::spool::{Spool, records, size};

/// Records in no order, which together come between those of the pieces before and after.
#[derive(Debug, Default)]
pub(crate) struct Piece {
    pub(super) spools: Vec<Spool>,
}

/// The records of one piece, in order. Its buffers serve for one piece after another.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    bytes: Vec<u8>,
    /// A word for each record: the leading bits in which the keys differ, and then its offset.
    sorted: Vec<u64>,
    offset_mask: u64,
    unsorted: Vec<u64>,
    counts: Vec<u32>,
    moved: Vec<u8>,
}

impl Batch {
    /// Replaces its records with those of a piece.
    pub(crate) fn sort(&mut self, piece: Piece) -> Result<()> {
        self.bytes.clear();
        for mut spool in piece.spools {
            spool.take(usize::MAX, &mut self.bytes)?;
        }
        self.make_words();
        self.sort_words();
        let record = |word: &u64| record_at(&self.bytes, word & self.offset_mask);
        for tied in self.sorted.chunk_by_mut(|a, b| a ^ b <= self.offset_mask) {
            if tied.len() > 1 {
                tied.sort_unstable_by_key(record);
            }
        }
        Ok(())
    }

    /// Moves the records into their order. Another thread can then read them from start to end, where
    /// it would otherwise wait for each to come from this one's cache.
    pub(super) fn put_in_order(&mut self) {
        self.moved.resize(self.bytes.len(), 0);
        let mut end = 0;
        for word in &mut self.sorted {
            let stored = &self.bytes[(*word & self.offset_mask) as usize..];
            let size = size(record_at(stored, 0).1.len());
            copy_short(&mut self.moved[end..], &stored[..size]);
            *word = end as u64;
            end += size;
        }
        std::mem::swap(&mut self.bytes, &mut self.moved);
    }

    fn make_words(&mut self) {
        let origin = self.bytes.as_ptr().addr();
        let mut offset = 0;
        self.sorted.clear();
        self.unsorted.clear();
        for (key, record) in records(&self.bytes) {
            self.sorted.push(key);
            self.unsorted.push(offset as u64);
            offset = record.as_ptr_range().end.addr() - origin;
        }
        let keys = &self.sorted;
        let least = keys.iter().copied().min().unwrap_or(0);
        let shift = keys.iter().fold(1, |bits, key| bits | (key - least)).leading_zeros();
        self.offset_mask = (self.bytes.len() as u64).next_power_of_two() - 1;
        for (word, key) in self.unsorted.iter_mut().zip(keys) {
            *word |= (key - least) << shift & !self.offset_mask;
        }
    }

    /// A counting sort by the leading bits, and then a sort of each run that has the same.
    fn sort_words(&mut self) {
        let bits = (self.unsorted.len() / 4).max(2).ilog2();
        let run_of = |word: u64| (word >> (u64::BITS - bits)) as usize;
        self.counts.clear();
        self.counts.resize(1 << bits, 0);
        for &word in &self.unsorted {
            self.counts[run_of(word)] += 1;
        }
        let mut start = 0;
        for count in &mut self.counts {
            start += std::mem::replace(count, start);
        }
        for &word in &self.unsorted {
            let next = &mut self.counts[run_of(word)];
            self.sorted[*next as usize] = word;
            *next += 1;
        }
        let mut start = 0;
        for &end in &self.counts {
            sort_run(&mut self.sorted[start as usize..end as usize]);
            start = end;
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.sorted.len()
    }

    /// The key and the bytes of a record.
    #[inline]
    pub(crate) fn get(&self, at: usize) -> (u64, &[u8]) {
        record_at(&self.bytes, self.sorted[at] & self.offset_mask)
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (u64, &[u8])> + Clone {
        (0..self.len()).map(|at| self.get(at))
    }
}

#[inline(always)]
fn record_at(bytes: &[u8], offset: u64) -> (u64, &[u8]) {
    records(&bytes[offset as usize..]).next().unwrap_or_default()
}

/// Sorts words that all differ. A short run goes by counting the lesser words, which has no branch
/// that depends on them.
#[inline]
fn sort_run(run: &mut [u64]) {
    const SHORT: usize = 32;
    match run.len() {
        0 | 1 => {}
        len @ ..=SHORT => {
            let mut sorted = [0; SHORT];
            for &word in &*run {
                sorted[run.iter().filter(|&&other| other < word).count() % SHORT] = word;
            }
            run.copy_from_slice(&sorted[..len]);
        }
        _ => run.sort_unstable(),
    }
}
