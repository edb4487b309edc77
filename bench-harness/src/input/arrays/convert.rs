//! From a program's object to the bytes that an index takes.

use anyhow::{Context, Result, bail, ensure};

use super::{
    datum::{Datum, integer_digits},
    shape::require_digits,
};
use crate::input::{
    cell::{
        bits::{BitPacker, reverse_within_bytes, set_integer},
        hash,
        row::hexadecimal,
        scalar::Scalar,
    },
    options::Dtype,
    record::{Record, Shape},
    remembered::{BitOrder, Notation, Remembered},
};

const BYTES_AMONG_NUMBERED_BITS: &str = "the index holds arrays of zeros and ones, whose first bit \
    is the highest of its byte; the text of FPS and of RDKit has the other bit order, so give such \
    fingerprints as bit vectors or as arrays";
const PACKED_AMONG_FINGERPRINTS: &str = "the index holds fingerprints in the bit order of FPS, \
    from the lowest bit of each byte; pack arrays to match, or give an element for each bit";
const FINGERPRINT_AMONG_TEXT: &str = "the index does not know the bit order of its strings, so the \
    bit vector was given that of FPS, from the lowest bit of each byte";
const FINGERPRINT_AMONG_BYTES: &str = "the index does not know the bit order of its strings, so \
    the bit vector was packed from the highest bit of each byte; FPS has the other order";

/// Reads the objects of one call.
pub struct Converter {
    shape: Shape,
    earlier: Remembered,
    packer: BitPacker,
    record: Record,
    doubt: Option<&'static str>,
}

impl Converter {
    /// For an index of this shape, which remembers this of how its data was read.
    pub fn new(shape: Shape, reading: Option<&str>) -> Result<Self> {
        let earlier = Remembered::of_index(reading)?;
        let packer = BitPacker::in_order(earlier.bit_order.unwrap_or(BitOrder::HighFirst));
        Ok(Self { shape, earlier, packer, record: Record::default(), doubt: None })
    }

    /// What an index that has no records should remember, if this is to be its first.
    pub fn reading_after(&self, first: Datum) -> String {
        let mut reading = self.earlier.clone();
        if let (Shape::Bits(bits), None) = (self.shape, reading.bit_order) {
            match first {
                Datum::Fingerprint { .. } => reading.bit_order = Some(BitOrder::LowFirst),
                Datum::Row(row, scalar) if row.len() / scalar.size() != bits => {}
                Datum::Row(..) | Datum::Entries { .. } => {
                    reading.bit_order = Some(BitOrder::HighFirst);
                }
                Datum::Digits(_) => reading.notation = reading.notation.or(Some(Notation::Hex)),
                _ => {}
            }
        }
        reading.into_string()
    }

