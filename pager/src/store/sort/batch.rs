//! Sorting the records that fit in the processor's cache.

use metric_core::Result;

use super::spool::{Spool, records};

/// A run of keys this short is left to an insertion sort.
const SHORT_RUN: u32 = 12;

/// Records in no order, which together come between those of the pieces before and after.
#[derive(Debug, Default)]
pub(crate) struct Piece {
    pub(super) spools: Vec<Spool>,
}

/// A record's key, and where its bytes are.
#[derive(Clone, Copy, Debug, Default)]
struct Place {
    key: u64,
    start: u32,
    end: u32,
}

/// The records of one piece, in order. Its buffers serve for one piece after another.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    bytes: Vec<u8>,
    sorted: Vec<Place>,
    unsorted: Vec<Place>,
    counts: Vec<u32>,
}

impl Batch {
    /// Replaces its records with those of a piece.
    pub(crate) fn sort(&mut self, piece: Piece) -> Result<()> {
        self.bytes.clear();
        for mut spool in piece.spools {
            spool.take(usize::MAX, &mut self.bytes)?;
        }
        let origin = self.bytes.as_ptr().addr();
        self.unsorted.clear();
        self.unsorted.extend(records(&self.bytes).map(|(key, record)| {
            let start = (record.as_ptr().addr() - origin) as u32;
            Place { key, start, end: start + record.len() as u32 }
        }));
        self.distribute();
        self.sort_runs();
        Ok(())
    }

    /// A counting sort by the leading bits in which the keys differ. It leaves the end of each run
    /// of equal bits in `counts`.
    fn distribute(&mut self) {
        let keys = self.unsorted.iter().map(|place| place.key);
        let (least, greatest) =
            keys.fold((u64::MAX, 0), |(least, greatest), key| (least.min(key), greatest.max(key)));
        let bits = self.unsorted.len().max(2).ilog2() + 1;
        let shift =
            (u64::BITS - greatest.saturating_sub(least).leading_zeros()).saturating_sub(bits);
        let run_of = |place: &Place| ((place.key - least) >> shift) as usize;

        self.counts.clear();
        self.counts.resize((greatest.saturating_sub(least) >> shift) as usize + 1, 0);
        for place in &self.unsorted {
            self.counts[run_of(place)] += 1;
        }
        let mut start = 0;
        for count in &mut self.counts {
            start += std::mem::replace(count, start);
        }
        self.sorted.resize(self.unsorted.len(), Place::default());
        for place in &self.unsorted {
            let next = &mut self.counts[run_of(place)];
            self.sorted[*next as usize] = *place;
            *next += 1;
        }
    }

    fn sort_runs(&mut self) {
        let bytes = |place: &Place| &self.bytes[place.start as usize..place.end as usize];
        let order = |a: &Place, b: &Place| a.key.cmp(&b.key).then_with(|| bytes(a).cmp(bytes(b)));
        let mut start = 0;
        for &end in &self.counts {
            if end - start > SHORT_RUN {
                self.sorted[start as usize..end as usize].sort_unstable_by(order);
            }
            start = end;
        }
        for next in 1..self.sorted.len() {
            let place = self.sorted[next];
            let mut at = next;
            while at > 0 && order(&place, &self.sorted[at - 1]).is_lt() {
                self.sorted[at] = self.sorted[at - 1];
                at -= 1;
            }
            self.sorted[at] = place;
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.sorted.len()
    }

    /// The key and the bytes of a record.
    #[inline]
    pub(crate) fn get(&self, at: usize) -> (u64, &[u8]) {
        let place = self.sorted[at];
        (place.key, &self.bytes[place.start as usize..place.end as usize])
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (u64, &[u8])> + Clone {
        (0..self.len()).map(|at| self.get(at))
    }
}
