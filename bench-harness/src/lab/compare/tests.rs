//! Verification and advice, under metrics that the command line does not offer.

use metric_core::{FnMetric, Metric};
use rstest::rstest;

use super::{
    advice,
    results::{Comparison, Entry, Recommendation, Searching, Workload},
    trial::Trial,
};
use crate::{
    lab::experiment::{DataSet, Selection},
    library::indexes::Cache,
};

/// The scan, a pivot table and a tree, on 500 numbers.
fn compare(metric: impl Metric<Object = i32> + 'static) -> Comparison {
    let selection = Selection { most: usize::MAX, seed: 1 };
    let data = DataSet::new(metric, 0..500, selection).unwrap();
    let (queries, objects) = data.objects.split_at(20);
    let metric = &data.metric;
    let workloads = &[Workload::K(5)];
    let cache = Cache::default();
    let trial = Trial { metric, objects, queries, workloads, seed: 1, cache };
    let run = |name: &str| trial.run(&name.parse().unwrap()).unwrap();
    let indexes = ["scan", "pivots", "egnat:paper"].map(run).into();
    let mut comparison = Comparison { indexes, ..Comparison::default() };
    comparison.compare_with_scan();
    comparison
}

fn gap() -> impl Metric<Object = i32> {
    FnMetric::new("gap", |a: &i32, b: &i32| f64::from(a.abs_diff(*b)))
}

#[test]
fn answers_lost_to_a_broken_triangle_inequality_are_noticed() {
    let verified =
        |of: &Comparison| of.indexes.iter().map(|entry| entry.verified).collect::<Vec<_>>();
    assert_eq!(verified(&compare(gap())), [true, true, true]);
    let mut broken = compare(FnMetric::new("square", |a: &i32, b: &i32| f64::from((a - b).pow(2))));
    assert_eq!(verified(&broken), [true, false, false]);
    broken.indexes[2].speedup = 9.0;
    assert_eq!(advice::recommend(&broken).index, "scan");
}

/// The recommendation among indexes of these speeds, distances per query and file sizes.
fn advise(indexes: &[(&str, f64, f64, u64)]) -> Recommendation {
    let mut comparison = Comparison { intrinsic_dimension: Some(41.5), ..compare(gap()) };
    let model = comparison.indexes.split_off(2).remove(0);
    comparison.indexes[1].speedup = 100.0;
    for &(name, speedup, distances, bytes) in indexes {
        let mut search = model.searches[0].clone();
        search.speedup = speedup;
        search.work.cost.distances = distances;
        let entry = Entry::new(&name.parse().unwrap(), model.build);
        let file_bytes = Some(bytes);
        comparison.indexes.push(Entry { file_bytes, speedup, searches: vec![search], ..entry });
    }
    advice::recommend(&comparison)
}

#[rstest]
#[case::close(("egnat", 3.6, 10.0, 1), "boldsc")]
#[case::no_count_agrees(("egnat", 5.0, 50.0, 1), "boldsc")]
#[case::a_count_agrees(("egnat", 5.0, 10.0, 9), "egnat")]
#[case::beyond_doubt(("egnat", 7.0, 50.0, 9), "egnat")]
fn only_a_clear_win_displaces_the_default(
    #[case] rival: (&str, f64, f64, u64),
    #[case] best: &str,
) {
    let advice = advise(&[rival, ("boldsc", 3.0, 50.0, 5)]);
    assert_eq!(advice.index, best);
    assert_eq!(advice.reason.contains("ties with egnat"), best == "boldsc", "{}", advice.reason);
}

#[test]
fn without_the_default_a_tie_goes_to_the_smallest_file() {
    assert_eq!(advise(&[("egnat", 3.0, 50.0, 2), ("dsc", 2.8, 50.0, 1)]).index, "dsc");
}

#[rstest]
#[case::tie(0.9, "boldsc")]
#[case::loss(0.7, "scan")]
fn the_scan_is_advised_only_where_it_wins(#[case] speedup: f64, #[case] best: &str) {
    let advice = advise(&[("boldsc", speedup, 50.0, 5)]);
    assert_eq!((&*advice.index, advice.to_build.as_deref()), (best, Some("boldsc")));
    assert!(advice.reason.contains("No index beats the scan") && advice.reason.contains("41.5"));
}

#[test]
fn a_tie_is_put_down_to_the_filters_only_where_they_answered() {
    let mut comparison = compare(gap());
    let model = comparison.indexes.pop().unwrap();
    for (found_by, is_explained) in [("boxes", true), ("tree", false)] {
        comparison.indexes.truncate(1);
        for name in ["boldsc", "egnat"] {
            let searches = vec![Searching { found_by, ..model.searches[0].clone() }];
            let entry = Entry::new(&name.parse().unwrap(), model.build);
            comparison.indexes.push(Entry { file_bytes: Some(1), searches, ..entry });
        }
        let reason = advice::recommend(&comparison).reason;
        assert_eq!(reason.contains("answered their queries (boxes)"), is_explained, "{reason}");
    }
}
