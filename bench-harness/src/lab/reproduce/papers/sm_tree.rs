//! The SM-tree against the M-tree, by dimension, query and distribution, and after removals.

use anyhow::Result;
use metric_core::Linf;

use crate::lab::{
    experiment::DataSet,
    generate::Distribution,
    report::{Figure, Form, Unit},
    reproduce::{
        criterion::{Test, growth, over},
        paper::Paper,
        run::{Ask, Change, PAGES, Runs, Stage, Step},
        sets::{Queries, Set},
        study::Study,
    },
};

pub(super) const PAPER: Paper = Paper {
    name: "sm-tree",
    title: "Symmetric M-tree",
    authors: "Alan P. Sexton and Richard Swinbank",
    protocol: "Points of 20 coordinates, of which L∞ sees the first 2 to 20, are inserted one by one \
        into pages of 4 KiB with MinMax splits. The cost is the distinct pages of a query, and the \
        queries are objects of the tree. The last tree gets twice the objects and loses half. The \
        paper does not give its distributions' formulas; here 100 clusters reach 0.1 from their \
        seeds, and skewed coordinates are cubes of uniform numbers. As in the paper, a search for \
        nearest neighbors is a range query whose radius starts out infinite and shrinks.",
    queries: Queries::Members,
    repetitions: 1,
    quick: 2 * OBJECTS,
};

const OBJECTS: usize = 25_000;
const DIMENSIONS: [usize; 7] = [2, 4, 6, 8, 10, 15, 20];
const TREES: [(&str, &str); 2] = [("smtree", "SM-tree"), ("mtree", "M-tree")];
const SM: &str = "smtree:paper,search=depth-first";
const M: &str = "mtree:paper,search=depth-first";
const ASKS: [Ask; 6] = [
    Ask::Nearest(1),
    Ask::Nearest(10),
    Ask::Nearest(50),
    Ask::Radius(0.0),
    Ask::RadiusOf(10),
    Ask::RadiusOf(50),
];
const CLUSTERED: &str = "Clustered";

/// The runs in each dimension.
struct Sweep(Vec<Runs>);

impl Sweep {
    fn new(
        study: &mut Study,
        points: Distribution,
        specs: &[&str],
        steps: &[Step],
    ) -> Result<Self> {
        let scale = study.scale;
        let specs = specs.iter().map(|&spec| spec.to_owned()).collect::<Vec<_>>();
        let run = |dimension: usize| {
            let mut all = points.points(scale.most.min(2 * OBJECTS), 20, scale.seed);
            all.iter_mut().for_each(|point| point[dimension..].fill(0.0));
            let data = DataSet::new(Linf::<f32>::new(20), all, scale.selection())?;
            let set =
                Set::new(format!("{points:?} {dimension}-d"), data, PAPER.queries, scale.full);
            study.run(&set, &specs, steps)
        };
        DIMENSIONS.into_iter().map(run).collect::<Result<_>>().map(Self)
    }

    fn each(&self, spec: &str, step: usize, value: impl Fn(&Stage) -> f64) -> Vec<f64> {
        self.0.iter().map(|runs| runs.mean(spec, step, &value)).collect()
    }

    /// The pages of the query at this place in [`ASKS`], in a tree as built.
    fn pages(&self, spec: &str, ask: usize) -> Vec<f64> {
        self.each(spec, 0, |stage| PAGES(&stage.searches[ask]))
    }

    /// The same for both trees, end to end.
    fn both(&self, ask: usize) -> Vec<f64> {
        [SM, M].map(|spec| self.pages(spec, ask)).concat()
    }
}

fn figure(title: &str, measure: &str) -> Figure {
    Figure::new(Form::Lines, title, "dimensions", measure, DIMENSIONS)
}

/// The first two coordinates of some of the points.
fn scatter(distribution: Distribution, seed: u64) -> Figure {
    let points = distribution.points(2000, 20, seed);
    let axis = |at: usize| points.iter().map(move |point| f64::from(point[at]));
    let title = format!("{distribution:?} points: two of the coordinates");
    Figure::new(Form::Points, title, "dimension 1", "dimension 2", [""; 0])
        .series("smtree", "x", axis(0))
        .series("smtree", "y", axis(1))
}

fn leaves(stage: &Stage) -> f64 {
    stage.shape.leaves as f64
}

pub(super) fn run(study: &mut Study) -> Result<()> {
    let count = OBJECTS.min(study.scale.most / 2);
    study.note(format!("Each tree holds {} generated points.", Unit::Count.show(count as f64)));
    let clustered =
        Sweep::new(study, Distribution::Clustered, &[SM, M], &[(Change::Insert(count), &ASKS)])?;
    queries(study, &clustered);
    distributions(study, count, &clustered)?;
    removal(study, count, &clustered)
}

