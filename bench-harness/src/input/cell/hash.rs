//! A bit string as one word: hexadecimal digits, a decimal integer, or zeros and ones.

use anyhow::{Result, bail, ensure};

use super::{
    bits::{reverse_within_bytes, set_integer},
    number::is_digits,
};
use crate::input::{
    note::quote,
    options::Format,
    record::{Record, Shape},
    remembered::{BitOrder, Notation},
    request::Request,
};

/// Random hexadecimal digits are all below `a` this many times in a row once in 80,000 tries.
const MANY_DIGITS: usize = 24;
/// Enough for 4,096 bits. The time to convert a decimal grows with the square of its length.
const MAX_DECIMAL_DIGITS: usize = 1234;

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

/// Without the `0x` of programs or the `\x` of PostgreSQL.
fn digits(text: &str) -> &[u8] {
    match text.as_bytes() {
        [b'0', b'x' | b'X', rest @ ..] | [b'\\', b'x', rest @ ..] => rest,
        all => all,
    }
}

pub(crate) fn is_hex(text: &str) -> bool {
    !digits(text).is_empty() && digits(text).iter().all(u8::is_ascii_hexdigit)
}

fn magnitude(text: &str) -> &str {
    text.strip_prefix(['-', '\u{2212}']).unwrap_or(text)
}

fn is_decimal(text: &str) -> bool {
    is_digits(magnitude(text))
}

pub(crate) fn is_hash(text: &str) -> bool {
    is_hex(text) || is_decimal(text)
}

/// Fills the record with the bits as they are written, or returns false if the text is anything but
/// hexadecimal digits.
#[inline]
pub(crate) fn try_hex(text: &str, record: &mut Record) -> bool {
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

/// How the hashes of one file are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hashes {
    /// Four bits for each digit.
    Hex,
    /// Hexadecimal integers of this many bits.
    PaddedHex(usize),
    /// Decimal integers of this many bits; a negative one is two's complement.
    Decimal(usize),
    /// Up to this many zeros and ones, for an index that stores them in this order.
    Binary(usize, BitOrder),
}

impl Hashes {
    /// Decides by the flags, then by how the index was built, and then by a sample of the words.
    /// `is_named_hex` says that the file's name claims hexadecimal digits.
    pub(crate) fn judge(sample: &[&str], is_named_hex: bool, request: &Request) -> Result<Self> {
        let sample: Vec<_> = sample.iter().copied().filter(|word| is_hash(word)).collect();
        let given_bits = request.options.bits;
        let bits = given_bits.or(request.want.dimension);
        let longest = sample.iter().map(|word| digits(word).len()).max().unwrap_or(0);
        let are_bits = sample.iter().all(|word| word.bytes().all(|c| c == b'0' || c == b'1'));
        let order = request.earlier.bit_order.unwrap_or(BitOrder::HighFirst);
        let is_decimal = match request.options.format {
            Some(Format::Decimal) => true,
            Some(Format::Hex) => false,
            _ if are_bits && longest > 1 && bits == Some(longest) => {
                return Ok(Self::Binary(longest, order));
            }
            _ if are_bits && request.earlier.notation == Some(Notation::Binary) => {
                return Ok(Self::Binary(bits.unwrap_or(longest), order));
            }
            _ => are_decimal(&sample, is_named_hex, request)?,
        };
        if is_decimal {
            return Self::decimal(&sample, request);
        }
        // Fingerprints are rows of bytes and not integers, so they have no leading zeros to lose.
        if request.earlier.bit_order == Some(BitOrder::LowFirst) {
            return Ok(Self::Hex);
        }
        check_bit_order(&sample, request)?;
        if let Some(bits) = bits
            && (given_bits.is_some() || request.earlier.padded)
        {
            return Ok(Self::PaddedHex(bits));
        }
        // A short last line may be a file that was cut, so it is no evidence.
        let has_short = sample.iter().rev().skip(1).any(|word| digits(word).len() < longest);
        let has_zero = sample.iter().any(|word| matches!(digits(word), [b'0', _, ..]));
        if has_short && !has_zero && longest >= 8 && longest.is_power_of_two() {
            let bits = bits.unwrap_or(longest * 4);
            request.note.remark(format!(
                "shorter hashes were given leading zeros, up to {bits} bits (--bits overrides)"
            ));
            return Ok(Self::PaddedHex(bits));
        }
        Ok(Self::Hex)
    }

