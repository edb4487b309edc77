//! The EGNAT, with and without shared pages, against the M-tree.

use anyhow::Result;

use super::design::{BY_SIZE, LAST, growing};
use crate::lab::{
    report::{Figure, Form},
    reproduce::{
        criterion::{Test, over},
        run::{ACCESSES, DISTANCES, Measure, PAGES, Runs, WRITES, ranges},
        sets::{Radii, Set},
        study::Study,
    },
};

const EGNAT: &str = "egnat:paper";
const SHARED: [&str; 2] = ["egnat:paper,share=4", "egnat:paper,share=6"];
const MINMAX: [&str; 2] = ["mtree:paper,min-fill=0.1", "mtree:paper,min-fill=0.4"];
const RANDOM: [&str; 2] =
    ["mtree:paper,min-fill=0.1,promotion=random", "mtree:paper,min-fill=0.4,promotion=random"];
const M_TREES: [&str; 4] = [MINMAX[0], MINMAX[1], RANDOM[0], RANDOM[1]];

const INDEXES: [(&str, &str); 7] = [
    ("EGNAT", EGNAT),
    ("EGNAT-B, 4 to a page", SHARED[0]),
    ("EGNAT-B, 6 to a page", SHARED[1]),
    ("M-tree, MinMax, least fill 0.1", MINMAX[0]),
    ("M-tree, MinMax, least fill 0.4", MINMAX[1]),
    ("M-tree, random, least fill 0.1", RANDOM[0]),
    ("M-tree, random, least fill 0.4", RANDOM[1]),
];

const UNKNOWN_SHARING: &str = "The paper does not say how buckets share a page. Here each keeps \
    its full size, and moves to another page when its own is full.";

pub(super) fn run(study: &mut Study, set: &Set, radii: &Radii) -> Result<()> {
    let asks = ranges(&radii.values);
    let mut steps = growing(set);
    steps[LAST].1 = &asks;
    let runs = study.run(set, &INDEXES.map(|(_, spec)| spec.to_owned()), &steps)?;
    plots(study, set, radii, &runs);
    fill(study, set, &runs);
    building(study, set, &runs);
    searching(study, set, &runs);
    Ok(())
}

fn plots(study: &mut Study, set: &Set, radii: &Radii, runs: &Runs) {
    let mut plot = |figure: Figure, values: &dyn Fn(&str) -> Vec<f64>| {
        let add = |figure: Figure, (label, spec): (&str, &str)| {
            figure.series(spec.split(':').next().unwrap_or(spec), label, values(spec))
        };
        let section = format!("{}, against the M-tree", set.name);
        study.plot(&section, INDEXES.into_iter().fold(figure, add));
    };
    for (unit, measure) in [("distances", DISTANCES), ("page accesses", ACCESSES), ("pages", PAGES)]
    {
        let title = format!("search against the M-tree, {unit}");
        let figure = set.figure(&title, (radii.axis, &radii.ticks), &format!("{unit} per query"));
        plot(figure, &|spec| runs.searches(spec, LAST, measure));
    }
    let bars = |title: &str, measure: &str| {
        set.figure(title, ("index", &[""]), measure).in_form(Form::Bars)
    };
    for (what, unit, measure) in [
        ("distances", "distances", DISTANCES),
        ("reads", "pages", ACCESSES),
        ("writes", "pages changed", WRITES),
    ] {
        let figure =
            set.figure(&format!("building by size, {what}"), BY_SIZE, &format!("{unit} so far"));
        plot(figure, &|spec| runs.totals(spec, measure));
        let figure = bars(&format!("insertion, {what}"), &format!("{unit} per insertion"));
        plot(figure, &|spec| vec![runs.totals(spec, measure)[LAST] / set.pool as f64]);
    }
    let figure = bars("page fill", "percent of the pages' bytes");
    plot(figure, &|spec| vec![100.0 * runs.mean(spec, LAST, |stage| stage.fill)]);
}

