//! Values as bytes.
//!
//! A value is a variable-length integer, `length << 3 | kind`, and then `length` bytes. So a reader
//! steps over any value without looking inside it, which is what makes testing one field of many
//! records fast.

use super::value::{Fields, Value};
use crate::error::{Error, Result};

/// The most bytes that the fields of one record take when stored.
pub const MAX_FIELDS_BYTES: usize = 16 << 20;

/// The most lists and maps that may lie inside each other in one value.
pub const MAX_VALUE_DEPTH: usize = 64;

const NULL: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const INTEGER: u8 = 3;
const FLOAT: u8 = 4;
const TEXT: u8 = 5;
const LIST: u8 = 6;
const MAP: u8 = 7;

/// Appends seven bits to a byte, lowest first. The high bit says that another byte follows.
pub fn write_varint(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Takes what [`write_varint`] wrote from the front of `bytes`.
#[inline]
pub fn read_varint(bytes: &mut &[u8]) -> Result<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let Some(&byte) = bytes.split_off_first() else { break };
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(malformed())
}

#[cold]
pub(super) fn malformed() -> Error {
    Error::damaged("a record's fields cannot be read")
}

fn write_part(kind: u8, bytes: &[u8], out: &mut Vec<u8>) {
    write_head(kind, bytes.len(), out);
    out.extend_from_slice(bytes);
}

#[inline]
fn write_head(kind: u8, length: usize, out: &mut Vec<u8>) {
    write_varint((length as u64) << 3 | u64::from(kind), out);
}

/// Appends what comes before a text of so many bytes.
#[inline]
pub(super) fn write_text_head(length: usize, out: &mut Vec<u8>) {
    write_head(TEXT, length, out);
}

pub(super) fn write_text(text: &[u8], out: &mut Vec<u8>) {
    write_part(TEXT, text, out);
}

/// Appends a value, or says which limit it is past.
pub(super) fn write_value(value: &Value, out: &mut Vec<u8>) -> Result<(), String> {
    write_nested(value, MAX_VALUE_DEPTH, out)
}

fn write_nested(value: &Value, levels_left: usize, out: &mut Vec<u8>) -> Result<(), String> {
    match value {
        Value::Null => write_part(NULL, &[], out),
        Value::Bool(false) => write_part(FALSE, &[], out),
        Value::Bool(true) => write_part(TRUE, &[], out),
        Value::Integer(number) => {
            // The sign goes to the lowest bit, so that small numbers of either sign are short.
            let unsigned = ((number << 1) ^ (number >> 127)) as u128;
            let length = 16 - unsigned.leading_zeros() as usize / 8;
            write_part(INTEGER, &unsigned.to_le_bytes()[..length], out);
        }
        Value::Float(number) => write_part(FLOAT, &number.to_le_bytes(), out),
        Value::Text(text) => write_text(text.as_bytes(), out),
        Value::List(_) | Value::Map(_) if levels_left == 0 => {
            return Err(format!("its lists and maps nest more than {MAX_VALUE_DEPTH} deep"));
        }
        Value::List(values) => {
            let mut inner = Vec::new();
            for value in values {
                write_nested(value, levels_left - 1, &mut inner)?;
            }
            write_part(LIST, &inner, out);
        }
        Value::Map(fields) => {
            let mut inner = Vec::new();
            for (name, value) in fields.iter() {
                write_text(name.as_bytes(), &mut inner);
                write_nested(value, levels_left - 1, &mut inner)?;
            }
            write_part(MAP, &inner, out);
        }
    }
    Ok(())
}

/// A value that has been found but not decoded.
#[derive(Clone, Copy, Debug)]
pub(super) struct StoredValue<'a> {
    kind: u8,
    bytes: &'a [u8],
}

impl<'a> StoredValue<'a> {
    /// Takes one value from the front of `bytes`.
    #[inline]
    pub(super) fn read(bytes: &mut &'a [u8]) -> Result<Self> {
        let head = read_varint(bytes)?;
        let length = usize::try_from(head >> 3).unwrap_or(usize::MAX);
        let bytes = bytes.split_off(..length).ok_or_else(malformed)?;
        Ok(Self { kind: head as u8 & 7, bytes })
    }

    /// Its bytes, without the head.
    pub(super) fn len(self) -> usize {
        self.bytes.len()
    }

    /// Appends it as it was read.
    pub(super) fn write(self, out: &mut Vec<u8>) {
        write_part(self.kind, self.bytes, out);
    }

    /// The bytes of a text, not checked to be UTF-8.
    #[inline]
    pub(super) fn text(self) -> Option<&'a [u8]> {
        (self.kind == TEXT).then_some(self.bytes)
    }

    pub(super) fn decode(self) -> Result<Value> {
        self.decode_nested(MAX_VALUE_DEPTH)
    }

    fn decode_nested(self, levels_left: usize) -> Result<Value> {
        let mut bytes = self.bytes;
        Ok(match (self.kind, bytes.len()) {
            (NULL, 0) => Value::Null,
            (FALSE, 0) => Value::Bool(false),
            (TRUE, 0) => Value::Bool(true),
            (INTEGER, ..=16) => {
                let unsigned = bytes.iter().rfold(0, |high, &byte| high << 8 | u128::from(byte));
                Value::Integer((unsigned >> 1) as i128 ^ -((unsigned & 1) as i128))
            }
            (FLOAT, _) => {
                Value::Float(f64::from_le_bytes(bytes.try_into().map_err(|_| malformed())?))
            }
            (TEXT, _) => Value::Text(utf8(bytes)?.to_owned()),
            (LIST, _) if levels_left > 0 => {
                let mut values = Vec::new();
                while !bytes.is_empty() {
                    values.push(Self::read(&mut bytes)?.decode_nested(levels_left - 1)?);
                }
                Value::List(values)
            }
            (MAP, _) if levels_left > 0 => {
                let mut entries = Vec::new();
                while !bytes.is_empty() {
                    let name = utf8(Self::read(&mut bytes)?.text().ok_or_else(malformed)?)?;
                    entries.push((name, Self::read(&mut bytes)?.decode_nested(levels_left - 1)?));
                }
                Value::Map(Fields::from_iter(entries))
            }
            _ => return Err(malformed()),
        })
    }
}

fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|_| malformed())
}
