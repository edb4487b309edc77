//! Boxes around sketches.

use super::{Group, MAX_WIDTH, Sketch};

/// What the bytes of a sketch are, which decides what lies between two sketches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cells {
    /// Each bit is a column.
    Bits,
    /// The number of ones in each group of bits is a column. A box has them in unary.
    Counts(Group),
    /// Each byte is a column.
    Bytes,
    /// Each little-endian pair of bytes is a column.
    Words,
}

/// The least and the greatest value of each column among some sketches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// The least values.
    pub low: Sketch,
    /// The greatest values.
    pub high: Sketch,
}

impl Bounds {
    /// The box whose corners are both these bytes.
    #[inline]
    pub fn of(sketch: &Sketch) -> Self {
        Self { low: *sketch, high: *sketch }
    }
}

impl Cells {
    /// The columns in `width` bytes.
    pub(super) fn columns(self, width: usize) -> usize {
        match self {
            Self::Bits => width * 8,
            Self::Counts(group) => width / group.bytes(),
            Self::Bytes => width,
            Self::Words => width / 2,
        }
    }

    #[inline]
    pub(super) fn get(self, sketch: &Sketch, column: usize) -> u16 {
        match self {
            Self::Bits => u16::from(sketch[column / 8] >> (column % 8) & 1),
            Self::Counts(group) => group.count(sketch, column) as u16,
            Self::Bytes => sketch[column].into(),
            Self::Words => u16::from_le_bytes([sketch[2 * column], sketch[2 * column + 1]]),
        }
    }

    /// The box of one sketch.
    #[inline]
    pub fn around(self, sketch: &Sketch) -> Bounds {
        match self {
            Self::Counts(group) => Bounds::of(&group.unary(sketch)),
            _ => Bounds::of(sketch),
        }
    }

    /// The least box that holds both.
    #[inline]
    pub fn union(self, a: &Bounds, b: &Bounds) -> Bounds {
        let (low, high) = match self {
            Self::Bits | Self::Counts(_) => {
                (bytewise(&a.low, &b.low, |x, y| x & y), bytewise(&a.high, &b.high, |x, y| x | y))
            }
            Self::Bytes => (bytewise(&a.low, &b.low, u8::min), bytewise(&a.high, &b.high, u8::max)),
            Self::Words => {
                (wordwise(&a.low, &b.low, u16::min), wordwise(&a.high, &b.high, u16::max))
            }
        };
        Bounds { low, high }
    }

    /// Whether `inner` lies within `outer`.
    #[inline]
    pub fn holds(self, outer: &Bounds, inner: &Bounds) -> bool {
        self.union(outer, inner) == *outer
    }

    /// The sum of the box's sides.
    pub fn extent(self, bounds: &Bounds) -> u32 {
        let (low, high) = (&bounds.low, &bounds.high);
        match self {
            Self::Bits | Self::Counts(_) => {
                let words: [u64; MAX_WIDTH / 8] = bytemuck::cast(bytewise(low, high, |a, b| a ^ b));
                words.iter().map(|word| word.count_ones()).sum()
            }
            Self::Bytes => bytewise(low, high, u8::abs_diff).iter().map(|&it| u32::from(it)).sum(),
            Self::Words => {
                let sides: [u16; MAX_WIDTH / 2] =
                    bytemuck::cast(wordwise(low, high, u16::abs_diff));
                sides.iter().map(|&side| u32::from(u16::from_le(side))).sum()
            }
        }
    }
}

#[inline(always)]
fn bytewise(a: &Sketch, b: &Sketch, op: impl Fn(u8, u8) -> u8) -> Sketch {
    let mut out = *a;
    out.iter_mut().zip(b).for_each(|(a, b)| *a = op(*a, *b));
    out
}

#[inline(always)]
fn wordwise(a: &Sketch, b: &Sketch, op: impl Fn(u16, u16) -> u16) -> Sketch {
    let (mut a, b): ([u16; MAX_WIDTH / 2], [u16; MAX_WIDTH / 2]) =
        (bytemuck::cast(*a), bytemuck::cast(*b));
    a.iter_mut().zip(b).for_each(|(a, b)| *a = op(u16::from_le(*a), u16::from_le(b)).to_le());
    bytemuck::cast(a)
}
