//! Reading the symbols of a string, and finding them in the query.

use std::iter;

/// How bytes are grouped into symbols.
pub(crate) trait Alphabet: 'static {
    /// Whether each byte is a symbol, in a string whose bytes have this bitwise or.
    fn is_plain(union: u8) -> bool;

    fn symbols(bytes: &[u8]) -> impl Iterator<Item = u32>;

    fn count(bytes: &[u8]) -> usize;
}

pub(crate) struct Octets;

impl Alphabet for Octets {
    #[inline(always)]
    fn is_plain(_: u8) -> bool {
        true
    }

    #[inline(always)]
    fn symbols(bytes: &[u8]) -> impl Iterator<Item = u32> {
        bytes.iter().map(|&byte| byte.into())
    }

    #[inline(always)]
    fn count(bytes: &[u8]) -> usize {
        bytes.len()
    }
}

/// Stored text was valid when it was written, so it is not validated again. Other bytes give
/// meaningless symbols.
pub(crate) struct Utf8;

impl Alphabet for Utf8 {
    #[inline(always)]
    fn is_plain(union: u8) -> bool {
        union.is_ascii()
    }

    #[inline(always)]
    fn symbols(mut bytes: &[u8]) -> impl Iterator<Item = u32> {
        iter::from_fn(
            #[inline(always)]
            move || {
                let then = |high: u32, byte: u8| high << 6 | u32::from(byte & 0x3f);
                let symbol;
                (symbol, bytes) = match *bytes {
                    [a @ ..0x80, ref rest @ ..] => (a.into(), rest),
                    [a @ ..0xe0, b, ref rest @ ..] => (then((a & 0x1f).into(), b), rest),
                    [a @ ..0xf0, b, c, ref rest @ ..] => (then(then((a & 0xf).into(), b), c), rest),
                    [a, b, c, d, ref rest @ ..] => {
                        (then(then(then((a & 7).into(), b), c), d), rest)
                    }
                    _ => return None,
                };
                Some(symbol)
            },
        )
    }

    #[inline(always)]
    fn count(bytes: &[u8]) -> usize {
        bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
    }
}

/// Where each symbol stands among 64 of the query's. A symbol stands where all its hexadecimal
/// digits do, so small tables serve any alphabet without hashing, and are quick to fill.
#[derive(Clone)]
pub(crate) struct Positions<const NIBBLES: usize>([[u64; 16]; NIBBLES]);

impl<const NIBBLES: usize> Positions<NIBBLES> {
    pub(crate) const EMPTY: Self = Self([[0; 16]; NIBBLES]);

    #[inline(always)]
    pub(crate) fn insert(&mut self, symbol: u32, position: usize) {
        for (nibble, table) in self.0.iter_mut().enumerate() {
            table[(symbol >> (4 * nibble)) as usize & 15] |= 1 << (position % 64);
        }
    }

    #[inline(always)]
    pub(crate) fn of(&self, symbol: u32) -> u64 {
        let mut positions = if symbol >> (4 * NIBBLES) == 0 { u64::MAX } else { 0 };
        for (nibble, table) in self.0.iter().enumerate() {
            positions &= table[(symbol >> (4 * nibble)) as usize & 15];
        }
        positions
    }
}
