//! The coordinates of vectors.

use std::fmt::Debug;

/// A coordinate of a vector: `f32`, `f64` or `u8`.
pub trait Element:
    bytemuck::Pod + PartialOrd + Debug + Send + Sync + Into<f64> + sealed::Bytes
{
    /// Which of the three this is.
    const TYPE: ElementType;
}

/// The types that implement [`Element`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ElementType {
    /// `u8`
    U8,
    /// `f32`
    F32,
    /// `f64`
    F64,
}

impl ElementType {
    /// The type's name in Rust.
    pub const fn name(self) -> &'static str {
        match self {
            Self::U8 => "u8",
            Self::F32 => "f32",
            Self::F64 => "f64",
        }
    }

    /// The value of one element's bytes.
    #[inline]
    pub(crate) fn read(self, bytes: &[u8]) -> f64 {
        use sealed::Bytes;
        match self {
            Self::U8 => u8::read(bytes).into(),
            Self::F32 => f32::read(bytes).into(),
            Self::F64 => f64::read(bytes),
        }
    }

    /// The bytes of one element.
    pub const fn size(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

pub(crate) mod sealed {
    /// Little-endian bytes. Both methods take exactly the element's size.
    pub trait Bytes {
        fn read(bytes: &[u8]) -> Self;
        fn write(self, out: &mut [u8]);
    }
}

macro_rules! element {
    ($($element:ty => $kind:ident),*) => {$(
        impl Element for $element {
            const TYPE: ElementType = ElementType::$kind;
        }

        impl sealed::Bytes for $element {
            #[inline(always)]
            fn read(bytes: &[u8]) -> Self {
                Self::from_le_bytes(bytes.try_into().unwrap_or_default())
            }

            #[inline(always)]
            fn write(self, out: &mut [u8]) {
                out.copy_from_slice(&self.to_le_bytes());
            }
        }
    )*};
}
element!(u8 => U8, f32 => F32, f64 => F64);
