//! The names that `--metric` takes.

use std::{ffi::OsStr, fmt, str::FromStr};

use clap::{
    Arg, Command, ValueEnum,
    builder::{EnumValueParser, PossibleValue, TypedValueParser},
    error::ErrorKind,
};
use metric_core::MAX_SHINGLE_WORDS;

use crate::input::Kind;

/// What stands before the number of words in a shingle.
const SHINGLES: &str = "shingles:";

/// A built-in metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum MetricName {
    /// Text: insertions, deletions and substitutions of characters
    Levenshtein,
    /// Text: the same, and swaps of neighboring characters
    Damerau,
    /// Text: the positions that differ, plus the difference in length
    Mismatches,
    /// Text: the share of the letters that two texts have in the same order, as RapidFuzz's ratio
    Ratio,
    /// Text: ratio, after sorting the words
    TokenSort,
    /// Text: for short names; a common start counts for more
    JaroWinkler,
    /// Text: the share of the trigrams that are common, as PostgreSQL's similarity
    Trigram,
    /// Text: common trigrams, of which rare ones count for more; for the names of companies and products
    Tfidf,
    /// Documents: the share of the runs of 3 words that are common; shingles:N takes N words
    Shingles,
    /// Shingles of so many words.
    #[value(skip)]
    ShinglesOf(usize),
    /// Vectors: the sum of the differences
    #[value(alias = "manhattan")]
    L1,
    /// Vectors: Euclidean distance
    #[value(alias = "euclidean")]
    L2,
    /// Vectors: the largest difference
    #[value(alias = "chebyshev")]
    Linf,
    /// Dense or sparse vectors: radians, in the order of cosine similarity
    Angle,
    /// Dense or sparse vectors: 1 minus the cosine similarity
    Cosine,
    /// Histograms: the square root of the divergence, in nats
    JensenShannon,
    /// Bit strings: the bits that differ
    Hamming,
    /// Bit strings: 1 minus the Tanimoto similarity; also called tanimoto. With --sets, sets
    #[value(alias = "tanimoto")]
    Jaccard,
    /// Jaccard on sets.
    #[value(skip)]
    SetJaccard,
    /// Latitude and longitude in degrees: meters along the Earth's surface
    Haversine,
}

impl MetricName {
    /// The metric that the name means with `--sets`, or without.
    #[must_use]
    pub fn with_sets(self, sets: bool) -> Self {
        if sets && self == Self::Jaccard { Self::SetJaccard } else { self }
    }

    /// What it measures.
    pub fn kind(self) -> Kind {
        match self {
            Self::Levenshtein
            | Self::Damerau
            | Self::Mismatches
            | Self::Ratio
            | Self::TokenSort
            | Self::JaroWinkler
            | Self::Trigram
            | Self::Tfidf
            | Self::Shingles
            | Self::ShinglesOf(_) => Kind::Text,
            Self::SetJaccard => Kind::Set,
            Self::L1 | Self::L2 | Self::Linf | Self::Angle | Self::Cosine | Self::JensenShannon => {
                Kind::Vector
            }
            Self::Hamming | Self::Jaccard => Kind::Bits,
            Self::Haversine => Kind::Place,
        }
    }
}

impl fmt::Display for MetricName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ShinglesOf(words) => write!(f, "{}:{words}", Self::Shingles),
            Self::SetJaccard => Self::Jaccard.fmt(f),
            _ => self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name())),
        }
    }
}

/// Any name that `--metric` takes, in any case. [`ValueEnum::from_str`] lacks `shingles:N`.
impl FromStr for MetricName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        if let Some(words) = name.to_ascii_lowercase().strip_prefix(SHINGLES) {
            let words = words.parse().ok().filter(|words| (1..=MAX_SHINGLE_WORDS).contains(words));
            let advice = || format!("shingles:N takes from 1 to {MAX_SHINGLE_WORDS} words");
            return words.map(Self::ShinglesOf).ok_or_else(advice);
        }
        <Self as ValueEnum>::from_str(name, true).map_err(|_| {
            let names: Vec<_> = Self::value_variants().iter().map(ToString::to_string).collect();
            format!("`{name}` is not a built-in metric; give one of {}", names.join(", "))
        })
    }
}

/// Parses `--metric`, with advice for a popular measure that is not a metric.
#[derive(Clone, Copy, Debug)]
pub struct MetricParser;

impl TypedValueParser for MetricParser {
    type Value = MetricName;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        value: &OsStr,
    ) -> Result<MetricName, clap::Error> {
        let value = value.to_ascii_lowercase();
        if value == "sqeuclidean" {
            let advice = "sqeuclidean breaks the triangle inequality. Use --metric l2, which ranks \
                neighbors the same: a threshold of t is a radius of sqrt(t), its square root";
            return Err(command.clone().error(ErrorKind::InvalidValue, advice));
        }
        if let Some(name) = value.to_str().filter(|name| name.starts_with(SHINGLES)) {
            return name.parse().map_err(|it| command.clone().error(ErrorKind::InvalidValue, it));
        }
        EnumValueParser::new().parse_ref(command, arg, &value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(MetricName::value_variants().iter().filter_map(ValueEnum::to_possible_value)))
    }
}
