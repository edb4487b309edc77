//! Packing bits from integers and from arrays.
//!
//! A bit string is stored eight bits to a byte from its start, and a last byte that is not full
//! uses its low bits. The first bit is the highest of its byte, so that a hash has the same bytes
//! whether it came as hexadecimal digits, as an integer or as zeros and ones. Only FPS numbers its
//! bits from the lowest, and an index remembers which order it holds.

use anyhow::{Result, bail, ensure};

use super::scalar::Scalar;
use crate::input::{
    record::{Record, Shape},
    remembered::BitOrder,
    request::Request,
};

/// Turns `record.bytes`, the magnitude of an integer with its lowest byte first, into a string of
/// `bits` bits. Returns false if it does not fit.
pub(crate) fn set_integer(record: &mut Record, is_negative: bool, bits: usize) -> bool {
    let bytes = &mut record.bytes;
    let highest = bytes.iter().rposition(|&byte| byte != 0);
    let used = highest.map_or(0, |at| at * 8 + bytes[at].ilog2() as usize + 1);
    let is_power_of_two = || bytes.iter().map(|byte| byte.count_ones()).sum::<u32>() == 1;
    if used > bits || is_negative && used == bits && !is_power_of_two() {
        return false;
    }
    bytes.resize(bits.div_ceil(8), 0);
    if is_negative {
        negate(bytes);
    }
    // Moves the spare bits from the top of the highest byte to the top of the lowest.
    let spare = bytes.len() * 8 - bits;
    if spare > 0 {
        for at in (1..bytes.len()).rev() {
            bytes[at] = bytes[at] << spare | bytes[at - 1] >> (8 - spare);
        }
        bytes[0] &= 0xff >> spare;
    }
    bytes.reverse();
    record.shape = Shape::Bits(bits);
    true
}

/// The two's complement of an integer whose lowest byte is first.
pub(crate) fn negate(bytes: &mut [u8]) {
    let mut carry = true;
    for byte in bytes {
        (*byte, carry) = (!*byte).overflowing_add(carry.into());
    }
}

/// Changes a bit string from one [`BitOrder`] to the other.
pub(crate) fn reverse_within_bytes(record: &mut Record) {
    let Shape::Bits(bits) = record.shape else { return };
    record.bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    if let Some(last) = record.bytes.last_mut() {
        *last >>= bits.next_multiple_of(8) - bits;
    }
}

const FOR_COUNTS: &str = "though all are small, as counts or the numbers of tokens are; to compare \
                          sets, save each as a JSON array of its members and give --sets";

/// What an array of integers means that has only zeros and ones. The distances are the same either
/// way, but not the length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ZerosAndOnes {
    /// As in a matrix file.
    Packed,
    /// As in a column of lists.
    Unpacked,
    /// As a program gives them: unpacked, unless they are unsigned and too few to tell.
    ByType,
}

/// What is known of some integers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IntegerRange {
    least: i128,
    pub(crate) greatest: i128,
    pub(crate) count: usize,
    has_zero: bool,
}

impl Default for IntegerRange {
    fn default() -> Self {
        Self { least: i128::MAX, greatest: i128::MIN, count: 0, has_zero: false }
    }
}

impl IntegerRange {
    pub(crate) fn extend(&mut self, values: impl Iterator<Item = i128>) {
        for value in values {
            self.least = self.least.min(value);
            self.greatest = self.greatest.max(value);
            self.count += 1;
            self.has_zero |= value == 0;
        }
    }

    pub(crate) fn may_be_bits(self) -> bool {
        self.least >= -1 && self.greatest <= 1
    }

    /// Whether each element of rows of this `length` is one bit.
    pub(crate) fn are_unpacked(self, scalar: Scalar, length: usize, rule: ZerosAndOnes) -> bool {
        const ENOUGH_UNSIGNED: usize = 64;
        let is_signed = matches!(scalar, Scalar::I8 | Scalar::I16 | Scalar::I32 | Scalar::I64);
        let is_unpacked = match rule {
            ZerosAndOnes::ByType => {
                is_signed || self.greatest == 1 && self.count >= ENOUGH_UNSIGNED
            }
            _ if self.least == -1 => !self.has_zero,
            _ => rule == ZerosAndOnes::Unpacked,
        };
        is_unpacked && length > 1 && self.may_be_bits()
    }

    /// Packed bits reach into the highest quarter of their integers.
    pub(crate) fn are_small_counts(self, scalar: Scalar) -> bool {
        self.least >= 0 && self.greatest < 1 << (scalar.size() * 6)
    }
}

