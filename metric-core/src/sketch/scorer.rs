//! Scoring the sketches of one model against one query.

use std::ops::Range;

#[cfg(target_arch = "x86_64")]
use super::lanes::{Avx2, Avx512};
use super::{
    bounds::Bounds,
    bytes::MAX_WIDTH,
    dense::DenseScorer,
    far::FarScorer,
    hit::{Hit, float_limit},
    kernel::{self, Norm, Pass, Quad, Rule, Weights},
    lanes::Portable,
    tile::Tiles,
};
use crate::simd::Level;

/// Covers the rounding of projections, and that of turning a distance into a number of cells.
const CELL_MARGIN: f64 = 1.0 + 1e-4;

/// Covers 20 roundings of an `f32`: one for a gap, one for its square, 15 for the sum, and those of
/// the stored values, as far as they grow with the distance.
const FLOAT_MARGIN: f64 = 1.0 + 10.0 * f32::EPSILON as f64;

/// Covers the floats that are too small to be rounded in proportion.
const UNDERFLOW: f64 = f32::MIN_POSITIVE as f64;

/// How a distance between projections becomes a score.
#[derive(Clone, Copy, Debug)]
pub(super) enum Unit {
    /// A score is a distance.
    Whole,
    /// With `ones` bits set in the query, h differing bits mean a distance of h / (ones + h) or more.
    Jaccard { ones: f64 },
    /// A score says nothing of the distance. Such sketches only keep similar objects on one page.
    Unrelated,
    /// A score is made of gaps between cells that are `step` wide.
    Cells { step: f64 },
    /// A score is the bits of an `f32`: the norm of the gaps times `scale`, or the square of that.
    /// Rounding has moved the two sketches apart by at most `error`, in the same unit.
    Floats { scale: f64, error: f64 },
}

impl Unit {
    #[inline]
    pub(super) fn limit(self, rule: Rule, distance: f64) -> u32 {
        // A cast rounds down, as these scores are whole, and saturates.
        match self {
            Self::Whole => distance as u32,
            Self::Unrelated => u32::MAX,
            Self::Jaccard { .. } if distance >= 1.0 => u32::MAX,
            Self::Jaccard { ones } => (CELL_MARGIN * ones * distance / (1.0 - distance)) as u32,
            Self::Cells { step } => {
                let cells = CELL_MARGIN * distance / step;
                match rule {
                    Rule::Bytes(Norm::Squares) => (cells * cells / 2.0) as u32,
                    Rule::Words(Norm::Squares) => (cells * cells) as u32,
                    _ => cells as u32,
                }
            }
            Self::Floats { scale, error } => {
                let norm = FLOAT_MARGIN * (distance * scale + error);
                let score = if rule == Rule::Floats(Norm::Squares) { norm * norm } else { norm };
                float_limit(score + UNDERFLOW)
            }
        }
    }
}

/// The test of one query against the sketches of one model.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum Scorer {
    Kernel(KernelScorer),
    Far(Box<FarScorer>),
}

#[derive(Clone, Debug)]
pub(super) struct KernelScorer {
    rule: Rule,
    quads: [Quad; MAX_WIDTH / 4],
    used: usize,
    unit: Unit,
}

impl Scorer {
    /// Scores the first `width` bytes of each sketch against the box of the query.
    #[inline]
    pub(super) fn new(
        rule: Rule,
        width: usize,
        query: &Bounds,
        weights: &Weights,
        unit: Unit,
    ) -> Self {
        let used = width.div_ceil(4);
        let mut quads = [Quad::default(); MAX_WIDTH / 4];
        let high = rule.cells().around(&query.high).high;
        let corners = query.low.as_chunks().0.iter().zip(high.as_chunks().0);
        for ((quad, (low, high)), &[first, second]) in
            quads.iter_mut().zip(corners).zip(weights.as_chunks().0).take(used)
        {
            let weights = u32::from(first) | u32::from(second) << 16;
            *quad =
                Quad { low: u32::from_le_bytes(*low), high: u32::from_le_bytes(*high), weights };
        }
        Self::Kernel(KernelScorer { rule, quads, used, unit })
    }

