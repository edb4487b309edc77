//! What the lists of some of a query's tokens say of an object's similarity.
//!
//! Each token has a *mass*: 1 under Jaccard's measure, and its squared weight under a cosine. An
//! object's *size* is the mass of all its tokens. Reading a list adds to a sum for each object in it,
//! and the mass of the unread tokens bounds what they could still add.
//!
//! Tokens are known here by 32-bit hashes. Two that share one count as a single token with the mass
//! of both, which can only raise a bound.

use crate::{
    element::ElementType,
    error::Result,
    geometry::{Geometry, Tokens},
    parts::hash,
    space::Space,
    tokens::{Pieces, Weights, trigrams},
};

/// Covers the error of a distance, and the rounding of sizes and weights to `f32`.
const MARGIN: f64 = 1e-6;

/// A stored value is a sign, in its top bit, and a magnitude of (the other bits / this)².
const VALUE_STEPS: f32 = 127.0;

/// The magnitude of each stored value that is positive, and then the same for those that are
/// negative. Those of the other sign count as zero, which only raises a sum.
static MAGNITUDES: [[f32; 256]; 2] = {
    let mut magnitudes = [[0.0; 256]; 2];
    let mut step = 0;
    while step < 128 {
        let root = step as f32 / VALUE_STEPS;
        magnitudes[0][step] = root * root;
        magnitudes[1][step + 128] = root * root;
        step += 1;
    }
    magnitudes
};

/// A token of an object.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// Its hash, which is part of the format.
    pub token: u32,
    /// Its mass, or for a sparse vector its coordinate in the vector of length 1.
    pub weight: f32,
}

impl Term {
    /// A sparse vector's coordinate as it is stored, with its magnitude rounded up.
    #[inline]
    pub fn stored_value(self) -> u8 {
        let step = (self.weight.abs().sqrt() * VALUE_STEPS + 1.0).min(VALUE_STEPS) as u8;
        step | u8::from(self.weight.is_sign_negative()) << 7
    }

    /// By an object's stored value, what to multiply this term's magnitude by.
    #[inline]
    pub fn factors(self) -> &'static [f32; 256] {
        &MAGNITUDES[usize::from(self.weight.is_sign_negative())]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Source {
    Tokens(Tokens),
    Sparse(ElementType),
}

/// A measure that lists can serve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ListMeasure(Source);

impl ListMeasure {
    /// The measure of this geometry, if lists serve it.
    pub fn of(geometry: Geometry) -> Option<Self> {
        match geometry {
            Geometry::Tokens(tokens) => Some(Self(Source::Tokens(tokens))),
            Geometry::SparseAngular(element) => Some(Self(Source::Sparse(element))),
            _ => None,
        }
    }

    /// Whether a list has a value beside each object.
    #[inline]
    pub fn has_values(self) -> bool {
        matches!(self.0, Source::Sparse(_))
    }

    /// The fewest bytes that an object has for each of its tokens.
    pub fn bytes_per_token(self) -> usize {
        match self.0 {
            Source::Tokens(Tokens::Trigrams | Tokens::WeightedTrigrams) => 1,
            Source::Tokens(Tokens::Shingles(_) | Tokens::Members) => 2,
            Source::Sparse(element) => size_of::<u32>() + element.size(),
        }
    }

    /// The distance between objects that share no token.
    #[inline]
    pub fn unrelated(self) -> f64 {
        if self.is_jaccard() { 1.0 } else { std::f64::consts::FRAC_PI_2 }
    }

    /// No object whose similarity is below this lies within the radius. Where that is 0 or less,
    /// objects that share no token may be wanted too.
    #[inline]
    pub fn least_similarity(self, radius: f64) -> f64 {
        (if self.is_jaccard() { 1.0 - radius.min(1.0) } else { radius.min(3.0).cos() }) - MARGIN
    }

    #[inline]
    fn is_jaccard(self) -> bool {
        !matches!(self.0, Source::Sparse(_) | Source::Tokens(Tokens::WeightedTrigrams))
    }
}

/// Finds the tokens of one object after another.
#[derive(Debug)]
pub struct Tokenizer<'m> {
    measure: ListMeasure,
    weights: Option<&'m Weights>,
    trigrams: Vec<u64>,
    pieces: Pieces,
    terms: Vec<Term>,
}

impl<'m> Tokenizer<'m> {
    /// For the objects of a space.
    pub fn new(measure: ListMeasure, space: &Space<'m>) -> Result<Self> {
        let weights = space.fitted().map(|fitted| fitted.weights()).transpose()?;
        let pieces = Pieces::default();
        Ok(Self { measure, weights, trigrams: Vec::new(), pieces, terms: Vec::new() })
    }

    /// A term for each distinct token of an encoded object.
    pub fn terms(&mut self, object: &[u8]) -> Result<&[Term]> {
        self.terms.clear();
        match self.measure.0 {
            Source::Tokens(Tokens::Trigrams | Tokens::WeightedTrigrams) => {
                trigrams::distinct(object, &mut self.trigrams);
                self.terms.extend(self.trigrams.iter().map(|&trigram| Term {
                    token: hash::finish(hash::step(0, trigram)),
                    weight: self.weights.map_or(1.0, |weights| weights.mass(trigram)),
                }));
                return Ok(&self.terms);
            }
            Source::Sparse(element) => return Ok(self.coordinates(element, object)),
            Source::Tokens(Tokens::Shingles(words)) => self.pieces.read_shingles(object, words),
            Source::Tokens(Tokens::Members) => self.pieces.read_members(object)?,
        }
        self.terms.extend(self.pieces.hashes().map(|token| Term { token, weight: 1.0 }));
        Ok(&self.terms)
    }

