//! Seeded objects, with the ties, duplicates and extremes that break indexes.

use crate::{Member, Place, TokenSet, random::Random};

/// Where an object lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// Among the objects that an index sees first.
    Usual,
    /// Outside the range that a sketch learns from those.
    Outlying,
}

/// One of `items`.
pub fn pick<T: Copy>(random: &mut Random, items: &[T]) -> T {
    items[random.below(items.len())]
}

/// A word of up to five syllables, some not ASCII. Outlying words have other letters, and may repeat
/// one more often than a sketch can count.
pub fn word(random: &mut Random, region: Region) -> String {
    let usual = ["a", "an", "na", "e", "re", "er", "ti", "so", "ño", "é", "k", "ш", "水"];
    let outlying =
        ["a", "Q", "zy", "n\u{303}", "ЖЯ", "😀", "\0", "eeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeee"];
    let syllables = if region == Region::Usual { &usual[..] } else { &outlying };
    (0..random.below(6)).map(|_| pick(random, syllables)).collect()
}

/// A few words from a small vocabulary, so that many phrases share some. It may have none.
pub fn phrase(random: &mut Random, region: Region) -> String {
    let mut phrase = String::new();
    let most_words = pick(random, &[3, 4, 6, 6, 24]);
    for _ in 0..random.below(most_words) {
        let vocabulary = pick(random, &[4, 30, 1000]);
        phrase += &word(&mut Random::new(random.below(vocabulary) as u64), region);
        phrase += pick(random, &[" ", " ", " ", ", ", "-"]);
    }
    phrase
}

/// A set of up to 12 texts and integers.
pub fn token_set(random: &mut Random, region: Region) -> TokenSet {
    let first = if region == Region::Usual { 0 } else { i64::MIN };
    let size = random.below(13);
    let member = |_| match random.below(3) {
        0 => Member::from(word(&mut Random::new(random.below(20) as u64), region)),
        _ => Member::from(first + random.below(20) as i64),
    };
    (0..size).map(member).collect()
}

/// A point on a coarse grid of tenths, which binary floats cannot hold exactly.
pub fn grid_point(random: &mut Random, region: Region, dimension: usize) -> Vec<f32> {
    let (step, offset) = match region {
        Region::Usual => (0.1, 0.0),
        Region::Outlying => pick(random, &[(0.1, -0.7), (30.0, -90.0), (1e-30, 0.0), (1e29, 0.0)]),
    };
    (0..dimension).map(|_| random.below(6) as f32 * step + offset).collect()
}

/// A vector near one of five centers, with no negative coordinate and not zero. Usual vectors lie
/// within 0 to 1, and outlying ones have a few coordinates of up to 1,000.
pub fn vector(random: &mut Random, region: Region, dimension: usize) -> Vec<f64> {
    let center = &mut Random::new(random.below(5) as u64);
    let noise = pick(random, &[0.0, 1e-6, 0.05, 0.2, 0.2, 0.2]);
    let mut vector: Vec<_> =
        (0..dimension).map(|_| 0.01 + 0.79 * center.unit() + noise * random.unit()).collect();
    if region == Region::Outlying {
        for value in [0.0, 0.0, 3.0, 1000.0 * random.unit() + 1.0] {
            vector[random.below(dimension)] = value;
        }
    }
    vector
}

/// A sparse vector of up to 12 entries, in no order.
pub fn sparse_vector(random: &mut Random, region: Region) -> Vec<(u32, f32)> {
    let (first, low) = if region == Region::Usual { (0, 0.5) } else { (u32::MAX - 19, -2.5) };
    let mut indices: Vec<_> = (first..=first + 19).collect();
    random.shuffle(&mut indices);
    indices.truncate(1 + random.below(12));
    indices.into_iter().map(|index| (index, low + random.below(4) as f32)).collect()
}

/// A packed bit string: one of five with a few bits flipped, or else empty, full or random.
pub fn bit_string(random: &mut Random, region: Region, bytes: usize) -> Vec<u8> {
    let center = &mut Random::new(random.below(5) as u64);
    let (keep, set) = pick(random, &[(0, 0), (0, u8::MAX), (u8::MAX, 0), (u8::MAX, 0)]);
    let byte = |_| match region {
        Region::Usual => (center.bits() & center.bits()) as u8,
        Region::Outlying => random.bits() as u8 & keep | set,
    };
    let mut string: Vec<_> = (0..bytes).map(byte).collect();
    for _ in 0..random.below(8) {
        string[random.below(bytes)] ^= 1 << random.below(8);
    }
    string
}

/// A place in one region of the Earth, or else anywhere, the poles and the date line included.
pub fn place(random: &mut Random, region: Region) -> Place {
    let (north, east) = (random.unit(), random.unit());
    match region {
        Region::Usual => Place::new(40.0 + (north * 40.0).round() / 4.0, east * 12.0 - 6.0),
        Region::Outlying => Place::new(
            pick(random, &[90.0, -90.0, -45.0, north * 180.0 - 90.0, north * -90.0]),
            pick(random, &[180.0, -180.0, 360.0, east * 360.0 - 180.0, east * 360.0]),
        ),
    }
}

/// A byte string, mostly short, but of any size up to `largest`.
pub fn blob(random: &mut Random, region: Region, largest: usize) -> Vec<u8> {
    let most = pick(random, &[2, 8, 8, 8, 24, 24, 24, 24, largest / 12, largest / 4, largest]);
    let low = if region == Region::Usual { 0 } else { 252 };
    (0..random.below(most + 1)).map(|_| low + random.below(4) as u8).collect()
}
