//! The names that `--metric` takes.

use std::{ffi::OsStr, fmt};

use clap::{
    Arg, Command, ValueEnum,
    builder::{EnumValueParser, PossibleValue, TypedValueParser},
    error::ErrorKind,
};

use crate::input::Kind;

/// A built-in metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum MetricName {
    /// Text: insertions, deletions and substitutions of characters
    Levenshtein,
    /// Text: the same, and swaps of neighboring characters
    Damerau,
    /// Text: the positions that differ, plus the difference in length
    Mismatches,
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
    /// Bit strings: 1 minus the Tanimoto similarity; also called tanimoto
    #[value(alias = "tanimoto")]
    Jaccard,
    /// Latitude and longitude in degrees: meters along the Earth's surface
    Haversine,
}

impl MetricName {
    /// What it measures.
    pub fn kind(self) -> Kind {
        match self {
            Self::Levenshtein | Self::Damerau | Self::Mismatches => Kind::Text,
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
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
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
        EnumValueParser::new().parse_ref(command, arg, &value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(MetricName::value_variants().iter().filter_map(ValueEnum::to_possible_value)))
    }
}
