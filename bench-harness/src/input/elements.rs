//! Numbers as the elements of stored vectors, and back.

use anyhow::{Result, bail};

use super::options::Dtype;

impl Dtype {
    /// The bytes of one element.
    pub fn size(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// Appends the nearest element, unless that cannot stand for the number.
    #[inline]
    pub fn push(self, number: f64, out: &mut Vec<u8>) -> Result<()> {
        let single = number as f32;
        match self {
            Self::U8 if f64::from(number as u8) == number => out.push(number as u8),
            Self::F32 if single.is_finite() && (single != 0.0 || number == 0.0) => {
                out.extend_from_slice(&single.to_le_bytes());
            }
            Self::F64 => out.extend_from_slice(&number.to_le_bytes()),
            Self::U8 => bail!("{number:?} does not fit the element type u8"),
            Self::F32 => bail!("{number:?} does not fit the element type f32"),
        }
        Ok(())
    }

    /// The number with the fewest decimal digits that is stored as this element, which must have
    /// the type's size.
    pub fn shortest(self, element: &[u8]) -> f64 {
        match self {
            Self::U8 => element[0].into(),
            Self::F32 => {
                let single = f32::from_le_bytes(element.try_into().unwrap_or_default());
                // Readers round the digits twice, by way of `f64`, which can lead to a neighbor.
                let short = zmij::Buffer::new().format(single).parse::<f64>().ok();
                short.filter(|&short| short as f32 == single).unwrap_or(single.into())
            }
            Self::F64 => f64::from_le_bytes(element.try_into().unwrap_or_default()),
        }
    }
}
