//! The scale on which an index takes and gives distances.
//!
//! 1 − cosine is no metric, but it rises with the angle, which is one. So an index builds and prunes
//! by the angle, and only the collector of a query's results sees 1 − cosine. The same goes for
//! `ratio`.

use crate::{error::Result, metric::Prepared};

/// How the distance that users see follows from the one that an index works with.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scale {
    /// They are the same.
    #[default]
    Identity,
    /// The index works with an angle, and users see 1 − its cosine.
    OneMinusCosine,
    /// Users see the share n of the letters that are unpaired, and the index works with 2n / (1 + n).
    Ratio,
}

/// Similarities are given in multiples of one over this.
const STEPS: f64 = 1e14;

/// Rounds to 14 decimal places. The way through the angle and back disturbs the 16th, so without
/// this, parallel vectors would not be at exactly 0, nor a cosine of 0.8 pass a threshold of 0.8.
pub fn round_similarity(value: f64) -> f64 {
    (value * STEPS).round() / STEPS + 0.0
}

impl Scale {
    /// The distance that users see.
    #[inline]
    pub fn shown(self, distance: f64) -> f64 {
        match self {
            Self::OneMinusCosine if distance.is_finite() => round_similarity(1.0 - distance.cos()),
            Self::Ratio if distance.is_finite() => round_similarity(distance / (2.0 - distance)),
            _ => distance,
        }
    }

    /// A distance above which every one is shown as more than `shown`.
    ///
    /// Rounding lowers 1 − cosine by at most half a step, and the errors of `cos` and `asin` are a
    /// few hundredths of one. So a whole step more takes in every angle that can be wanted. Those
    /// that it takes in besides are dropped when their shown value is compared.
    #[inline]
    pub fn search_radius(self, shown: f64) -> f64 {
        match self {
            Self::OneMinusCosine if shown >= 0.0 => {
                let half = (shown + 1.0 / STEPS) / 2.0;
                if half < 1.0 { 2.0 * half.sqrt().asin() } else { f64::INFINITY }
            }
            Self::Ratio if shown >= 0.0 => {
                let share = shown + 1.0 / STEPS;
                if share < 1.0 { 2.0 * share / (1.0 + share) } else { f64::INFINITY }
            }
            _ => shown,
        }
    }
}

/// A query that measures what an index works with, as one that gives what users see.
pub(crate) struct Shown<'a>(pub(crate) Box<dyn Prepared + 'a>, pub(crate) Scale);

impl Prepared for Shown<'_> {
    fn distance(&mut self, stored: &[u8], bound: f64) -> Result<f64> {
        Ok(self.1.shown(self.0.distance(stored, self.1.search_radius(bound))?))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use proptest::prelude::*;

    use super::Scale::OneMinusCosine;

    proptest! {
        #![proptest_config(crate::seeded_cases(2000))]

        #[test]
        fn no_wanted_angle_is_past_the_radius(exponent in -17.0..0.0f64, from_the_end: bool) {
            let near_zero = PI * 10f64.powf(exponent);
            let angle = if from_the_end { PI - near_zero } else { near_zero };
            prop_assert!(angle <= OneMinusCosine.search_radius(OneMinusCosine.shown(angle)));
        }
    }
}
