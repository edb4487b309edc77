//! The cost of building an EGNAT, and the shape that it gets.

use anyhow::Result;

use super::design::{ARITIES, BY_SIZE, LAST, growing, spec};
use crate::lab::{
    report::Unit,
    reproduce::{
        criterion::{Test, over},
        run::{DISTANCES, PAGES, Runs, Stage},
        sets::Set,
        study::Study,
    },
};

/// The nodes and the bucket on the path of an insertion, over the last step. An insertion touches
/// those pages, and any that it adds to the index.
fn mean_depth(runs: &Runs, spec: &str) -> f64 {
    let gain = |of: fn(&Stage) -> f64| runs.mean(spec, LAST, of) - runs.mean(spec, LAST - 1, of);
    runs.change(spec, LAST, PAGES)
        - gain(|stage| stage.index_pages) / gain(|stage| stage.objects as f64)
}

pub(super) fn run(study: &mut Study, set: &Set) -> Result<()> {
    let name = &set.name;
    let specs = ARITIES.map(|arity| spec(set, arity, "any-leaf"));
    let runs = study.run(set, &specs, &growing(set))?;
    let each = |value: &dyn Fn(&str) -> f64| specs.each_ref().map(|spec| value(spec));
    let cost = each(&|spec| runs.totals(spec, DISTANCES)[LAST] / set.pool as f64);
    let height = each(&|spec| runs.mean(spec, LAST, |stage| stage.shape.height as f64));
    let depth = each(&|spec| mean_depth(&runs, spec));
    let inner = each(&|spec| {
        runs.mean(spec, LAST, |Stage { shape, .. }| {
            shape.inner_nodes as f64 / (shape.inner_nodes + shape.leaves) as f64
        })
    });

    let mut by_size = set.figure("building by size", BY_SIZE, "distances so far");
    for (arity, spec) in ARITIES.iter().zip(&specs) {
        by_size = by_size.series("egnat", format!("arity {arity}"), runs.totals(spec, DISTANCES));
    }
    study.plot(name, by_size);
    let by_arity = |title, measure| set.figure(title, ("arity", &ARITIES), measure);
    study
        .plot(name, by_arity("building", "distances per insertion").series("egnat", "EGNAT", cost));
    let heights = by_arity("height", "nodes on a path").series("egnat", "longest", height);
    study.plot(name, heights.series("egnat", "mean", depth));
    let percents = inner.map(|share| share * 100.0);
    study.plot(
        name,
        by_arity("inner nodes", "percent of all nodes").series("egnat", "EGNAT", percents),
    );

    let printed = if set.data.has_edit_distance() { [40.0, 80.0] } else { [33.0, 66.0] };
    let says =
        "By arity, an insertion costs about 40 to 80 distances on words and 33 to 66 on vectors";
    study
        .claim(says, "measured over printed, at arities 4 and 20", Test::SIMILAR)
        .fails_because("Insertions cost less here than is printed. The cause is unknown.")
        .on(name, over([cost[0], cost[4]], printed));
    const LOW_ARITY: &str = "Five levels of arity 4 hold at most 26,500 objects, so the paper \
        cannot mean its lowest arities. The tree is not balanced, so some paths are longer still.";
    for (says, measure, values) in [
        ("The height is always 4 or 5", "the longest path, at each arity", height),
        ("The height, read as the mean depth, is 4 to 5", "the mean path, at each arity", depth),
    ] {
        study
            .claim(says, measure, Test::Between(4.0, 5.0))
            .in_unit(Unit::Count)
            .fails_because(LOW_ARITY)
            .on(name, values);
    }
    study
        .claim("About 6% of the nodes are inner nodes", "at each arity", Test::about(0.06, 0.06))
        .in_unit(Unit::Share)
        .fails_because("In any tree of arity k about 1 node in k is inner, so 6% fits only the highest arities.")
        .on(name, inner);
    Ok(())
}
