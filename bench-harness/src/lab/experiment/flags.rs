//! What the flags of both commands need.

use clap::builder::RangedU64ValueParser;

/// Parses a count that must be at least `least`.
pub(crate) fn at_least(least: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..)
}
