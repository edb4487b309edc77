//! BOLDSC by the size of its buffer, and against DSC.

use anyhow::Result;

use crate::lab::{
    report::Unit,
    reproduce::{
        criterion::{Test, growth, over},
        paper::Paper,
        run::{Change, DISTANCES, Measure, PAGES, Runs, ranges},
        sets::{Queries, Radii, SIFT, Set, Source},
        study::Study,
    },
};

pub(super) const PAPER: Paper = Paper {
    name: "boldsc",
    title: "A New Dynamic, Secondary-Memory Metric Index",
    authors: "Rodrigo Paredes, Nora Reyes, Karina Figueroa and Manuel Hoffhein",
    protocol: "90% of each set is inserted one by one, and queries come from the rest. Pages have \
        4 KiB. Those of the buffer are not counted, as the paper keeps it in memory. \
        The paper does not give DSC's insertion; here an object joins the cluster with the \
        nearest center, and a full cluster is split in two.",
    queries: Queries::Tenth,
    repetitions: 10,
    quick: 70_000,
};

const BUFFERS: [usize; 6] = [10, 50, 100, 200, 300, 400];
/// Those that the paper sets against DSC.
const COMPARED: [usize; 3] = [50, 100, 200];
const DSC: &str = "dsc:paper";
const OUR_DSC: &str = "The paper gives neither DSC's insertion nor its settings, so this DSC is a reconstruction. No other cause is known.";

fn spec(buffer: usize) -> String {
    format!("boldsc:paper,buffer={buffer}")
}

pub(super) fn run(study: &mut Study) -> Result<()> {
    study.on_each(&[Source::English, Source::Colors], &mut on_set)
}

fn on_set(study: &mut Study, _: Source, set: &Set, radii: &Radii) -> Result<()> {
    let specs: Vec<_> = BUFFERS.map(spec).into_iter().rev().chain([DSC.to_owned()]).collect();
    let runs = study.run(set, &specs, &[(Change::Insert(set.pool), &ranges(&radii.values))])?;
    building(study, set, &runs);
    searching(study, set, radii, &runs);
    Ok(())
}

fn building(study: &mut Study, set: &Set, runs: &Runs) {
    let name = &set.name;
    let fill = |spec: &str| runs.mean(spec, 0, |stage| stage.fill);
    let mut plot = |title, unit, value: &dyn Fn(&str) -> f64| {
        let figure = (set.figure(title, ("buffer (pages)", &BUFFERS), unit))
            .series("boldsc", "BOLDSC", BUFFERS.map(|buffer| value(&spec(buffer))))
            .series("dsc", "DSC", BUFFERS.map(|_| value(DSC)));
        study.plot(name, figure);
    };
    plot("building, distances", "distances per insertion", &|spec| runs.change(spec, 0, DISTANCES));
    plot("building, pages", "pages per insertion", &|spec| runs.change(spec, 0, PAGES));
    plot("page fill", "percent of the pages' bytes", &|spec| 100.0 * fill(spec));

    // A buffer that holds most of the set spends most of the build filling up for the first time.
    let pages = runs.mean(&spec(BUFFERS[0]), 0, |stage| stage.index_pages);
    let filled = BUFFERS.into_iter().filter(|&buffer| 2.0 * buffer as f64 <= pages);
    let distances: Vec<_> = filled.map(|buffer| runs.change(&spec(buffer), 0, DISTANCES)).collect();
    let measure = "each buffer over the next smaller, up to half the size of the set";
    study
        .claim("A larger buffer costs an insertion more distances", measure, Test::MORE)
        .on(name, growth(&distances));
    let says = "A larger buffer costs an insertion fewer pages";
    study
        .claim(says, "each buffer over the next smaller", Test::LESS)
        .on(name, growth(&BUFFERS.map(|buffer| runs.change(&spec(buffer), 0, PAGES))));
    for (says, measure, test) in [
        ("BOLDSC takes far fewer pages to build than DSC", PAGES, Test::MUCH_LESS),
        ("Both take a similar number of distances to build", DISTANCES, Test::SIMILAR),
    ] {
        let ratio = |buffer| runs.change(&spec(buffer), 0, measure) / runs.change(DSC, 0, measure);
        study
            .claim(says, "BOLDSC over DSC, at 50, 100 and 200 pages", test)
            .fails_because(OUR_DSC)
            .on(name, COMPARED.map(ratio));
    }
    study
        .claim("BOLDSC's pages are full", "the bytes in use, at each buffer", Test::AtLeast(0.9))
        .in_unit(Unit::Share)
        .on(name, BUFFERS.map(|buffer| fill(&spec(buffer))));
}

fn searching(study: &mut Study, set: &Set, radii: &Radii, runs: &Runs) {
    let name = &set.name;
    let cost = |buffer, measure: Measure| runs.searches(&spec(buffer), 0, measure);
    for (unit, measure) in [("distances", DISTANCES), ("pages", PAGES)] {
        let title = format!("search, {unit}");
        let per_query = format!("{unit} per query");
        let figure = BUFFERS.iter().fold(
            set.figure(&title, (radii.axis, &radii.ticks), &per_query),
            |figure, &buffer| {
                figure.series("boldsc", format!("BOLDSC, {buffer} pages"), cost(buffer, measure))
            },
        );
        let dsc = runs.searches(DSC, 0, measure);
        study.plot(name, figure.series("dsc", "DSC", dsc.clone()));

        let steps = BUFFERS
            .windows(2)
            .flat_map(|pair| over(cost(pair[1], measure), cost(pair[0], measure)));
        let says = format!("A larger buffer costs a search fewer {unit}");
        study
            .claim(&says, "each buffer over the next smaller, at each radius", Test::LESS)
            .on(name, steps);
        let (says, test) = if set.data.has_edit_distance() {
            (format!("On words, BOLDSC searches with fewer {unit} than DSC"), Test::LESS)
        } else {
            (format!("On color histograms, DSC searches with fewer {unit}"), Test::MORE)
        };
        let measure_text = "BOLDSC over DSC, at 50, 100 and 200 pages and each radius";
        let claim = study.claim(&says, measure_text, test).fails_because(OUR_DSC);
        if name == SIFT {
            claim.not_comparable(
                "SIFT vectors have a far higher intrinsic dimension than color histograms.",
            );
        }
        claim.on(name, COMPARED.map(|buffer| over(cost(buffer, measure), dsc.clone())).concat());
    }
}
