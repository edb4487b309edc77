//! Cutting a set of sketches or boxes in two along the column in which they differ most.

use std::ops::RangeInclusive;

use super::{Cells, MAX_WIDTH, Sketch, Sketcher};

/// How many items the choice of a column looks at.
const SAMPLE: usize = 128;

/// A column, by which items are put in order.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    cells: Cells,
    column: usize,
}

impl Cut {
    /// Twice the middle of a box in this column. A sketch is both of its own corners.
    #[inline]
    pub fn key(self, (low, high): (&Sketch, &Sketch)) -> u32 {
        u32::from(self.cells.get(low, self.column)) + u32::from(self.cells.get(high, self.column))
    }
}

impl Sketcher {
    /// Reorders `items` into two halves, the first of about `ideal` items, which must be fewer than all.
    /// Gives the size of the first half, and the column in which none of it is above the second.
    ///
    /// Where many items tie at that rank, the boundary moves to an end of the tie if that lies in
    /// `allowed`: the halves' boxes then do not overlap in the column, which for a column of few
    /// values is the whole gain of the cut.
    pub fn bisect<'s, T: Copy>(
        &self,
        items: &mut [T],
        corners: impl Fn(T) -> (&'s Sketch, &'s Sketch),
        ideal: usize,
        allowed: RangeInclusive<usize>,
    ) -> (usize, Cut) {
        let stride = items.len().div_ceil(SAMPLE);
        let cut = self.widest(items.iter().step_by(stride).map(|&item| corners(item)));
        let mut keyed: Vec<(u32, T)> =
            items.iter().map(|&item| (cut.key(corners(item)), item)).collect();
        let pivot = keyed.select_nth_unstable_by_key(ideal, |&(key, _)| key).1.0;

        let below = keyed.iter().filter(|&&(key, _)| key < pivot).count();
        let through = keyed.iter().filter(|&&(key, _)| key <= pivot).count();
        let mut next = [0, below, through];
        for (key, item) in keyed {
            let next = &mut next[usize::from(key >= pivot) + usize::from(key > pivot)];
            items[*next] = item;
            *next += 1;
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

    /// The column of greatest variance, in the metric's units.
    fn widest<'s>(&self, sample: impl Iterator<Item = (&'s Sketch, &'s Sketch)>) -> Cut {
        let (cells, width) = (self.cells(), self.width());
        let columns = cells.columns(width);
        let (mut sums, mut squares, mut count) = (vec![0f32; columns], vec![0f32; columns], 0f32);
        let mut keys = [0i32; MAX_WIDTH * 8];
        // Measuring from the first item keeps `f32` from cancelling on fine cells.
        let mut origin = None;
        for (low, high) in sample {
            match cells {
                Cells::Bits => {
                    for (keys, (low, high)) in
                        keys.chunks_exact_mut(8).zip(low.iter().zip(&high[..width]))
                    {
                        for (bit, key) in keys.iter_mut().enumerate() {
                            *key = i32::from(low & 1 << bit != 0) + i32::from(high & 1 << bit != 0);
                        }
                    }
                }
                Cells::Bytes => {
                    let pairs = keys.iter_mut().zip(low.iter().zip(high));
                    pairs.for_each(|(key, (&low, &high))| *key = i32::from(low) + i32::from(high));
                }
                Cells::Words | Cells::Counts(_) => {
                    let key = |column| Cut { cells, column }.key((low, high)) as i32;
                    keys[..columns]
                        .iter_mut()
                        .enumerate()
                        .for_each(|(column, out)| *out = key(column));
                }
            }
            let origin = origin.get_or_insert_with(|| keys[..columns].to_vec());
            for ((sum, square), (key, origin)) in
                sums.iter_mut().zip(&mut squares).zip(keys.iter().zip(origin))
            {
                let offset = (key - *origin) as f32;
                *sum += offset;
                *square += offset * offset;
            }
            count += 1.0;
        }
        let (rule, weights) = (self.rule(), self.weights());
        let variance = |column: usize| {
            (squares[column] - sums[column] * sums[column] / count)
                * rule.squared_step(&weights, column)
        };
        let column = (0..columns)
            .map(|column| (column, variance(column)))
            .max_by(|a, b| a.1.total_cmp(&b.1));
        Cut { cells, column: column.map_or(0, |(column, _)| column) }
    }
}
