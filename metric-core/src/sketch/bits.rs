//! Sketches of bit strings: the string itself, folded if it is long.
//!
//! A cut on one bit puts every object one difference from the other side. A cut on the number of
//! ones in a group of bits leaves many objects two or three away, so a query meets far fewer boxes.
//! Two groups differ in at least as many bits as their counts do, and a count in unary is scored
//! like any other bits.

use serde::{Deserialize, Serialize};

use super::bytes::{MAX_WIDTH, Sketch};

/// Fewer counts than this cannot tell the objects of a large index apart.
const LEAST_GROUPS: usize = 8;

/// The bits that are counted together. None crosses a 32-bit lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Group {
    /// Those of one byte.
    One,
    /// Those of two bytes.
    Two,
    /// Those of four bytes.
    Four,
}

impl Group {
    /// The widest that gives enough counts, if they vary. Those of one-hot codes, for instance, do not.
    pub(super) fn learn(sample: &[Sketch], width: usize) -> Option<Self> {
        let group = [Self::Four, Self::Two, Self::One]
            .into_iter()
            .find(|group| group.bytes() * LEAST_GROUPS <= width)?;
        let (mut by_counts, mut by_bits) = (0, 0);
        for pair in sample.windows(2) {
            let differing: Sketch = std::array::from_fn(|at| pair[0][at] ^ pair[1][at]);
            for column in 0..width / group.bytes() {
                let [a, b] = [0, 1].map(|side| group.count(&pair[side], column));
                by_counts += a.abs_diff(b).pow(2);
                by_bits += group.count(&differing, column);
            }
        }
        // Where the bits are independent, the two are equal on average.
        (2 * by_counts >= by_bits).then_some(group)
    }

    #[inline]
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::One => 1,
            Self::Two => 2,
            Self::Four => 4,
        }
    }

    /// The ones in a group, which [`unary`](Self::unary) does not change.
    #[inline(always)]
    pub(super) fn count(self, sketch: &Sketch, column: usize) -> u32 {
        match self {
            Self::One => sketch[column].count_ones(),
            Self::Two => u16::from_le_bytes(sketch.as_chunks().0[column]).count_ones(),
            Self::Four => u32::from_le_bytes(sketch.as_chunks().0[column]).count_ones(),
        }
    }

    /// The sketch with the ones of each group moved to its low end.
    pub(super) fn unary(self, sketch: &Sketch) -> Sketch {
        match self {
            Self::One => unary::<1>(sketch),
            Self::Two => unary::<2>(sketch),
            Self::Four => unary::<4>(sketch),
        }
    }
}

#[inline(always)]
fn unary<const BYTES: usize>(sketch: &Sketch) -> Sketch {
    let mut unary = *sketch;
    for group in unary.as_chunks_mut::<BYTES>().0 {
        let ones: u32 = group.iter().map(|byte| byte.count_ones()).sum();
        group.copy_from_slice(&((1u64 << ones) - 1).to_le_bytes()[..BYTES]);
    }
    unary
}

/// Folds by exclusive or, which can only cancel differences.
pub(super) fn fold(object: &[u8], width: usize) -> Sketch {
    let mut folded = [0; MAX_WIDTH];
    for chunk in object.chunks(width) {
        folded.iter_mut().zip(chunk).for_each(|(fold, byte)| *fold ^= byte);
    }
    folded
}
