//! Queries of more than 64 symbols: only the band of the table that a cheap enough path can cross.

use std::marker::PhantomData;

use super::{
    column::{Carry, Column},
    symbols::{Alphabet, Positions},
};
use crate::metrics::kernel::{BEYOND, Isa, Kernel};

pub(super) struct Long<A, const NIBBLES: usize, const SWAPS: bool> {
    blocks: Vec<(Column, Positions<NIBBLES>)>,
    length: usize,
    alphabet: PhantomData<A>,
}

impl<A: Alphabet, const NIBBLES: usize, const SWAPS: bool> Long<A, NIBBLES, SWAPS> {
    pub(super) fn new(query: &[u8]) -> Self {
        let length = A::symbols(query).count();
        let mut blocks = vec![(Column::FIRST, Positions::EMPTY); length.div_ceil(64)];
        for (position, symbol) in A::symbols(query).enumerate() {
            blocks[position / 64].1.insert(symbol, position);
        }
        Self { blocks, length, alphabet: PhantomData }
    }

    /// The distance to `stored`, which has `count` symbols, if it is at most `edits`. That must be
    /// no less than the difference in length.
    ///
    /// Cells outside the band count as reached by plain insertions and deletions. That can only
    /// overstate them, and a path of at most `edits` passes none of them.
    #[inline(always)]
    fn banded(&mut self, stored: &[u8], count: usize, edits: usize) -> Option<usize> {
        // A swap looks one row beyond its path on either side.
        let behind = (edits + count - self.length) / 2 + 2;
        let ahead = (edits + self.length - count) / 2 + 2;
        // `top` is the cell above the band's first block.
        let (mut band, mut top, mut column) = (0..0, 0, 0usize);
        for symbol in A::symbols(stored).take(count) {
            while band.end < self.blocks.len() && band.end * 64 <= column + ahead {
                self.blocks[band.end].0 = Column::FIRST;
                band.end += 1;
            }
            if (band.start + 1) * 64 + behind <= column {
                top += self.blocks[band.start].0.growth(64);
                band.start += 1;
            }
            let mut carry = Carry::TOP;
            for (block, positions) in &mut self.blocks[band.clone()] {
                carry = block.advance::<SWAPS>(positions.of(symbol), carry);
            }
            (top, column) = (top + 1, column + 1);
            // The diagonal that ends in the answer never falls.
            if (column % 16 == 0 || column == count) && column + self.length >= count {
                let mut rows = column + self.length - count - band.start * 64;
                let mut cell = top;
                for (block, _) in &self.blocks[band.start..][..rows.div_ceil(64)] {
                    cell += block.growth(rows);
                    rows = rows.saturating_sub(64);
                }
                if cell as usize > edits {
                    return None;
                } else if column == count {
                    return Some(cell as usize);
                }
            }
        }
        (count == 0).then_some(self.length)
    }
}

impl<A: Alphabet, const NIBBLES: usize, const SWAPS: bool> Kernel for Long<A, NIBBLES, SWAPS> {
    #[inline(always)]
    fn measure<I: Isa>(&mut self, stored: &[u8], bound: f64) -> f64 {
        let count = A::count(stored);
        let least = self.length.abs_diff(count);
        let most = self.length.max(count).min(bound as usize);
        if least > most {
            return BEYOND;
        }
        // Widening the band by steps makes similar strings cheap at any length. A band that is too
        // narrow fails early.
        let mut edits = least + 128;
        loop {
            if edits * 4 > most {
                edits = most;
            }
            match self.banded(stored, count, edits) {
                Some(distance) => return distance as f64,
                None if edits == most => return BEYOND,
                None => edits *= 4,
            }
        }
    }
}
