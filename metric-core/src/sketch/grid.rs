//! Cutting real values into cells.

use serde::{Deserialize, Serialize};

use super::{
    MAX_WIDTH, Sketch,
    kernel::{EVEN, MAX_WEIGHT, Norm, Rule, Weights},
};

/// Smaller differences are not told apart, as their squares would vanish.
pub(super) const FINEST: f64 = 1e-150;

/// Fine cells span this many times the sample's range. The index may grow fourfold before it learns
/// again, and data that arrives in order does so all to one side.
const HEADROOM: f64 = 8.0;

/// The size of a cell's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Grain {
    /// One byte.
    Coarse,
    /// Two bytes, for data of so few dimensions that neighbours would share a coarse cell.
    Fine,
}

impl Grain {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Coarse => 1,
            Self::Fine => 2,
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Grid {
    norm: Norm,
    grain: Grain,
    /// The width of a cell of weight one.
    step: f64,
    weights: Weights,
    columns: Vec<Column>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Column {
    origin: f64,
    cells_per_unit: f64,
}

/// A weight is this power of its cells' width, where weights count at all.
fn power(grain: Grain, norm: Norm) -> Option<f64> {
    match (grain, norm) {
        (Grain::Coarse, Norm::Squares) => Some(2.0),
        (Grain::Coarse, Norm::Sum) => Some(1.0),
        _ => None,
    }
}

/// The width of a cell of this weight, in steps.
fn stretch(grain: Grain, norm: Norm, weight: u16) -> f64 {
    power(grain, norm).map_or(1.0, |power| f64::from(weight).powf(power.recip()))
}

impl Grid {
    /// Fits cells to the values of a sample, but for the most extreme in each column.
    pub(super) fn learn(sample: &[Vec<f64>], columns: usize, norm: Norm, grain: Grain) -> Self {
        let range = |column: usize| {
            let mut values: Vec<f64> =
                sample.iter().filter_map(|values| values.get(column).copied()).collect();
            values.retain(|value| value.is_finite());
            values.sort_unstable_by(f64::total_cmp);
            let outliers = values.len() / 500;
            let kept = &values[outliers..values.len() - outliers];
            kept.first()
                .zip(kept.last())
                .map_or((0.0, 0.0), |(low, high)| (low / 2.0 + high / 2.0, high - low))
        };
        let (middles, widths): (Vec<f64>, Vec<f64>) = (0..columns).map(range).unzip();
        let (cells, spanned) = match grain {
            Grain::Coarse => (256.0, 250.0),
            Grain::Fine => (65536.0, 65536.0 / HEADROOM),
        };
        let widest = widths.iter().fold(FINEST, |widest, width| widest.max(width / spanned));

        // A narrow pair of columns gets narrow cells, and counts for less in the score.
        let (power, stretch) = (power(grain, norm), |weight| stretch(grain, norm, weight));
        let step = widest / stretch(MAX_WEIGHT);
        let mut weights = EVEN;
        if let Some(power) = power {
            for (weight, pair) in weights.iter_mut().zip(widths.chunks(2)) {
                let needed = pair.iter().fold(0f64, |wider, width| wider.max(width / spanned));
                *weight = ((needed / step).powf(power).ceil() as u16).clamp(1, MAX_WEIGHT);
            }
        }
        let column = |(column, middle): (usize, f64)| {
            let cell = step * stretch(weights[column / 2]);
            Column { origin: middle - cell * cells / 2.0, cells_per_unit: cell.recip() }
        };
        Self {
            norm,
            grain,
            step,
            weights,
            columns: middles.into_iter().enumerate().map(column).collect(),
        }
    }

    /// Whether no cell is narrower than a score under `norm` takes it to be.
    pub(super) fn is_sound(&self, norm: Norm) -> bool {
        let weights = self.weights.iter().flat_map(|&weight| [weight; 2]);
        let fits = |(column, weight): (&Column, u16)| {
            let cells = column.cells_per_unit * self.step * stretch(self.grain, norm, weight);
            // Cells of infinite width make a NaN here, and tell nothing apart.
            (column.cells_per_unit == 0.0 || (cells - 1.0).abs() < 1e-9) && weight <= MAX_WEIGHT
        };
        self.norm == norm && self.step > 0.0 && self.columns.iter().zip(weights).all(fits)
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len() * self.grain.bytes()
    }

    #[inline]
    pub(super) fn rule(&self) -> Rule {
        match self.grain {
            Grain::Coarse => Rule::Coarse(self.norm),
            Grain::Fine => Rule::Fine(self.norm),
        }
    }

    pub(super) fn step(&self) -> f64 {
        self.step
    }

    pub(super) fn weights(&self) -> Weights {
        self.weights
    }

    /// The cells of the values, moved by `shift` cells. The first and the last cell are open-ended.
    pub(super) fn cells(&self, values: impl Iterator<Item = f64>, shift: f64) -> Sketch {
        let mut sketch = [0; MAX_WIDTH];
        // Clamping before the shift keeps a query in an open-ended cell next to the one beside it.
        let cell = |(value, column): (f64, &Column), last: f64| {
            ((value - column.origin) * column.cells_per_unit).clamp(0.0, last) + shift
        };
        let values = values.zip(&self.columns);
        match self.grain {
            Grain::Coarse => sketch
                .iter_mut()
                .zip(values)
                .for_each(|(out, value)| *out = cell(value, 256.0) as u8),
            Grain::Fine => {
                let words = sketch.as_chunks_mut().0.iter_mut().zip(values);
                words.for_each(|(out, value)| *out = (cell(value, 65536.0) as u16).to_le_bytes());
            }
        }
        sketch
    }
}