fn fill(study: &mut Study, set: &Set, runs: &Runs) {
    let name = &set.name;
    let is_words = set.data.has_edit_distance();
    let fill = |spec: &str| runs.mean(spec, LAST, |stage| stage.fill);
    study
        .claim("EGNAT's pages are 18 to 19% full", "measured over printed", Test::SIMILAR)
        .on(name, [fill(EGNAT) / if is_words { 0.19 } else { 0.18 }]);
    let says = "They are 22% full if 4 buckets share one, and 25% if 6 do";
    study
        .claim(says, "measured over printed", Test::SIMILAR)
        .not_comparable(UNKNOWN_SHARING)
        .on(name, over(SHARED.map(fill), [0.22, 0.25]));
    let says = "The M-tree's pages are 48 to 56% full on words, and 25 to 30% on vectors";
    let printed = if is_words { [0.48, 0.56] } else { [0.25, 0.3] };
    study
        .claim(says, "measured over printed, at each least fill and promotion", Test::SIMILAR)
        .fails_because("On vectors the paper's 30% is below its own least fill of 40%, so it must count bytes in another way.")
        .on(name, over(M_TREES.map(fill), printed.repeat(2)));
}

fn building(study: &mut Study, set: &Set, runs: &Runs) {
    let name = &set.name;
    let ratio = |spec: &str, measure: Measure| {
        runs.totals(spec, measure)[LAST] / runs.totals(EGNAT, measure)[LAST]
    };
    let claim = study
        .claim(
            "Both take a similar number of distances to build",
            "M-tree over EGNAT",
            Test::SIMILAR,
        )
        .not_comparable("It depends on the M-tree's promotion, which the paper does not name.");
    for (promotion, specs) in [("MinMax", MINMAX), ("random", RANDOM)] {
        claim.on(&format!("{name}, {promotion}"), specs.map(|spec| ratio(spec, DISTANCES)));
    }
    study
        .claim("The M-tree takes many more reads to build", "M-tree over EGNAT", Test::MUCH_MORE)
        .not_comparable("The paper counts the reads of another group's M-tree program, and can only guess why they are many. An insertion here reads one page on each level.")
        .on(name, M_TREES.map(|spec| ratio(spec, ACCESSES)));
    study
        .claim("Both take a similar number of writes to build", "M-tree over EGNAT", Test::SIMILAR)
        .fails_because("An EGNAT also writes each node whose ranges widen, and a page for every bucket of a split. The paper's next sentence, tested below, grants a difference.")
        .on(name, M_TREES.map(|spec| ratio(spec, WRITES)));
    let slope = |spec| runs.change(spec, LAST, WRITES) / runs.change(EGNAT, LAST, WRITES);
    study
        .claim(
            "The M-tree's writes grow more slowly",
            "M-tree over EGNAT, in the last fifth",
            Test::LESS,
        )
        .on(name, M_TREES.map(slope));
    study
        .claim("Sharing pages costs a build more writes", "4 to a page over 1", Test::MORE)
        .not_comparable(UNKNOWN_SHARING)
        .on(name, [ratio(SHARED[0], WRITES)]);
}

fn searching(study: &mut Study, set: &Set, runs: &Runs) {
    let name = &set.name;
    let ratios = |spec: &str, measure| {
        over(runs.searches(spec, LAST, measure), runs.searches(EGNAT, LAST, measure))
    };
    for (says, measure, test) in [
        ("EGNAT searches with fewer distances than the M-tree", DISTANCES, Test::MORE),
        ("The M-tree searches with fewer reads than EGNAT", ACCESSES, Test::LESS),
    ] {
        study
            .claim(says, "M-tree over EGNAT, at each radius and promotion", test)
            .on(name, M_TREES.iter().flat_map(|spec| ratios(spec, measure)));
    }
    let says = "Sharing pages costs a search many more reads";
    study
        .claim(says, "4 to a page over 1 in accesses, at each radius", Test::MUCH_MORE)
        .not_comparable(UNKNOWN_SHARING)
        .on(name, ratios(SHARED[0], ACCESSES));
}
