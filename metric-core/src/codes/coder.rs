//! How vectors become points, and points become codes.
//!
//! Only sums, products, quotients and roots in a fixed order go into a row, so every platform gives
//! the same bytes. `check` makes each row again and compares it, so that order and the constants
//! below are part of the format.

use std::f64::consts::PI;

use super::{
    query::{CodedQuery, GREATEST_CODE},
    tile::{Row, SLICE_DIMENSION},
};
use crate::{
    ElementType, ensure_sound,
    error::Result,
    geometry::{Dense, Geometry},
    slack::{Slack, round_down, round_up},
};

/// The longest vectors that can have codes. A dot product of codes then stays below 2²⁴, which both
/// `i32` and `f32` hold exactly.
pub(super) const MAX_DIMENSION: usize = 1 << 14;

/// The share by which squared lengths are lowered, and errors and radii raised, so that the rounding
/// of the test cannot turn against a row.
///
/// The test adds terms of up to 6√dimension × |q̂||x̂| in `f32`, each after at most three roundings.
/// So its error is below 9√dimension × 2⁻²⁴ × (|q̂|² + |x̂|²), which is 7e-5 of that sum at most.
const MARGIN: f64 = 2e-4;

/// A point with a coordinate past this has no code, and passes every test: `f32` could overflow.
const LARGEST: f64 = 1e12;

/// Added to each error. Its square covers what underflows in `f32`.
const SMALLEST: f64 = 1e-15;

/// The greatest code of a row.
const LEVELS: f64 = 15.0;

/// A space whose distance rises with the Euclidean distance between points.
#[derive(Clone, Copy, Debug)]
pub struct Vectors {
    /// How its objects are encoded.
    pub dense: Dense,
    /// Whether the distance is the angle. The points are then unit vectors, a chord apart.
    angular: bool,
}

impl Vectors {
    /// `None` for a space that can have no codes.
    pub fn of(geometry: Geometry) -> Option<Self> {
        let vectors = match geometry {
            Geometry::Euclidean(dense) => Self { dense, angular: false },
            Geometry::Angular(dense) => Self { dense, angular: true },
            _ => return None,
        };
        (vectors.dense.dimension <= MAX_DIMENSION).then_some(vectors)
    }

    fn point(self, object: &[u8]) -> Vec<f64> {
        let mut point: Vec<f64> = match self.dense.element {
            ElementType::U8 => object.iter().map(|&byte| byte.into()).collect(),
            ElementType::F32 => {
                object.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it).into()).collect()
            }
            ElementType::F64 => {
                object.as_chunks().0.iter().map(|&it| f64::from_le_bytes(it)).collect()
            }
        };
        // Only a damaged file has an object of another length.
        point.resize(self.dense.dimension, 0.0);
        if self.angular {
            let factor = sum_of_squares(&point).sqrt().recip();
            point.iter_mut().for_each(|value| *value *= factor);
        }
        point
    }
}

/// Moves the points so that most lie around zero, at a length near one, and codes them.
#[derive(Clone, Debug)]
pub struct Coder {
    vectors: Vectors,
    center: Vec<f64>,
    /// What a point is multiplied by, after the center is taken off.
    factor: f64,
}

impl Coder {
    /// Takes the medians of a sample of encoded objects, so that stray ones do not count.
    pub fn learn(vectors: Vectors, sample: &[Vec<u8>]) -> Self {
        let points: Vec<_> = sample.iter().map(|object| vectors.point(object)).collect();
        let along = |axis: usize| median(points.iter().map(|point| point[axis]).collect());
        let center = (0..vectors.dense.dimension).map(along).collect();
        let unscaled = Self { vectors, center, factor: 1.0 };
        let length = |object: &Vec<u8>| sum_of_squares(&unscaled.centered(object)).sqrt();
        let typical = median(sample.iter().map(length).collect());
        Self { factor: if typical > 1e-150 { typical.recip() } else { 1.0 }, ..unscaled }
    }

