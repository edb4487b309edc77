//! The recommendation that opens a comparison.
//!
//! Times differ from run to run, and counts do not. So a small difference in time decides nothing,
//! and a moderate one decides only if a count bears it out. What is left is a tie, which goes to
//! the default index, and otherwise to the smallest file.

use std::collections::BTreeSet;

use super::results::{Comparison, Entry, Recommendation, Searching};
use crate::lab::report::Unit;

/// What `build` makes when it is given no `--index`.
const DEFAULT_INDEX: &str = "boldsc";

/// Speeds within this factor of each other are a tie.
const TIE: f64 = 1.25;
/// A speed beyond this factor wins whatever the counts are.
const BEYOND_DOUBT: f64 = 2.0;
/// A count is lower if it is so by this factor.
const LOWER_COUNT: f64 = 1.1;
/// From about here on, most objects are nearly equally far from a query.
const HIGH_DIMENSION: f64 = 10.0;

/// The work of a search. Each count has one added, as a zero would decide a geometric mean alone.
type Count = fn(&Searching) -> f64;
const DISTANCES: Count = |search| 1.0 + search.work.cost.distances;
const SKETCHES: Count = |search| 1.0 + search.work.cost.sketch_rows;
const PAGES: Count = |search| 1.0 + search.work.cost.pages;

fn counts_less(entry: &Entry, other: &Entry, count: Count) -> bool {
    entry.typical(count) * LOWER_COUNT < other.typical(count)
}

fn beats(entry: &Entry, other: &Entry) -> bool {
    let works_less = [DISTANCES, SKETCHES, PAGES].iter().any(|&it| counts_less(entry, other, it));
    entry.speedup > other.speedup * if works_less { TIE } else { BEYOND_DOUBT }
}

pub(super) fn recommend(comparison: &Comparison) -> Recommendation {
    let verified = || comparison.indexes.iter().filter(|entry| entry.verified);
    let mut with_file: Vec<_> = verified().filter(|entry| entry.file_bytes.is_some()).collect();
    with_file.sort_by_key(|entry| (entry.index != DEFAULT_INDEX, entry.file_bytes));
    let mut unbeaten =
        with_file.iter().copied().filter(|entry| !with_file.iter().any(|it| beats(it, entry)));
    let Some(best) = unbeaten.next() else {
        let reason = "No index with a file was measured and verified.".to_owned();
        return Recommendation { index: "scan".to_owned(), reason, to_build: None };
    };

    let (index, mut sentences) = against_scan(best, comparison);
    let tied: Vec<_> = unbeaten.collect();
    if let Some(names) = list(tied.iter().map(|other| other.index.clone())) {
        let why =
            if best.index == DEFAULT_INDEX { "is the default" } else { "has the smallest file" };
        sentences.push(format!("In speed {} ties with {names}, and it {why}.", best.index));
        sentences.extend(shared_filters(best, &tied));
    }
    let fewest =
        with_file.iter().min_by(|a, b| a.typical(DISTANCES).total_cmp(&b.typical(DISTANCES)));
    if let Some(fewest) = fewest.filter(|fewest| counts_less(fewest, best, DISTANCES)) {
        sentences.push(format!("The fewest distances are computed by {}.", fewest.index));
    }
    let is_faster = |entry: &&Entry| entry.speedup > TIE * best.speedup.max(1.0);
    let faster = verified().filter(|entry| entry.file_bytes.is_none()).filter(is_faster);
    if let Some(baseline) = faster.max_by(|a, b| a.speedup.total_cmp(&b.speedup)) {
        let speedup = Unit::Ratio.show(baseline.speedup);
        sentences.push(format!(
            "The baseline {} has {speedup} the scan's speed, but is static and has no file.",
            baseline.index
        ));
    }
    let to_build = Some(best.index.clone());
    Recommendation { index: index.to_owned(), reason: sentences.join(" "), to_build }
}

/// The cause of a tie, if it is that no index's own structure answered.
fn shared_filters(best: &Entry, tied: &[&Entry]) -> Option<String> {
    let searches = || [best].into_iter().chain(tied.iter().copied()).flat_map(|it| &it.searches);
    let filters: BTreeSet<_> = searches().map(|search| search.found_by).collect();
    if filters.contains("tree") {
        return None;
    }
    Some(format!(
        "They tie because the filters that all indexes share answered their queries ({}), and not \
         the searches of their papers.",
        list(filters.into_iter().map(str::to_owned))?
    ))
}

/// Whether to use the best index or the scan, and why.
fn against_scan<'a>(best: &'a Entry, comparison: &Comparison) -> (&'a str, Vec<String>) {
    let name = best.index.as_str();
    let speedup = Unit::Ratio.show(best.speedup);
    let searches = |test: fn(f64) -> bool| {
        let passing = best.searches.iter().filter(|search| test(search.speedup));
        list(passing.map(|search| search.workload.to_string()))
    };
    if best.speedup > TIE {
        let mut sentences = vec![format!(
            "Use {name}. Over these searches it is {speedup} as fast as a linear scan."
        )];
        let lost = searches(|speedup| speedup * TIE < 1.0);
        sentences.extend(lost.map(|lost| format!("The scan is still faster for {lost}.")));
        return (name, sentences);
    }

    let (index, advice) = if best.speedup * TIE < 1.0 {
        ("scan", format!("Use a linear scan, or {name} if the data must live in a file."))
    } else {
        (name, format!("Use {name}, which ties with a linear scan."))
    };
    let mut sentences = vec![
        advice,
        format!("No index beats the scan: {name} has {speedup} its speed."),
        why_no_gain(comparison.intrinsic_dimension),
    ];
    let won = searches(|speedup| speedup > TIE);
    sentences.extend(won.map(|won| format!("Still, {name} wins for {won}.")));
    (index, sentences)
}

fn why_no_gain(intrinsic_dimension: Option<f64>) -> String {
    match intrinsic_dimension.map(|dimension| (dimension, Unit::Count.show(dimension))) {
        Some((HIGH_DIMENSION.., dimension)) => format!(
            "The data's intrinsic dimension is {dimension}: most objects are almost equally far \
             from a query, so an index has to test too many of them, or of their sketches."
        ),
        Some((_, dimension)) => format!(
            "The data's intrinsic dimension, {dimension}, is not high, but measuring every object \
             takes too little time to improve on. An index gains as the data grows and as queries \
             retrieve less of it."
        ),
        None => "All distances are equal, so the intrinsic dimension is unbounded and nothing \
                 can be ruled out."
            .to_owned(),
    }
}

/// "a, b and c"
fn list(items: impl Iterator<Item = String>) -> Option<String> {
    let mut items: Vec<_> = items.collect();
    let last = items.pop()?;
    Some(if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) })
}
