//! The element types of binary files.

use anyhow::{Result, bail, ensure};

use crate::input::options::Dtype;

/// Where data comes in, for the rules in which the two were first released with a difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Door {
    File,
    Program,
}

/// The type of an array's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Scalar {
    Bool,
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F16,
    F32,
    F64,
}

impl Scalar {
    /// By NumPy's kind and size, such as `f4`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "b1" => Self::Bool,
            "u1" => Self::U8,
            "i1" => Self::I8,
            "u2" => Self::U16,
            "i2" => Self::I16,
            "u4" => Self::U32,
            "i4" => Self::I32,
            "u8" => Self::U64,
            "i8" => Self::I64,
            "f2" => Self::F16,
            "f4" => Self::F32,
            "f8" => Self::F64,
            _ => return None,
        })
    }

    /// The bytes of one element.
    pub fn size(self) -> usize {
        match self {
            Self::Bool | Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 | Self::F16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// The narrowest type of an index that holds these values exactly.
    pub(crate) fn dtype(self) -> Dtype {
        self.dtype_at(Door::File)
    }

    /// A program's booleans and short integers get the widest type.
    pub(crate) fn dtype_at(self, door: Door) -> Dtype {
        match self {
            Self::Bool | Self::I8 | Self::U16 | Self::I16 if door == Door::Program => Dtype::F64,
            Self::Bool | Self::U8 => Dtype::U8,
            Self::I8 | Self::U16 | Self::I16 | Self::F16 | Self::F32 => Dtype::F32,
            Self::U32 | Self::I32 | Self::U64 | Self::I64 | Self::F64 => Dtype::F64,
        }
    }

    pub(crate) fn is_integer(self) -> bool {
        !matches!(self, Self::Bool | Self::F16 | Self::F32 | Self::F64)
    }

    pub(crate) fn swap_bytes(self, bytes: &mut [u8]) {
        if self.size() > 1 {
            bytes.chunks_exact_mut(self.size()).for_each(<[u8]>::reverse);
        }
    }

    /// The value of one little-endian element of an integer type.
    pub(crate) fn integer(self, element: &[u8]) -> i128 {
        let is_signed = matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64);
        let is_negative = is_signed && element.last().is_some_and(|high| high >> 7 == 1);
        let mut wide = [if is_negative { 0xff } else { 0 }; 16];
        wide[..element.len()].copy_from_slice(element);
        i128::from_le_bytes(wide)
    }

    /// The value of one little-endian element, which need not be finite.
    #[inline]
    pub(crate) fn float(self, element: &[u8]) -> f64 {
        let value = match self {
            Self::F16 => element.first_chunk().map(|&bytes| half(u16::from_le_bytes(bytes))),
            Self::F32 => element.first_chunk().map(|&bytes| f32::from_le_bytes(bytes).into()),
            Self::F64 => element.first_chunk().map(|&bytes| f64::from_le_bytes(bytes)),
            _ => None,
        };
        value.unwrap_or_else(|| self.integer(element) as f64)
    }

    /// Appends the little-endian values in `bytes`, which must be finite.
    pub(crate) fn decode(self, bytes: &[u8], numbers: &mut Vec<f64>) -> Result<()> {
        fn each<const N: usize, T: Into<f64>>(
            bytes: &[u8],
            out: &mut Vec<f64>,
            value: impl Fn([u8; N]) -> T,
        ) {
            out.extend(bytes.as_chunks().0.iter().map(|&chunk| value(chunk).into()));
        }
        match self {
            Self::Bool | Self::U8 => each(bytes, numbers, u8::from_le_bytes),
            Self::I8 => each(bytes, numbers, i8::from_le_bytes),
            Self::U16 => each(bytes, numbers, u16::from_le_bytes),
            Self::I16 => each(bytes, numbers, i16::from_le_bytes),
            Self::U32 => each(bytes, numbers, u32::from_le_bytes),
            Self::I32 => each(bytes, numbers, i32::from_le_bytes),
            Self::F16 => each(bytes, numbers, |chunk| half(u16::from_le_bytes(chunk))),
            Self::F32 => each(bytes, numbers, f32::from_le_bytes),
            Self::F64 => each(bytes, numbers, f64::from_le_bytes),
            Self::U64 | Self::I64 => {
                for element in bytes.chunks_exact(8) {
                    numbers.push(exactly(self.integer(element))?);
                }
            }
        }
        if !self.is_integer()
            && let Some(at) = numbers.iter().position(|value| !value.is_finite())
        {
            bail!("value {} is {}, not a finite number", at + 1, numbers[at]);
        }
        Ok(())
    }
}

/// An integer as a coordinate.
pub(crate) fn exactly(value: i128) -> Result<f64> {
    ensure!(value as f64 as i128 == value, "{value} does not fit f64 exactly");
    Ok(value as f64)
}

/// IEEE 754 half precision.
fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let size = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 0 { size } else { -size }
}
