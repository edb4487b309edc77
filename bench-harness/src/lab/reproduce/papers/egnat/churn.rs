//! Removing from an EGNAT, and searching it after the same objects have been inserted again.

use anyhow::Result;

use super::design::{ARITIES, spec};
use crate::lab::{
    report::Unit,
    reproduce::{
        criterion::{Test, over},
        run::{ACCESSES, Change, DISTANCES, Runs, WRITES, ranges},
        sets::{Radii, Set},
        study::Study,
    },
};

const POLICIES: [(&str, &str); 2] = [("policy 5", "any-leaf"), ("policy 3", "nearest-leaf")];
const CHURNS: [usize; 2] = [10, 40];
/// The objects of a churned tree without `--full`.
const QUICK_CHURN: usize = 30_000;

pub(super) fn run(study: &mut Study, set: &Set, radii: &Radii) -> Result<()> {
    let asks = ranges(&radii.values);
    let held = if study.scale.full { set.pool } else { set.pool.min(QUICK_CHURN) };
    if held < set.pool {
        study.note(format!("Its churn is in trees of {}.", Unit::Count.show(held as f64)));
    }
    let by_policy = POLICIES.map(|(_, replace)| ARITIES.map(|k| spec(set, k, replace)));

    // These trees are searched as built, and then lose a tenth at each step.
    let mut steps = vec![(Change::Insert(held), &asks[..])];
    steps.extend([(Change::Remove(held / 10), &[][..]); 4]);
    let built = study.run(set, &by_policy[0], &steps)?;
    let across = ("percent removed so far", &[10, 20, 30, 40][..]);
    let mut figure = set.figure("removal by progress", across, "distances per removal");
    for (arity, spec) in ARITIES.iter().zip(&by_policy[0]) {
        let costs = (1..steps.len()).map(|step| built.change(spec, step, DISTANCES));
        figure = figure.series("egnat", format!("arity {arity}"), costs);
    }
    study.plot(&set.name, figure);

    let mut specs = by_policy.concat();
    specs.push(spec(set, 20, "mark"));
    let [light, heavy] = CHURNS.map(|percent| {
        let churn = Change::Churn(held * percent / 100);
        study.run(set, &specs, &[(Change::Insert(held), &[]), (churn, &asks)])
    });
    let churned = [light?, heavy?];
    removing(study, set, &built, &churned);
    searching(study, set, radii, &built, &churned);
    Ok(())
}

fn removing(study: &mut Study, set: &Set, built: &Runs, [light, heavy]: &[Runs; 2]) {
    let name = &set.name;
    let cost = |runs: &Runs, replace, measure| {
        ARITIES.map(|k| runs.change(&spec(set, k, replace), 1, measure))
    };
    for (title, unit, measure) in [
        ("removal, distances", "distances per removal", DISTANCES),
        ("removal, reads", "page accesses per removal", ACCESSES),
        ("removal, writes", "pages changed per removal", WRITES),
    ] {
        let mut figure = set.figure(title, ("arity", &ARITIES), unit);
        for (percent, runs) in CHURNS.into_iter().zip([light, heavy]) {
            for (policy, replace) in POLICIES {
                let label = format!("{percent}% removed, {policy}");
                figure = figure.series("egnat", label, cost(runs, replace, measure));
            }
        }
        study.plot(name, figure);
    }

    let [early, late] = [light, heavy].map(|runs| cost(runs, "any-leaf", DISTANCES));
    let insertion = ARITIES.map(|k| built.change(&spec(set, k, "any-leaf"), 0, DISTANCES));
    let says = "Over the first 10%, a removal costs about as much as an insertion";
    study
        .claim(says, "removal over insertion in distances, at each arity", Test::SIMILAR)
        .fails_because("A replacement by policy 5 lies far from the center that it replaces, and leads the search for later objects into a wrong subtree.")
.on(name, over(early, insertion));
    study
        .claim(
            "Removals cost much more once 40% are removed",
            "40% over 10% in distances, at each arity",
            Test::MUCH_MORE,
        )
        .on(name, over(late, early));
    let third = [light, heavy].map(|runs| cost(runs, "nearest-leaf", DISTANCES));
    study
        .claim(
            "Policies 3 and 5 hardly differ in the cost of removal",
            "3 over 5 in distances, at each arity and churn",
            Test::CLOSE,
        )
        .on(name, over(third.concat(), [early, late].concat()));
    study
        .claim(
            "A removal writes at most 2 pages",
            "the mean, at each arity and churn",
            Test::AtMost(2.0),
        )
        .in_unit(Unit::Count)
        .on(name, [light, heavy].map(|runs| cost(runs, "any-leaf", WRITES)).concat());
}

fn searching(study: &mut Study, set: &Set, radii: &Radii, built: &Runs, churned: &[Runs; 2]) {
    let name = &set.name;
    let across = (radii.axis, &radii.ticks[..]);
    let by_arity = ARITIES.iter().fold(
        set.figure("search by arity, before churn", across, "distances per query"),
        |figure, &k| {
            figure.series(
                "egnat",
                format!("arity {k}"),
                built.searches(&spec(set, k, "any-leaf"), 0, DISTANCES),
            )
        },
    );
    study.plot(name, by_arity);
    for (unit, measure) in [("distances", DISTANCES), ("pages", ACCESSES)] {
        let mut figure = set
            .figure(&format!("search after churn, {unit}"), across, &format!("{unit} per query"))
            .series(
                "egnat",
                "as built, arity 20",
                built.searches(&spec(set, 20, "any-leaf"), 0, measure),
            );
        for (percent, runs) in CHURNS.into_iter().zip(churned) {
            for (method, replace) in [("ghosts", "any-leaf"), ("marked", "mark")] {
                let values = runs.searches(&spec(set, 20, replace), 1, measure);
                figure = figure.series("egnat", format!("{percent}% churn, {method}"), values);
            }
        }
        study.plot(name, figure);
    }

    let all = |runs: &Runs, step, replace| {
        ARITIES.map(|k| runs.searches(&spec(set, k, replace), step, DISTANCES)).concat()
    };
    let after = |replace| churned.each_ref().map(|runs| all(runs, 1, replace)).concat();
    study
        .claim(
            "Policies 3 and 5 hardly differ in later searches",
            "3 over 5 in distances, at each arity, churn and radius",
            Test::CLOSE,
        )
        .on(name, over(after("nearest-leaf"), after("any-leaf")));
    study
        .claim(
            "Churn does not make searches much dearer",
            "after over before in distances, at each arity, churn and radius",
            Test::NOT_MUCH_MORE,
        )
        .on(name, over(after("any-leaf"), all(built, 0, "any-leaf").repeat(2)));
    if !set.data.has_edit_distance() {
        let [marked, ghosts] = ["mark", "any-leaf"].map(|replace| {
            churned
                .each_ref()
                .map(|runs| runs.searches(&spec(set, 20, replace), 1, DISTANCES))
                .concat()
        });
        study
            .claim(
                "On vectors, marking can cost more distances than ghosts",
                "marked over ghosts, where that is highest",
                Test::MORE,
            )
            .on(name, over(marked, ghosts).into_iter().reduce(f64::max));
    }
}
