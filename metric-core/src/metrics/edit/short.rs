//! Queries of up to 64 symbols, whose column is one machine word.

use std::marker::PhantomData;

use super::{
    column::{Carry, Column},
    symbols::{Alphabet, Octets, Positions},
};
use crate::{
    metric::Run,
    metrics::kernel::{BEYOND, Isa, Kernel},
};

pub(super) struct Short<A, const NIBBLES: usize, const SWAPS: bool> {
    positions: Positions<NIBBLES>,
    length: usize,
    alphabet: PhantomData<A>,
}

impl<A: Alphabet, const NIBBLES: usize, const SWAPS: bool> Short<A, NIBBLES, SWAPS> {
    /// A query in Latin letters mostly meets ASCII, so it pays to try that first.
    const EXPECTS_PLAIN: bool = NIBBLES == 2;

    #[inline(always)]
    pub(super) fn new(query: &[u8]) -> Self {
        let mut short = Self { positions: Positions::EMPTY, length: 0, alphabet: PhantomData };
        for symbol in A::symbols(query) {
            short.positions.insert(symbol, short.length);
            short.length += 1;
        }
        short
    }

    /// The distance, and the bitwise or of the symbols.
    #[inline(always)]
    fn distance(&self, symbols: impl Iterator<Item = u32>) -> (usize, u32) {
        let (mut column, mut count, mut union) = (Column::FIRST, 0usize, 0);
        for symbol in symbols {
            column.advance::<SWAPS>(self.positions.of(symbol), Carry::TOP);
            count += 1;
            union |= symbol;
        }
        (count.wrapping_add_signed(column.growth(self.length)), union)
    }

    /// A lower bound at a third of the work: a symbol that the other string lacks needs an edit.
    #[inline(always)]
    fn unmatched(&self, symbols: impl Iterator<Item = u32>) -> (usize, u32) {
        let (mut seen, mut found, mut count, mut union) = (0, 0, 0, 0);
        for symbol in symbols {
            let positions = self.positions.of(symbol);
            seen |= positions;
            found += usize::from(positions != 0);
            count += 1;
            union |= symbol;
        }
        (self.length.max(count) - found.min(seen.count_ones() as usize), union)
    }
}

/// Applies one of the two methods above to the symbols of a string.
macro_rules! over_symbols {
    ($self:ident.$method:ident($bytes:expr)) => {
        match if Self::EXPECTS_PLAIN { Some($self.$method(Octets::symbols($bytes))) } else { None }
        {
            Some((value, union)) if A::is_plain(union as u8) => value,
            _ => $self.$method(A::symbols($bytes)).0,
        }
    };
}

impl<A: Alphabet, const NIBBLES: usize, const SWAPS: bool> Kernel for Short<A, NIBBLES, SWAPS> {
    #[inline(always)]
    fn measure<I: Isa>(&mut self, stored: &[u8], bound: f64) -> f64 {
        let edits = bound as u32 as usize;
        let too_long = |length: usize| length.saturating_sub(self.length) > edits;
        // A string has no more symbols than bytes, which often saves counting them.
        if self.length.saturating_sub(stored.len()) > edits
            || too_long(stored.len()) && too_long(A::count(stored))
        {
            return BEYOND;
        }
        f64::from(over_symbols!(self.distance(stored)) as u32)
    }

    #[inline(always)]
    fn skip(&self, run: Run<'_>, bound: f64) -> usize {
        const GROUP: usize = 32;
        let edits = bound as u32 as usize;
        if self.length.saturating_sub(run.size) > edits {
            return run.count;
        }
        let too_long = run.size.saturating_sub(self.length) > edits;
        let mut at = 0;
        while at < run.count {
            let group = run.slice(at..run.count.min(at + GROUP));
            if !(too_long && A::is_plain(group.bytes.iter().fold(0, |union, byte| union | byte))) {
                for member in 0..group.count {
                    if over_symbols!(self.unmatched(group.object(member))) <= edits {
                        return at + member;
                    }
                }
            }
            at += group.count;
        }
        at
    }
}