fn queries(study: &mut Study, sweep: &Sweep) {
    for (at, ask) in ASKS.iter().enumerate() {
        let mut figure = figure(&format!("Clustered points: {ask}"), "pages per query");
        for ((index, label), spec) in TREES.into_iter().zip([SM, M]) {
            figure = figure.series(index, label, sweep.pages(spec, at));
        }
        study.plot(
            "Queries",
            figure.series("scan", "all leaves of the SM-tree", sweep.each(SM, 0, leaves)),
        );
    }
    let penalty = [0, 1, 2].map(|ask| over(sweep.pages(SM, ask), sweep.pages(M, ask))).concat();
    let measure = "SM-tree over M-tree, for 1, 10 and 50 nearest in each dimension";
    study
        .claim("The SM-tree's cost is comparable to the M-tree's", measure, Test::SIMILAR)
        .on(CLUSTERED, penalty.clone());
    study
        .claim("The SM-tree pays a penalty for its symmetry", measure, Test::MORE)
        .on(CLUSTERED, penalty);
    study
        .claim(
            "Cost rises with the dimension",
            "each dimension over the one before, for the nearest",
            Test::MORE,
        )
        .on(CLUSTERED, [SM, M].map(|spec| growth(&sweep.pages(spec, 0))).concat());
    study
        .claim("More neighbors cost more", "50 nearest over 1, in each dimension", Test::MORE)
        .on(CLUSTERED, over(sweep.both(2), sweep.both(0)));
    study
        .claim(
            "Radius 0 is much cheaper than the nearest neighbor",
            "range over nearest, in each dimension",
            Test::MUCH_LESS,
        )
        .on(CLUSTERED, over(sweep.both(3), sweep.both(0)));
    let says = "A range query is cheaper than the nearest-neighbor query with the same answers";
    study
        .claim(says, "range over nearest, for 10 and 50 in each dimension", Test::LESS)
        .on(CLUSTERED, [1, 2].map(|ask| over(sweep.both(ask + 3), sweep.both(ask))).concat());
}

fn distributions(study: &mut Study, count: usize, clustered: &Sweep) -> Result<()> {
    let steps = [(Change::Insert(count), &ASKS[..1])];
    let skewed = Sweep::new(study, Distribution::Skewed, &[SM, M], &steps)?;
    let uniform = Sweep::new(study, Distribution::Uniform, &[SM, M], &steps)?;
    let mut figure = figure("Three distributions: 1 nearest", "pages per query");
    for (name, sweep) in [("clustered", clustered), ("skewed", &skewed), ("uniform", &uniform)] {
        for ((index, label), spec) in TREES.into_iter().zip([SM, M]) {
            figure = figure.series(index, format!("{label}, {name}"), sweep.pages(spec, 0));
        }
    }
    study.plot("Distributions", figure);
    for points in [Distribution::Clustered, Distribution::Skewed] {
        study.plot("Distributions", scatter(points, study.scale.seed));
    }
    let claim = study.claim(
        "Both trees do better on less uniform data",
        "for the nearest, in each dimension",
        Test::LESS,
    );
    claim.on("skewed over uniform", over(skewed.both(0), uniform.both(0)));
    claim.on("clustered over skewed", over(clustered.both(0), skewed.both(0)));
    Ok(())
}

fn removal(study: &mut Study, count: usize, built: &Sweep) -> Result<()> {
    let steps = [(Change::Insert(2 * count), &[][..]), (Change::Remove(count), &ASKS[..1])];
    let halved = Sweep::new(study, Distribution::Clustered, &[SM], &steps)?;
    let pages = |stage: &Stage| PAGES(&stage.searches[0]);
    let mut plot = |title, measure, value: fn(&Stage) -> f64| {
        let figure = (figure(title, measure))
            .series("smtree", "SM-tree", built.each(SM, 0, value))
            .series("mtree", "M-tree", built.each(M, 0, value))
            .series("smtree", "SM-tree, half removed", halved.each(SM, 1, value));
        study.plot("After removing half", figure);
    };
    plot("After removals: 1 nearest", "pages per query", pages);
    plot("After removals: leaves", "pages", leaves);
    plot("After removals: page fill", "percent of the pages' bytes", |stage| 100.0 * stage.fill);

    let [cost, size] =
        [pages, leaves].map(|value| over(halved.each(SM, 1, value), built.each(SM, 0, value)));
    study
        .claim(
            "A tree that has lost half its objects costs more to search",
            "over a tree built from the rest, in each dimension",
            Test::MORE,
        )
        .on(CLUSTERED, cost.clone());
    study
        .claim(
            "Its leaves grow in number in about the same proportion",
            "the rise in cost over the rise in leaves",
            Test::SIMILAR,
        )
        .on(CLUSTERED, over(cost, size));
    study
        .claim("Its nodes are just over 40% full", "in each dimension", Test::Between(0.4, 0.5))
        .in_unit(Unit::Share)
        .fails_because("40% is the underflow limit. By the paper's own Delete, a node that falls below it is merged or split anew, which keeps the mean well above it. Why the paper's is not is unknown.")
        .on(CLUSTERED, halved.each(SM, 1, |stage| stage.fill));
    study
        .claim(
            "The other trees' nodes are nearly 60% full",
            "in each dimension",
            Test::about(0.6, 0.6),
        )
        .in_unit(Unit::Share)
        .on(CLUSTERED, [SM, M].map(|spec| built.each(spec, 0, |stage| stage.fill)).concat());
    Ok(())
}