/// Makes bit strings of the numbers and arrays of one file.
pub(crate) struct BitPacker {
    /// Each element of an integer array is one bit, and not eight or more.
    is_unpacked: bool,
    /// The length of a string that is one integer, if it is not that of the integer's type.
    integer_bits: Option<usize>,
    order: BitOrder,
    /// Which of 0 and -1 stands for a clear bit in this file.
    clear: Option<f64>,
}

impl BitPacker {
    pub(crate) fn new(request: &Request) -> Self {
        Self {
            is_unpacked: request.options.unpacked,
            integer_bits: request.options.bits,
            order: request.earlier.bit_order.unwrap_or(BitOrder::HighFirst),
            clear: None,
        }
    }

    /// For a program, which says of each array whether it is packed.
    pub(crate) fn in_order(order: BitOrder) -> Self {
        Self { is_unpacked: false, integer_bits: None, order, clear: None }
    }

    /// Decides whether integer arrays of `length` elements are unpacked, from a sample of them.
    ///
    /// Zeros and ones have the same distances either way. They are unpacked if `prefer_unpacked`,
    /// or if that gives the length of the index's strings.
    pub(crate) fn judge(
        &mut self,
        sample: &[i128],
        scalar: Scalar,
        length: usize,
        prefer_unpacked: bool,
        request: &Request,
    ) {
        if self.is_unpacked || length < 2 || sample.is_empty() {
            return;
        }
        let mut range = IntegerRange::default();
        range.extend(sample.iter().copied());
        let has_index_length = request.options.bits.or(request.want.dimension) == Some(length);
        let rule = match prefer_unpacked || has_index_length {
            true => ZerosAndOnes::Unpacked,
            false => ZerosAndOnes::Packed,
        };
        if range.are_unpacked(scalar, length, rule) {
            self.is_unpacked = true;
            if range.least == -1 {
                request.note.remark("the array has only -1 and 1, so each element is one bit");
            }
        } else if range.may_be_bits() {
            request.note.remark(
                "each integer was read as packed bits, though all are small (--unpacked overrides)",
            );
        } else if range.are_small_counts(scalar) {
            request.note.remark(format!("each integer was read as packed bits, {FOR_COUNTS}"));
        }
        if !self.is_unpacked && self.order == BitOrder::LowFirst {
            request.note.remark(
                "the bytes were taken as they are, with the index's bit order, that of FPS",
            );
        }
    }

    /// The order of the bits, if they were numbered.
    pub(crate) fn order(&self) -> Option<BitOrder> {
        self.is_unpacked.then_some(self.order)
    }

    /// Takes one bit from each of `record.numbers`.
    pub(crate) fn pack_numbers(&mut self, record: &mut Record) -> Result<()> {
        let count = record.numbers.len();
        ensure!(count > 0, "the bit string is empty");
        record.bytes.clear();
        record.bytes.resize(count.div_ceil(8), 0);
        for (at, &bit) in record.numbers.iter().enumerate() {
            if bit != 1.0 && Some(bit) != self.clear {
                if self.clear.is_some() || bit != 0.0 && bit != -1.0 {
                    let is_token = bit > 1.0 && bit.fract() == 0.0;
                    let advice = if is_token { "; for lists of tokens give --sets" } else { "" };
                    bail!("{bit} is not a bit (0 and 1, or -1 and 1){advice}");
                }
                self.clear = Some(bit);
            }
            record.bytes[at / 8] = record.bytes[at / 8] << 1 | u8::from(bit == 1.0);
        }
        self.is_unpacked = true;
        record.shape = Shape::Bits(count);
        if self.order == BitOrder::LowFirst {
            reverse_within_bytes(record);
        }
        Ok(())
    }

    /// Takes the bits of an array of little-endian elements.
    pub(crate) fn pack_array(
        &mut self,
        bytes: &[u8],
        scalar: Scalar,
        record: &mut Record,
    ) -> Result<()> {
        if self.is_unpacked || !scalar.is_integer() {
            record.numbers.clear();
            scalar.decode(bytes, &mut record.numbers)?;
            return self.pack_numbers(record);
        }
        ensure!(!bytes.is_empty(), "the bit string is empty");
        if let Some(bits) = self.integer_bits
            && bytes.len() == scalar.size()
        {
            return pack_integer(scalar.integer(bytes), bits, record);
        }
        bytes.clone_into(&mut record.bytes);
        scalar.swap_bytes(&mut record.bytes);
        record.shape = Shape::Bits(bytes.len() * 8);
        Ok(())
    }
}

pub(crate) fn pack_integer(value: i128, bits: usize, record: &mut Record) -> Result<()> {
    value.unsigned_abs().to_le_bytes()[..].clone_into(&mut record.bytes);
    ensure!(set_integer(record, value < 0, bits), "{value} does not fit in {bits} bits");
    Ok(())
}