    /// Finds the length of words that are known to be decimal.
    pub(crate) fn decimal(sample: &[&str], request: &Request) -> Result<Self> {
        let bits = request.options.bits.or(request.want.dimension);
        let bits = bits.map_or_else(|| decimal_bits(sample, request), Ok)?;
        request.note.describe(format!("the hashes are decimal integers of {bits} bits"));
        Ok(Self::Decimal(bits))
    }

    pub(crate) fn notation(self) -> Notation {
        match self {
            Self::Hex | Self::PaddedHex(_) => Notation::Hex,
            Self::Decimal(_) => Notation::Decimal,
            Self::Binary(..) => Notation::Binary,
        }
    }

    pub(crate) fn decode(self, text: &str, record: &mut Record) -> Result<()> {
        ensure!(!text.is_empty(), "the value is missing");
        ensure!(
            !text.as_bytes().contains(&b'.') || text.parse::<f64>().is_err(),
            "{} is a float, which has lost a hash's last digits; save hashes as text or integers",
            quote(text)
        );
        let (base, bits) = match self {
            Self::Hex | Self::PaddedHex(_) if !try_hex(text, record) => {
                let advice =
                    if is_decimal(text) { "; for integers give --format decimal" } else { "" };
                bail!("{} is not a string of hexadecimal digits{advice}", quote(text))
            }
            Self::Hex => return Ok(()),
            Self::PaddedHex(bits) if record.shape == Shape::Bits(bits) => return Ok(()),
            Self::PaddedHex(bits) => (16, bits),
            Self::Decimal(bits) => (10, bits),
            Self::Binary(bits, _) => (2, bits),
        };
        let size = magnitude(text);
        ensure!(
            base == 16 || !size.is_empty() && size.chars().all(|c| c.is_digit(base)),
            "{} is not an integer in base {base}; for hexadecimal digits give --format hex",
            quote(text)
        );
        ensure!(
            base != 10 || size.len() <= MAX_DECIMAL_DIGITS,
            "the integer is longer than the limit of {MAX_DECIMAL_DIGITS} digits"
        );
        to_bytes(digits(size), base, &mut record.bytes);
        ensure!(
            set_integer(record, size.len() < text.len(), bits),
            "{} does not fit in {bits} bits; give the length with --bits",
            quote(text)
        );
        if matches!(self, Self::Binary(_, BitOrder::LowFirst)) {
            reverse_within_bytes(record);
        }
        Ok(())
    }
}

/// Hexadecimal digits for an index of numbered bits may be packed from either end of each byte.
/// Hashes start at the high end. Fingerprints, which are long and sparse, start at the low end if
/// they are the text of FPS, so for those the order is a question.
fn check_bit_order(sample: &[&str], request: &Request) -> Result<()> {
    /// The shortest fingerprints in use, the MACCS keys, have 166 bits.
    const FINGERPRINT_DIGITS: usize = 40;
    if request.earlier.bit_order() != Some(BitOrder::HighFirst) || request.options.format.is_some()
    {
        return Ok(());
    }
    let all = || sample.iter().flat_map(|word| digits(word));
    let ones: usize = all().map(|&digit| DIGITS[usize::from(digit)].count_ones() as usize).sum();
    let are_long = sample.iter().all(|word| digits(word).len() >= FINGERPRINT_DIGITS);
    ensure!(
        !are_long || ones == 0 || ones * 3 > all().count() * 4,
        "the index was built from single bits, and the bit order of these digits is not known; \
         give --format fps if they are FPS text, as RDKit writes, or --format hex if the first bit \
         is the highest"
    );
    request
        .note
        .describe("the bit order is from the high end of each byte (--format fps overrides)");
    Ok(())
}