    /// No two indices share a hash, since the multiplier is odd.
    fn coordinates(&mut self, element: ElementType, vector: &[u8]) -> &[Term] {
        let entries = vector.chunks_exact(self.measure.bytes_per_token()).filter_map(|entry| {
            let (index, value) = entry.split_first_chunk()?;
            Some((u32::from_le_bytes(*index), element.read(value)))
        });
        let length = entries.clone().map(|(_, value)| value * value).sum::<f64>().sqrt();
        self.terms.extend(entries.filter(|&(_, value)| value != 0.0).map(|(index, value)| Term {
            token: index.wrapping_mul(0x9e37_79b9),
            weight: (value / length) as f32,
        }));
        &self.terms
    }

    /// The size of an encoded object.
    pub fn size(&mut self, object: &[u8]) -> Result<f32> {
        if self.measure.has_values() {
            return Ok(1.0);
        }
        Ok(self.terms(object)?.iter().map(|term| f64::from(term.weight)).sum::<f64>() as f32)
    }
}

/// A query's terms, and the bounds that follow from them.
#[derive(Debug)]
pub struct ListQuery {
    measure: ListMeasure,
    terms: Vec<Term>,
    size: f64,
    /// How far a sum of `f32` over the terms can be below the true one.
    error: f64,
}

impl ListQuery {
    /// For an encoded query.
    pub fn new(measure: ListMeasure, space: &Space<'_>, query: &[u8]) -> Result<Self> {
        let mut tokenizer = Tokenizer::new(measure, space)?;
        tokenizer.terms(query)?;
        let mut query = Self { measure, terms: tokenizer.terms, size: 0.0, error: 0.0 };
        query.size = query.terms.iter().map(|&term| query.mass(term)).sum();
        query.error = query.size * (query.terms.len() + 8) as f64 * f64::from(f32::EPSILON);
        Ok(query)
    }

    /// The terms. Two of them may have one hash, and then both read its list.
    #[inline]
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The mass of all its terms.
    #[inline]
    pub fn size(&self) -> f64 {
        self.size
    }

    /// The mass of one.
    #[inline]
    pub fn mass(&self, term: Term) -> f64 {
        let weight = f64::from(term.weight);
        if self.measure.has_values() { weight * weight } else { weight }
    }

    /// Lists are best read until the unread ones have this share of the least shared mass. Any share
    /// below 1 is exact, and a smaller one leaves fewer candidates.
    #[inline]
    pub fn unread_share(&self) -> f64 {
        if self.measure.is_jaccard() { 0.75 } else { 0.5 }
    }

    /// The least mass that an object of a size in this range must share with the query to have a
    /// similarity of `least`. It is infinite if none of them can.
    #[inline]
    pub fn least_shared(&self, least: f64, smallest: f32, largest: f32) -> f64 {
        let least = least.max(0.0);
        let is_jaccard = self.measure.is_jaccard();
        // The least ratio of the two sizes.
        let ratio = if is_jaccard { least } else { least * least };
        if self.measure.has_values() {
            return ratio;
        }
        if f64::from(largest) < ratio * self.size || ratio * f64::from(smallest) > self.size {
            return f64::INFINITY;
        }
        let size = f64::from(smallest).max(ratio * self.size);
        if is_jaccard {
            least * (self.size + size) / (1.0 + least)
        } else {
            least * (self.size * size).sqrt()
        }
    }

    /// The least sum that an object which shares that much can have, when the terms whose lists
    /// have been read have the mass `read`, and those whose lists are left have `unread`.
    #[inline]
    pub fn least_sum(&self, least_shared: f64, read: f64, unread: f64) -> f64 {
        if !self.measure.has_values() {
            return least_shared - unread - self.error;
        }
        // The object is within some angle of the query's part that has lists, and that part is at
        // a known angle from the one that has been read. The two angles add up.
        let listed = read + unread;
        let [near, far] = [least_shared, (listed - least_shared).max(0.0)].map(f64::sqrt);
        let cosine = (near * read.sqrt() - far * unread.sqrt()) / listed;
        cosine * read.sqrt() - self.error
    }

    /// The greatest similarity of an object of this size and sum.
    #[inline]
    pub fn at_most(&self, size: f32, sum: f32, read: f64, unread: f64) -> f64 {
        let size = f64::from(size);
        let sum = f64::from(sum) + self.error;
        if self.measure.has_values() {
            // By Cauchy and Schwarz, the sum has used up at least this much of the object's length.
            let used = sum * sum / read;
            let is_past_the_best = used * (read + unread) >= read;
            return if is_past_the_best {
                (read + unread).sqrt()
            } else {
                sum + (unread * (1.0 - used)).sqrt()
            };
        }
        let shared = (sum + unread).min(size).min(self.size);
        if self.measure.is_jaccard() {
            shared / (self.size + size - shared)
        } else {
            shared / (self.size * size).sqrt()
        }
    }
}
