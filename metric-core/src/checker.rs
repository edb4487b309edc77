//! Tests a metric's rules on a sample of objects.

use std::{borrow::Borrow, fmt, mem::discriminant};

use crate::{Metric, Result, random::Random, space::encode};

/// Objects that are measured all against all: 1,024 distances test about 30,000 triangles.
const GROUP: usize = 32;

/// A rule of [`Metric`] that was broken, with the objects that break it.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub enum Violation<'a, O: ?Sized> {
    /// A distance is NaN, infinite or negative.
    #[non_exhaustive]
    Invalid {
        /// The arguments.
        objects: [&'a O; 2],
        /// What the metric returned.
        distance: f64,
    },
    /// An object is not at distance zero from itself.
    #[non_exhaustive]
    SelfDistance {
        /// The object.
        object: &'a O,
        /// What the metric returned.
        distance: f64,
    },
    /// The order of the arguments matters.
    #[non_exhaustive]
    Asymmetry {
        /// a and b.
        objects: [&'a O; 2],
        /// d(a, b) and d(b, a).
        distances: [f64; 2],
    },
    /// A detour is shorter than the direct way.
    #[non_exhaustive]
    Triangle {
        /// a, b and c.
        objects: [&'a O; 3],
        /// d(a, b), d(b, c) and d(a, c), which is more than their sum.
        distances: [f64; 3],
    },
    /// [`Metric::distance_within`] gives another value when the distance itself is the bound.
    #[non_exhaustive]
    EarlyStop {
        /// The arguments.
        objects: [&'a O; 2],
        /// The results without and with the bound.
        distances: [f64; 2],
    },
}

/// Looks for proof that `metric` is not one, in about `samples` pairs of `objects`, and returns
/// the first violation of each kind. Up to 32 objects are tested in full.
///
/// Differences within the metric's [slack](Metric::slack) are allowed. An empty result is evidence,
/// not proof. An object that the metric refuses is an error.
///
/// ```
/// use metric_core::{FnMetric, check_metric};
///
/// let squared = FnMetric::new("squared", |a: &f64, b: &f64| (a - b).powi(2));
/// let violations = check_metric(&squared, &[0.0, 3.0, 6.0], 10_000, 1)?;
/// assert_eq!(
///     violations[0].to_string(),
///     "the triangle inequality fails: 0.0 to 6.0 is 36, but by way of 3.0 it is 9 + 9",
/// );
/// # Ok::<(), metric_core::Error>(())
/// ```
pub fn check_metric<'a, M: Metric>(
    metric: &M,
    objects: &'a [impl Borrow<M::Object>],
    samples: usize,
    seed: u64,
) -> Result<Vec<Violation<'a, M::Object>>> {
    let mut random = Random::new(seed);
    let mut found: Vec<Violation<'a, M::Object>> = Vec::new();
    let size = objects.len().min(GROUP);
    let rounds = if objects.len() == size { 1 } else { samples.div_ceil(GROUP * GROUP).max(1) };
    for round in 0..rounds {
        // Every other group is a stretch of the input: in sorted data those objects are close, and
        // some flaws show only between close objects.
        let start = random.below(objects.len() - size + 1);
        let place = |at| if round % 2 == 0 { start + at } else { random.below(objects.len()) };
        let group: Vec<&M::Object> = (0..size).map(place).map(|at| objects[at].borrow()).collect();
        group.iter().try_for_each(|object| encode(metric, object).map(drop))?;
        check_group(metric, &group, |violation| {
            if found.iter().all(|known| discriminant(known) != discriminant(&violation)) {
                found.push(violation);
            }
        });
    }
    Ok(found)
}

fn check_group<'a, M: Metric>(
    metric: &M,
    group: &[&'a M::Object],
    mut report: impl FnMut(Violation<'a, M::Object>),
) {
    let slack = metric.slack();
    let row = |a| group.iter().map(|b| metric.distance(a, b)).collect();
    let table: Vec<Vec<f64>> = group.iter().copied().map(row).collect();
    let valid = |distance: f64| (0.0..f64::INFINITY).contains(&distance);
    for (i, &a) in group.iter().enumerate() {
        for (j, &b) in group.iter().enumerate() {
            let (objects, distance, back) = ([a, b], table[i][j], table[j][i]);
            if !valid(distance) {
                report(Violation::Invalid { objects, distance });
                continue;
            }
            if i == j && distance > slack.above(0.0) {
                report(Violation::SelfDistance { object: a, distance });
            }
            if valid(back) && distance > slack.above(back) {
                report(Violation::Asymmetry { objects, distances: [distance, back] });
            }
            let bounded = metric.distance_within(a, b, distance);
            if bounded != distance {
                report(Violation::EarlyStop { objects, distances: [distance, bounded] });
            }
            for (k, &c) in group.iter().enumerate() {
                let distances @ [_, onward, direct] = [distance, table[j][k], table[i][k]];
                // This is the very test by which an index would prune.
                if valid(onward) && valid(direct) && slack.gap(direct, distance) > onward {
                    report(Violation::Triangle { objects: [a, b, c], distances });
                }
            }
        }
    }
}

impl<O: fmt::Debug + ?Sized> fmt::Display for Violation<'_, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid { objects: [a, b], distance } => {
                write!(
                    f,
                    "a distance must be finite and not negative: {a:?} to {b:?} is {distance}"
                )
            }
            Self::SelfDistance { object, distance } => {
                write!(f, "{object:?} is {distance} from itself, not 0")
            }
            Self::Asymmetry { objects: [a, b], distances: [there, back] } => {
                write!(f, "symmetry fails: {a:?} to {b:?} is {there}, but the way back is {back}")
            }
            Self::Triangle { objects: [a, b, c], distances: [first, second, direct] } => write!(
                f,
                "the triangle inequality fails: {a:?} to {c:?} is {direct}, but by way of {b:?} it \
                 is {first} + {second}"
            ),
            Self::EarlyStop { objects: [a, b], distances: [distance, bounded] } => {
                write!(
                    f,
                    "{a:?} to {b:?} is {distance}, but with that as the bound it is {bounded}"
                )
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Violation::*, *};
    use crate::{Error, prelude::*};

    fn violations(distance: fn(f64, f64) -> f64, objects: &[f64]) -> Vec<Violation<'_, f64>> {
        let metric = FnMetric::new("test", |a: &f64, b: &f64| distance(*a, *b));
        check_metric(&metric, objects, 20_000, 1).unwrap()
    }

    #[test]
    fn each_broken_rule_shows_its_objects() {
        let cosine = violations(|a, b| 1.0 - (a - b).to_radians().cos(), &[0.0, 45.0, 90.0]);
        assert!(matches!(cosine[..], [Triangle { objects: [0.0, 45.0, 90.0], .. }]));
        assert_eq!(
            violations(|a, b| (a - b).max(2.0 * (b - a)), &[1.0, 2.0]),
            [Asymmetry { objects: [&1.0, &2.0], distances: [2.0, 1.0] }]
        );
        assert_eq!(violations(|_, _| 1.0, &[5.0]), [SelfDistance { object: &5.0, distance: 1.0 }]);
        for invalid in [|a, b| a - b, |a: f64, b: f64| (a - b).sqrt()] {
            let found = violations(invalid, &[1.0, 2.0]);
            assert!(matches!(found[..], [Invalid { objects: [1.0, 2.0], .. }]));
        }
    }

    #[test]
    fn an_exclusive_bound_is_found() {
        struct Hasty;
        impl Metric for Hasty {
            type Object = u8;
            fn name(&self) -> &str {
                "hasty"
            }
            fn distance(&self, a: &u8, b: &u8) -> f64 {
                a.abs_diff(*b).into()
            }
            fn distance_within(&self, a: &u8, b: &u8, bound: f64) -> f64 {
                if self.distance(a, b) < bound { self.distance(a, b) } else { bound + 1.0 }
            }
        }
        assert!(matches!(check_metric(&Hasty, &[1, 2], 1, 1).unwrap()[..], [EarlyStop { .. }]));
    }

    #[test]
    fn sampling_allows_rounding_and_finds_a_local_flaw() {
        let tenths: Vec<_> = (0..100_000).map(|n| f64::from(n) / 10.0).collect();
        assert_eq!(violations(|a, b| f64::from((a - b).abs() as f32), &tenths), []);
        let near_is_zero = violations(|a, b| ((a - b).abs() - 0.1).max(0.0), &tenths);
        assert!(matches!(near_is_zero[..], [Triangle { .. }]));
    }

    #[test]
    fn objects_may_be_none_but_not_invalid() {
        assert_eq!(violations(|_, _| f64::NAN, &[]), []);
        assert!(matches!(check_metric(&L2::new(2), &[[1.0]], 1, 1), Err(Error::InvalidObject(_))));
    }
}
