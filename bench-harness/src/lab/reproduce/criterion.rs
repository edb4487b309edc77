//! The test of a claim, and the arithmetic on the series that it is put to.

use crate::lab::report::Unit;

/// Costs within this factor of each other are alike.
const ALIKE: f64 = 1.25;

/// What a measured value must be for a claim to hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Test {
    Below(f64),
    AtMost(f64),
    Above(f64),
    AtLeast(f64),
    Between(f64, f64),
}

/// Tests of a ratio.
impl Test {
    pub(super) const SAME: Self = Self::Between(1.0, 1.0);
    pub(super) const CLOSE: Self = Self::Between(0.9, 1.1);
    pub(super) const SIMILAR: Self = Self::Between(1.0 / ALIKE, ALIKE);
    pub(super) const LESS: Self = Self::Below(1.0);
    pub(super) const MORE: Self = Self::Above(1.0);
    pub(super) const MUCH_LESS: Self = Self::Below(1.0 / ALIKE);
    pub(super) const MUCH_MORE: Self = Self::Above(ALIKE);
    pub(super) const NOT_MUCH_MORE: Self = Self::AtMost(ALIKE);
}

impl Test {
    /// About a printed figure, or about a printed range.
    pub(super) fn about(low: f64, high: f64) -> Self {
        Self::Between(low / ALIKE, high * ALIKE)
    }

    pub(super) fn passes(self, value: f64) -> bool {
        match self {
            Self::Below(bound) => value < bound,
            Self::AtMost(bound) => value <= bound,
            Self::Above(bound) => value > bound,
            Self::AtLeast(bound) => value >= bound,
            Self::Between(low, high) => (low..=high).contains(&value),
        }
    }

    pub(super) fn show(self, unit: Unit) -> String {
        match self {
            Self::Below(bound) => format!("below {}", unit.show(bound)),
            Self::AtMost(bound) => format!("at most {}", unit.show(bound)),
            Self::Above(bound) => format!("above {}", unit.show(bound)),
            Self::AtLeast(bound) => format!("at least {}", unit.show(bound)),
            Self::Between(low, high) => span(low, high, unit),
        }
    }
}

pub(super) fn span(low: f64, high: f64, unit: Unit) -> String {
    let low = unit.show(low);
    let high = unit.show(high);
    if low == high { low } else { format!("{low} to {high}") }
}

/// Each value over its counterpart.
pub(super) fn over(
    values: impl IntoIterator<Item = f64>,
    others: impl IntoIterator<Item = f64>,
) -> Vec<f64> {
    values.into_iter().zip(others).map(|(value, other)| value / other).collect()
}

/// Each value over the one before it.
pub(super) fn growth(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] / pair[0]).collect()
}

/// The least of the series at each place.
pub(super) fn least(series: impl IntoIterator<Item = Vec<f64>>) -> Vec<f64> {
    let lesser = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.min(b)).collect();
    series.into_iter().reduce(lesser).unwrap_or_default()
}
