//! Each metric against a plain implementation, at every level of this CPU.

mod edits;
mod others;
mod text;
mod vectors;
mod views;

use crate::{Error, Metric, Prepared, metric::Run, simd::Level, space::encode};

/// The distance, once it is shown that every way to compute it gives the same bits, and that no
/// bound misjudges it.
#[track_caller]
fn agreed<'k, M: Metric>(
    metric: &M,
    kernel: impl Fn(&[u8], Level) -> Box<dyn Prepared + 'k>,
    a: &M::Object,
    b: &M::Object,
) -> f64 {
    let distance = metric.distance(a, b);
    assert!(distance.is_finite() && distance >= 0.0, "{distance}");
    assert_eq!(metric.distance(a, a), 0.0);
    assert_eq!(metric.distance_within(b, a, distance), distance);
    let (a, b) = (encode(metric, a).unwrap(), encode(metric, b).unwrap());
    for level in Level::available() {
        for (query, stored) in [(&a, &b), (&b, &a)] {
            let mut prepared = kernel(query, level);
            // One byte in front, so that nothing is aligned.
            let page = [&[0], &stored[..]].concat();
            let run = Run { bytes: &page[1..], size: stored.len(), stride: stored.len(), count: 1 };
            for bound in [f64::INFINITY, distance, distance.next_up(), distance * 1.5 + 1.0] {
                let measured = prepared.distance(run.bytes, bound).unwrap();
                assert_eq!(measured.to_bits(), distance.to_bits(), "{level:?} within {bound}");
                assert_eq!(prepared.first_within(run, bound).unwrap(), Some((0, distance)));
            }
            for bound in [distance.next_down(), distance / 2.0, distance / 9.0, 0.0] {
                if bound < distance {
                    assert!(prepared.distance(run.bytes, bound).unwrap() > bound, "{level:?}");
                    assert_eq!(prepared.first_within(run, bound).unwrap(), None);
                }
            }
        }
    }
    distance
}

/// Asserts that the metric's slack covers the difference from the true distance.
#[track_caller]
fn assert_within_slack(metric: &impl Metric, computed: f64, truth: f64) {
    let slack = metric.slack();
    // `above` allows for two errors, and only one is at stake.
    let error = (slack.above(computed) - computed) / 2.0;
    assert!((computed - truth).abs() <= error, "{}: {computed} for {truth}", metric.name());
}

#[track_caller]
fn assert_refused<M: Metric>(metric: &M, object: &M::Object, cause: &str) {
    match encode(metric, object) {
        Err(Error::InvalidObject(message)) => assert!(message.contains(cause), "{message}"),
        other => panic!("not refused: {other:?}"),
    }
}

/// Neumaier's sum, whose error does not grow with the number of terms.
fn exact_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, lost) = terms.fold((0.0f64, 0.0), |(sum, lost), term| {
        let (large, small) = if sum.abs() >= term.abs() { (sum, term) } else { (term, sum) };
        (sum + term, lost + (large - (sum + term) + small))
    });
    sum + lost
}

/// Kahan's formula, which keeps its digits at every angle.
fn plain_angle(a: &[f64], b: &[f64]) -> f64 {
    let length = |v: &[f64]| exact_sum(v.iter().map(|x| x * x)).sqrt();
    let (a_length, b_length) = (length(a), length(b));
    let chord = |sign: f64| {
        length(
            &a.iter().zip(b).map(|(x, y)| x / a_length + sign * y / b_length).collect::<Vec<_>>(),
        )
    };
    2.0 * chord(-1.0).atan2(chord(1.0))
}
