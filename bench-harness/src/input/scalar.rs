//! The element types of binary files.

use anyhow::{Result, bail, ensure};

use super::Dtype;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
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
    pub(super) fn size(self) -> usize {
        match self {
            Self::Bool | Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 | Self::F16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// The narrowest type of an index that holds these values exactly.
    pub(super) fn dtype(self) -> Dtype {
        match self {
            Self::Bool | Self::U8 => Dtype::U8,
            Self::I8 | Self::U16 | Self::I16 | Self::F16 | Self::F32 => Dtype::F32,
            Self::U32 | Self::I32 | Self::U64 | Self::I64 | Self::F64 => Dtype::F64,
        }
    }

    /// Whether values of this type are bundles of bits, to a metric on bit strings.
    pub(super) fn is_packed(self) -> bool {
        !matches!(self, Self::Bool | Self::F16 | Self::F32 | Self::F64)
    }

    pub(super) fn swap_bytes(self, bytes: &mut [u8]) {
        if self.size() > 1 {
            bytes.chunks_exact_mut(self.size()).for_each(<[u8]>::reverse);
        }
    }

    /// Replaces `numbers` by the little-endian values in `bytes`.
    pub(super) fn decode(self, bytes: &[u8], numbers: &mut Vec<f64>) -> Result<()> {
        fn each<const N: usize, T: Into<f64>>(
            bytes: &[u8],
            out: &mut Vec<f64>,
            value: impl Fn([u8; N]) -> T,
        ) {
            out.extend(bytes.as_chunks().0.iter().map(|&chunk| value(chunk).into()));
        }
        numbers.clear();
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
                for &chunk in bytes.as_chunks().0 {
                    let value = match self {
                        Self::U64 => i128::from(u64::from_le_bytes(chunk)),
                        _ => i128::from(i64::from_le_bytes(chunk)),
                    };
                    ensure!(value as f64 as i128 == value, "{value} does not fit f64 exactly");
                    numbers.push(value as f64);
                }
            }
        }
        if !self.is_packed()
            && let Some(at) = numbers.iter().position(|value| !value.is_finite())
        {
            bail!("value {} is {}, not a finite number", at + 1, numbers[at]);
        }
        Ok(())
    }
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
