//! Letter counts, which bound `ratio` and `jaro-winkler`.
//!
//! Both measures pair off equal letters. If a query has a letter three times and a text has it once,
//! two of the query's stay unpaired. The sum of these over all letters is the text's *deficit*.
//! Letters share 32 classes, and counts stop at 255; both only lower a deficit, so it stays a bound.

use std::cmp::Reverse;

use crate::{
    geometry::Alignment,
    metrics::{
        alignment::jaro::{PREFIX, PREFIX_WEIGHT},
        edit::symbols::{Alphabet, Utf8},
    },
};

/// The classes of letters.
pub const CLASSES: usize = 32;

/// The most bytes that are kept of a text: its counts, and then the codes of its first letters.
pub const MAX_COLUMNS: usize = CLASSES + PREFIX;

/// The texts that a kernel takes at a time.
pub const LANES: usize = 64;

/// The class of each letter, by its code.
pub type Classes = [u8; 256];

/// Covers the rounding of a similarity and of its bound.
const MARGIN: f64 = 1e-9;

/// One byte for a letter, which keeps apart those of any one small alphabet. It is part of the format.
#[inline]
fn code(letter: u32) -> u8 {
    (letter ^ letter >> 8) as u8
}

/// The letters of an encoded text.
#[inline]
pub fn length(text: &[u8]) -> usize {
    if text.is_ascii() { text.len() } else { Utf8::symbols(text).count() }
}

/// Gives each letter, the most frequent first, to the class that has the least so far.
pub fn learn<'t>(texts: impl Iterator<Item = &'t [u8]>) -> Classes {
    let mut frequencies = [0u64; 256];
    for letter in texts.flat_map(Utf8::symbols) {
        frequencies[usize::from(code(letter))] += 1;
    }
    let mut codes: [usize; 256] = std::array::from_fn(|code| code);
    codes.sort_by_key(|&code| Reverse(frequencies[code]));
    let mut classes = [0; 256];
    let mut loads = [0; CLASSES];
    for (rank, code) in codes.into_iter().enumerate() {
        let least_loaded = || (0..CLASSES).min_by_key(|&class| loads[class]).unwrap_or(0);
        let class = if frequencies[code] == 0 { rank % CLASSES } else { least_loaded() };
        loads[class] += frequencies[code];
        classes[code] = class as u8;
    }
    classes
}

/// How many of the [`MAX_COLUMNS`] a measure needs.
pub fn column_count(alignment: Alignment) -> usize {
    match alignment {
        Alignment::Subsequence => CLASSES,
        Alignment::JaroWinkler => MAX_COLUMNS,
    }
}

/// What is kept of a text.
#[inline]
pub fn columns(classes: &Classes, text: &[u8]) -> [u8; MAX_COLUMNS] {
    let mut columns = [0u8; MAX_COLUMNS];
    for letter in Utf8::symbols(text) {
        let count = &mut columns[usize::from(classes[usize::from(code(letter))]) % CLASSES];
        *count = count.saturating_add(1);
    }
    for (column, letter) in columns[CLASSES..].iter_mut().zip(Utf8::symbols(text)) {
        *column = code(letter);
    }
    columns
}

/// Adds what each text lacks of the `wanted` letters of one class.
#[inline(always)]
pub fn add_deficits(deficits: &mut [[u8; LANES]], counts: &[[u8; LANES]], wanted: u8) {
    for (deficits, counts) in deficits.iter_mut().zip(counts) {
        *deficits = std::array::from_fn(
            #[inline(always)]
            |lane| deficits[lane].saturating_add(wanted.saturating_sub(counts[lane])),
        );
    }
}

/// Lengthens each common start that has reached `place`, if the code there is the `wanted` one.
#[inline(always)]
pub fn extend_prefixes(prefixes: &mut [[u8; LANES]], codes: &[[u8; LANES]], place: u8, wanted: u8) {
    for (prefixes, codes) in prefixes.iter_mut().zip(codes) {
        *prefixes = std::array::from_fn(
            #[inline(always)]
            |lane| prefixes[lane] + u8::from((prefixes[lane] == place) & (codes[lane] == wanted)),
        );
    }
}

/// The greatest deficit that a text may have, by the length of its common start with the query.
#[derive(Clone, Copy, Debug)]
pub struct Allowance([u8; PREFIX + 1]);

impl Allowance {
    /// A bit for each text that is within it.
    #[inline(always)]
    pub fn passing(self, deficits: &[u8; LANES], prefixes: &[u8; LANES]) -> u64 {
        let mut allowed = [self.0[0]; LANES];
        if self.0[0] != self.0[PREFIX] {
            for prefix in 1..=PREFIX {
                for lane in 0..LANES {
                    let reaches = u8::from(prefixes[lane] >= prefix as u8).wrapping_neg();
                    allowed[lane] = allowed[lane].max(self.0[prefix] & reaches);
                }
            }
        }
        let mut passes = [0; LANES];
        for lane in 0..LANES {
            passes[lane] = u8::from(deficits[lane] <= allowed[lane]);
        }
        if passes.iter().fold(0, |any, passes| any | passes) == 0 {
            return 0;
        }
        // The product gathers the low bits of eight bytes in its top byte.
        let bits = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080);
        passes.as_chunks().0.iter().rev().fold(0, |mask, eight| mask << 8 | bits(eight) >> 56)
    }
}

