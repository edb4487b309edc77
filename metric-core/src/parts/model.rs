//! The parts of either kind of object, as the store uses them.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{
    bits::{self, BitParts, BitQuery},
    choose_bits,
    entry::Entry,
    text::{TextParts, TextQuery},
};
use crate::geometry::{Edits, Geometry};

/// How objects are cut into parts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum PartModel {
    /// Bit strings under Hamming distance.
    Bits(BitParts),
    /// Strings under an edit distance.
    Text(TextParts),
}

/// The objects of a sample, each once. Copies would share every key under any model.
fn distinct(sample: &[Vec<u8>]) -> Vec<&[u8]> {
    let mut distinct: Vec<&[u8]> = sample.iter().map(Vec::as_slice).collect();
    distinct.sort_unstable();
    distinct.dedup();
    distinct
}

impl PartModel {
    /// Whether objects of this geometry have parts.
    pub fn serves(geometry: Geometry) -> bool {
        matches!(
            geometry,
            Geometry::Hamming(..=bits::MAX_BYTES) | Geometry::Characters(_) | Geometry::Bytes
        )
    }

    /// The model for an index of so many objects, under a geometry that it [`serves`](Self::serves).
    /// The sample decides only its speed.
    pub fn learn(geometry: Geometry, sample: &[Vec<u8>], objects: u64) -> Self {
        match geometry {
            Geometry::Hamming(bytes) => {
                Self::Bits(choose_bits::choose(bytes, &distinct(sample), objects))
            }
            _ => Self::Text(TextParts::learn(
                geometry != Geometry::Bytes,
                &distinct(sample),
                objects,
            )),
        }
    }

    /// Whether a model that was read from a file finds every answer under this geometry. No other
    /// method may be called on one that does not.
    pub fn is_sound(&self, geometry: Geometry) -> bool {
        match (self, geometry) {
            (Self::Bits(parts), Geometry::Hamming(bytes)) => parts.is_sound(bytes),
            (Self::Text(parts), Geometry::Characters(_)) => parts.is_sound(true),
            (Self::Text(parts), Geometry::Bytes) => parts.is_sound(false),
            _ => false,
        }
    }

    /// The share of the objects that a lookup of one object's key finds, and the mean size of an entry.
    pub fn measure(&self, sample: &[Vec<u8>]) -> (f64, usize) {
        let sample = distinct(sample);
        let mut hashes = Vec::new();
        let mut bytes = 0;
        for object in &sample {
            self.entries(1 << 16, object, &mut |hash, entry| {
                hashes.push(hash);
                bytes += entry.len();
            });
        }
        hashes.sort_unstable();
        let others: usize =
            hashes.chunk_by(u32::eq).map(|equal| equal.len() * (equal.len() - 1)).sum();
        let share = if sample.len() > 1 {
            others as f64 / (hashes.len() * (sample.len() - 1)) as f64
        } else {
            1.0
        };
        (share, bytes / hashes.len().max(1))
    }

    /// Whether queries look for objects of this one's length.
    pub fn covers(&self, object: &[u8]) -> bool {
        match self {
            Self::Bits(_) => true,
            Self::Text(parts) => parts.covers(object),
        }
    }

    /// Makes them do so. Every object of the index must be covered.
    pub fn cover(&mut self, object: &[u8]) {
        if let Self::Text(parts) = self {
            parts.cover(object);
        }
    }

    /// Makes it cover all that a copy of it does.
    pub fn cover_as(&mut self, copy: &Self) {
        if let (Self::Text(parts), Self::Text(copy)) = (self, copy) {
            parts.cover_as(copy);
        }
    }

    /// Calls `emit` with the hash and the entry of each key of an object.
    pub fn entries(&self, id: u64, object: &[u8], emit: &mut dyn FnMut(u32, &[u8])) {
        match self {
            Self::Bits(parts) => parts.entries(id, object, emit),
            Self::Text(parts) => parts.entries(id, object, emit),
        }
    }

