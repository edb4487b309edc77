//! Dealing records into ranges of keys, until each range is small enough to sort.

use std::{
    mem,
    ops::RangeInclusive,
    sync::{Arc, Mutex, PoisonError},
    thread,
};

use metric_core::Result;

use super::{
    batch::{Batch, Piece},
    scratch::Scratch,
    spool::{Spool, records},
};
use crate::store::{operation::Operation, workers::Workers};

/// What records are dealt by. Those that are equal in one word are dealt by the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Word {
    Key,
    /// The eight bytes from this offset on, with zeros past the end.
    Bytes(usize),
    /// It tells apart the records that differ only by zeros at the end.
    Length,
}

impl Word {
    #[inline(always)]
    fn of(self, key: u64, bytes: &[u8]) -> u64 {
        match self {
            Self::Key => key,
            Self::Bytes(offset) => {
                let mut word = [0; 8];
                word.iter_mut().zip(bytes.iter().skip(offset)).for_each(|(to, from)| *to = *from);
                u64::from_be_bytes(word)
            }
            Self::Length => bytes.len() as u64,
        }
    }
}

/// Records that are equal in all words before `word`.
#[derive(Debug)]
struct Range {
    records: Spool,
    word: Word,
    least: u64,
    greatest: u64,
}

impl Range {
    fn new(records: Spool, word: Word) -> Self {
        Self { records, word, least: u64::MAX, greatest: 0 }
    }

    #[inline(always)]
    fn push(&mut self, value: u64, key: u64, pieces: &[&[u8]]) -> Result<()> {
        self.least = self.least.min(value);
        self.greatest = self.greatest.max(value);
        self.records.push(key, pieces)
    }

    /// Goes on to the first word in which the records differ, or says that there is none.
    fn find_difference(&mut self) -> Result<bool> {
        if self.least < self.greatest || self.word == Word::Length {
            return Ok(self.least < self.greatest);
        }
        let mut first: Option<Vec<u8>> = None;
        let mut common = usize::MAX;
        self.records.for_each(|_, bytes| {
            let first = first.get_or_insert_with(|| bytes.to_vec());
            let byte = |bytes: &[u8], at: usize| bytes.get(at).copied().unwrap_or(0);
            let mut compared = 0..common.min(first.len().max(bytes.len()));
            common = compared.find(|&at| byte(first, at) != byte(bytes, at)).unwrap_or(common);
            Ok(())
        })?;
        self.word = if common == usize::MAX { Word::Length } else { Word::Bytes(common) };
        (self.least, self.greatest) = (u64::MAX, 0);
        self.records.for_each(|key, bytes| {
            let value = self.word.of(key, bytes);
            self.least = self.least.min(value);
            self.greatest = self.greatest.max(value);
            Ok(())
        })?;
        Ok(self.least < self.greatest)
    }
}

/// Equal parts of a range of values. A value outside it goes to the first or the last.
#[derive(Debug)]
struct Parts {
    least: u64,
    shift: u32,
    ranges: Vec<Range>,
}

impl Parts {
    fn new(values: &RangeInclusive<u64>, count: usize, empty: impl Fn() -> Range) -> Self {
        let span = values.end().saturating_sub(*values.start());
        let shift = (u64::BITS - span.leading_zeros()).saturating_sub(count.ilog2());
        let ranges = (0..=span >> shift).map(|_| empty()).collect();
        Self { least: *values.start(), shift, ranges }
    }

    #[inline(always)]
    fn push(&mut self, value: u64, key: u64, pieces: &[&[u8]]) -> Result<()> {
        let last = self.ranges.len() as u64 - 1;
        let part = (value.saturating_sub(self.least) >> self.shift).min(last);
        self.ranges[part as usize].push(value, key, pieces)
    }

    /// Empties a range into the parts.
    fn deal(&mut self, mut range: Range) -> Result<()> {
        let mut bytes = Vec::new();
        loop {
            bytes.clear();
            range.records.take(1, &mut bytes)?;
            if bytes.is_empty() {
                return Ok(());
            }
            for (key, record) in records(&bytes) {
                self.push(range.word.of(key, record), key, &[record])?;
            }
        }
    }
}

/// Takes records in any order. What comes out depends on neither that order nor the threads.
#[derive(Debug)]
pub struct Sorter {
    keys: RangeInclusive<u64>,
    /// All the records, while they make only one piece.
    few: Range,
    piece_bytes: u64,
    many: Option<Parts>,
}

impl Sorter {
    /// It is fastest if the keys spread evenly over `keys`, and is right for any.
    pub fn new(scratch: &Arc<Scratch>, keys: RangeInclusive<u64>) -> Self {
        let few = Range::new(Spool::new(scratch), Word::Key);
        Self { keys, few, piece_bytes: scratch.piece_bytes() as u64, many: None }
    }

    /// Adds a record whose bytes are these pieces, end to end.
    #[inline(always)]
    pub fn push(&mut self, key: u64, pieces: &[&[u8]]) -> Result<()> {
        match &mut self.many {
            Some(parts) => parts.push(key, key, pieces),
            None => self.push_among_few(key, pieces),
        }
    }

