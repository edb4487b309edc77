//! Bit strings in hexadecimal: plain lines, and the FPS format of chemical fingerprints.

use anyhow::{Context, Result, bail, ensure};

use super::{
    Notes, Parser, Record, Request, Shape,
    lines::{Lines, trim},
    number, quote,
};

const NOT_A_DIGIT: u8 = 0xff;
const DIGITS: [u8; 256] = {
    let mut digits = [NOT_A_DIGIT; 256];
    let mut byte = 0;
    while byte < 128 {
        if let Some(digit) = (byte as u8 as char).to_digit(16) {
            digits[byte] = digit as u8;
        }
        byte += 1;
    }
    digits
};

fn digits(text: &str) -> &[u8] {
    match text.as_bytes() {
        [b'0', b'x' | b'X', rest @ ..] => rest,
        all => all,
    }
}

pub(super) fn is_hex(text: &str) -> bool {
    !digits(text).is_empty() && digits(text).iter().all(u8::is_ascii_hexdigit)
}

/// Fills the record with the bits, or returns false if the text is anything but digits.
fn try_decode(text: &str, record: &mut Record) -> bool {
    let digits = digits(text);
    let (pairs, odd) = digits.as_chunks::<2>();
    let mut seen = 0;
    let mut value = |digit: u8| {
        seen |= DIGITS[usize::from(digit)];
        DIGITS[usize::from(digit)]
    };
    record.bytes.clear();
    record.bytes.extend(pairs.iter().map(|&[high, low]| value(high) << 4 | value(low)));
    record.bytes.extend(odd.iter().map(|&digit| value(digit)));
    record.shape = Shape::Bits(digits.len() * 4);
    seen != NOT_A_DIGIT && !digits.is_empty()
}

pub(super) fn decode(text: &str, record: &mut Record) -> Result<()> {
    ensure!(try_decode(text, record), "{} is not a string of hexadecimal digits", quote(text));
    Ok(())
}

pub(super) struct HexLines {
    lines: Lines,
    /// From the `#num_bits=` line of FPS.
    bits: Option<usize>,
    /// Which of the fields after the digits holds the id.
    id_field: Option<usize>,
    /// Taken by the first line with a label.
    notes: Option<Notes>,
}

impl HexLines {
    pub(super) fn new(lines: Lines, request: &Request) -> Result<Self> {
        let id_field =
            match request.options.id_column.as_deref().map(|id| (id, id.parse::<usize>())) {
                None => None,
                Some(("id", _)) => Some(0),
                Some((_, Ok(column @ 2..))) => Some(column - 2),
                Some(_) => {
                    bail!("these columns have no names; give --id-column as a number from 2")
                }
            };
        let notes = id_field.is_none().then(|| request.notes.clone());
        Ok(Self { lines, bits: None, id_field, notes })
    }
}

impl Parser for HexLines {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        while let Some((position, line)) = self.lines.filled()? {
            let line = trim(line);
            if let Some(remark) = line.strip_prefix('#') {
                if let Some(bits) = remark.strip_prefix("num_bits=") {
                    let bits = bits.trim().parse().context("num_bits is not a whole number");
                    self.bits = Some(bits.context(position)?);
                }
                continue;
            }
            record.position = position;
            let mut labels = "";
            if !try_decode(line, record) {
                let digits;
                (digits, labels) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
                decode(digits, record).context(position)?;
                if let Some(notes) = self.notes.take() {
                    notes.say(format!(
                        "left out what follows the digits, such as {}",
                        quote(labels)
                    ));
                }
            }
            if let Some(field) = self.id_field {
                let id = labels.split_whitespace().nth(field).unwrap_or_default();
                record.id = Some(number::id(id).context(position)?);
            }
            if let Some(bits) = self.bits {
                ensure!(
                    record.fits_bits(bits),
                    "{position}: this is not a string of {bits} bits, as num_bits declares"
                );
                record.shape = Shape::Bits(bits);
            }
            return Ok(true);
        }
        Ok(false)
    }
}

impl Record {
    /// Whether this is a string of `bits` bits, perhaps padded with zeros to whole bytes.
    pub fn fits_bits(&self, bits: usize) -> bool {
        let Shape::Bits(own) = self.shape else { return false };
        own == bits
            || Some(own) == bits.checked_next_multiple_of(8)
                && self.bytes.last().is_some_and(|last| last >> (bits % 8) == 0)
    }
}
