//! The DSAT's four ways to replace a removed object, under each limit on ghosts.

use anyhow::Result;

use crate::lab::{
    report::{Figure, Unit},
    reproduce::{
        criterion::{Test, growth, least, over},
        paper::Paper,
        run::{Change, DISTANCES, ranges},
        sets::{Queries, Radii, Set, Source},
        study::Study,
    },
};

pub(super) const PAPER: Paper = Paper {
    name: "dsat-deletion",
    title: "New Deletion Method for Dynamic Spatial Approximation Trees",
    authors: "Fernando Kasián, Verónica Ludueña, Nora Reyes and Patricia Roggero",
    protocol: "For the cost of removal, 90% of each set is inserted one by one and 10% removed; \
        finding an object is not counted. For the cost of search, 60 to 90% is inserted and 10 to \
        40% removed, which always leaves half. Queries come from the last 10%. α is the largest \
        share of ghosts in a subtree. The paper does not print its arities; here they are 32 for \
        words and 4 otherwise. Nor does it give its rule for rebuilding; here everything under a \
        ghost's parent that is no older than the ghost is inserted again.",
    queries: Queries::Tenth,
    repetitions: 1,
    quick: 20_000,
};

const METHODS: [usize; 4] = [1, 2, 3, 4];
const ALPHAS: [f64; 6] = [0.0, 0.01, 0.03, 0.1, 0.3, 1.0];
/// The one that the paper's plots show.
const ALPHA: f64 = 0.01;
const REMOVED: [usize; 4] = [10, 20, 30, 40];

pub(super) fn run(study: &mut Study) -> Result<()> {
    study.on_each(&[Source::English, Source::Nasa, Source::Colors, Source::Documents], &mut on_set)
}

/// The objects of the set for the experiment on searches, without `--full`.
const QUICK_SEARCH: usize = 8000;
/// A tree that measures more than this share of its objects at the least radius prunes nothing.
const SCANS: f64 = 0.95;

const OUR_REBUILDING: &str = "Rebuilding, which the paper leaves to earlier work, is most of the cost at this α, whatever the method. Our rule for it may be the cause.";

fn spec(set: &Set, method: usize, alpha: f64) -> String {
    let arity = if set.data.has_edit_distance() { 32 } else { 4 };
    format!("dsat:paper,arity={arity},substitute=gh{method},alpha={alpha}")
}

fn specs(set: &Set, methods: &[usize], alphas: &[f64]) -> Vec<String> {
    let with = |&alpha: &f64| methods.iter().map(move |&method| spec(set, method, alpha));
    alphas.iter().flat_map(with).collect()
}

fn by_alpha(set: &Set, title: &str, measure: &str) -> Figure {
    let alphas = ALPHAS.map(|alpha| Unit::Share.show(alpha));
    set.figure(title, ("α, the largest share of ghosts", &alphas), measure)
}

fn on_set(study: &mut Study, _: Source, set: &Set, radii: &Radii) -> Result<()> {
    removing(study, set)?;
    searching(study, set, radii)
}

fn removing(study: &mut Study, set: &Set) -> Result<()> {
    let name = &set.name;
    let steps =
        [(Change::Insert(set.pool), &[][..]), (Change::Remove(set.data.objects.len() / 10), &[])];
    let runs = study.run(set, &specs(set, &METHODS, &ALPHAS), &steps)?;
    let cost = |method, alpha| runs.change(&spec(set, method, alpha), 1, DISTANCES);
    let costs = |method| ALPHAS.map(|alpha| cost(method, alpha));

    let mut figure = by_alpha(set, "removing 10%", "distances per removal");
    for method in METHODS {
        figure = figure.series("dsat", format!("GH{method}"), costs(method));
    }
    study.plot(name, figure);
    let measure = "each α over the next smaller, for each method";
    study
        .claim("Removal gets cheaper as α grows", measure, Test::LESS)
        .fails_because("A few rebuilds near the root decide the mean, and neighboring values of α often set off the same ones.")
        .on(name, METHODS.map(|method| growth(&costs(method))).concat());
    let best = least([1, 2, 3].map(|method| vec![cost(method, ALPHA)]));
    let says = "GH4 removes more cheaply than the earlier methods";
    study
        .claim(says, "GH4 over the best of them, at α = 1%", Test::LESS)
        .fails_because(OUR_REBUILDING)
        .on(name, over([cost(4, ALPHA)], best));
    Ok(())
}