    fn push_among_few(&mut self, key: u64, pieces: &[&[u8]]) -> Result<()> {
        self.few.push(key, key, pieces)?;
        if self.few.records.bytes() > self.piece_bytes {
            let scratch = self.few.records.scratch().clone();
            let empty = || Range::new(Spool::new(&scratch), Word::Key);
            let parts = self.many.insert(Parts::new(&self.keys, scratch.fan_out(), empty));
            parts.deal(mem::replace(&mut self.few, empty()))?;
        }
        Ok(())
    }

    /// Adds the records of another thread's sorter, which has the same scratch and range of keys.
    pub(crate) fn absorb(&mut self, mut other: Self) -> Result<()> {
        if self.many.is_none() {
            mem::swap(self, &mut other);
        }
        other.few.records.for_each(|key, record| self.push(key, &[record]))?;
        let Some((own, others)) = self.many.as_mut().zip(other.many) else { return Ok(()) };
        for (own, other) in own.ranges.iter_mut().zip(others.ranges) {
            own.least = own.least.min(other.least);
            own.greatest = own.greatest.max(other.greatest);
            own.records.absorb(other.records)?;
        }
        Ok(())
    }

    /// Starts giving the records back.
    pub fn finish(self) -> Sorted {
        let mut ranges = self.many.map_or_else(|| vec![self.few], |parts| parts.ranges);
        ranges.retain(|range| range.records.bytes() > 0);
        ranges.reverse();
        Sorted { ranges, piece_bytes: self.piece_bytes, batch: Batch::default(), next: 0 }
    }
}

/// The records of a sorter, by key and then by bytes: either one at a time, or in pieces.
#[derive(Debug)]
pub struct Sorted {
    /// The last comes first.
    ranges: Vec<Range>,
    piece_bytes: u64,
    batch: Batch,
    next: usize,
}

impl Sorted {
    /// The next records, for any thread to [sort](Batch::sort). Those of one key lie in one piece,
    /// unless they alone are too many.
    pub(super) fn next_piece(&mut self) -> Result<Option<Piece>> {
        let mut piece = Piece::default();
        let mut bytes = 0;
        while let Some(mut range) = self.ranges.pop() {
            let size = range.records.bytes();
            if bytes > 0 && bytes + size > self.piece_bytes {
                self.ranges.push(range);
                break;
            }
            if size <= self.piece_bytes + self.piece_bytes / 2 {
                bytes += size;
                piece.spools.push(range.records);
            } else if range.find_difference()? {
                self.divide(range)?;
            } else {
                return self.piece_of_equal(range).map(Some);
            }
        }
        Ok((bytes > 0).then_some(piece))
    }

    /// Enough pieces that each is likely to be small, and no more: each has a block to fill.
    fn divide(&mut self, range: Range) -> Result<()> {
        let wanted = (4 * range.records.bytes() / self.piece_bytes.max(1)).next_power_of_two();
        let count = range.records.scratch().fan_out().min(wanted as usize);
        let empty = || Range::new(range.records.for_part(), range.word);
        let mut parts = Parts::new(&(range.least..=range.greatest), count, empty);
        parts.deal(range)?;
        for mut part in parts.ranges.into_iter().rev().filter(|part| part.records.bytes() > 0) {
            part.records.end_block()?;
            self.ranges.push(part);
        }
        Ok(())
    }

    /// Some of a range's records, which are all the same. The others stay.
    fn piece_of_equal(&mut self, mut range: Range) -> Result<Piece> {
        let mut bytes = Vec::new();
        range.records.take(self.piece_bytes.max(1) as usize, &mut bytes)?;
        let mut spool = range.records.for_part();
        records(&bytes).try_for_each(|(key, record)| spool.push(key, &[record]))?;
        if range.records.bytes() > 0 {
            self.ranges.push(range);
        }
        Ok(Piece { spools: vec![spool] })
    }

    /// Gives `take` all the records, a batch at a time. Other threads sort the next meanwhile.
    pub(crate) fn for_each_batch(
        mut self,
        operation: &Operation<'_>,
        mut take: impl FnMut(&Batch) -> Result<()>,
    ) -> Result<()> {
        let bytes: u64 = self.ranges.iter().map(|range| range.records.bytes()).sum();
        let taker = thread::current().id();
        let spare = Mutex::<Vec<Batch>>::default();
        let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
        Workers::for_tasks(bytes / self.piece_bytes.max(1), operation).run(
            || self.next_piece(),
            || (),
            |(), piece, _| {
                let mut batch = spare().pop().unwrap_or_default();
                batch.sort(piece)?;
                if thread::current().id() != taker {
                    batch.put_in_order();
                }
                Ok(batch)
            },
            |batch| take(&batch).map(|()| spare().push(batch)),
        )?;
        Ok(())
    }

    /// The next record's key and bytes.
    #[inline]
    #[allow(clippy::should_implement_trait, reason = "a record borrows from the sorter")]
    pub fn next(&mut self) -> Result<Option<(u64, &[u8])>> {
        while self.next == self.batch.len() {
            let Some(piece) = self.next_piece()? else { return Ok(None) };
            self.batch.sort(piece)?;
            self.next = 0;
        }
        self.next += 1;
        Ok(Some(self.batch.get(self.next - 1)))
    }
}
