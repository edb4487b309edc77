use proptest::prelude::*;

use super::{agreed, assert_refused, assert_within_slack, exact_sum, plain_angle};
use crate::{Element, Error, internal::Random, prelude::*, space::encode};

/// Half of Σ p ln(p / m) over both distributions, rearranged where the two terms would cancel.
fn plain_divergence(a: &[f64], b: &[f64]) -> f64 {
    let (a_sum, b_sum) = (exact_sum(a.iter().copied()), exact_sum(b.iter().copied()));
    let terms = a.iter().zip(b).map(|(x, y)| {
        let (p, q) = (x / a_sum, y / b_sum);
        let t = (p - q) / (p + q);
        let half = |p: f64, q: f64| if p > 0.0 { p * (2.0 * p / (p + q)).ln() } else { 0.0 };
        if t.abs() < 0.5 {
            (p - q) * t.atanh() + (p + q) / 2.0 * (-t * t).ln_1p()
        } else {
            half(p, q) + half(q, p)
        }
    });
    exact_sum(terms) / 2.0
}

fn compare<T: Element>(a: &[T], b: &[T]) {
    let wide = |v: &[T]| v.iter().map(|&x| x.into()).collect::<Vec<f64>>();
    let (x, y) = (wide(a), wide(b));
    let gaps = || x.iter().zip(&y).map(|(x, y)| (x - y).abs());
    let widest = gaps().fold(0.0, f64::max);
    macro_rules! check {
        ($metric:ident, $truth:expr) => {
            let metric = $metric::<T>::new(a.len());
            if encode(&metric, a).and(encode(&metric, b)).is_ok() {
                let kernel = |query: &[u8], level| $metric::kernel(T::TYPE, query, level);
                assert_within_slack(&metric, agreed(&metric, kernel, a, b), $truth);
            } else {
                assert!(["angle", "jensen-shannon"].contains(&metric.name()));
            }
        };
    }
    let unit = widest.max(f64::MIN_POSITIVE);
    check!(L1, exact_sum(gaps()));
    check!(L2, exact_sum(gaps().map(|gap| (gap / unit).powi(2))).sqrt() * unit);
    check!(Linf, widest);
    check!(Angle, plain_angle(&x, &y));
    check!(JensenShannon, plain_divergence(&x, &y).sqrt());
}

/// Two vectors within ±1 that are unrelated, or nearly parallel or opposite.
fn pair(seed: u64, dimension: usize) -> [Vec<f64>; 2] {
    let random = &mut Random::new(seed);
    let low = [0.0, -1.0][random.below(2)];
    let noise = [1.0, 1.0, 0.2, 1e-3, 1e-7, 1e-13][random.below(6)];
    let sign = [1.0, 1.0, 1.0, -1.0][random.below(4)];
    let mut draw = || if random.below(5) == 0 { 0.0 } else { low + (1.0 - low) * random.unit() };
    let a: Vec<_> = (0..dimension).map(|_| draw()).collect();
    let b = a.iter().map(|x| sign * x * (1.0 - noise) + noise * draw()).collect();
    [a, b]
}

fn compare_as<T: Element>(pair: &[Vec<f64>; 2], convert: impl Fn(f64) -> T) {
    let [a, b] = pair.each_ref().map(|v| v.iter().map(|&x| convert(x)).collect::<Vec<_>>());
    compare(&a, &b);
}

proptest! {
    #![proptest_config(crate::seeded_cases(1500))]

    #[test]
    fn errors_are_within_the_slack(
        seed: u64,
        dimension in prop_oneof![1..20usize, 1..140usize, 120..800usize],
        scale in prop_oneof![Just(0.0), -1.15..1.0f64, Just(1.0)],
    ) {
        let pair = pair(seed, dimension);
        compare_as(&pair, |x| (x.abs() * 256.0) as u8);
        compare_as(&pair, |x| (x * 3e38f64.powf(scale)) as f32);
        compare_as(&pair, |x| x * 10f64.powf(scale * if scale < 0.0 { 270.0 } else { 149.9 }));
    }
}

#[test]
fn the_largest_dimension_keeps_its_precision() {
    compare(&vec![0.1f32; 1 << 20], &[0.7, 0.3].repeat(1 << 19));
    assert_eq!(L2::new(1 << 20).distance(&vec![0u8; 1 << 20], &vec![255; 1 << 20]), 255.0 * 1024.0);
}

#[test]
fn known_distances() {
    assert_eq!(L2::new(1).distance(&[10_000f32], &[10_001.0]), 1.0);
    assert_eq!(Angle::new(2).distance(&[1.0, 0.0], &[1.0, 1e-9]), 1e-9);
    assert_eq!(JensenShannon::new(2).distance(&[3u8, 0], &[0, 8]), 2f64.ln().sqrt());
    assert_eq!(JensenShannon::new(2).distance(&[1u8, 3], &[2, 6]), 0.0);
}

#[test]
fn bad_vectors_are_refused() {
    assert_refused(&L1::new(2), &[0.0, f32::NAN], "coordinate 1 is NaN");
    assert_refused(&L2::new(2), &[f32::INFINITY, 0.0], "coordinate 0 is inf");
    assert_refused(&L2::new(1), &[1e200], "1e150");
    assert_refused(&Linf::new(2), &[1u8, 2, 3], "3 coordinates, but the dimension is 2");
    assert_refused(&Angle::new(2), &[0.0, -0.0], "zero vector");
    assert_refused(&JensenShannon::new(2), &[2.0, -1.0], "negative");
    assert!(L2::new(2).distance(&[1.0, 2.0], &[1.0]).is_nan());
    for dimension in [0, (1 << 20) + 1, usize::MAX] {
        assert!(matches!(encode(&L2::<f64>::new(dimension), &[]), Err(Error::InvalidOption(_))));
    }
}
