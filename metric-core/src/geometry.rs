//! What is known of a built-in metric beyond the triangle inequality.

use crate::element::ElementType;

/// The built-in spaces, whose encodings the sketches read directly.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Geometry {
    /// Nothing but the triangle inequality.
    General,
    /// Edits of the characters of UTF-8 text, each of which adds and drops at most one.
    Characters(Edits),
    /// Insertions, deletions and substitutions of bytes.
    Bytes,
    /// L1.
    Manhattan(Dense),
    /// L2.
    Euclidean(Dense),
    /// L∞.
    Chebyshev(Dense),
    /// The angle in radians; stored vectors are not normalized.
    Angular(Dense),
    /// The angle in radians between sparse vectors.
    SparseAngular(ElementType),
    /// The root of the Jensen-Shannon divergence in nats; stored vectors are not normalized.
    JensenShannon(Dense),
    /// Great circles on a sphere of this radius, between a latitude and a longitude in `f64` degrees.
    Sphere(f64),
    /// Differing bits in strings of this many bytes.
    Hamming(usize),
    /// Jaccard distance between bit strings of this many bytes.
    Jaccard(usize),
    /// A measure of UTF-8 text that pairs off equal letters.
    Aligned(Alignment),
    /// A measure of the tokens that two objects share.
    Tokens(Tokens),
}

impl Geometry {
    /// The nominal nanoseconds of one distance to an object of so many bytes that is at hand.
    #[inline]
    pub fn price(self, bytes: f64) -> f64 {
        match self {
            Self::Hamming(bytes) => 0.1 + bytes as f64 / 32.0,
            Self::Jaccard(bytes) => 2.0 + bytes as f64 / 12.0,
            Self::Manhattan(_) | Self::Euclidean(_) | Self::Chebyshev(_) | Self::Angular(_) => {
                4.0 + bytes / 12.0
            }
            Self::SparseAngular(_) => 10.0 + bytes / 3.0,
            Self::Sphere(_) => 15.0,
            Self::JensenShannon(_) => 10.0 + bytes,
            Self::General => 100.0 + 4.0 * bytes,
            // A step for each character.
            Self::Characters(_) | Self::Bytes => 4.0 + 1.5 * bytes,
            Self::Aligned(_) => 10.0 + 1.5 * bytes,
            Self::Tokens(_) => 30.0 + 3.0 * bytes,
        }
    }

    /// Whether an index may rule objects out by the triangle inequality.
    pub fn has_triangle(self) -> bool {
        self != Self::Aligned(Alignment::JaroWinkler)
    }

    /// The bytes of an encoded object, where all have the same.
    pub fn object_size(self) -> Option<usize> {
        match self {
            Self::Manhattan(dense)
            | Self::Euclidean(dense)
            | Self::Chebyshev(dense)
            | Self::Angular(dense)
            | Self::JensenShannon(dense) => Some(dense.dimension * dense.element.size()),
            Self::Sphere(_) => Some(2 * size_of::<f64>()),
            Self::Hamming(bytes) | Self::Jaccard(bytes) => Some(bytes),
            _ => None,
        }
    }
}

/// The edits that a distance between texts counts.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edits {
    /// Insertions, deletions and substitutions.
    Levenshtein,
    /// Those, and swaps of neighbors.
    Damerau,
    /// Substitutions, and insertions and deletions at the end only, so that no character shifts.
    Mismatches,
}

/// How a measure pairs off the letters of two texts.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    /// In order. With d letters unpaired of a + b, the distance is 2d / (a + b + d).
    Subsequence,
    /// As Jaro and Winkler do. The distance is one minus their similarity.
    JaroWinkler,
}

/// What the tokens of an object are. The distance is Jaccard's, except where they have weights.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tokens {
    /// The trigrams of a text.
    Trigrams,
    /// The same with weights, under the angle in radians.
    WeightedTrigrams,
    /// The runs of so many words of a text.
    Shingles(usize),
    /// The members of a set.
    Members,
}

/// The layout of a dense vector.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dense {
    /// The type of each coordinate.
    pub element: ElementType,
    /// The number of coordinates.
    pub dimension: usize,
}