    /// The highest score of an object whose projection is within `distance` of the query's.
    #[inline]
    pub(super) fn limit(&self, distance: f64) -> u32 {
        match self {
            Self::Kernel(scorer) => scorer.unit.limit(scorer.rule, distance),
            Self::Far(scorer) => scorer.limit(distance),
        }
    }

    /// For floats, the query as a point to score whole tiles with.
    #[inline]
    pub(super) fn dense(&self, width: usize, zone: Option<u32>) -> Option<DenseScorer> {
        let Self::Kernel(KernelScorer { rule: Rule::Floats(norm), quads, used, .. }) = self else {
            return None;
        };
        let level = Level::best();
        Some(DenseScorer {
            quads: *quads,
            level,
            norm: *norm,
            columns: *used,
            stride: width / 4,
            zone,
        })
    }

    #[inline]
    pub(super) fn is_floats(&self) -> bool {
        matches!(self, Self::Kernel(KernelScorer { rule: Rule::Floats(_), .. }))
    }

    /// The reverse of [`limit`](Self::limit): no object with this score has a nearer projection.
    #[inline]
    pub(super) fn least_distance(&self, score: u32) -> f64 {
        let KernelScorer { rule, unit, .. } = match self {
            Self::Kernel(scorer) => scorer,
            Self::Far(scorer) => return scorer.least_distance(score),
        };
        match *unit {
            Unit::Whole | Unit::Jaccard { .. } | Unit::Unrelated => 0.0,
            Unit::Cells { step } => {
                let cells = match rule {
                    Rule::Bytes(Norm::Squares) => (2.0 * f64::from(score)).sqrt(),
                    Rule::Words(Norm::Squares) => f64::from(score).sqrt(),
                    _ => score.into(),
                };
                cells * step / CELL_MARGIN
            }
            Unit::Floats { scale, error } => {
                // A score that overflowed stands for at least the greatest float.
                let score = (f64::from(f32::from_bits(score).min(f32::MAX)) - UNDERFLOW).max(0.0);
                let norm = if *rule == Rule::Floats(Norm::Squares) { score.sqrt() } else { score };
                (norm / FLOAT_MARGIN - error).max(0.0) / scale
            }
        }
    }

    /// How much farther than its [`least_distance`](Self::least_distance) a float sketch's
    /// projection can be, apart from the part that grows with the distance.
    #[inline]
    pub(super) fn spread(&self) -> f64 {
        match self {
            Self::Kernel(KernelScorer { unit: Unit::Floats { scale, error }, .. }) => {
                2.0 * error / scale
            }
            _ => f64::INFINITY,
        }
    }

    /// Appends the rows or the boxes in `runs` that score `limit` or less.
    #[inline]
    #[allow(unsafe_code)]
    pub(super) fn run<const BOXES: bool>(
        &self,
        tiles: Tiles<'_>,
        runs: &[Range<usize>],
        limit: u32,
        hits: &mut Vec<Hit>,
    ) {
        let scorer = match self {
            Self::Kernel(scorer) => scorer,
            Self::Far(scorer) => return scorer.run::<BOXES>(tiles, runs, limit, hits),
        };
        let pass = Pass {
            rule: scorer.rule,
            query: &scorer.quads[..scorer.used],
            tiles: tiles.bytes,
            stride: tiles.width / 4,
            runs,
            limit,
        };
        match tiles.level {
            // SAFETY: `level` is one that this processor has.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::<BOXES>(&pass, hits) },
            // SAFETY: likewise.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::<BOXES>(&pass, hits) },
            _ => portable::<BOXES>(&pass, hits),
        }
    }
}

#[inline(never)]
fn portable<const BOXES: bool>(pass: &Pass<'_>, hits: &mut Vec<Hit>) {
    kernel::run::<_, BOXES>(Portable, pass, hits);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn avx2<const BOXES: bool>(pass: &Pass<'_>, hits: &mut Vec<Hit>) {
    kernel::run::<_, BOXES>(Avx2::new(), pass, hits);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512vpopcntdq,bmi1,bmi2")]
fn avx512<const BOXES: bool>(pass: &Pass<'_>, hits: &mut Vec<Hit>) {
    kernel::run::<_, BOXES>(Avx512::new(), pass, hits);
}