    /// The first entry of `bytes` and what follows it, unless they are cut short.
    #[inline]
    pub fn split_entry<'a>(&self, bytes: &'a [u8]) -> Option<(Entry<'a>, &'a [u8])> {
        match self {
            Self::Bits(parts) => Entry::split(bytes, Some(parts.payload_size())),
            Self::Text(_) => Entry::split(bytes, None),
        }
    }

    /// The hash that an entry was given, unless it is malformed.
    pub fn hash_of(&self, entry: Entry<'_>) -> Option<u32> {
        match self {
            Self::Bits(parts) => parts.hash_of(entry),
            Self::Text(parts) => parts.hash_of(entry),
        }
    }

    /// About how many lookups it takes to find the objects at these distances from a query, when all
    /// nearer ones have been found. It is `None` if the keys cannot find them.
    #[inline]
    pub fn lookups(&self, query: &[u8], distances: RangeInclusive<u32>) -> Option<f64> {
        match self {
            Self::Bits(parts) => Some(parts.lookups(distances)),
            Self::Text(parts) => parts.lookups(query, *distances.end()),
        }
    }

    /// Whether the keys of every object serve a search at this radius, whatever the query.
    pub fn serves_every_query(&self, radius: u32) -> bool {
        match self {
            Self::Bits(_) => true,
            Self::Text(parts) => parts.serves_every_length(radius as usize),
        }
    }

    /// Readies an encoded query.
    #[inline]
    pub fn query<'a>(&'a self, geometry: Geometry, query: &'a [u8]) -> PartQuery<'a> {
        let edits =
            if let Geometry::Characters(edits) = geometry { edits } else { Edits::Levenshtein };
        match self {
            Self::Bits(parts) => PartQuery::Bits(BitQuery::new(parts, query)),
            Self::Text(parts) => PartQuery::Text(TextQuery::new(parts, edits, query)),
        }
    }
}

/// A query, ready to look up and to test entries.
#[derive(Debug)]
pub enum PartQuery<'a> {
    /// For [`PartModel::Bits`].
    Bits(BitQuery<'a>),
    /// For [`PartModel::Text`].
    Text(TextQuery<'a>),
}

impl PartQuery<'_> {
    /// Appends the hashes of the lookups that [`PartModel::lookups`] counted.
    pub fn hashes(&self, distances: RangeInclusive<u32>, hashes: &mut Vec<u32>) {
        match self {
            Self::Bits(query) => query.hashes(distances, hashes),
            Self::Text(query) => query.hashes(*distances.end(), false, hashes),
        }
    }

    /// The same for a join, in which every object is a query: longer strings will find this one.
    pub fn hashes_for_join(&self, radius: u32, hashes: &mut Vec<u32>) {
        match self {
            Self::Bits(query) => query.hashes(0..=radius, hashes),
            Self::Text(query) => query.hashes(radius, true, hashes),
        }
    }

    /// Whether an object that this one has found in a join finds this one too.
    #[inline]
    pub fn is_found_by(&self, object: &[u8]) -> bool {
        match self {
            Self::Bits(_) => true,
            Self::Text(query) => query.is_no_longer_than(object),
        }
    }

    /// Tests entries that lie end to end, among which are all those of `hash`, and gives their
    /// number. `found` gets the id of each that may be within `limit`, with the object if the entry
    /// holds it. Call it under [`Level::run`](crate::simd::Level::run), as it counts bits.
    #[inline(always)]
    pub fn test(
        &self,
        entries: &[u8],
        hash: u32,
        limit: u32,
        found: &mut impl FnMut(u64, Option<&[u8]>),
    ) -> usize {
        match self {
            Self::Bits(query) => query.test(entries, hash, limit, found),
            Self::Text(query) => query.test(entries, hash, limit, found),
        }
    }
}