    /// The coder as it is stored: the factor and then the center, as `f64`.
    pub fn to_bytes(&self) -> Vec<u8> {
        [self.factor].iter().chain(&self.center).flat_map(|value| value.to_le_bytes()).collect()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote. Any finite center and positive factor give
    /// true bounds.
    pub fn from_bytes(vectors: Vectors, bytes: &[u8]) -> Result<Self> {
        let mut center: Vec<_> =
            bytes.as_chunks().0.iter().map(|&it| f64::from_le_bytes(it)).collect();
        ensure_sound!(
            bytes.len() == 8 * (vectors.dense.dimension + 1)
                && center.iter().all(|value| value.is_finite())
                && center[0] > 0.0,
            "the model of its codes is not one for its vectors"
        );
        let factor = center.remove(0);
        Ok(Self { vectors, center, factor })
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.center.len()
    }

    fn centered(&self, object: &[u8]) -> Vec<f64> {
        let mut point = self.vectors.point(object);
        for (value, center) in point.iter_mut().zip(&self.center) {
            *value = (*value - center) * self.factor;
        }
        point
    }

    /// The code of an encoded object.
    pub fn row(&self, id: u64, object: &[u8]) -> Row {
        let point = self.centered(object);
        let slices = self.dimension().div_ceil(SLICE_DIMENSION);
        let Some((low, high)) = range(&point) else {
            return Row { id, error: f32::INFINITY, codes: vec![[0; 4]; slices], ..Row::default() };
        };
        let offset = low as f32;
        let scale = ((high - low) / LEVELS) as f32;
        let rounded = Rounded::new(point, offset, scale, 0.0, LEVELS);
        let pack =
            |codes: &[i8; 8]| std::array::from_fn(|at| (codes[at] | codes[4 + at] << 4) as u8);
        let codes = rounded.codes.as_chunks().0.iter().map(pack).collect();
        Row { id, offset, scale, square: rounded.square, error: rounded.error, codes }
    }

    /// The code of an encoded query, with no limit on its radius.
    pub fn query(&self, query: &[u8]) -> CodedQuery {
        let point = self.centered(query);
        let (scale, rounded) = match range(&point) {
            Some((low, high)) => {
                let scale = (high.max(-low) / GREATEST_CODE) as f32;
                (scale, Rounded::new(point, 0.0, scale, -GREATEST_CODE, GREATEST_CODE))
            }
            None => {
                let codes = vec![0; self.dimension().next_multiple_of(SLICE_DIMENSION)];
                (0.0, Rounded { codes, square: 0.0, error: f32::INFINITY })
            }
        };
        CodedQuery {
            code_sum: rounded.codes.iter().map(|&code| i32::from(code)).sum::<i32>() as f32,
            codes: rounded.codes.as_chunks().0.as_chunks().0.to_vec(),
            twice_scale: 2.0 * scale,
            square: rounded.square,
            error: rounded.error,
            radius: f32::INFINITY,
        }
    }

    /// Makes a query pass every row whose object the metric may put within `radius`.
    pub fn set_radius(&self, query: &mut CodedQuery, radius: f64, slack: Slack) {
        let mut radius = slack.above(radius.max(0.0));
        if self.vectors.angular {
            // A computed unit vector is off by less than an epsilon for each coordinate.
            let rounding = 2.0 * (self.dimension() + 8) as f64 * f64::EPSILON;
            radius = 2.0 * (radius.min(PI) / 2.0).sin() + rounding;
        }
        query.radius = round_up(radius * self.factor * (1.0 + MARGIN));
    }
}

/// A point whose coordinates were moved to the nearest `offset + scale * code`.
struct Rounded {
    /// Filled up with zeros to whole slices.
    codes: Vec<i8>,
    square: f32,
    error: f32,
}

impl Rounded {
    fn new(mut point: Vec<f64>, offset: f32, scale: f32, least: f64, greatest: f64) -> Self {
        /// A sum with this has no bits for a fraction, and holds the nearest integer in its lowest.
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let (offset, scale) = (f64::from(offset), f64::from(scale));
        let per_unit = if scale > 0.0 { scale.recip() } else { 0.0 };
        let mut codes = vec![0; point.len().next_multiple_of(SLICE_DIMENSION)];
        let mut rounded = vec![0.0; point.len()];
        for ((value, code), rounded) in point.iter_mut().zip(&mut codes).zip(&mut rounded) {
            let nearest = ((*value - offset) * per_unit).clamp(least, greatest) + ROUNDER;
            *code = nearest.to_bits() as i8;
            *rounded = offset + scale * (nearest - ROUNDER);
            *value -= *rounded;
        }
        Self {
            codes,
            square: round_down(sum_of_squares(&rounded) * (1.0 - MARGIN)),
            error: round_up(sum_of_squares(&point).sqrt() * (1.0 + MARGIN) + SMALLEST),
        }
    }
}

/// The least and the greatest coordinate, unless one is too large or no number.
fn range(point: &[f64]) -> Option<(f64, f64)> {
    let low = fold(point, f64::INFINITY, |low, value| if value < low { value } else { low });
    let high =
        fold(point, f64::NEG_INFINITY, |high, value| if value > high { value } else { high });
    let usable = point.iter().fold(true, |usable, value| usable & (value.abs() <= LARGEST));
    let low = low.into_iter().fold(f64::INFINITY, f64::min);
    usable.then(|| (low, high.into_iter().fold(f64::NEG_INFINITY, f64::max)))
}

fn sum_of_squares(values: &[f64]) -> f64 {
    fold(values, 0.0, |sum, value| sum + value * value).iter().sum()
}

/// Eight running results, so that the compiler can vectorize without changing the order.
#[inline(always)]
fn fold(values: &[f64], start: f64, step: impl Fn(f64, f64) -> f64) -> [f64; 8] {
    let mut results = [start; 8];
    let (whole, rest) = values.as_chunks::<8>();
    for eight in whole {
        results = std::array::from_fn(|lane| step(results[lane], eight[lane]));
    }
    for (result, &value) in results.iter_mut().zip(rest) {
        *result = step(*result, value);
    }
    results
}

/// Of the finite values; zero if there are none.
fn median(mut values: Vec<f64>) -> f64 {
    values.retain(|value| value.is_finite());
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
