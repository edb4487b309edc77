//! The traits, metrics and query types that most programs need.

pub use crate::{
    Angle, ByteLevenshtein, Condition, Cosine, Damerau, Fields, FnMetric, Folded, Folding, Hamming,
    Haversine, Jaccard, JaroWinkler, JensenShannon, L1, L2, Levenshtein, Linf, Metric, MetricIndex,
    MetricIndexExt, Mismatches, Neighbor, Nfc, Place, Ratio, Search, SetJaccard, Shingles,
    SparseAngle, SparseCosine, TfIdf, TokenSet, TokenSort, Trigram,
};