/// The bounds for one query.
#[derive(Clone, Copy, Debug)]
pub struct CountBounds {
    alignment: Alignment,
    length: usize,
}

impl CountBounds {
    /// For an encoded query.
    pub fn new(alignment: Alignment, query: &[u8]) -> Self {
        Self { alignment, length: length(query) }
    }

    /// The query's letters.
    pub fn length(self) -> usize {
        self.length
    }

    /// No text whose [bound](Self::at_most) is below this lies within the radius.
    #[inline]
    pub fn least_similarity(self, radius: f64) -> f64 {
        let radius = radius.min(1.0);
        let distance = match self.alignment {
            Alignment::Subsequence => radius / (2.0 - radius),
            Alignment::JaroWinkler => radius,
        };
        1.0 - distance - MARGIN
    }

    /// The greatest similarity of a text of this length, with this deficit and common start.
    #[inline]
    pub fn at_most(self, length: usize, deficit: u8, prefix: u8) -> f64 {
        let pairs = self.length.saturating_sub(deficit.into()).min(length) as f64;
        if pairs == 0.0 {
            return f64::from(length == 0 && self.length == 0);
        }
        match self.alignment {
            Alignment::Subsequence => 2.0 * pairs / (self.length + length) as f64,
            Alignment::JaroWinkler => {
                let jaro = (pairs / self.length as f64 + pairs / length as f64 + 1.0) / 3.0;
                jaro + f64::from(prefix) * PREFIX_WEIGHT * (1.0 - jaro)
            }
        }
    }

    /// The same for any text with a length in this range.
    #[inline]
    pub fn at_most_between(self, shortest: usize, longest: usize) -> f64 {
        self.at_most(self.length.min(longest).max(shortest), 0, PREFIX as u8)
    }

    /// What passes every text of `shortest` letters or more whose bound is `least` or more.
    #[inline]
    pub fn allowance(self, least: f64, shortest: usize) -> Allowance {
        let [own, other] = [self.length, shortest].map(|length| length.max(1) as f64);
        Allowance(std::array::from_fn(|prefix| {
            let pairs = match self.alignment {
                Alignment::Subsequence => (least - MARGIN) * (self.length + shortest) as f64 / 2.0,
                Alignment::JaroWinkler => {
                    let bonus = prefix as f64 * PREFIX_WEIGHT;
                    let jaro = (least - MARGIN - bonus) / (1.0 - bonus);
                    (3.0 * jaro - 1.0) * own * other / (own + other)
                }
            };
            // A cast rounds down, as deficits are whole, and saturates.
            (self.length as f64 - pairs) as u8
        }))
    }
}

/// The texts that a [`Screen`] takes at a time. One alone leaves the processor waiting for each step.
pub const SCREENED: usize = 4;

/// A closer bound of `ratio` for a short query: the common subsequence of bytes, in which each
/// letter of the query stands for its last byte. Between ASCII texts that is the true one.
#[derive(Clone, Debug)]
pub struct Screen {
    places: [u64; 256],
    length: usize,
}

impl Screen {
    /// For an encoded query, if it has up to 64 letters and the measure is `ratio`.
    pub fn new(alignment: Alignment, query: &[u8]) -> Option<Box<Self>> {
        let length = length(query);
        if alignment != Alignment::Subsequence || !(1..=64).contains(&length) {
            return None;
        }
        let mut screen = Box::new(Self { places: [0; 256], length });
        for (place, letter) in Utf8::symbols(query).enumerate() {
            let last_byte = if letter < 0x80 { letter } else { 0x80 | letter & 0x3f };
            screen.places[last_byte as usize] |= 1 << place;
        }
        Some(screen)
    }

    /// The greatest similarity of each text. None has fewer letters than `shortest`.
    #[inline]
    pub fn at_most(&self, texts: [&[u8]; SCREENED], shortest: usize) -> [f64; SCREENED] {
        let step = |unpaired: u64, byte: u8| {
            let paired = unpaired & self.places[usize::from(byte)];
            unpaired.wrapping_add(paired) | (unpaired - paired)
        };
        let together = texts.iter().map(|text| text.len()).min().unwrap_or(0);
        let [a, b, c, d] = texts.map(|text| &text[..together]);
        let mut unpaired = [u64::MAX; SCREENED];
        for at in 0..together {
            let [w, x, y, z] = unpaired;
            unpaired = [step(w, a[at]), step(x, b[at]), step(y, c[at]), step(z, d[at])];
        }
        let scale = 2.0 / (self.length + shortest) as f64;
        std::array::from_fn(|lane| {
            let unpaired = texts[lane][together..].iter().copied().fold(unpaired[lane], step);
            f64::from(unpaired.count_zeros()) * scale
        })
    }
}
