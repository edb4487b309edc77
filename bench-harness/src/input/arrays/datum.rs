//! One object, in any of the forms that a program may give it.

use crate::input::cell::scalar::Scalar;

/// An object before it is read. Elements are little-endian.
#[derive(Clone, Copy, Debug)]
pub enum Datum<'a> {
    /// An integer of any size.
    Integer {
        /// Its sign.
        is_negative: bool,
        /// The rest, with the lowest byte first.
        magnitude: &'a [u8],
    },
    /// An element of a column, whose type gives it a length.
    Element(&'a [u8], Scalar),
    /// A bit string as it is stored.
    Bytes(&'a [u8]),
    /// Hexadecimal digits, which are an integer if they follow `0x`.
    Digits(&'a str),
    /// A row of an array.
    Row(&'a [u8], Scalar),
    /// A row of a sparse matrix, or a map from index to value.
    Entries {
        /// Each is an `i64`.
        indices: &'a [[u8; 8]],
        /// One for each index.
        values: &'a [u8],
        /// The type of the values.
        scalar: Scalar,
        /// That of the matrix.
        width: Option<usize>,
    },
    /// A chemical fingerprint, whose own text and bytes number the bits as FPS does.
    Fingerprint {
        /// The positions of the ones, each an `i64`.
        ones: &'a [[u8; 8]],
        /// Its length.
        bits: usize,
    },
}

/// The digits after `0x`.
pub(super) fn integer_digits(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))
}
