//! Bytes that are written in order and read in any: in memory while there is room, then in a file.

use std::{
    borrow::Cow,
    env,
    fs::File,
    io::{self, Write},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use anyhow::Result;
use metric_core::Error;
use positioned_io::ReadAt;

/// Memory is taken, and a file is written, in steps of this size.
const STEP: usize = 64 << 10;

/// The memory that the tapes of one job have left.
pub(super) type Room = Arc<AtomicUsize>;

#[derive(Debug)]
pub(super) struct Tape {
    /// What follows the bytes in the file.
    held: Vec<u8>,
    file: Option<File>,
    in_file: u64,
    room: Room,
    taken: usize,
}

impl Tape {
    pub(super) fn new(room: &Room) -> Self {
        Self { held: Vec::new(), file: None, in_file: 0, room: room.clone(), taken: 0 }
    }

    pub(super) fn len(&self) -> u64 {
        self.in_file + self.held.len() as u64
    }

    pub(super) fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.held.extend_from_slice(bytes);
        if self.held.len() > self.taken + STEP && !self.take_room() {
            self.spill().map_err(|cause| failure("write", cause))?;
        }
        Ok(())
    }

    fn take_room(&mut self) -> bool {
        let more = self.held.len() - self.taken;
        let is_taken = self.file.is_none()
            && self.room.try_update(Relaxed, Relaxed, |room| room.checked_sub(more)).is_ok();
        self.taken += if is_taken { more } else { 0 };
        is_taken
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        file.write_all(&self.held)?;
        self.in_file += self.held.len() as u64;
        self.held.clear();
        self.held.shrink_to(2 * STEP);
        self.room.fetch_add(std::mem::take(&mut self.taken), Relaxed);
        Ok(())
    }

    /// Bytes that were pushed together.
    #[inline]
    fn read(&self, start: u64, size: usize) -> Result<Cow<'_, [u8]>> {
        match (&self.file, start.checked_sub(self.in_file)) {
            (Some(file), None) => {
                let mut bytes = vec![0; size];
                file.read_exact_at(start, &mut bytes).map_err(|cause| failure("read", cause))?;
                Ok(bytes.into())
            }
            (_, at) => Ok(self.held[at.unwrap_or(0) as usize..][..size].into()),
        }
    }
}

impl Drop for Tape {
    fn drop(&mut self) {
        self.room.fetch_add(self.taken, Relaxed);
    }
}

pub(super) fn failure(verb: &str, cause: io::Error) -> Error {
    Error::io(format!("{verb} a scratch file in {}", env::temp_dir().display()), cause)
}

/// A list of numbers.
#[derive(Debug)]
pub(super) struct Numbers(Tape);

impl Numbers {
    pub(super) fn new(room: &Room) -> Self {
        Self(Tape::new(room))
    }

    pub(super) fn len(&self) -> u64 {
        self.0.len() / 8
    }

    pub(super) fn push(&mut self, number: u64) -> Result<()> {
        self.0.push(&number.to_be_bytes())
    }

    #[inline]
    pub(super) fn get(&self, at: u64) -> Result<u64> {
        Ok(number(&self.0.read(at * 8, 8)?))
    }

    /// From the number before this one, or from 0, to this one.
    #[inline]
    pub(super) fn span(&self, at: u64) -> Result<std::ops::Range<u64>> {
        Ok(if at == 0 { 0 } else { self.get(at - 1)? }..self.get(at)?)
    }
}

/// The number in the first eight bytes. They are big-endian, and so sort as the numbers do.
#[inline]
pub(super) fn number(bytes: &[u8]) -> u64 {
    bytes.first_chunk().map_or(0, |&bytes| u64::from_be_bytes(bytes))
}

/// A list of strings of bytes.
#[derive(Debug)]
pub(super) struct Records {
    bytes: Tape,
    ends: Numbers,
}

impl Records {
    pub(super) fn new(room: &Room) -> Self {
        Self { bytes: Tape::new(room), ends: Numbers::new(room) }
    }

    pub(super) fn len(&self) -> u64 {
        self.ends.len()
    }

    pub(super) fn push(&mut self, record: &[u8]) -> Result<()> {
        self.bytes.push(record)?;
        self.ends.push(self.bytes.len())
    }

    #[inline]
    pub(super) fn get(&self, at: u64) -> Result<Cow<'_, [u8]>> {
        let span = self.ends.span(at)?;
        self.bytes.read(span.start, (span.end - span.start) as usize)
    }

    /// The bytes of these records together.
    pub(super) fn size_of(&self, records: &std::ops::Range<u64>) -> Result<u64> {
        Ok(self.ends.get(records.end - 1)? - self.ends.span(records.start)?.start)
    }
}

/// Appends one of the parts of a record, which may be missing.
pub(super) fn push_part(record: &mut Vec<u8>, part: Option<&[u8]>) {
    record.extend_from_slice(&part.map_or(0, |part| part.len() as u32 + 1).to_le_bytes());
    record.extend_from_slice(part.unwrap_or_default());
}

/// Takes the first part off a record.
#[inline]
pub(super) fn take_part<'a>(record: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (&size, rest) = record.split_first_chunk()?;
    *record = rest;
    record.split_off(..(u32::from_le_bytes(size) as usize).checked_sub(1)?)
}

#[inline]
pub(super) fn parts(mut record: &[u8]) -> impl Iterator<Item = Option<&[u8]>> {
    std::iter::from_fn(move || (!record.is_empty()).then(|| take_part(&mut record)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_read_the_same_from_memory_and_from_the_file() -> Result<()> {
        let room = Room::new(AtomicUsize::new(100_000));
        let record = |at: u64| at.to_string().repeat(at as usize % 5).into_bytes();
        let mut records = Records::new(&room);
        (0..50_000).try_for_each(|at| records.push(&record(at)))?;
        assert!(records.bytes.in_file > 0 && !records.bytes.held.is_empty());
        assert!((0..50_000).all(|at| records.get(at).is_ok_and(|it| it == record(at))));
        drop(records);
        assert_eq!(room.load(Relaxed), 100_000);
        Ok(())
    }
}
