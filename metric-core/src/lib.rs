//! Metrics, sketches and the shared interface of exact similarity indexes.
//!
//! Programs usually reach this crate through an index crate, such as `boldsc`, which re-exports it.
//! It does no I/O. Its one index is [`Scan`], whose answers define those of all the others.
//!
//! ```
//! use metric_core::{Scan, prelude::*};
//!
//! assert_eq!(Levenshtein.distance("kitten", "sitting"), 3.0);
//!
//! let mut scan = Scan::new(L2::<f32>::new(2));
//! scan.load([(1, vec![3.0, 4.0]), (2, vec![6.0, 8.0])])?;
//! assert_eq!(scan.knn(&[0.0, 0.0], 1)?, [Neighbor { id: 1, distance: 5.0 }]);
//! # Ok::<(), metric_core::Error>(())
//! ```

#![warn(clippy::unwrap_used, clippy::expect_used)]

mod checker;
mod codec;
mod codes;
mod collector;
#[cfg(any(test, feature = "testing"))]
#[doc(hidden)]
pub mod conformance;
mod cost;
mod counts;
mod element;
mod error;
mod frontier;
mod geometry;
mod id_set;
mod index;
mod info;
mod join;
mod journal;
mod lists;
mod metric;
mod metrics;
mod object;
mod parallel;
mod parts;
pub mod prelude;
mod query;
mod random;
mod record;
mod record_iter;
mod results;
mod scale;
mod scan;
mod short_copy;
mod simd;
mod similarity;
mod sketch;
mod slack;
mod snapshot;
mod space;
mod tokens;
mod totals;

pub use checker::{Violation, check_metric};
pub use cost::Cost;
pub use element::{Element, ElementType};
pub use error::{Error, Result};
pub use id_set::IdSet;
pub use index::{MetricIndex, MetricIndexExt};
pub use info::{Info, Shape};
pub use journal::Journal;
pub use metric::{Metric, Prepared};
pub use metrics::{
    Angle, ByteLevenshtein, Cosine, Damerau, FnMetric, Folded, Folding, Hamming, Haversine,
    Jaccard, JaroWinkler, JensenShannon, L1, L2, Levenshtein, Linf, MAX_DIMENSION,
    MAX_SHINGLE_WORDS, Mismatches, Nfc, Place, Ratio, SetJaccard, Shingles, SparseAngle,
    SparseCosine, TfIdf, TokenSort, Trigram,
};
pub use object::{MAX_OBJECT_BYTES, Object, Owned};
pub use query::{Answer, Neighbor, Pair, Search};
pub use record::{
    condition::{Condition, MAX_CONDITION_DEPTH, operand::Operand},
    encoding::{MAX_FIELDS_BYTES, MAX_VALUE_DEPTH},
    properties::MAX_PROPERTIES_BYTES,
    schema::{MAX_FIELD_NAME_BYTES, MAX_FIELD_NAMES, MAX_INDEXED_FIELDS},
    sql::{MAX_SQL_BYTES, MAX_SQL_DEPTH},
    time::Time,
    value::{Fields, Value},
};
pub use record_iter::RecordIter;
pub use results::Results;
pub use scan::Scan;
pub use slack::Slack;
pub use snapshot::Snapshot;
pub use tokens::{Member, TokenSet};

pub(crate) use geometry::Geometry;

/// What the index crates of this workspace build on. It is not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        collector::{Collector, Verdict},
        ensure_sound,
        frontier::Frontier,
        geometry::{Alignment, Dense, Edits, Geometry, Tokens},
        index::{nearest_by_ids, pairs_by_queries, reporting},
        join::nearest::nearest_others,
        metric::{Run, spelling},
        random::Random,
        record::{
            encoding::{read_varint, write_varint},
            properties::set_property,
            row_test::RowTest,
            schema::{NewRow, Schema},
        },
        results::{batches, filter_map},
        scale::{Scale, round_similarity},
        short_copy::copy_short,
        simd::{Level, prefetch},
        similarity::Similarity,
        slack::{Span, round_down, round_up},
        space::{DistanceFrom, SharedMetric, Space, encode, encode_into},
        totals::Totals,
    };

    /// Lower bounds of distances, from a few bytes per object.
    pub mod sketch {
        pub use crate::sketch::{
            Bounds, Cells, Cut, DenseScorer, Group, Hit, Locator, MAX_MISFIT, MAX_WIDTH, MIN_WIDTH,
            NearBox, PairTest, Sketch, SketchQuery, Sketcher, passing, tile,
        };
    }

    /// Keys that near strings have in common.
    pub mod parts {
        pub use crate::parts::{
            DELETION_BITS, Deletion, Entry, MAX_ENTRY, PartModel, PartQuery, Variants,
        };
    }

    /// Lower bounds of the distances between long vectors, from four bits for each coordinate.
    pub mod codes {
        pub use crate::codes::{CodedQuery, Coder, Hit, Vectors, test, tile};
    }

    /// The entries of an index on a field, and those that a condition needs.
    pub mod field_index {
        pub use crate::record::field_index::{
            entry::{Entry, MAX_CARRIED_BYTES, MAX_ENTRY_BYTES, entries},
            key::hash_of,
            lookup::{Findable, Lookup, Stretch},
        };
    }

    /// Bounds of `ratio` and `jaro-winkler`, from the counts of letters.
    pub mod counts {
        pub use crate::counts::*;
    }

    /// Bounds of the measures of shared tokens, from lists of the objects that have each.
    pub mod lists {
        pub use crate::lists::*;
    }

    /// Serde values as bytes.
    pub mod codec {
        pub use crate::codec::{decode, encode};
    }
}

/// The settings of every property test: the same cases on every run, and no files written.
#[cfg(test)]
fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
