//! Cutting a set of sketches or boxes in two along the column in which they differ most.

use std::{hint::select_unpredictable, ops::RangeInclusive};

use super::{
    bounds::Cells,
    bytes::Sketch,
    sketcher::Sketcher,
    widest::{Corners, SAMPLE},
};
use crate::simd::Level;

/// A column, by which items are put in order.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    cells: Cells,
    column: usize,
}

impl Cut {
    /// A number that orders boxes by their middle in this column. A sketch is both of its own corners.
    #[inline(always)]
    pub fn key(self, corners: (&Sketch, &Sketch)) -> u32 {
        self.cells.middle(corners, self.column)
    }

    /// The key of each item, in a loop for each kind of cell.
    #[inline]
    fn keys<'s, T: Copy>(
        self,
        items: &[T],
        corners: impl Fn(T) -> Corners<'s>,
        keys: &mut Vec<u32>,
    ) {
        keys.resize(items.len(), 0);
        let column = self.column;
        match self.cells {
            Cells::Bits => fill_keys(keys, items, corners, Cells::Bits, column),
            Cells::Bytes => fill_keys(keys, items, corners, Cells::Bytes, column),
            Cells::Floats => fill_keys(keys, items, corners, Cells::Floats, column),
            // Counting ones is quick only with the processor's own instruction.
            cells => Level::best().run(
                #[inline(always)]
                || fill_keys(keys, items, corners, cells, column),
            ),
        }
    }
}

#[inline(always)]
fn fill_keys<'s, T: Copy>(
    keys: &mut [u32],
    items: &[T],
    corners: impl Fn(T) -> Corners<'s>,
    cells: Cells,
    column: usize,
) {
    for (key, &item) in keys.iter_mut().zip(items) {
        *key = cells.middle(corners(item), column);
    }
}

/// The memory that one bisection after another uses.
#[derive(Debug)]
pub(super) struct Buffers<T> {
    keys: Vec<u32>,
    ranked: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Buffers<T> {
    fn default() -> Self {
        Self { keys: Vec::new(), ranked: Vec::new(), items: Vec::new() }
    }
}

/// The key at a rank, the number of lesser keys, and the number of those that are no greater.
fn rank(keys: &[u32], ranked: &mut Vec<u32>, rank: usize) -> (u32, usize, usize) {
    ranked.clear();
    ranked.extend_from_slice(keys);
    let pivot = *ranked.select_nth_unstable(rank).1;
    let below: u32 = keys.iter().map(|&key| u32::from(key < pivot)).sum();
    let through: u32 = keys.iter().map(|&key| u32::from(key <= pivot)).sum();
    (pivot, below as usize, through as usize)
}

impl Sketcher {
    /// Reorders `items` into two halves, the first of about `ideal` items, which must be fewer than all.
    /// Gives the size of the first half, and the column in which none of it is above the second.
    ///
    /// Where many items tie at that rank, the boundary moves to an end of the tie if that lies in
    /// `allowed`: the halves' boxes then do not overlap in the column, which for a column of few
    /// values is the whole gain of the cut. Items of several zones are always cut between two zones,
    /// as their other columns cannot be compared.
    pub fn bisect<'s, T: Copy>(
        &self,
        items: &mut [T],
        corners: impl Fn(T) -> (&'s Sketch, &'s Sketch),
        ideal: usize,
        allowed: RangeInclusive<usize>,
    ) -> (usize, Cut) {
        self.bisect_in(&mut Buffers::default(), items, &corners, ideal, allowed)
    }

    pub(super) fn bisect_in<'s, T: Copy>(
        &self,
        buffers: &mut Buffers<T>,
        items: &mut [T],
        corners: &impl Fn(T) -> Corners<'s>,
        ideal: usize,
        allowed: RangeInclusive<usize>,
    ) -> (usize, Cut) {
        if let Some(cut) = self.zone_cut() {
            let key = |item: &T| cut.key(corners(*item));
            if items.iter().any(|item| key(item) != key(&items[0])) {
                items.sort_by_key(key);
                let borders = (1..items.len()).filter(|&at| key(&items[at - 1]) != key(&items[at]));
                return (borders.min_by_key(|at| at.abs_diff(ideal)).unwrap_or(ideal), cut);
            }
        }
        let mut sample = [corners(items[0]); SAMPLE];
        let sampled = items.iter().step_by(items.len().div_ceil(SAMPLE));
        let count = sampled.len();
        sample.iter_mut().zip(sampled).for_each(|(place, &item)| *place = corners(item));
        let cut = Cut { cells: self.cells(), column: self.widest(&sample[..count]) };
        cut.keys(items, corners, &mut buffers.keys);
        let (pivot, below, through) = rank(&buffers.keys, &mut buffers.ranked, ideal);

        buffers.items.clear();
        buffers.items.extend_from_slice(items);
        let [mut lesser, mut equal, mut greater] = [0, below, through];
        for (&key, &item) in buffers.keys.iter().zip(&buffers.items) {
            let not_lesser = select_unpredictable(key == pivot, equal, greater);
            items[select_unpredictable(key < pivot, lesser, not_lesser)] = item;
            lesser += usize::from(key < pivot);
            equal += usize::from(key == pivot);
            greater += usize::from(key > pivot);
        }

        let tie_matters = (through - below) * 16 > items.len();
        let ends = [below, through].into_iter().filter(|end| tie_matters && allowed.contains(end));
        (ends.min_by_key(|end| end.abs_diff(ideal)).unwrap_or(ideal), cut)
    }

    /// Bisects two or more items near their middle, and gives the size of the first half.
    pub fn halve<'s, T: Copy>(
        &self,
        items: &mut [T],
        corners: impl Fn(T) -> (&'s Sketch, &'s Sketch),
    ) -> usize {
        let (count, least) = (items.len(), items.len().div_ceil(4));
        self.bisect(items, corners, count / 2, least..=count - least).0
    }

    /// The column that holds the number of a sketch's zone, if there are several zones.
    #[inline]
    pub(super) fn zone_cut(&self) -> Option<Cut> {
        self.has_zones().then(|| Cut { cells: Cells::Bytes, column: self.width() - 4 })
    }
}