fn searching(study: &mut Study, set: &Set, radii: &Radii) -> Result<()> {
    let name = &set.name;
    let asks = ranges(&radii.values);
    let all = set.data.objects.len();
    let size = if study.scale.full { all } else { all.min(QUICK_SEARCH) };
    let half = size / 2;
    let plain = [spec(set, 4, ALPHA)];
    let fresh = study.run(set, &plain, &[(Change::Insert(half), &asks)])?;
    let fresh = fresh.searches(&plain[0], 0, DISTANCES);
    if fresh[0] > SCANS * half as f64 {
        study
            .note("Its searches measure nearly every object, so they are not compared.".to_owned());
        return Ok(());
    }
    study.note(format!("Its searches are in trees of {}.", Unit::Count.show(half as f64)));

    // GH4 is followed through every α and share removed, and the other methods where a claim needs them.
    let mut runs = Vec::new();
    for percent in REMOVED {
        let count = size * percent / 100;
        let specs = match percent {
            40 => [specs(set, &[1, 2, 3], &[0.0, ALPHA, 1.0]), specs(set, &[4], &ALPHAS)].concat(),
            _ => plain.to_vec(),
        };
        let steps = [(Change::Insert(half + count), &[][..]), (Change::Remove(count), &asks)];
        runs.push(study.run(set, &specs, &steps)?);
    }
    let after_40 = |method, alpha| runs[3].searches(&spec(set, method, alpha), 1, DISTANCES);
    let by_share: Vec<_> = runs.iter().map(|runs| runs.searches(&plain[0], 1, DISTANCES)).collect();

    let per_query = "distances per query";
    let mut figure =
        set.figure("search after 40% removed, alpha 1%", (radii.axis, &radii.ticks), per_query);
    for method in METHODS {
        figure = figure.series("dsat", format!("GH{method}"), after_40(method, ALPHA));
    }
    study.plot(name, figure.series("dsat", "no removals", fresh.clone()));
    let figure = by_alpha(set, "least radius after 40% removed", per_query)
        .series("dsat", "GH4", ALPHAS.map(|alpha| after_40(4, alpha)[0]))
        .series("dsat", "no removals", ALPHAS.map(|_| fresh[0]));
    study.plot(name, figure);
    let figure = set
        .figure("least radius, alpha 1%", ("percent of the set removed", &REMOVED), per_query)
        .series("dsat", "GH4", by_share.iter().map(|costs| costs[0]))
        .series("dsat", "no removals", REMOVED.map(|_| fresh[0]));
    study.plot(name, figure);

    let best = least([1, 2, 3].map(|method| after_40(method, ALPHA)));
    let says = "Searches after GH4 are about as cheap as after the best earlier method";
    let measure = "GH4 over the best of them, after 40% at α = 1%, at each radius";
    study.claim(says, measure, Test::NOT_MUCH_MORE).on(name, over(after_40(4, ALPHA), best));
    let measure = "GH4 at α = 1% over a tree without removals, after 10 to 40%, at each radius";
    study
        .claim("Removals hardly degrade searches", measure, Test::AtMost(1.1))
        .on(name, by_share.into_iter().flat_map(|costs| over(costs, fresh.clone())));
    let measure = "α = 100% over α = 0, after 40%, for each method and radius";
    study.claim("A larger α is paid for in searches", measure, Test::MORE).on(
        name,
        METHODS.map(|method| over(after_40(method, 1.0), after_40(method, 0.0))).concat(),
    );
    Ok(())
}
