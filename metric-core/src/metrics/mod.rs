//! The built-in metrics.

pub(crate) mod alignment;
mod angle;
mod bits;
mod closure;
mod cosine;
pub(crate) mod edit;
mod folding;
mod haversine;
mod jensen_shannon;
mod kernel;
mod minkowski;
mod normalized;
mod overlap;
mod sparse;
#[cfg(test)]
mod tests;
mod validate;
mod vector;

pub use alignment::{JaroWinkler, Ratio, TokenSort};
pub use bits::{Hamming, Jaccard};
pub use closure::FnMetric;
pub use cosine::{Cosine, SparseCosine};
pub use edit::{ByteLevenshtein, Damerau, Levenshtein, Mismatches};
pub use folding::Folding;
pub use haversine::{Haversine, Place};
pub use normalized::{Folded, Nfc};
pub use overlap::{MAX_SHINGLE_WORDS, SetJaccard, Shingles, TfIdf, Trigram};
pub use sparse::SparseAngle;
pub use vector::{Angle, JensenShannon, L1, L2, Linf, MAX_DIMENSION};
