//! Boxes around sketches.

use super::{
    bits::Group,
    bytes::{MAX_WIDTH, Sketch, float_order, quad},
};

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
    /// Each four bytes are a column, a little-endian `f32`.
    Floats,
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
            Self::Floats => width / 4,
        }
    }

    /// A number that orders boxes by their middle in a column.
    #[inline(always)]
    pub(super) fn middle(self, (low, high): (&Sketch, &Sketch), column: usize) -> u32 {
        let bit = |sketch: &Sketch| u32::from(sketch[column / 8] >> (column % 8) & 1);
        let word = |sketch: &Sketch| u32::from(u16::from_le_bytes(sketch.as_chunks().0[column]));
        match self {
            Self::Bits => bit(low) + bit(high),
            Self::Counts(group) => group.count(low, column) + group.count(high, column),
            Self::Bytes => u32::from(low[column]) + u32::from(high[column]),
            Self::Words => word(low) + word(high),
            Self::Floats => {
                float_order((float(low, column) / 2.0 + float(high, column) / 2.0).to_bits())
            }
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
            Self::Floats => {
                (floatwise(&a.low, &b.low, |x, y| x < y), floatwise(&a.high, &b.high, |x, y| x > y))
            }
        };
        Bounds { low, high }
    }

    /// Whether `inner` lies within `outer`.
    #[inline]
    pub fn holds(self, outer: &Bounds, inner: &Bounds) -> bool {
        self.union(outer, inner) == *outer
    }

    /// A number that orders boxes by the sum of their sides.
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
            Self::Floats => {
                let sides = (0..MAX_WIDTH / 4).map(|at| float(high, at) - float(low, at));
                sides.sum::<f32>().abs().to_bits()
            }
        }
    }
}

/// A column of a sketch of floats.
#[inline(always)]
pub(super) fn float(sketch: &Sketch, column: usize) -> f32 {
    f32::from_bits(quad(sketch, column))
}

/// In each column the float of `a` if it `wins`, and otherwise that of `b`.
#[inline(always)]
fn floatwise(a: &Sketch, b: &Sketch, wins: impl Fn(u32, u32) -> bool) -> Sketch {
    let mut a: [u32; MAX_WIDTH / 4] = bytemuck::cast(*a);
    let order = |bits| float_order(u32::from_le(bits));
    for (a, b) in a.iter_mut().zip(bytemuck::cast::<_, [u32; MAX_WIDTH / 4]>(*b)) {
        *a = if wins(order(*a), order(b)) { *a } else { b };
    }
    bytemuck::cast(a)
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
