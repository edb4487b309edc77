//! The range and the ticks of an axis.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

#[derive(Clone)]
pub(super) struct Axis {
    range: Range<f64>,
    ticks: Vec<f64>,
    pub(super) logarithmic: bool,
}

impl Axis {
    /// Places 0, 1, 2 and so on, with room at both ends.
    pub(super) fn places(count: usize) -> Self {
        let ticks = (0..count).map(|at| at as f64).collect();
        Self { range: -0.5..count.max(1) as f64 - 0.5, ticks, logarithmic: false }
    }

    /// From zero, with round ticks.
    pub(super) fn linear(low: f64, high: f64) -> Self {
        let low = low.min(0.0);
        let high = if high > 0.0 { high } else { 1.0 };
        let rough = (high - low) / 6.0;
        let decade = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|m| m * decade >= rough).unwrap_or(10.0) * decade;
        let first = (low / step).floor() as i32;
        let last = (high / step).ceil() as i32;
        let tick = |at: i32| f64::from(at) * step;
        let ticks = (first..=last).map(tick).collect();
        Self { range: tick(first)..tick(last), ticks, logarithmic: false }
    }

    /// Logarithmic where a linear axis would flatten the small values.
    pub(super) fn fitting(low: f64, high: f64) -> Self {
        if low <= 0.0 || high < 30.0 * low {
            return Self::linear(low, high);
        }
        // The least value lies well above the axis's start, so that its bar can be seen.
        let first = (low / 1.5).log10().floor() as i32;
        let last = high.log10().ceil() as i32;
        let ticks = (first..=last).map(|power| 10f64.powi(power)).collect();
        Self { range: 10f64.powi(first)..10f64.powi(last), ticks, logarithmic: true }
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let [start, end, value] = [self.range.start, self.range.end, *value]
            .map(|value| if self.logarithmic { value.ln() } else { value });
        from + ((value - start) / (end - start) * f64::from(to - from)).round() as i32
    }

    fn key_points<H: KeyPointHint>(&self, hint: H) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
