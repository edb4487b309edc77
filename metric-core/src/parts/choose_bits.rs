//! Dealing the bits of a string into parts, from a sample.
//!
//! Real hashes have bits that hardly vary, and bits that vary together. A part tells most objects
//! apart when its bits are balanced and independent, so the weakest part in turn takes the bit that
//! adds most to it.

use super::bits::{BitParts, MAX_PART_BITS, MAX_PARTS, WHOLE, Words, words};

/// A bit that is the same in more of the sample than this adds lookups and rules out next to nothing.
const NEARLY_CONSTANT: f64 = 0.98;

/// The bits of a part, beyond those that it takes to number the objects. A lookup costs as much as
/// testing dozens of entries, so short parts with several entries for each key are the fastest.
const SPARE_BITS: f64 = -2.5;

/// The bits of a part of a long string. Those are searched at wide radii, where each bit more
/// multiplies the lookups, and their tables soon outgrow a cache, where a lookup reads a page.
const PART_BITS_IF_LONG: f64 = 16.0;

/// Shorter parts would be outgrown too soon.
const LEAST_PART_BITS: f64 = 10.0;

/// With fewer parts, each would be searched with many flips even at a small radius.
const LEAST_PARTS: usize = 3;

/// One bit of every object of the sample.
struct Column {
    bit: usize,
    values: Vec<u64>,
    /// The share of ones.
    mean: f64,
}

impl Column {
    /// The chance that two objects agree in this bit, as a number of bits.
    fn information(&self) -> f64 {
        -(self.mean.powi(2) + (1.0 - self.mean).powi(2)).log2()
    }

    /// The square of the correlation.
    fn dependence(&self, other: &Self, count: f64) -> f64 {
        let both: u32 =
            self.values.iter().zip(&other.values).map(|(a, b)| (a & b).count_ones()).sum();
        let variance = |mean: f64| mean * (1.0 - mean);
        (f64::from(both) / count - self.mean * other.mean).powi(2)
            / (variance(self.mean) * variance(other.mean))
    }
}

#[derive(Clone)]
struct Part {
    mask: Words,
    bits: usize,
    information: f64,
    /// What each column would add to it.
    gains: Vec<f64>,
}

/// The parts for an index of `objects` strings of `bytes` each.
pub(super) fn choose(bytes: usize, sample: &[&[u8]], objects: u64) -> BitParts {
    let count = sample.len() as f64;
    let sample: Vec<Words> = sample.iter().map(|object| words(object)).collect();
    let column = |bit: usize| {
        let pack = |rows: &[Words]| {
            rows.iter()
                .fold(0, |values, row| values << 1 | u64::from(row[bit / 32] >> (bit % 32) & 1))
        };
        let values: Vec<u64> = sample.chunks(64).map(pack).collect();
        let mean = f64::from(values.iter().map(|values| values.count_ones()).sum::<u32>()) / count;
        Column { bit, values, mean }
    };
    let varies = |column: &Column| column.mean.max(1.0 - column.mean) < NEARLY_CONSTANT;
    let columns: Vec<Column> = (0..8 * bytes).map(column).filter(varies).collect();

    let part_bits = if bytes <= WHOLE {
        ((objects.max(2) as f64).log2() + SPARE_BITS).clamp(LEAST_PART_BITS, MAX_PART_BITS as f64)
    } else {
        PART_BITS_IF_LONG
    };
    let wanted = (columns.len() as f64 / part_bits - 0.15).ceil() as usize;
    let least = LEAST_PARTS.min(columns.len().div_ceil(16)).max(1);
    let gains = columns.iter().map(Column::information).collect();
    let mut parts = vec![
        Part { mask: [0; _], bits: 0, information: 0.0, gains };
        wanted.clamp(least, MAX_PARTS)
    ];

    // Parts of equal length take the fewest lookups, so none gets more than its share.
    let longest = columns.len().div_ceil(parts.len()).min(MAX_PART_BITS);
    let mut left: Vec<usize> = (0..columns.len()).collect();
    while let Some(part) = parts
        .iter_mut()
        .filter(|part| part.bits < longest)
        .min_by(|a, b| a.information.total_cmp(&b.information))
        && let Some(best) =
            (0..left.len()).max_by(|&a, &b| part.gains[left[a]].total_cmp(&part.gains[left[b]]))
    {
        let taken = left.swap_remove(best);
        let bit = columns[taken].bit;
        part.mask[bit / 32] |= 1 << (bit % 32);
        part.bits += 1;
        part.information += part.gains[taken];
        for &other in &left {
            part.gains[other] *= 1.0 - columns[taken].dependence(&columns[other], count).min(1.0);
        }
    }
    BitParts::new(bytes, parts.into_iter().map(|part| part.mask).collect())
}
