//! The column in which some sketches or boxes differ most.

use std::array;

use super::{
    bits::Group,
    bounds::{Cells, float},
    bytes::{MAX_WIDTH, Sketch},
    sketcher::Sketcher,
};
use crate::simd::Level;

/// The most items that the choice looks at. Their bits are counted in bytes.
pub(super) const SAMPLE: usize = 128;

/// The low and the high corner of a box. A sketch is both of its own.
pub(super) type Corners<'s> = (&'s Sketch, &'s Sketch);

/// Each bit of a byte as a byte of its own.
const SPREAD_BITS: [u64; 256] = {
    let mut table = [0; _];
    let mut byte = 1;
    while byte < table.len() {
        table[byte] = table[byte >> 1] << 8 | byte as u64 & 1;
        byte += 1;
    }
    table
};

impl Sketcher {
    /// The column of greatest variance, in the metric's units.
    pub(super) fn widest(&self, sample: &[Corners<'_>]) -> usize {
        let cells = self.cells();
        let width = self.width() - if self.has_zones() { 4 } else { 0 };
        let columns = cells.columns(width);
        let (rule, weights) = self.rule_and_weights(sample.first().map_or(&[0; _], |it| it.0));
        if cells == Cells::Bits {
            return widest_bit(sample, width);
        }
        let spreads = Level::best().run(
            #[inline(always)]
            || match cells {
                Cells::Floats => deviations(sample),
                Cells::Bytes => variances(sample, Cells::Bytes, columns),
                Cells::Counts(Group::One) => variances(sample, Cells::Counts(Group::One), columns),
                _ => variances(sample, cells, columns),
            },
        );
        greatest((0..columns).map(|column| spreads[column] * rule.squared_step(weights, column)))
    }
}

fn greatest(spreads: impl Iterator<Item = f32>) -> usize {
    spreads.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(column, _)| column)
}

fn widest_bit(sample: &[Corners<'_>], width: usize) -> usize {
    // For each byte of a sketch, eight counts of the boxes that have a bit in one corner or in both.
    let mut in_one = [0u64; MAX_WIDTH];
    let mut in_both = [0u64; MAX_WIDTH];
    for (low, high) in sample {
        for at in 0..width.min(MAX_WIDTH) {
            in_one[at] += SPREAD_BITS[usize::from(low[at] ^ high[at])];
            in_both[at] += SPREAD_BITS[usize::from(low[at] & high[at])];
        }
    }
    let count = sample.len() as i32;
    let variance = |column: usize| {
        let of = |counts: &[u64]| i32::from(counts[column / 8].to_le_bytes()[column % 8]);
        let sum = of(&in_one) + 2 * of(&in_both);
        let squares = of(&in_one) + 4 * of(&in_both);
        squares * count - sum * sum
    };
    (0..width * 8).max_by_key(|&column| variance(column)).unwrap_or(0)
}

#[inline(always)]
fn variances(sample: &[Corners<'_>], cells: Cells, columns: usize) -> [f32; MAX_WIDTH] {
    let columns = columns.min(MAX_WIDTH);
    let [mut origin, mut sums, mut squares] = [[0f32; MAX_WIDTH]; 3];
    // Measuring from the first item keeps `f32` from cancelling on cells of two bytes.
    if let Some(&first) = sample.first() {
        (0..columns).for_each(|column| origin[column] = cells.middle(first, column) as f32);
    }
    for &corners in sample {
        for column in 0..columns {
            let offset = cells.middle(corners, column) as i32 as f32 - origin[column];
            sums[column] += offset;
            squares[column] += offset * offset;
        }
    }
    array::from_fn(|column| squares[column] - sums[column] * sums[column] / sample.len() as f32)
}

/// How far the boxes lie from their mean in each column of floats. Plain differences, and not their
/// squares, let a few far values weigh less and cannot overflow as soon.
#[inline(always)]
fn deviations(sample: &[Corners<'_>]) -> [f32; MAX_WIDTH] {
    const COLUMNS: usize = MAX_WIDTH / 4;
    let middle = |(low, high): Corners<'_>, at| float(low, at) / 2.0 + float(high, at) / 2.0;
    let mut deviations = [0.0; MAX_WIDTH];
    let Some(&first) = sample.first() else { return deviations };
    // Measuring from the first keeps `f32` from cancelling far from the origin.
    let origin: [f32; COLUMNS] = array::from_fn(|at| middle(first, at));
    let mut means = [0.0; COLUMNS];
    for &corners in sample {
        for at in 0..COLUMNS {
            means[at] += middle(corners, at) - origin[at];
        }
    }
    means.iter_mut().for_each(|mean| *mean /= sample.len() as f32);
    for &corners in sample {
        for at in 0..COLUMNS {
            deviations[at] += (middle(corners, at) - origin[at] - means[at]).abs();
        }
    }
    deviations
}
