//! Pruning tests that rounding cannot turn against an object.

/// The error of a metric: a computed distance `d` is within `relative * d + absolute` of the true one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slack {
    relative: f64,
    absolute: f64,
}

/// Enough for a sum of about a thousand `f32` terms, and for squares that vanish in `f32`.
impl Default for Slack {
    fn default() -> Self {
        Self::new(1e-4, 1e-20)
    }
}

impl Slack {
    /// An error of `relative * d + absolute`. The rounding of the pruning tests themselves is added.
    pub const fn new(relative: f64, absolute: f64) -> Self {
        Self { relative: relative.max(0.0) + 16.0 * f64::EPSILON, absolute: absolute.max(0.0) }
    }

    /// A lower bound, zero or more, for a computed distance that the triangle inequality puts at
    /// `minuend - subtrahend` or above. Each side may be a sum of up to four computed distances.
    ///
    /// Both sides and the bounded distance itself carry the error; the last is charged to the
    /// minuend, which is no smaller.
    #[doc(hidden)]
    #[inline]
    pub fn gap(self, minuend: f64, subtrahend: f64) -> f64 {
        let error = self.relative * (2.0 * minuend + subtrahend) + 9.0 * self.absolute;
        // `max` also turns the NaN of infinite operands into the harmless zero.
        (minuend - subtrahend - error).max(0.0)
    }

    /// A lower bound for d(q, x), given d(q, p) and that d(x, p) lies in `span`.
    #[doc(hidden)]
    #[inline]
    pub fn outside(self, to_pivot: f64, span: Span) -> f64 {
        self.gap(to_pivot, span.high.into()).max(self.gap(span.low.into(), to_pivot))
    }

    /// The most that `distance` can be when computed another way: true for computed, or the reverse.
    #[doc(hidden)]
    #[inline]
    pub fn above(self, distance: f64) -> f64 {
        distance * (1.0 + 2.0 * self.relative) + 2.0 * self.absolute
    }
}

/// The greatest `f32` that is not above `value`.
#[inline]
pub fn round_down(value: f64) -> f32 {
    let near = value as f32;
    if f64::from(near) > value { near.next_down() } else { near }
}

/// The least `f32` that is not below `value`.
#[inline]
pub fn round_up(value: f64) -> f32 {
    let near = value as f32;
    if f64::from(near) < value { near.next_up() } else { near }
}

/// An interval of distances, rounded outward to four bytes at each end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// No distance in the span is below this.
    pub low: f32,
    /// No distance in the span is above this.
    pub high: f32,
}

impl Span {
    /// Holds no distance.
    pub const EMPTY: Self = Self { low: f32::INFINITY, high: 0.0 };

    /// What is known of a distance that was stored as [`round_down`] of it.
    #[inline]
    pub fn of_stored(low: f32) -> Self {
        Self { low, high: low.next_up() }
    }

    /// Grows the span to hold `distance`.
    #[inline]
    pub fn include(&mut self, distance: f64) {
        self.low = self.low.min(round_down(distance));
        self.high = self.high.max(round_up(distance));
    }

    /// The span with `by` more room at each end.
    #[inline]
    #[must_use]
    pub fn widened(self, by: f64) -> Self {
        Self {
            low: round_down(f64::from(self.low) - by),
            high: round_up(f64::from(self.high) + by),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_bound_through_a_pivot_does_not_overshoot() {
        let (to_pivot, stored) = (0.4 - 0.2, 0.4 - 0.1);
        assert!(stored - to_pivot > 0.1);
        assert!(Slack::new(0.0, 0.0).gap(stored, to_pivot) <= 0.1);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(256))]

        #[test]
        fn rounding_goes_outward(exponent in -320.0..308.0f64) {
            let value = 10f64.powf(exponent);
            let span = Span::of_stored(round_down(value));
            prop_assert!(f64::from(span.low) <= value && value <= f64::from(span.high));
            prop_assert!(value <= f64::from(round_up(value)));
        }
    }
}
