//! Accounting of physical reads, writes and seeks.

use std::cell::Cell;

/// Which counters a page's reads and writes go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// The pages of the algorithm itself.
    Data,
    /// Everything else. The header, the journal and the free list always count here.
    Upkeep,
}

/// Pages moved to and from storage. A cache hit counts nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Io {
    /// [`Class::Data`] pages read.
    pub reads: u64,
    /// [`Class::Data`] pages written.
    pub writes: u64,
    /// Data reads and writes of any page but the one after the previous one. The first is a seek.
    pub seeks: u64,
    /// [`Class::Upkeep`] pages read.
    pub upkeep_reads: u64,
    /// [`Class::Upkeep`] pages and journal records written.
    pub upkeep_writes: u64,
}

/// Collects the [`Io`] of one operation, so that threads share no counter.
#[derive(Debug, Default)]
pub struct Tally {
    io: Cell<Io>,
    /// The data page that can be reached without a seek. It starts at the header, which is not one.
    next: Cell<u32>,
}

impl Tally {
    /// The counts so far.
    #[inline]
    pub fn io(&self) -> Io {
        self.io.get()
    }

    pub(super) fn read(&self, page: u32, class: Class) {
        let mut io = self.moved_to(page, class);
        match class {
            Class::Data => io.reads += 1,
            Class::Upkeep => io.upkeep_reads += 1,
        }
        self.io.set(io);
    }

    pub(super) fn wrote(&self, page: u32, class: Class) {
        let mut io = self.moved_to(page, class);
        match class {
            Class::Data => io.writes += 1,
            Class::Upkeep => io.upkeep_writes += 1,
        }
        self.io.set(io);
    }

    fn moved_to(&self, page: u32, class: Class) -> Io {
        let mut io = self.io.get();
        if class == Class::Data && self.next.replace(page.wrapping_add(1)) != page {
            io.seeks += 1;
        }
        io
    }
}