/// The integer's bytes, the lowest first.
fn to_bytes(digits: &[u8], base: u32, bytes: &mut Vec<u8>) {
    let append =
        |value: u64, &digit: &u8| value * u64::from(base) + u64::from(DIGITS[usize::from(digit)]);
    bytes.clear();
    if base != 10 {
        let per_byte = 8 / base.ilog2() as usize;
        return bytes.extend(digits.rchunks(per_byte).map(|run| run.iter().fold(0, append) as u8));
    }
    // A byte times 10¹⁶, with its carry, fits 64 bits.
    for run in digits.chunks(16) {
        let mut carry = run.iter().fold(0, append);
        for byte in bytes.iter_mut() {
            carry += u64::from(*byte) * 10u64.pow(run.len() as u32);
            *byte = carry as u8;
            carry >>= 8;
        }
        while carry > 0 {
            bytes.push(carry as u8);
            carry >>= 8;
        }
    }
}

/// Words without a letter are hexadecimal unless there is evidence against it.
fn are_decimal(sample: &[&str], is_named_hex: bool, request: &Request) -> Result<bool> {
    let Some(first) = sample.first() else { return Ok(false) };
    if !sample.iter().all(|word| is_decimal(word)) {
        return Ok(false);
    }
    let has_sign = sample.iter().any(|word| magnitude(word).len() < word.len());
    let has_zero = sample.iter().any(|word| matches!(word.as_bytes(), [b'0', _, ..]));
    let length = first.len();
    let have_one_length = sample.iter().all(|word| word.len() == length);
    let fit_index_as_hex = have_one_length
        && request
            .want
            .dimension
            .is_some_and(|bits| length * 4 == bits || length * 4 == bits.next_multiple_of(8));
    match request.earlier.notation {
        _ if has_sign => return Ok(true),
        Some(Notation::Decimal) => return Ok(!(has_zero && fit_index_as_hex || is_named_hex)),
        Some(Notation::Hex) if request.earlier.padded && length <= 16 => return Ok(false),
        _ if fit_index_as_hex => return Ok(false),
        _ => {}
    }
    // Sparse bit strings and rows of zeros and ones have few letters, and also few of these digits.
    let all = || sample.iter().flat_map(|word| word.bytes());
    let dense = all().filter(|digit| b"35679".contains(digit)).count();
    let is_sparse = dense * 5 < all().count();
    let has_many = all().count() >= MANY_DIGITS && !is_sparse;
    // A 64-bit integer has up to 20 digits, and no usual hash has 17 to 20 hexadecimal ones.
    let is_long = |word: &&str| (17..=20).contains(&word.len());
    let have_decimal_length = sample.iter().any(is_long) && dense > 0;
    let have_hex_length = have_one_length && length.is_power_of_two();
    if !has_zero && !is_named_hex && (have_decimal_length || has_many && !have_hex_length) {
        request.note.remark("no hash has a letter from a to f (--format hex overrides)");
        return Ok(true);
    }
    let is_doubtful = if has_zero { has_many && dense >= MANY_DIGITS } else { has_many };
    ensure!(
        !is_doubtful && (have_one_length || has_zero || is_named_hex),
        "{} may be hexadecimal or a decimal integer, and no hash has a letter from a to f; \
         give --format decimal or --format hex",
        quote(first)
    );
    request.note.remark(
        "the hashes were read as hexadecimal, though none has a letter (--format decimal overrides)",
    );
    Ok(false)
}

/// 64 bits, or the power of two that the largest integer needs.
fn decimal_bits(sample: &[&str], request: &Request) -> Result<usize> {
    // The length decides how many ones a negative integer starts with, and so its distances.
    let narrow: Option<Vec<i32>> = sample.iter().map(|word| word.parse().ok()).collect();
    if let Some(negative) = narrow.into_iter().flatten().min().filter(|&least| least < 0) {
        ensure!(
            request.options.format == Some(Format::Decimal),
            "{negative} may be an integer of 32 or of 64 bits; give --bits 32 or --bits 64"
        );
        request.note.remark("every hash also fits in 32 bits (--bits overrides)");
    }
    let mut bytes = Vec::new();
    let sizes = sample.iter().map(|word| magnitude(word));
    let sizes = sizes.filter(|size| is_digits(size) && size.len() <= MAX_DECIMAL_DIGITS);
    let lengths = sizes.map(|size| {
        to_bytes(size.as_bytes(), 10, &mut bytes);
        bytes.len()
    });
    Ok(lengths.fold(8, usize::max).next_power_of_two() * 8)
}