    /// Why the bits of an object so far may be in another order than those of the index.
    pub fn doubt(&self) -> Option<&'static str> {
        self.doubt
    }

    /// Appends the bytes of an object.
    pub fn push(&mut self, datum: Datum, out: &mut Vec<u8>) -> Result<()> {
        match (self.shape, datum) {
            (Shape::Bits(bits), _) => {
                self.read_bits(datum, bits)?;
                let Shape::Bits(own) = self.record.shape else { bail!("this is no bit string") };
                ensure!(self.record.fits_bits(bits), wrong_length(own, bits));
                out.extend_from_slice(&self.record.bytes);
            }
            (Shape::Dense(dtype, dimension), Datum::Row(row, scalar)) => {
                require_dimension(row.len() / scalar.size(), dimension)?;
                push_elements(row, scalar, dtype, out)?;
            }
            (
                Shape::Dense(dtype, dimension),
                Datum::Entries { indices, values, scalar, width: Some(width) },
            ) => {
                require_dimension(width, dimension)?;
                let mut row = vec![0; dimension * scalar.size()];
                for (index, value) in indices.iter().zip(values.chunks_exact(scalar.size())) {
                    let start = position(index, dimension)? * scalar.size();
                    row[start..][..value.len()].copy_from_slice(value);
                }
                push_elements(&row, scalar, dtype, out)?;
            }
            (Shape::Sparse(dtype), Datum::Row(row, scalar)) => {
                for (index, value) in (0u32..).zip(row.chunks_exact(scalar.size())) {
                    if scalar.float(value) != 0.0 {
                        out.extend_from_slice(&index.to_le_bytes());
                        push_elements(value, scalar, dtype, out)?;
                    }
                }
            }
            (Shape::Sparse(dtype), Datum::Entries { indices, values, scalar, .. }) => {
                for (&index, value) in indices.iter().zip(values.chunks_exact(scalar.size())) {
                    let index = u32::try_from(i64::from_le_bytes(index)).ok();
                    let cause = "the indices of a sparse vector must be from 0 to 2**32 - 1";
                    out.extend_from_slice(&index.context(cause)?.to_le_bytes());
                    push_elements(value, scalar, dtype, out)?;
                }
            }
            (shape, _) => bail!("the index takes {shape}"),
        }
        Ok(())
    }

    fn read_bits(&mut self, datum: Datum, bits: usize) -> Result<()> {
        let order = self.earlier.bit_order;
        match datum {
            Datum::Integer { is_negative, magnitude } => {
                self.set_integer(is_negative, magnitude, bits)?;
            }
            Datum::Element(element, scalar) => {
                let value = scalar.integer(element);
                self.set_integer(value < 0, &value.unsigned_abs().to_le_bytes(), bits)?;
            }
            Datum::Bytes(bytes) => self.set_bytes(bytes.iter().copied()),
            Datum::Digits(text) => {
                require_digits(text)?;
                if integer_digits(text).is_some() {
                    let is_read = hash::Hashes::PaddedHex(bits).decode(text, &mut self.record);
                    ensure!(is_read.is_ok(), "{text:.80} does not fit in the index's {bits} bits");
                } else {
                    hash::try_hex(text, &mut self.record);
                }
                if order == Some(BitOrder::HighFirst) {
                    self.doubt = Some(BYTES_AMONG_NUMBERED_BITS);
                }
            }
            Datum::Row(row, scalar) => self.read_row(row, scalar, bits)?,
            Datum::Entries { indices, values, scalar, width } => {
                let width = width.context("a map has no length in bits")?;
                let values = values.chunks_exact(scalar.size()).map(|it| scalar.float(it));
                let is_bit = |value: f64| value == 0.0 || value == 1.0;
                ensure!(values.clone().all(is_bit), "a sparse row of bits holds 0 and 1");
                let ones = indices.iter().zip(values).filter(|entry| entry.1 == 1.0);
                let order = order.unwrap_or(BitOrder::HighFirst);
                self.set_ones(&mut ones.map(|entry| entry.0), width, bits, order)?;
            }
            Datum::Fingerprint { ones, bits: own } => {
                let order = order.unwrap_or_else(|| {
                    let (doubt, order) = match self.earlier.notation {
                        Some(Notation::Hex) => (FINGERPRINT_AMONG_TEXT, BitOrder::LowFirst),
                        _ => (FINGERPRINT_AMONG_BYTES, BitOrder::HighFirst),
                    };
                    self.doubt = Some(doubt);
                    order
                });
                self.set_ones(&mut ones.iter(), own, bits, order)?;
            }
        }
        Ok(())
    }

    /// The width says whether an element is one bit, or as many as its type has.
    fn read_row(&mut self, row: &[u8], scalar: Scalar, bits: usize) -> Result<()> {
        let width = row.len() / scalar.size();
        if width == bits {
            self.record.numbers.clear();
            scalar.decode(row, &mut self.record.numbers)?;
            return self.packer.pack_numbers(&mut self.record);
        }
        ensure!(scalar.is_integer(), wrong_length(width, bits));
        let size = bits.div_ceil(8);
        let values = row.chunks_exact(scalar.size()).map(|element| scalar.integer(element));
        if row.len() == size {
            self.set_bytes(row.iter().copied());
            scalar.swap_bytes(&mut self.record.bytes);
        } else if width == size && values.clone().all(|value| u8::try_from(value).is_ok()) {
            // Such as a list of the bytes.
            self.set_bytes(values.map(|value| value as u8));
        } else {
            bail!(
                "a row of {width} integers of {} bits is neither one element for each of the \
                 index's {bits} bits, nor those bits packed",
                scalar.size() * 8
            );
        }
        if self.earlier.bit_order == Some(BitOrder::LowFirst) {
            self.doubt = Some(PACKED_AMONG_FINGERPRINTS);
        }
        Ok(())
    }

    fn set_bytes(&mut self, bytes: impl Iterator<Item = u8>) {
        self.record.bytes.clear();
        self.record.bytes.extend(bytes);
        self.record.shape = Shape::Bits(self.record.bytes.len() * 8);
    }

    fn set_integer(&mut self, is_negative: bool, magnitude: &[u8], bits: usize) -> Result<()> {
        magnitude.clone_into(&mut self.record.bytes);
        if !set_integer(&mut self.record, is_negative, bits) {
            let digits = hexadecimal(&magnitude.iter().rev().copied().collect::<Vec<_>>());
            let sign = if is_negative { "-" } else { "" };
            let digits = digits.trim_start_matches('0');
            bail!("{sign}0x{digits:.80} does not fit in the index's {bits} bits");
        }
        Ok(())
    }

    /// Takes time for the ones and the bytes, and not for each bit.
    fn set_ones(
        &mut self,
        ones: &mut dyn Iterator<Item = &[u8; 8]>,
        own: usize,
        bits: usize,
        order: BitOrder,
    ) -> Result<()> {
        ensure!(own == bits, wrong_length(own, bits));
        self.record.bytes.clear();
        self.record.bytes.resize(bits.div_ceil(8), 0);
        self.record.shape = Shape::Bits(bits);
        for one in ones {
            let at = position(one, bits)?;
            self.record.bytes[at / 8] |= 1 << (at % 8);
        }
        if order == BitOrder::HighFirst {
            reverse_within_bytes(&mut self.record);
        }
        Ok(())
    }
}

impl std::fmt::Debug for Converter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Converter").field("shape", &self.shape).finish_non_exhaustive()
    }
}

/// An integer that `f64` cannot hold is rounded here, where a file's is refused.
fn push_elements(bytes: &[u8], scalar: Scalar, dtype: Dtype, out: &mut Vec<u8>) -> Result<()> {
    if let (Scalar::U8, Dtype::U8) | (Scalar::F32, Dtype::F32) | (Scalar::F64, Dtype::F64) =
        (scalar, dtype)
    {
        out.extend_from_slice(bytes);
        return Ok(());
    }
    bytes.chunks_exact(scalar.size()).try_for_each(|it| dtype.push(scalar.float(it), out))
}

fn position(index: &[u8; 8], width: usize) -> Result<usize> {
    let index = i64::from_le_bytes(*index);
    let at = usize::try_from(index).ok().filter(|&at| at < width);
    at.with_context(|| format!("index {index} is outside a row of {width}"))
}

fn require_dimension(own: usize, wanted: usize) -> Result<()> {
    ensure!(own == wanted, "the vector has dimension {own}, but the index has dimension {wanted}");
    Ok(())
}

fn wrong_length(own: usize, wanted: usize) -> String {
    format!("the bit string has {own} bits, but the index has {wanted}")
}
