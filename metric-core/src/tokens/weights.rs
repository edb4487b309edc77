//! How rare each trigram was among the texts that `tfidf` was fitted to.

use rustc_hash::FxHashMap;

use super::trigrams;
use crate::{
    error::{Error, Result},
    record::encoding::{read_varint, write_varint},
};

/// A squared weight is from 1 to 2¹², so in multiples of one over this it is a whole number below
/// 2⁶⁴. Sums of those are exact, and so the same in any order.
const UNIT: f64 = (1u64 << 52) as f64;

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Weights {
    texts: u64,
    /// Each trigram that was seen, in rising order, with the number of texts that have it.
    counts: Vec<(u64, u64)>,
    squares: FxHashMap<u64, u64>,
    unseen_square: u64,
}

impl Weights {
    pub(crate) fn fit(texts: impl Iterator<Item: AsRef<str>>) -> Self {
        let mut counts = FxHashMap::default();
        let mut found = Vec::new();
        let mut total = 0;
        for text in texts {
            trigrams::distinct(text.as_ref().as_bytes(), &mut found);
            found.iter().for_each(|&trigram| *counts.entry(trigram).or_insert(0) += 1);
            total += 1;
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_unstable();
        Self::new(total, counts)
    }

    fn new(texts: u64, counts: Vec<(u64, u64)>) -> Self {
        let square = |having: u64| {
            let weight = 1.0 + ((1.0 + texts as f64) / (1.0 + having as f64)).ln();
            (weight * weight * UNIT) as u64
        };
        let squares = counts.iter().map(|&(trigram, having)| (trigram, square(having))).collect();
        Self { texts, counts, squares, unseen_square: square(0) }
    }

    /// The number of texts that it was fitted to.
    pub(crate) fn texts(&self) -> u64 {
        self.texts
    }

    /// The square of a trigram's weight, in a unit that cancels in a cosine.
    #[inline]
    pub(crate) fn square(&self, trigram: u64) -> u64 {
        self.squares.get(&trigram).copied().unwrap_or(self.unseen_square)
    }

    /// The square itself.
    #[inline]
    pub(crate) fn mass(&self, trigram: u64) -> f32 {
        (self.square(trigram) as f64 / UNIT) as f32
    }

    /// The number of texts, and then each trigram as the step from the last, with its count.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_varint(self.texts, &mut bytes);
        let mut last = 0;
        for &(trigram, having) in &self.counts {
            write_varint(trigram - last, &mut bytes);
            write_varint(having, &mut bytes);
            last = trigram;
        }
        bytes
    }

    pub(crate) fn from_bytes(mut bytes: &[u8]) -> Result<Self> {
        let mut read = || {
            let texts = read_varint(&mut bytes).ok()?;
            let mut counts = Vec::new();
            let mut trigram = 0u64;
            while !bytes.is_empty() {
                trigram = trigram.checked_add(read_varint(&mut bytes).ok()?)?;
                counts.push((trigram, read_varint(&mut bytes).ok().filter(|&it| it <= texts)?));
            }
            Some(Self::new(texts, counts))
        };
        read().ok_or_else(|| Error::damaged("the weights of `tfidf` cannot be read"))
    }
}
