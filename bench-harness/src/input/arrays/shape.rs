//! What the first objects of a new index say of its shape.

use anyhow::{Result, bail, ensure};

use super::datum::{Datum, integer_digits};
use crate::input::{
    cell::{
        bits::{IntegerRange, ZerosAndOnes},
        hash,
        scalar::{Door, Scalar},
    },
    limits::{MAX_DIMENSION, MAX_OBJECT_BYTES},
    note::quote,
    options::Dtype,
    record::{Kind, Shape},
};

/// Integers that look like counts are judged from this many.
const ENOUGH_ELEMENTS: usize = 1 << 16;

/// Finds the shape of vectors or of bit strings.
#[derive(Debug)]
pub struct ShapeGuess {
    kind: Kind,
    takes_sparse: bool,
    shape: Option<Shape>,
    /// The type, the width and the values of rows of integers, which may or may not be packed bits.
    rows: Option<(Scalar, usize, IntegerRange)>,
}

impl ShapeGuess {
    /// `takes_sparse` says whether the metric can measure sparse vectors.
    pub fn new(kind: Kind, takes_sparse: bool) -> Self {
        Self { kind, takes_sparse, shape: None, rows: None }
    }

    /// Looks at one more object, and says whether later ones could still change the shape.
    pub fn add(&mut self, datum: Datum) -> Result<bool> {
        if self.kind == Kind::Bits {
            return self.add_bits(datum);
        }
        self.shape = Some(match datum {
            Datum::Row(row, scalar) => {
                Shape::Dense(scalar.dtype_at(Door::Program), row.len() / scalar.size())
            }
            Datum::Entries { scalar: Scalar::F32, .. } if self.takes_sparse => {
                Shape::Sparse(Dtype::F32)
            }
            Datum::Entries { .. } if self.takes_sparse => Shape::Sparse(Dtype::F64),
            Datum::Entries { scalar, width: Some(width), .. } => {
                Shape::Dense(scalar.dtype_at(Door::Program), width)
            }
            _ => bail!("a vector is a row of numbers"),
        });
        Ok(false)
    }

    fn add_bits(&mut self, datum: Datum) -> Result<bool> {
        // An integer does not show its leading zeros.
        let of_integer = |bytes: usize| bytes.max(8).next_power_of_two() * 8;
        let (bits, may_grow) = match datum {
            Datum::Integer { magnitude, .. } => {
                let used = magnitude.iter().rposition(|&byte| byte != 0).map_or(0, |at| at + 1);
                (of_integer(used), true)
            }
            Datum::Digits(text) => {
                require_digits(text)?;
                let used = |digits: &str| digits.trim_start_matches('0').len().div_ceil(2);
                (integer_digits(text).map_or(text.len() * 4, |it| of_integer(used(it))), true)
            }
            Datum::Bytes(bytes) => (bytes.len() * 8, true),
            Datum::Element(element, _) => (element.len() * 8, false),
            Datum::Row(row, scalar) if scalar.is_integer() => {
                let width = row.len() / scalar.size();
                let (_, _, range) = self.rows.get_or_insert((scalar, width, Default::default()));
                range.extend(row.chunks_exact(scalar.size()).map(|it| scalar.integer(it)));
                return Ok(range.may_be_bits() || range.count < ENOUGH_ELEMENTS);
            }
            Datum::Row(row, scalar) => (row.len() / scalar.size(), false),
            Datum::Entries { width: Some(bits), .. } | Datum::Fingerprint { bits, .. } => {
                (bits, false)
            }
            Datum::Entries { width: None, .. } => bail!("a map has no length in bits"),
        };
        self.shape = Some(match self.shape {
            Some(Shape::Bits(longest)) => Shape::Bits(longest.max(bits)),
            _ => Shape::Bits(bits),
        });
        Ok(may_grow)
    }

    /// Whether the rows are taken for packed bits, though they look like counts or tokens.
    pub fn packs_counts(&self) -> bool {
        self.rows.is_some_and(|(scalar, width, range)| {
            width > 1
                && !range.are_unpacked(scalar, width, ZerosAndOnes::ByType)
                && range.are_small_counts(scalar)
                && range.greatest > 1
        })
    }

    /// The shape of all the objects so far.
    pub fn finish(&self) -> Result<Shape> {
        let of_rows = self.rows.map(|(scalar, width, range)| {
            let is_unpacked = range.are_unpacked(scalar, width, ZerosAndOnes::ByType);
            Shape::Bits(if is_unpacked { width } else { width * scalar.size() * 8 })
        });
        let Some(shape) = self.shape.or(of_rows) else { bail!("there are no objects") };
        let (name, size, most) = match shape {
            Shape::Bits(bits) => ("the number of bits", bits, MAX_OBJECT_BYTES * 8),
            Shape::Dense(_, dimension) => ("the dimension", dimension, MAX_DIMENSION),
            _ => return Ok(shape),
        };
        ensure!((1..=most).contains(&size), "{name} must be from 1 to {most}, not {size}");
        Ok(shape)
    }
}

pub(super) fn require_digits(text: &str) -> Result<()> {
    let is_hex = hash::is_hex(text) && !text.starts_with('\\');
    ensure!(is_hex, "{} is not a string of hexadecimal digits", quote(text));
    Ok(())
}
